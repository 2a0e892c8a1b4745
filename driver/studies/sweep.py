"""A compromise between the metrics, solved for many weights."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count as count_from

from esched.backends.judge import noise
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.goals import SAMPLED_METRICS, Goal, Metric
from esched.dsl.model.plant import Plant
from esched.planning.advice.planner import Request
from esched.result import Result
from esched.studies import points as plans
from esched.studies.outcomes import Front, Point
from esched.studies.study import Study

Weights = dict[Metric, float]


def sweep(study: Study, plant: Plant, names: tuple[str, ...], count: int) -> Front:
    """The distinct plans that `count` evenly spread sets of weights lead to."""
    baseline = plans.Baseline(plant)
    # A sampled metric is measured only where an objective names it.
    orders = [[name, *sorted(SAMPLED_METRICS & set(names) - {name})] for name in names]
    seconds = study.share(count + len(names))
    extremes = plans.extremes(study, plant, orders, seconds, baseline.start(study))
    known = [result for result in extremes.values() if result.plan is not None]
    if not known:
        return plans.empty_front(study, plant, names, extremes.values())
    ideal = _ideal(names, known)
    proven = sum(result.status == "optimal" for result in known) == len(names)
    mixes = [
        dict(zip(map(Metric, names), mix, strict=True)) for mix in even_weights(len(names), count)
    ]
    solved = _solve_all(study, plant, mixes, ideal, known)
    chosen = [_best_for(plant, mixes[i], ideal, solved.get(i), known, proven) for i in range(count)]
    chosen = baseline.beside(chosen)
    notes = plans.shared_notes(plant, names, [*known, *chosen])
    if not proven:
        notes.append("Not every metric's own optimum is proven, so the ideal point may shift.")
    if len(solved) < count:
        notes.append(f"Only {len(solved)} of the {count} sets of weights were solved.")
    points = _points(chosen, names, ideal)
    return Front(plant, names, points, ideal=ideal, notes=tuple(notes))


def even_weights(metrics: int, count: int) -> list[tuple[float, ...]]:
    """All are positive, as in `compromise`, and each set sums to 1."""
    if metrics == 2:
        return [(part / (count + 1), 1 - part / (count + 1)) for part in range(count, 0, -1)]
    parts = next(n for n in count_from(3) if math.comb(n - 1, 2) >= count)
    grid = [
        (a / parts, b / parts, (parts - a - b) / parts)
        for a in range(parts - 2, 0, -1)
        for b in range(parts - a - 1, 0, -1)
    ]
    return [grid[index] for index in plans.spread(grid, count)]


def _ideal(metrics: Sequence[str], results: Sequence[Result]) -> dict[str, float]:
    ideal = {name: min(result.metrics[name] for result in results) for name in metrics}
    for name, value in ideal.items():
        if abs(value) <= noise(0.0):
            message = f"the best `{name}` is 0, so a compromise cannot measure distance from it"
            raise bad_input(NOWHERE, message, "leave out --weights to list the trade-offs instead")
    return ideal


def _solve_all(
    study: Study,
    plant: Plant,
    mixes: list[Weights],
    ideal: Mapping[str, float],
    known: list[Result],
) -> dict[int, Result]:
    """By the index of their weights. Each plan is added to `known`, as a start for the next."""
    solved: dict[int, Result] = {}

    def requests() -> Iterator[tuple[int, Request]]:
        for index, mix in enumerate(mixes):
            study.report(f"{len(solved)} of {len(mixes)} sets of weights")
            goal = Goal(weights=mix, compromise=True).around(ideal)
            start = min(known, key=lambda result: goal.value(result.metrics))
            options = study.options_for(study.share(len(mixes) - index), len(mixes))
            yield index, Request(plans.aimed(plant, [goal]), options, start.plan, advice=False)

    for index, future in study.work(requests(), len(mixes)):
        if (result := study.outcome(future)).plan is not None:
            solved[index] = result
            known.append(result)
    return solved


def _best_for(
    plant: Plant,
    weights: Weights,
    ideal: dict[str, float],
    own: Result | None,
    known: Sequence[Result],
    ideal_proven: bool,
) -> Result:
    """The best plan of the whole sweep for these weights, as `solve` would report it."""
    compromise = Goal(weights=weights, compromise=True)
    goal = compromise.around(ideal)
    best = min([own, *known] if own else known, key=lambda result: goal.value(result.metrics))
    value = goal.value(best.metrics)
    return replace(
        best,
        plant=plans.aimed(plant, [compromise]),
        status="optimal" if own and own.status == "optimal" and ideal_proven else "feasible",
        objective=value,
        bound=None if own is None or own.bound is None else min(own.bound, value),
        levels=(),
        ideal=ideal,
    )


def _points(
    results: Sequence[Result], metrics: Sequence[str], ideal: Mapping[str, float]
) -> tuple[Point, ...]:
    distinct: list[Result] = []
    for result in results:
        distinct = plans.with_point(distinct, result, metrics)
    distinct.sort(key=lambda result: [result.metrics[name] for name in metrics])
    return tuple(
        Point(
            point,
            tuple(
                {str(name): weight for name, weight in r.plant.objective[0].weights.items()}
                for r in results
                if plans.as_good(point, r, metrics)
            ),
            math.hypot(*((point.metrics[name] - ideal[name]) / ideal[name] for name in metrics)),
        )
        for point in distinct
    )

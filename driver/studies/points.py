"""What both kinds of trade-off study do with metrics and plans."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from math import dist

from esched.backends.judge import noise
from esched.backends.search.blind import BlindPlanner
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.copies import changed
from esched.dsl.model.goals import METRICS, SAMPLED_METRICS, Goal, Metric, Requirement
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.dsl.spelling import closest
from esched.planning.advice.baseline import for_seconds, if_ready, in_background
from esched.planning.advice.fairness import fair_baseline
from esched.planning.advice.own_baseline import own_baseline
from esched.planning.advice.planner import Request
from esched.result import Conflict, Result
from esched.studies.outcomes import Front
from esched.studies.study import Study

_BASELINE_SHARE = 0.2
_BASELINE_SECONDS = 0.5
"""For fitting the baseline to all the points of a study, after its solves."""
MORE_TIME = 4
"""What a solve's time is multiplied by when it has to be tried again."""


def checked_metrics(plant: Plant, names: Sequence[str]) -> tuple[str, ...]:
    metrics = tuple(name.lower() for name in names)
    if len(metrics) not in (2, 3):
        message = f"a trade-off is between two or three metrics, not {len(metrics)}"
        raise bad_input(NOWHERE, message, "for example: eschedc pareto SPEC makespan cost")
    for name in metrics:
        _check_metric(plant, name)
        if metrics.count(name) > 1:
            raise bad_input(NOWHERE, f"`{name}` is named twice", "name different metrics")
    return metrics


def _check_metric(plant: Plant, name: str) -> None:
    if name not in METRICS:
        near = closest(name, METRICS)
        hint = f"did you mean `{near}`?" if near else f"use one of {', '.join(METRICS)}"
        raise bad_input(NOWHERE, f"there is no metric `{name}`", hint)
    if name == Metric.PEAK and plant.horizon.step is None:
        message = "`peak` needs a horizon with a step"
        raise bad_input(plant.horizon.span, message, "add one, such as `step 15 min`")
    if name in SAMPLED_METRICS and not any(machine.fails for machine in plant.machines):
        message = f"`{name}` measures breakdowns, but no machine `fails`"
        raise bad_input(NOWHERE, message, "choose another metric")
    if name == Metric.MOVED and plant.past is None:
        message = "`moved` counts changes to an earlier plan, and there is none here"
        raise bad_input(NOWHERE, message, "choose another metric")


def goal_of(metric: str) -> Goal:
    return Goal.of(Metric(metric))


def aimed(plant: Plant, goals: Iterable[Goal], caps: Iterable[tuple[str, float]] = ()) -> Plant:
    """The plant with another objective, and caps on metrics beside its own `require` lines."""
    added = (Requirement(goal=goal_of(metric), at_most=cap) for metric, cap in caps)
    return changed(plant, objective=tuple(goals), requirements=(*plant.requirements, *added))


def extremes(
    study: Study, plant: Plant, orders: Sequence[Sequence[str]], seconds: float, start: Plan | None
) -> dict[str, Result]:
    """The lexicographic optimum of each order of metrics, by the metric that it puts first.

    It goes on until some plan is found, none can exist or the time is up.
    """
    results: dict[str, Result] = {}

    def requests() -> Iterator[tuple[str, Request]]:
        for order in orders:
            if any(each.status == "infeasible" for each in results.values()):
                return
            study.report(f"the best {order[0]}")
            options = study.options_for(seconds, len(orders))
            yield order[0], Request(aimed(plant, map(goal_of, order)), options, start, advice=False)

    while study.remaining and all(needs_time(r, seconds / MORE_TIME) for r in results.values()):
        for metric, future in study.work(requests(), len(orders)):
            results[metric] = study.outcome(future)
        if any(each.plan is not None for each in results.values()):
            break
        seconds *= MORE_TIME
    return results


def needs_time(result: Result, seconds: float) -> bool:
    """It ended unproven, and not because the engines had nothing more to try."""
    return result.status in ("feasible", "unknown") and result.seconds >= seconds / 2


def _why_infeasible(study: Study, plant: Plant) -> Conflict | None:
    study.report("looking for the statements that conflict")
    request = Request(aimed(plant, [goal_of(Metric.COST)]), study.options_for(study.remaining, 1))
    ended = [study.outcome(future) for _, future in study.work(iter([(0, request)]), 1)]
    return ended[0].conflict if ended else None


def as_good(one: Result, other: Result, metrics: Sequence[str]) -> bool:
    pairs = ((one.metrics[name], other.metrics[name]) for name in metrics)
    return all(mine <= theirs + noise(theirs) for mine, theirs in pairs)


def with_point(points: Sequence[Result], new: Result, metrics: Sequence[str]) -> list[Result]:
    """The plans that no other beats. Of two equals the newer stays, if it is proven."""
    rivals = [point for point in points if as_good(point, new, metrics)]
    if rivals and not (new.status == "optimal" and all(as_good(new, r, metrics) for r in rivals)):
        return list(points)
    return [*(point for point in points if not as_good(new, point, metrics)), new]


def spread(places: Sequence[Sequence[float]], count: int) -> list[int]:
    """The indices of so many places that lie far apart, beginning with the first."""
    spans = [max(side) - min(side) or 1.0 for side in zip(*places, strict=True)]
    scaled = [[value / span for value, span in zip(p, spans, strict=True)] for p in places]
    chosen, gaps = [0], [dist(place, scaled[0]) for place in scaled]
    while len(chosen) < min(count, len(places)):
        chosen.append(gaps.index(max(gaps)))
        gaps = [min(g, dist(p, scaled[chosen[-1]])) for g, p in zip(gaps, scaled, strict=True)]
    return sorted(chosen)


class Baseline:
    """The plans made without the tariff: a first plan for the solves, and their yardstick."""

    def __init__(self, plant: Plant) -> None:
        self._own = own_baseline(plant)
        self._planner = BlindPlanner(aimed(plant, [goal_of(Metric.COST)]))
        self._drafts = in_background(self._planner.drafts)

    def start(self, study: Study) -> Plan | None:
        """Worth a wait, since a solve with a small share of the time may find no plan."""
        study.control.wait_for(self._drafts, study.remaining * _BASELINE_SHARE)
        return drafts[0][0] if (drafts := if_ready(self._drafts)) else None

    def beside(self, results: Iterable[Result]) -> list[Result]:
        if self._own:
            return list(map(self._own.beside, results))
        drafts, go_on = if_ready(self._drafts) or [], for_seconds(_BASELINE_SECONDS)
        found = (
            (each, fair_baseline(self._planner, drafts, (each.plan, each.audit), {}, go_on))
            if each.plan and each.audit
            else (each, None)
            for each in results
        )
        return [replace(each, baseline=fair.audit if fair else None) for each, fair in found]


def shared_notes(plant: Plant, metrics: Sequence[str], results: Iterable[Result]) -> list[str]:
    notes = list(dict.fromkeys(note for result in results for note in result.notes))
    if Metric.COST not in metrics and any(job.worth is not None for job in plant.jobs):
        notes.append("Only `cost` counts the worth of optional jobs, so these plans may drop them.")
    return notes


def empty_front(
    study: Study, plant: Plant, metrics: tuple[str, ...], results: Collection[Result]
) -> Front:
    infeasible = any(result.status == "infeasible" for result in results)
    conflict = _why_infeasible(study, plant) if infeasible else None
    notes = tuple(shared_notes(plant, metrics, results))
    return Front(plant, metrics, complete=infeasible, conflict=conflict, notes=notes)

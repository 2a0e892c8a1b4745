"""The plans that no other plan beats in every metric, by epsilon constraints."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from esched.compiler.presolve.grain import grain
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant
from esched.planning.advice.planner import Request
from esched.planning.solving.control import Control
from esched.planning.solving.options import PARETO_DEFAULTS, Options
from esched.result import Result
from esched.studies import points as plans
from esched.studies.frontier import Frontier, Proof
from esched.studies.lattice import Axis, axis_of
from esched.studies.outcomes import Front, Point
from esched.studies.region import ENDLESS, Cells
from esched.studies.study import Study, open_study
from esched.studies.sweep import sweep
from esched.words import counted

_MOST_WEIGHTS = 1000
_FIRST_SOLVES = 10
"""Without a number of points, each solve first gets the time that this many would."""
_AT_ONCE = 8
"""A solve depends on those before it, so more cores are better spent inside each."""
_EASIEST_TO_CAP = (Metric.MAKESPAN, Metric.PEAK, Metric.LATE_JOBS, Metric.MAX_TARDINESS)
_EASIEST_TO_MINIMISE = (
    Metric.COST,
    Metric.BILL,
    Metric.ENERGY_COST,
    Metric.CARBON,
    Metric.ENERGY,
    Metric.DEMAND_COST,
)


def pareto(
    plant: Plant,
    metrics: Sequence[str],
    options: Options = PARETO_DEFAULTS,
    control: Control | None = None,
    *,
    points: int | None = None,
    weights: int | None = None,
    cluster: str | None = None,
) -> Front:
    """At most `points` plans, well spread, or else a sweep. The time limit is for it all."""
    if points is not None and weights is not None:
        raise bad_input(NOWHERE, "--points and --weights are different searches", "choose one")
    names = plans.checked_metrics(plant, metrics)
    if points is not None and points < 2:
        message = f"--points must be 2 or more, but is `{points}`"
        raise bad_input(NOWHERE, message, "`eschedc solve` finds a single plan")
    if weights is not None and not 1 <= weights <= _MOST_WEIGHTS:
        message = f"--weights must be from 1 to {_MOST_WEIGHTS}, but is `{weights}`"
        raise bad_input(NOWHERE, message)
    with open_study(options, control, cluster) as study:
        if weights is None:
            front = _Search(study, plant, names, points).run()
        else:
            front = sweep(study, plant, names, weights)
        return replace(front, interrupted=study.control.cancelled, seconds=study.elapsed)


def _roles(plant: Plant, metrics: Sequence[str]) -> list[str]:
    """The metric to minimise, then those to cap. A cap is exact only on a metric with a grain."""

    def reluctance(name: str) -> tuple[bool, bool, bool]:
        exact = grain(plant, name) is not None
        return exact, name in _EASIEST_TO_CAP, name not in _EASIEST_TO_MINIMISE

    return sorted(metrics, key=lambda name: (reluctance(name), name != Metric.COST, name))


class _Search:
    def __init__(
        self, study: Study, plant: Plant, metrics: tuple[str, ...], most: int | None
    ) -> None:
        self.study, self.plant, self.metrics, self.most = study, plant, metrics, most
        self.order = _roles(plant, metrics)
        self.baseline = plans.Baseline(plant)
        self.points: list[Result] = []
        self.seconds = study.share(most or _FIRST_SOLVES)
        self.running = 0

    def run(self) -> Front:
        orders = [[name, *(n for n in self.order if n != name)] for name in self.order]
        start = self.baseline.start(self.study)
        extremes = plans.extremes(self.study, self.plant, orders, self.seconds, start)
        for result in extremes.values():
            self._keep(result)
        if not self.points:
            return plans.empty_front(self.study, self.plant, self.metrics, extremes.values())
        frontier = self._frontier(extremes)
        while True:
            requests = (self._next(frontier) for _ in count())
            for (caps, seconds), future in self.study.work(requests, _AT_ONCE):
                self._take(frontier, caps, self.study.outcome(future), seconds)
            if not self.study.remaining or self._enough or not frontier.reopen():
                return self._front(frontier)
            self.seconds *= plans.MORE_TIME

    @property
    def _enough(self) -> bool:
        return self.most is not None and len(self.points) + self.running >= self.most

    def _axis(self, metric: str) -> Axis:
        return axis_of(self.plant, metric, max(abs(p.metrics[metric]) for p in self.points))

    def _frontier(self, extremes: dict[str, Result]) -> Frontier:
        axes = [self._axis(name) for name in self.order[1:]]
        frontier = Frontier(axes, [_cells(axes, point) for point in self.points], self.most)
        for side, axis in enumerate(axes):
            if (best := extremes.get(axis.metric)) and best.bound is not None:
                frontier.rule_out(side, best.bound)
        if (best := extremes.get(self.order[0])) and best.plan is not None:
            uncapped = (ENDLESS,) * len(axes)
            frontier.answer(uncapped, _cells(axes, best), self._proof(best, self.seconds))
        return frontier

    def _next(self, frontier: Frontier) -> tuple[tuple[Cells, float], Request] | None:
        self.study.report(f"{counted(len(self.points), 'plan')} so far")
        if self._enough or (caps := frontier.next_caps()) is None:
            return None
        axes = frontier.axes
        limits = [(a.metric, a.cap(c)) for a, c in zip(axes, caps, strict=True) if c < ENDLESS]
        # Where every cell will be asked for, a tie is broken by the next cap at no extra cost.
        stepwise = self.most is None and all(axis.exact for axis in axes)
        goals = map(plans.goal_of, self.order[:1] if stepwise else self.order)
        admitted = [p for p in self.points if all(p.metrics[m] <= cap + 1e-9 for m, cap in limits)]
        start = min(admitted, key=lambda point: point.metrics[self.order[0]], default=None)
        left = self.most - len(self.points) if self.most else _AT_ONCE
        seconds = max(self.seconds, self.study.share(left)) if self.most else self.seconds
        options = self.study.options_for(seconds, min(left, _AT_ONCE))
        plant = plans.aimed(self.plant, goals, limits)
        request = Request(plant, options, start.plan if start else None, advice=False)
        self.running += 1
        return (caps, options.time_limit), request

    def _take(self, frontier: Frontier, caps: Cells, result: Result, seconds: float) -> None:
        self.running -= 1
        found = None if result.plan is None else _cells(frontier.axes, result)
        if frontier.answer(caps, found, self._proof(result, seconds)):
            self._keep(result)

    def _keep(self, result: Result) -> None:
        if result.plan is not None:
            self.points = plans.with_point(self.points, result, self.metrics)

    def _proof(self, result: Result, seconds: float) -> Proof:
        """It rests on the bound, since `optimal` only means within whatever gap was asked for."""
        if result.status == "infeasible":
            return "proven"
        value, bound = result.objective, result.bound
        if (
            value is not None
            and bound is not None
            and self._axis(self.order[0]).settles(value, bound)
        ):
            return "proven"
        return "needs time" if plans.needs_time(result, seconds) else "given up"

    def _front(self, frontier: Frontier) -> Front:
        def values(result: Result) -> list[float]:
            return [round(result.metrics[name], 6) for name in self.metrics]

        found = sorted(self.points, key=values)
        chosen = plans.spread([values(each) for each in found], self.most or len(found))
        complete = frontier.complete and len(chosen) == len(found)
        points = self.baseline.beside(found[i] for i in chosen)
        notes = plans.shared_notes(self.plant, self.metrics, [*found, *points])
        resolution = {axis.metric: axis.resolution for axis in frontier.axes}
        return Front(
            plant=self.plant,
            metrics=self.metrics,
            points=tuple(map(Point, points)),
            complete=complete,
            resolution={name: resolution.get(name, 0.0) for name in self.metrics},
            notes=tuple(notes if complete else [self._why_open(frontier), *notes]),
        )

    def _why_open(self, frontier: Frontier) -> str:
        if self.study.control.cancelled:
            return "The search was stopped, and these are the plans found by then."
        if frontier.continuous:
            return "The trade-off is continuous in places, so these plans are a sample of it."
        if not self.study.remaining:
            return "The time ran out before the front was proven; --time-limit allows more."
        if self._enough:
            return f"The search ended at the {self.most} points that were asked for."
        return "Some solves ended without a proof, so the front is not proven."


def _cells(axes: Sequence[Axis], result: Result) -> Cells:
    return tuple(axis.cell(result.metrics[axis.metric]) for axis in axes)

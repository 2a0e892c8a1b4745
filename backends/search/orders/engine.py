"""The engine for job shops, with or without power limits. It finds plans, and proves nothing."""

import numpy as np

from esched.backends.cpsat.clock import clock_of
from esched.backends.engine import Channel, DeclinedError, Settings
from esched.compiler.problem import Problem, duration
from esched.compiler.reading import rate
from esched.dsl.model.features import Feature, scope
from esched.dsl.model.goals import Metric

MAX_TASKS = 2_000

_SHOP = scope("STEP CONTINUOUS IDLE ROUTES RELEASES BASE CLOSES", "makespan")
_LIMITED = _SHOP | scope("LIMITS TIERS DEMAND MINIMUM")
_UNPRICED = _SHOP | scope("STAGES TIERS DEMAND MINIMUM SOLAR BATTERIES SURGES")
_PRICED = _SHOP | scope("STAGES", "cost bill energy_cost energy carbon")
KNOWS = _LIMITED | _UNPRICED | _PRICED
_MAKESPAN = frozenset({Metric.MAKESPAN})


def declines(problem: Problem) -> str | None:
    if reason := _unknown(problem):
        return reason
    ways = (task.operation.ways for task in problem.tasks)
    if not all(len(each) == 1 and len(each[0].machines) == 1 for each in ways):
        return "it cannot take a choice of ways or machines"
    if not 2 <= len(problem.tasks) <= MAX_TASKS:
        return f"it takes from 2 to {MAX_TASKS:,} tasks"
    if any(cap.goal.weights.keys() != _MAKESPAN for cap in problem.caps):
        return "it cannot take a `require` on anything but the makespan"
    if not problem.goal.weights or clock_of(problem) is None:
        return "it needs a goal, and durations with a common divisor"
    return _unfit_limits(problem) if problem.plant.site.limits else _unfit_goal(problem)


def appetite(problem: Problem) -> int:
    """How many of two cores it deserves. Small shops are proven before it has been compiled."""
    if declines(problem):
        return 0
    if problem.plant.site.limits:
        return 1
    if len(problem.tasks) <= 100:
        return 0
    return 1 if problem.metrics == _MAKESPAN else 2


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    clock = clock_of(problem)
    if clock is None:
        raise DeclinedError("the plant's durations and times have no common divisor")
    if problem.plant.site.limits:
        from esched.backends.search.orders.restarts import search

        search(problem, clock, settings, channel)
    else:
        from esched.backends.search.orders.population import Population

        Population(problem, clock, channel).evolve(settings)


def _unknown(problem: Problem) -> str | None:
    if problem.plant.site.limits:
        return problem.beyond(_LIMITED)
    return problem.beyond(_UNPRICED if problem.metrics == _MAKESPAN else _PRICED)


def _unfit_goal(problem: Problem) -> str | None:
    if Feature.ROUTES not in problem.features:
        return "it is for jobs with routes"
    stands = Feature.CLOSES in problem.features and problem.features & {Feature.BASE, Feature.IDLE}
    if Metric.MAKESPAN in problem.goal.weights or (
        stands and np.mean(rate(problem, problem.goal).values) > 0
    ):
        return None
    return "it needs a goal that rewards finishing soon"


def _unfit_limits(problem: Problem) -> str | None:
    plant, (first, *others) = problem.plant, problem.plant.site.limits
    if any(limit.over != first.over for limit in others) or any(
        limit.on == "export" for limit in plant.site.limits
    ):
        return "it takes only limits on load or import over one kind of interval"
    ways = (task.operation.ways[0] for task in problem.tasks)
    times = [duration(way, plant.machines[way.machines[0]]) for way in ways]
    steps = np.array(times + plant.horizon.metering_edges(first.over)) / (plant.horizon.step or 1.0)
    if np.abs(steps - np.rint(steps)).max() > 1e-7:
        return "it needs durations and metering intervals of whole steps"
    return None

"""The engine that reports only bounds, from a Lagrangian relaxation."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from esched.backends.bounds.periods import Periods, periods_of
from esched.backends.bounds.simple import simple_bound
from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed
from esched.compiler.problem import Problem
from esched.dsl.model.features import CONTRACTS, FORMAT_1, scope
from esched.dsl.model.goals import Goal, Metric, Requirement

if TYPE_CHECKING:
    from esched.backends.bounds.dual import Dual

KNOWS = FORMAT_1 | CONTRACTS - scope("BLOCKS")
MAX_OPTIONS = 400_000
"""Pairs of a distinct task and a pool of machines."""
_MOST_STARTS = 12_000_000
"""Starts that one pass prices. Beyond this, periods grow longer than steps."""
_MOST_PERIODS = 40_000
_MOST_MULTIPLIERS = 1_000_000
_LEAST_PASSES = 200
_LEAST_GAIN, _LEAST_CLOSING = 3e-5, 0.005
"""The ascent ends once the last third of its passes gains less than these shares of the bound and
of the gap."""
_LIKELY_GAP = 0.3


def declines(problem: Problem) -> str | None:
    if reason := problem.beyond(KNOWS):
        return reason
    pairs = sum(len(way.machines) for task in problem.tasks for way in task.operation.ways)
    if pairs > MAX_OPTIONS and _size(problem)[0] > MAX_OPTIONS:
        return "its tasks can run on too many different machines"
    return None


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    from esched.backends.bounds.dual import Dual

    floor = simple_bound(problem)
    channel.bound(floor)
    if math.isinf(floor):
        return
    dual, limit = Dual(problem, _periods(problem)), math.inf
    if problem.plant.site.closes_when_done and (cut := _likely_end(problem, dual, channel)):
        cap, limit = cut
        sooner = replace(problem, caps=(*problem.caps, cap))
        if math.isinf(simple_bound(sooner)):
            channel.bound(limit)
        elif not _maximise(Dual(sooner, dual.periods), limit, settings, channel):
            return
    _maximise(dual, math.inf, settings, channel)


def _maximise(dual: "Dual", limit: float, settings: Settings, channel: Channel) -> bool:
    """Report the rising bound, up to `limit`. True if it got there, and there is more to prove."""
    from esched.backends.bounds.volume import ascend

    upper_bound, history, reported = dual.upper_bound(), [], -math.inf
    for value in ascend(dual):
        history.append(bound := min(limit, math.inf if value > upper_bound else value))
        if bound - reported > 1e-4 * abs(bound) or math.isinf(bound):
            channel.bound(reported := bound)
        best = channel.best()
        if channel.remaining() <= 0 or (best and is_closed(best[1], bound, settings.gap)):
            break
        if bound >= limit or _has_stalled(history, best[1] if best else bound):
            break
    channel.bound(history[-1])
    best = channel.best()
    return history[-1] >= limit and channel.remaining() > 0 and not (best and best[1] <= limit)


def _has_stalled(history: list[float], best: float) -> bool:
    window, bound = max(_LEAST_PASSES, len(history) // 3), history[-1]
    enough = max(_LEAST_GAIN * abs(bound), _LEAST_CLOSING * min(best - bound, abs(bound) / 10))
    return len(history) > window and bound - history[-window] <= enough


def _likely_end(
    problem: Problem, dual: "Dual", channel: Channel
) -> tuple[Requirement, float] | None:
    """A makespan that good plans keep to, and a bound on all plans that do not.

    A site that closes often has a horizon many times too long, on which passes would be wasted.
    """
    first, _ = dual.evaluate(dual.start())
    if math.isinf(first):
        return None
    best = channel.best()
    enough = min(first + _LIKELY_GAP * abs(first), best[1] if best else math.inf)
    last = int(np.flatnonzero(dual.by_makespan <= max(enough, dual.by_makespan.min()))[-1])
    if 2 * last >= len(dual.by_makespan):
        return None
    cap = Requirement(goal=Goal.of(Metric.MAKESPAN), at_most=last * dual.periods.hours)
    return cap, float(dual.by_makespan[last + 1 :].min())


def _size(problem: Problem) -> tuple[int, float]:
    """How many options the distinct tasks have, and the hours of all their windows."""
    firsts = {pool[0] for pool in problem.machine_pools}
    distinct = {pool[0] for pool in problem.job_pools}
    options, hours = 0, 0.0
    for task in (task for task in problem.tasks if task.job in distinct):
        count = sum(len(firsts.intersection(way.machines)) for way in task.operation.ways)
        options += count
        hours += count * max(0.0, task.latest_end - task.earliest_start)
    return options, hours


def _periods(problem: Problem) -> Periods:
    horizon, plant = problem.plant.horizon, problem.plant
    windows = max(1.0, _size(problem)[1] / horizon.length)
    rows = 1 + len(problem.machine_pools) + len(plant.resources)
    longest = max((len(job.operations) for job in plant.jobs), default=1)
    most = int(min(_MOST_STARTS / windows, _MOST_MULTIPLIERS / max(rows, longest), _MOST_PERIODS))
    if not 0 < horizon.steps <= most:
        most //= 6  # Each start is then priced at several phases.
    return periods_of(problem, max(1, most))

"""The engine for problems whose goal or caps name `expected_completion` or `instability`."""

import math
import time

from esched.backends.engine import Channel, Settings
from esched.backends.search.construct import earliest_plan
from esched.backends.search.reporting import Reporter
from esched.backends.search.robust.bound import least_expected_completion
from esched.backends.search.robust.enumeration import all_schedules
from esched.compiler.problem import Problem
from esched.dsl.checker.check import Checker
from esched.dsl.checker.entries import read_entries
from esched.dsl.checker.metrics import requirement_faults
from esched.dsl.checker.tolerance import slack
from esched.dsl.model.features import CONTRACTS, FORMAT_1, Feature, scope
from esched.dsl.model.goals import SAMPLED_METRICS, Goal, Metric
from esched.dsl.model.plan import Plan

KNOWS = FORMAT_1 | CONTRACTS | scope(metrics="expected_completion instability")
MOST_CANDIDATES = 200_000
"""The enumeration gives up after so many."""


def declines(problem: Problem) -> str | None:
    if problem.metrics & SAMPLED_METRICS:
        return problem.beyond(KNOWS)
    return "it takes only goals and caps that name `expected_completion` or `instability`"


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    """The channel's bound is taken to be one for the goal without its sampled terms."""
    from esched.backends.search.robust.annealing import Annealing

    checker = Checker(problem.as_plant())
    bound = _bound(problem, channel.best_bound())
    channel.bound(bound)
    if bound == math.inf:
        return
    known = channel.best()
    start = known[0] if known else earliest_plan(problem)
    reporter = Reporter(problem, channel, settings.gap)
    search = None if start is None else Annealing(reporter, checker, start, settings)
    if search:
        search.descend(heat=0.1)
        if reporter.finished():
            return
    if not _enumerate(problem, checker, channel) and search:
        search.carry_on()


def _bound(problem: Problem, unsampled: float) -> float:
    least: dict[str, float] = {
        Metric.EXPECTED_COMPLETION: least_expected_completion(problem),
        Metric.INSTABILITY: 0.0,
    }

    def sampled_part(goal: Goal) -> float:
        return sum(weight * least.get(name, 0.0) for name, weight in goal.weights.items())

    for cap in problem.caps:
        only_sampled = cap.goal.weights.keys() <= SAMPLED_METRICS
        if only_sampled and cap.goal.value(least) > cap.at_most + 2 * slack(cap.at_most):
            return math.inf
    if problem.goal.weights.keys() <= SAMPLED_METRICS:
        unsampled = max(unsampled, problem.goal.constant)
    return unsampled + sampled_part(problem.goal)


class _GaveUpError(Exception):
    pass


def _enumerate(problem: Problem, checker: Checker, channel: Channel) -> bool:
    """Try every plan of a small plant on a grid, in half the time left. Says whether it did."""
    plant, step = problem.plant, problem.plant.horizon.step
    dispatched = problem.features & {Feature.SOLAR, Feature.BATTERIES}
    if not step or dispatched or len(problem.tasks) > 7 or plant.horizon.steps > 200:
        return False
    until, left = time.monotonic() + channel.remaining() / 2, MOST_CANDIDATES

    def tick() -> None:
        nonlocal left
        left -= 1
        if left % 64 == 0 and (left <= 0 or time.monotonic() > until or channel.remaining() <= 0):
            raise _GaveUpError

    known, still = channel.best(), read_entries(plant, Plan()).dispatch
    least = known[1] if known else math.inf
    try:
        for timeline in all_schedules(plant, step, tick):
            metrics = checker.measure(timeline, still)
            if metrics is None or any(requirement_faults(checker.plant, metrics)):
                continue
            if (value := problem.goal.value(metrics)) < least:
                least = value
                channel.found(timeline.plan(still))
    except _GaveUpError:
        return False
    channel.bound(least)
    return True

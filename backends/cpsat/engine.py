"""The engine that gives shop structure to CP-SAT as interval variables."""

import math
from dataclasses import dataclass

from esched.backends.cpsat.clock import varies_with_time
from esched.backends.cpsat.fit import KNOWS as KNOWS
from esched.backends.cpsat.fit import choices, misfit, table_entries
from esched.backends.engine import Channel, Settings
from esched.compiler.linear import TooLargeError
from esched.compiler.problem import Problem
from esched.compiler.reading import meters_power, reads_power
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plan import Plan

_ORDERING = frozenset({Feature.ROUTES, Feature.AFTER, Feature.SETUPS, Feature.CREWS})
_PROVABLE_TASKS, _USEFUL_CHOICES, _USEFUL_ENTRIES = 150, 15_000, 100_000


def declines(problem: Problem) -> str | None:
    return misfit(problem)


def appetite(problem: Problem) -> int:
    """How many of two cores it deserves in a race.

    It is the best engine where the order of tasks decides, and a fair one where prices decide too.
    Where only prices do, a time-indexed model is far stronger.
    """
    if declines(problem) or choices(problem) > _USEFUL_CHOICES:
        return 0
    orders, is_small = problem.features & _ORDERING, len(problem.tasks) <= _PROVABLE_TASKS
    if not reads_power(problem) and problem.metrics == {Metric.MAKESPAN}:
        return 2 if orders and is_small else 1
    if not reads_power(problem):
        return int(
            bool(orders or problem.metrics - {Metric.TOTAL_COMPLETION, Metric.MEAN_FLOW_TIME})
        )
    if varies_with_time(problem):
        return int(bool(orders) and is_small and table_entries(problem) <= _USEFUL_ENTRIES)
    return int(bool(orders) or (is_small and meters_power(problem)))


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    from esched.backends.cpsat.rounds import solve

    try:
        solve(problem, settings, channel)
    except TooLargeError:
        if problem.caps or not problem.plant.site.closes_when_done:
            raise
        channel.note("With so many prices to weigh, CP-SAT sought the shortest makespan.")
        solve(Problem(problem.plant, Goal.of(Metric.MAKESPAN)), settings, _PlansOnly(channel))


@dataclass(frozen=True)
class _PlansOnly:
    """A channel for a stand-in goal, whose values and bounds say nothing of the real one."""

    channel: Channel

    def found(self, plan: Plan) -> None:
        self.channel.found(plan)

    def bound(self, value: float) -> None:
        """Only that there is no plan carries over."""
        if value == math.inf:
            self.channel.bound(value)

    def note(self, text: str) -> None:
        self.channel.note(text)

    def best(self) -> None:
        return None

    def best_bound(self) -> float:
        return -math.inf

    def remaining(self) -> float:
        return self.channel.remaining()

"""The engine that gives shop structure to CP-SAT as interval variables."""

from esched.backends.claims import run_through
from esched.backends.cpsat.fit import KNOWS as KNOWS
from esched.backends.cpsat.fit import choices, misfit, table_entries
from esched.backends.engine import Channel, Settings
from esched.compiler.linear import TooLargeError
from esched.compiler.passes.makespan import SOONEST_CLOSE
from esched.compiler.problem import Problem
from esched.compiler.reading import meters_power, reads_power, varies_with_time
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric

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
        if not SOONEST_CLOSE.accepts(problem):
            raise
        channel.note("With so many prices to weigh, CP-SAT sought the shortest makespan.")
        run_through([SOONEST_CLOSE], solve, problem, settings, channel)

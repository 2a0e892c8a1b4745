"""The search as an engine. It proves nothing."""

import math

from esched.backends.engine import Channel, Settings
from esched.backends.search import construct
from esched.backends.search.reporting import Reporter
from esched.compiler.problem import Problem
from esched.dsl.model.features import CONTRACTS, FORMAT_1, scope

KNOWS = FORMAT_1 | CONTRACTS - scope("BLOCKS")


def declines(problem: Problem) -> str | None:
    if any(not any(way.machines for way in spec.operation.ways) for spec in problem.tasks):
        return "a task has no machine left to run on"
    return problem.beyond(KNOWS)


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    reporter = Reporter(problem, channel, settings.gap)
    known = channel.best() if settings.rounds is None else None
    first, least = known or (None, math.inf)
    # These are sent before the kernels are loaded, which on a first run means compiled.
    for plan, audit in () if known else construct.initial_plans(problem, reporter.has_time):
        value = construct.capped_value(problem, audit)
        reporter.take(plan, value)
        reporter.flush()
        if first is None or value < least:
            first, least = plan, value
    if not reporter.finished():
        from esched.backends.search.evolution import Evolution

        Evolution(reporter, settings).run(first)
    reporter.flush()

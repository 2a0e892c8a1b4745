"""Continuous time on the common divisor of its times, and the one list of when that loses.

An optimum lies on that grid if each rule bounds one time or the difference of two, no such bound
is strict, and the goal is linear in each time between grid points.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from esched.compiler.curves import common_divisor
from esched.compiler.passes.reduction import Mark, Pass, Reduction
from esched.compiler.problem import Problem, TaskSpec
from esched.compiler.reading import ENERGY_MONEY, late_close_pays, reads_power, varies_with_time
from esched.compiler.times import times_that_matter
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.features import FORMAT_1, Feature, scope
from esched.dsl.model.goals import Metric

KNOWS = FORMAT_1 - scope("STEP SURGES STATES SOLAR BATTERIES LIMITS DEMAND", "peak")
_COUNTED = {Metric.LATE_JOBS, Metric.SETUP_TIME, Metric.MOVED}
_HAIR = 2e-7
"""A cap that holds an earlier level lies above that level's value by up to this share."""


class Slivers(NamedTuple):
    """Whether a resumable task may gain from an instant's work before its first pause, or after
    its last. Elsewhere, a start just before a pause is as good as one just after it, and so is an
    end."""

    head: bool
    tail: bool


def slivers(problem: Problem, task: TaskSpec, machine: int, pauses_move: bool = True) -> Slivers:
    operation, spec = task.operation, problem.plant.machines[machine]
    following = problem.plant.jobs[task.job].operations[task.position + 1 : task.position + 2]
    anchored = operation.starts is not None or (
        operation.earlier is not None and Metric.MOVED in problem.metrics
    )
    pulled = operation.wait_max is not None or bool(operation.family and spec.setups)
    awaited = any(other.wait_max is not None for other in following)
    wears = bool(spec.fails and spec.fails.repair)
    return Slivers(
        pulled or (anchored and pauses_move), awaited or wears or problem.derived(late_close_pays)
    )


def why_off_grid(problem: Problem) -> str | None:
    """Why continuous time may have no optimum on the grid, or None if it has one."""
    return problem.beyond(KNOWS) or next(_reasons(problem), None)


def _reasons(problem: Problem) -> Iterator[str]:
    if Feature.WEAR in problem.features:
        yield "expected repairs end between the points of any grid"
    if problem.metrics & ENERGY_MONEY and problem.features & {Feature.TIERS, Feature.MINIMUM}:
        yield "a tier or a minimum charge can be reached between grid points"
    capped = (cap.goal.weights.keys() for cap in problem.caps if not cap.is_optimum)
    binds = any(names != {Metric.MAKESPAN} and not names <= _COUNTED for names in capped)
    if binds and _waiting_may_pay(problem):
        yield "a `require` can be reached between grid points"
    for task in (task for task in problem.tasks if task.operation.resumable):
        for machine in {machine for way in task.operation.ways for machine in way.machines}:
            yield from _pausing_reasons(problem, task, machine)


def _pausing_reasons(problem: Problem, task: TaskSpec, machine: int) -> Iterator[str]:
    rules = [rule for rule in problem.plant.maintenance if machine in rule.machines]
    movable = [rule for rule in rules if rule.timing != "at"]
    has_shifts = problem.plant.machines[machine].available is not None
    if (rules or has_shifts) and any(slivers(problem, task, machine, bool(movable))):
        yield "resumable work can gain from a piece that is shorter than any step"
    if any(rule.timing == "work" for rule in rules):
        yield "resumable work can reach a service's limit between grid points"
    # A service that runs into a break ties three times together: the start, the end and its own.
    # That is harmless only while nothing else, such as a crew that it frees, hangs on its own.
    tied = len(rules) > 1 or task.operation.needs
    if has_shifts and any(tied or rule.needs or rule.timing != "between" for rule in movable):
        yield "resumable work can share a pause between a break and a service"


def _waiting_may_pay(problem: Problem) -> bool:
    """If it cannot, every plan is as good when all in it starts as early as it can: on the grid."""
    plant = problem.plant
    powered = any(rule.power is not None for rule in plant.maintenance)
    free_after_closing = powered and plant.site.closes_when_done and reads_power(problem)
    return free_after_closing or varies_with_time(problem)


def _step(problem: Problem) -> float | None:
    step = common_divisor(times_that_matter(problem))
    stated = tuple(cap for cap in problem.caps if not cap.is_optimum)
    if step is None or not stated or not _waiting_may_pay(problem):
        return step
    latest = replace(problem, caps=stated).latest_end
    hair = latest - math.floor((latest + TIME_TOLERANCE) / step) * step
    if hair <= _HAIR * max(1.0, latest):
        return step
    to_the_second = round(latest * 3600) / 3600
    is_whole = abs(to_the_second - latest) <= _HAIR * max(1.0, latest)
    return common_divisor([step, to_the_second if is_whole else latest])


def _accepts(problem: Problem) -> bool:
    is_open = problem.grid_step is None and not problem.beyond(KNOWS)
    return is_open and problem.derived(_step) is not None


def _apply(problem: Problem) -> Reduction:
    mark = Mark.RESTRICTING if why_off_grid(problem) else Mark.EXACT
    return Reduction(problem.on_grid(problem.derived(_step)), mark)


STAND_IN_GRID = Pass(_accepts, lambda problem: problem.derived(_apply))

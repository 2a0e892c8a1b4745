"""An exact engine for the flow time on one machine with one stop.

On each side of the stop, jobs run in the order of hours per weight. A dynamic programme over the
work before the stop picks each job's side.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esched.backends.engine import Channel, Settings
from esched.backends.judge import judge
from esched.compiler.curves import common_divisor
from esched.compiler.formulations.continuous.logic import ROUNDING, tidy
from esched.compiler.formulations.special.flow_time import ONE_STOP, Choice, choices_by_machine
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan, Service, Task

KNOWS = ONE_STOP
MOST_STATES = 200_000_000
MOST_STOPS = 5_000


class _Line(NamedTuple):
    """The machine's jobs, in the order in which they run on either side."""

    jobs: list[Choice]
    weights: list[float]
    earliest_stop: float
    latest_stop: float
    pause: float


def declines(problem: Problem) -> str | None:
    if reason := problem.beyond(KNOWS):
        return reason
    plant = problem.plant
    if len(plant.machines) != 1 or len(plant.maintenance) != 1 or problem.caps:
        return "it takes one machine with one stop, and no `require`"
    line = _line_of(problem)
    if len(line.jobs) < max(len(plant.jobs), 1) or line.latest_stop < line.earliest_stop - ROUNDING:
        return "a job has no way, or the stop has no room"
    resumable = {task.operation.resumable for task in problem.tasks}
    if True in resumable:
        alike = len(resumable) == len(set(line.weights)) == 1
        return None if alike else "jobs that are resumable must all be so, with equal weights"
    unit = common_divisor(job.hours for job in line.jobs)
    stops = (line.latest_stop - line.earliest_stop) / unit + 2 if unit else math.inf
    if stops > MOST_STOPS or stops * len(line.jobs) * line.latest_stop > MOST_STATES * (unit or 0):
        return "the durations' common divisor is too fine"
    return None


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    line = _line_of(problem)
    resumes = problem.tasks[0].operation.resumable
    plan = _resumed(line) if resumes else _split(line, problem.plant.horizon.length)
    value = judge(problem, plan).value if plan else math.inf
    if plan and math.isfinite(value):
        channel.found(plan)
    # The resumed plan also has the earliest last end, so if it is too long, every plan is.
    channel.bound(value)


def _line_of(problem: Problem) -> _Line:
    plant, rule = problem.plant, problem.plant.maintenance[0]
    assert rule.window is not None
    weights = [job.weight for job in plant.jobs]
    jobs = sorted(
        choices_by_machine(problem)[0], key=lambda c: (-weights[c.job] / c.hours, c.hours)
    )
    latest = min(rule.window[1], plant.horizon.length) - rule.duration
    return _Line(
        jobs, [weights[c.job] for c in jobs], max(rule.window[0], 0.0), latest, rule.duration
    )


def _resumed(line: _Line) -> Plan:
    """No time is lost before the stop, so the later it comes the fewer jobs it delays."""
    tasks = [
        task._replace(start=tidy(task.start + line.pause))
        if task.start > line.latest_stop - ROUNDING
        else task
        for task in _in_a_row(line.jobs, 0.0)
    ]
    return Plan(tasks=tuple(sorted(tasks)), services=(Service(0, 0, tidy(line.latest_stop)),))


def _split(line: _Line, horizon: float) -> Plan | None:
    """The stop starts as its window opens, or else as the work before it ends."""
    unit = common_divisor(job.hours for job in line.jobs)
    assert unit is not None
    sizes = [round(job.hours / unit) for job in line.jobs]
    loads = range(math.ceil(line.earliest_stop / unit), int(line.latest_stop / unit + ROUNDING) + 1)
    best = (math.inf, 0.0, 0)
    for stop in (line.earliest_stop, *(load * unit for load in loads)):
        costs = _least_costs(line, sizes, unit, stop)[0]
        after = (sum(sizes) - np.arange(len(costs))) * unit
        costs[(after > 0) & (stop + line.pause + after > horizon + ROUNDING)] = math.inf
        best = min(best, (float(costs.min()), stop, int(costs.argmin())))
    cost, stop, load = best
    if math.isinf(cost):
        return None
    before: list[Choice] = []
    after_stop: list[Choice] = []
    went_before = _least_costs(line, sizes, unit, stop)[1]
    for job, size, went in reversed(list(zip(line.jobs, sizes, went_before, strict=True))):
        (before if went[load] else after_stop).append(job)
        load -= size * bool(went[load])
    tasks = [*_in_a_row(before[::-1], 0.0), *_in_a_row(after_stop[::-1], stop + line.pause)]
    return Plan(tasks=tuple(sorted(tasks)), services=(Service(0, 0, tidy(stop)),))


def _least_costs(
    line: _Line, sizes: list[int], unit: float, stop: float
) -> tuple[Floats, list[NDArray[np.bool_]]]:
    """For each amount of work before the stop: the least weighted sum of ends, and each job's side.

    cost[j, L] = min(cost[j - 1, L - p] + w * L,  cost[j - 1, L] + w * (stop + pause + P[j] - L))
    """
    hours = np.arange(int(stop / unit + ROUNDING) + 1) * unit
    costs, done, sides = np.where(hours > 0, math.inf, 0.0), 0.0, []
    for size, weight in zip(sizes, line.weights, strict=True):
        done += size * unit
        before = np.concatenate([np.full(size, math.inf), costs])[: len(costs)] + weight * hours
        after = costs + weight * (stop + line.pause + done - hours)
        sides.append(before <= after)
        costs = np.minimum(before, after)
    return costs, sides


def _in_a_row(jobs: Sequence[Choice], start: float) -> Iterator[Task]:
    for job, way, hours in jobs:
        yield Task(job, 0, 0, way, tidy(start))
        start += hours

"""Time in whole ticks, and when that loses nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from esched.compiler.curves import common_divisor
from esched.compiler.problem import Problem, segments
from esched.compiler.reading import goals, rate, reads_power
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric

_SLACK = 0.9 * TIME_TOLERANCE
_CAP_SLACK = 2e-6
"""A cap that holds an earlier level's optimum lies a hair above it, by up to this share."""

_COUNTED = frozenset({Metric.LATE_JOBS, Metric.SETUP_TIME, Metric.MOVED})


@dataclass(frozen=True)
class Clock:
    tick: float
    """Hours."""
    stride: int
    """Ticks from one possible start to the next: a step, or 1 in continuous time."""

    def ticks(self, hours: float) -> int:
        return round(hours / self.tick)

    def up(self, hours: float) -> int:
        return math.ceil((hours - _SLACK) / self.tick)

    def down(self, hours: float) -> int:
        return math.floor((hours + _SLACK) / self.tick)

    def slots(self, first: int, last: int) -> tuple[int, int]:
        """The first and last possible start between two ticks, counted in strides."""
        return -(-first // self.stride), last // self.stride

    def hours(self, slot: int) -> float:
        return round(slot * self.stride * self.tick, 12)


def clock_of(problem: Problem) -> Clock | None:
    """The coarsest clock on which some best plan lies; None if the times share no divisor."""
    step = problem.plant.horizon.step
    times = {*_exact_times(problem), *([step] if step else _turning_points(problem))}
    tick = common_divisor(times)
    if tick is None:
        return None
    if not step and varies_with_time(problem):
        hair = problem.latest_end - math.floor((problem.latest_end + _SLACK) / tick) * tick
        if hair > _CAP_SLACK * max(1.0, problem.latest_end):
            tick = common_divisor([tick, problem.latest_end])
    return None if tick is None else Clock(tick, round(step / tick) if step else 1)


def varies_with_time(problem: Problem) -> bool:
    """Whether starting later can ever pay: a kWh's worth changes, or is negative."""
    rates = (rate(problem, goal).values for goal in goals(problem))
    return reads_power(problem) and any(len(values) > 1 or values[0] < 0 for values in rates)


def leaves_the_grid(problem: Problem) -> bool:
    """In continuous time, a cap on a sum of times or prices can bind between two ticks."""
    if problem.plant.horizon.step or not varies_with_time(problem):
        return False
    capped = (cap.goal.weights.keys() for cap in problem.caps)
    return any(names != {Metric.MAKESPAN} and not names <= _COUNTED for names in capped)


def _exact_times(problem: Problem) -> Iterator[float]:
    """Those that cannot be rounded to the nearest possible start."""
    plant = problem.plant
    yield plant.horizon.length
    for operation in {id(task.operation): task.operation for task in problem.tasks}.values():
        for way in operation.ways:
            for machine in way.machines:
                yield from (hours for hours, _ in segments(way, plant.machines[machine]))
    for spec in plant.machines:
        yield from (setup.duration for setup in spec.setups)
        yield from (edge for window in spec.available or () for edge in window)
        yield 0.0 if spec.initially is None else spec.states[spec.initially].startup
    yield from (rule.duration for rule in plant.maintenance)
    yield from (service.start for service in (plant.past.services if plant.past else ()))
    for resource in plant.resources:
        yield from resource.capacity.edges
    if plant.site.base and plant.site.closes_when_done and reads_power(problem):
        yield from plant.site.base.edges
    if problem.metrics & {Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS}:
        yield from (job.due for job in plant.jobs if job.due is not None)


def _turning_points(problem: Problem) -> Iterator[float]:
    """The other times at which a rule or a price turns, for continuous time."""
    plant = problem.plant
    yield plant.past.now if plant.past else 0.0
    for job in plant.jobs:
        yield from (job.release, job.deadline or 0.0)
        yield (job.due or 0.0) if Metric.LATE_JOBS in problem.metrics else 0.0
        for operation in job.operations:
            yield from (operation.wait_min, operation.wait_max or 0.0, operation.starts or 0.0)
            yield operation.earlier.start if operation.earlier else 0.0
    for rule in plant.maintenance:
        yield from rule.window or ()
        yield from (rule.period or 0.0, rule.last_done) if rule.timing == "every" else ()
    if reads_power(problem):
        yield from (edge for goal in goals(problem) for edge in rate(problem, goal).edges)

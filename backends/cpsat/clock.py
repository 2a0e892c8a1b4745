"""Time in whole ticks."""

import math
from dataclasses import dataclass

from esched.compiler.curves import common_divisor
from esched.compiler.problem import Problem
from esched.compiler.times import times_that_matter
from esched.dsl.model.base import TIME_TOLERANCE

_SLACK = 0.9 * TIME_TOLERANCE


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
    """None if the times share no divisor, or if time is continuous and has no stand-in grid."""
    step = problem.plant.horizon.step
    tick = problem.derived(_tick) if step else problem.stand_in_step
    return None if tick is None else Clock(tick, round(step / tick) if step else 1)


def _tick(problem: Problem) -> float | None:
    return common_divisor(times_that_matter(problem))

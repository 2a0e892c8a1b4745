"""What a plan file says, by name and not yet tied to a plant."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from esched.dsl.account import Account
from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.time import Horizon
from esched.files.moments import Moment

_STEP_TOLERANCE = 1e-4


class TaskEntry(NamedTuple):
    span: Span
    job: str
    operation: str | None
    machine: str | None
    way: int | None
    """Counts from 1, as in the file."""
    start: Moment
    end: Moment | None


class ServiceEntry(NamedTuple):
    span: Span
    name: str
    machine: str | None
    start: Moment
    end: Moment | None


class StayEntry(NamedTuple):
    span: Span
    machine: str
    state: str
    start: Moment
    end: Moment


class PowerEntry(NamedTuple):
    """A battery's power, or curtailed solar, for some time."""

    span: Span
    name: str
    """The battery's; empty for curtailment."""
    powers: tuple[float, ...]
    """kW in equal parts of that time."""
    start: Moment
    end: Moment | None
    """None if each power lasts one step."""

    def steps(self, horizon: Horizon) -> tuple[float, float]:
        """The start and the end, counted in the steps of a horizon that has them."""
        step = horizon.step or horizon.length
        first = _snapped(self.start.on(horizon) / step)
        if self.end is None:
            return first, first + len(self.powers)
        return first, _snapped(self.end.on(horizon) / step)


@dataclass
class PlanEntries:
    """`Moment.on(horizon)` turns each of the times into hours."""

    file: str
    tasks: list[TaskEntry] = field(default_factory=list)
    services: list[ServiceEntry] = field(default_factory=list)
    stays: list[StayEntry] = field(default_factory=list)
    batteries: list[PowerEntry] = field(default_factory=list)
    curtailed: list[PowerEntry] = field(default_factory=list)
    before: "PlanEntries | None" = None
    """What began before the plan's own horizon, which only a further replanning needs."""
    warnings: list[Diagnostic] = field(default_factory=list)
    account: Account | None = None
    """Of a table, in which rows and columns may go unread."""


def power_by_step(entries: Iterable[PowerEntry], horizon: Horizon) -> tuple[float, ...]:
    """The mean kW in each step. What lies outside the horizon is dropped."""
    means = [0.0] * horizon.steps
    for entry in entries:
        first, last = entry.steps(horizon)
        width = (last - first) / max(len(entry.powers), 1)
        for index, power in enumerate(entry.powers):
            start, end = first + index * width, first + (index + 1) * width
            for step in range(max(math.floor(start), 0), min(math.ceil(end), horizon.steps)):
                means[step] += power * (min(end, step + 1) - max(start, step))
    return tuple(means)


def _snapped(steps: float) -> float:
    return float(round(steps)) if abs(steps - round(steps)) < _STEP_TOLERANCE else steps

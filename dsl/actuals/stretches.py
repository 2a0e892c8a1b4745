"""The part of its task's stages that each row of actuals went through."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from esched.dsl.checker.timeline import stages_on
from esched.dsl.model.actuals import ROUNDING, Actual
from esched.dsl.model.shop import Machine, Operation, Stage

Stages = tuple[Stage, ...]


class Stretch(NamedTuple):
    row: Actual
    way: int
    stages: Stages
    """They last as long as the row worked."""
    planned: float
    """The hours that the spec gives for what it got done."""
    guessed: bool
    """The task has several ways on that machine."""


def is_finished(rows: Sequence[Actual]) -> bool:
    """A row that is still running counts, as it goes on to the task's end."""
    stated = [row.done for row in rows if row.done is not None and row.end is not None]
    return len(stated) < len(rows) or sum(stated) >= 1 - ROUNDING


def stretches_of(
    machines: Sequence[Machine],
    operation: Operation,
    rows: Sequence[Actual],
    worked: Sequence[float],
) -> Iterator[Stretch]:
    """For one task's rows in the order of time, with the hours that each worked up to its end."""
    whole = _whole_time(rows, worked)
    ways = [_way(machines, operation, row.machine, whole) for row in rows]
    shares = _shares(rows, worked, [length(stages) for _, stages, _ in ways])
    reached = 0.0
    for row, hours, share, (way, stages, guessed) in zip(rows, worked, shares, ways, strict=True):
        planned = length(stages)
        part = between(stages, reached * planned, (reached + share) * planned)
        if row.end is not None:
            part = _lost(stages, hours) if row.done == 0 else _stretched(part or stages, hours)
        yield Stretch(row, way, part, share * planned, guessed)
        reached += share


def length(stages: Stages) -> float:
    return sum(stage.duration for stage in stages)


def between(stages: Stages, start: float, end: float) -> Stages:
    """What lies between two times, which count from the first stage's start."""
    part, time = [], 0.0
    for stage in stages:
        if (hours := min(time + stage.duration, end) - max(time, start)) > 1e-12:
            part.append(Stage(duration=hours, power=stage.power, name=stage.name))
        time += stage.duration
    return tuple(part)


def _stretched(stages: Stages, hours: float) -> Stages:
    factor = hours / length(stages)
    return tuple(Stage(duration=s.duration * factor, power=s.power, name=s.name) for s in stages)


def _lost(stages: Stages, hours: float) -> Stages:
    """At the planned speed. If the row outlasts them all, the last stage goes on."""
    return between((*stages, *_stretched(stages[-1:], hours)), 0.0, hours)


def _whole_time(rows: Sequence[Actual], worked: Sequence[float]) -> float | None:
    """How long the whole task takes at the pace of its rows, where they show that."""
    done = 1.0 if is_finished(rows) else sum(row.done or 0.0 for row in rows)
    if not done or rows[-1].end is None:
        return None
    return sum(hours for row, hours in zip(rows, worked, strict=True) if row.done != 0) / done


def _way(
    machines: Sequence[Machine], operation: Operation, machine: int, whole: float | None
) -> tuple[int, Stages, bool]:
    """Rows name no way: that nearest in duration is taken, and of equal ones the most frugal."""
    every = range(len(operation.ways))
    options = {
        way: tuple(
            Stage(duration=hours, power=power, name=name)
            for hours, power, name in stages_on(machines[machine], operation, way)
        )
        for way in [way for way in every if machine in operation.ways[way].machines] or every
    }

    def distance(way: int) -> tuple[float, float]:
        energy = sum(stage.duration * (stage.power or 0.0) for stage in options[way])
        return 0.0 if whole is None else round(abs(length(options[way]) - whole), 6), energy

    way = min(options, key=distance)
    return way, options[way], len(options) > 1


def _shares(
    rows: Sequence[Actual], worked: Sequence[float], planned: Sequence[float]
) -> list[float]:
    """Rows that state none divide the rest by their time. A running row takes all that is left."""
    shares = [0.0 if row.end is None else row.done or 0.0 for row in rows]
    silent = [n for n, row in enumerate(rows) if row.done is None and row.end is not None]
    left = max(1 - sum(shares), 0.0)
    paces = {n: max(worked[n] / planned[n], 1e-9) for n in silent}
    running, total = rows[-1].end is None, sum(paces.values())
    taken = min(left, total) if running else left
    for n in silent:
        shares[n] = taken * paces[n] / total
    if running:
        shares[-1] = left - taken
    return shares

"""The site's load, from what the machines do."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from esched.dsl.checker.audit import Block, Curve
from esched.dsl.checker.curves import Jumps
from esched.dsl.checker.timeline import Lane, Timeline
from esched.dsl.checker.tolerance import before
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plant import Plant


def closing_time(plant: Plant, timeline: Timeline) -> float:
    length = plant.horizon.length
    return min(max(timeline.makespan, 0.0), length) if plant.site.closes_when_done else length


def load_jumps(plant: Plant, timeline: Timeline, base: Jumps) -> Jumps:
    """The base load and every machine's draw, until the site closes."""
    times, sizes = [0.0], [sum(machine.idle for machine in plant.machines)]
    for lane in timeline.lanes:
        idle = lane.machine.idle
        for block in lane.blocks:
            times += (block.start, block.end)
            sizes += (block.power - idle, idle - block.power)
    jumps = Jumps(np.concatenate([times, base.times]), np.concatenate([sizes, base.sizes]))
    if not plant.site.closes_when_done:
        return jumps
    closing = closing_time(plant, timeline)
    early = jumps.times < closing
    kept = jumps.sizes[early]
    return Jumps(np.append(jumps.times[early], closing), np.append(kept, -kept.sum()))


def surge_extra(plant: Plant, timeline: Timeline) -> Curve | None:
    """The kW that surges add to the load of each step, or None if there is no surge."""
    step, extra = plant.horizon.step, None
    if step is None:
        return None
    closing = closing_time(plant, timeline)
    for lane in timeline.lanes:
        highest: dict[int, float] = {}
        for index, power in _surges(lane, step):
            if index >= 0 and before(index * step, closing):
                highest[index] = max(power, highest.get(index, 0.0))
        for index, power in highest.items():
            extra = np.zeros(plant.horizon.steps) if extra is None else extra
            drawn = _energy(lane, index * step, min((index + 1) * step, closing))
            extra[index] += max(power - drawn / step, 0.0)
    return extra


def _surges(lane: Lane, step: float) -> Iterator[tuple[int, float]]:
    """The step and the power of each surge."""
    for rest in lane.rests:
        if rest.state.surge and not rest.final:
            yield int((rest.stay.end + TIME_TOLERANCE) // step), rest.state.surge
    for run in lane.runs if lane.machine.surge else ():
        for start, end in run.pieces:
            index = int((start + TIME_TOLERANCE) // step)
            if end > start and _idled_before(lane, index, step):
                yield index, lane.machine.surge


def _idled_before(lane: Lane, index: int, step: float) -> bool:
    if index == 0:
        return lane.machine.initially is None
    start, end = (index - 1) * step, index * step
    return not any(before(start, b.end) and before(b.start, end) for b in _near(lane, start, end))


def _near(lane: Lane, start: float, end: float) -> list[Block]:
    """Every block that overlaps a stretch, and perhaps one to either side."""
    first = bisect_right(lane.blocks, start, key=lambda block: block.start)
    last = bisect_right(lane.blocks, end, lo=first, key=lambda block: block.start)
    return lane.blocks[max(first - 1, 0) : last]


def _energy(lane: Lane, start: float, end: float) -> float:
    idle = lane.machine.idle
    return idle * (end - start) + sum(
        (block.power - idle) * max(min(block.end, end) - max(block.start, start), 0.0)
        for block in _near(lane, start, end)
    )

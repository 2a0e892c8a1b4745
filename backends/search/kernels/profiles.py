"""The profiles over time that machines share: load, surges, crews and meters."""

import math

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.goals import CARBON, ENERGY, ENERGY_COST
from esched.backends.search.kernels.arrays.prices import CURVES, INTENSITY, PRICE
from esched.backends.search.kernels.arrays.schedule import FAULT, STALE_FROM, STALE_TO
from esched.backends.search.kernels.arrays.search import EFFORT
from esched.backends.search.kernels.arrays.tariff import (
    LOAD_LIMIT,
    PRICED_IMPORT,
    PRICED_LOAD,
    SURPLUS,
)
from esched.backends.search.kernels.basics import pace, period_of, stage_draw
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.world import World


@kernel
def draw(w: World, m: int, start: float, end: float, power: float, sign: float) -> None:
    """Book, or with a sign of -1 take back, a stretch in which a machine is not idling."""
    end = min(end, w.horizon)
    if end <= start + EPS:
        return
    start = max(start, 0.0)
    w.busy[m] = max(w.busy[m], end)
    above = power - w.idle[m]
    if above == 0:
        return
    change = sign * above
    if w.priced:
        w.tally[ENERGY] += change * (end - start)
        first, last = 2 * CURVES * period_of(w, start), 2 * CURVES * period_of(w, end)
        w.tally[ENERGY_COST] += change * _rise(w, first + 2 * PRICE, start, last + 2 * PRICE, end)
        first, last = first + 2 * INTENSITY, last + 2 * INTENSITY
        w.tally[CARBON] += change * _rise(w, first, start, last, end)
    if w.cells == 0:
        return
    low, high = start / w.cell, end / w.cell
    first, stop = int(low + 1e-9), min(math.ceil(high - 1e-9), w.cells)
    for cell in range(first, stop):
        w.load[cell] += change
    w.load[min(first, w.cells - 1)] -= change * (low - first)
    w.load[max(stop - 1, 0)] -= change * (stop - high)
    _stale(w, first, stop)
    if w.surge_cell[m] == first:
        _set_surge(w, m, w.surge_left[m] - above * (min(high, first + 1.0) - low), sign)


@kernel
def _rise(w: World, first: int, start: float, last: int, end: float) -> float:
    return w.curves[last] * end + w.curves[last + 1] - w.curves[first] * start - w.curves[first + 1]


@kernel
def _stale(w: World, first: int, stop: int) -> None:
    w.tally[STALE_FROM] = min(w.tally[STALE_FROM], float(first))
    w.tally[STALE_TO] = max(w.tally[STALE_TO], float(stop))


@kernel
def surge(w: World, m: int, time: float, power: float, sign: float) -> None:
    """Raise a machine's draw in one step. What it goes on to draw there counts towards that."""
    cell = int(time / w.cell + EPS)
    if cell >= w.cells:
        return
    if w.surge_cell[m] != cell:
        w.surge_cell[m], w.surge_left[m] = cell, -NEVER
    _set_surge(w, m, max(w.surge_left[m], power - w.idle[m]), sign)
    _stale(w, cell, cell + 1)


@kernel
def _set_surge(w: World, m: int, left: float, sign: float) -> None:
    w.surged[w.surge_cell[m]] += sign * (max(left, 0.0) - max(w.surge_left[m], 0.0))
    w.surge_left[m] = left


@kernel
def hold(w: World, holder: int, start: float, end: float, sign: float) -> None:
    """Take crews for every cell that a stretch touches. Units that are not there are a fault."""
    for need in range(w.need_at[holder], w.need_at[holder + 1]):
        row, units, short = w.need_crew[need] * w.crew_cells, sign * w.need_units[need], 0.0
        stop = min(math.ceil((end - EPS) / w.crew_cell), w.crew_cells)
        for cell in range(row + int((start + EPS) / w.crew_cell), row + stop):
            short += min(w.spare[cell], 0.0) - min(w.spare[cell] - units, 0.0)
            w.spare[cell] -= units
        w.tally[FAULT] += short * w.crew_cell


@kernel
def crew_delay(w: World, holder: int, start: float, end: float) -> float:
    """By how much a stretch must move at least to find its crews; 0 if it has them."""
    for need in range(w.need_at[holder], w.need_at[holder + 1]):
        row, first = w.need_crew[need] * w.crew_cells, int((start + EPS) / w.crew_cell)
        cell = min(math.ceil((end - EPS) / w.crew_cell), w.crew_cells) - 1
        while cell >= first:
            if w.spare[row + cell] < w.need_units[need] - 1e-9:
                return (cell + 1) * w.crew_cell - start
            cell -= 1
    return 0.0


@kernel
def read_meters(w: World) -> None:
    """Bring the means up to date in the intervals whose load has changed."""
    first, stop = int(w.tally[STALE_FROM]), int(w.tally[STALE_TO])
    w.tally[STALE_FROM], w.tally[STALE_TO] = w.cells, 0.0
    for line in range(w.lines if first < stop else 0):
        kind, interval = w.line_kind[line], w.first_interval[line * w.cells + first]
        while interval < w.line_at[line + 1] and w.interval_from[interval] < stop:
            low, high, total = w.interval_from[interval], w.interval_to[interval], 0.0
            cell = int(low)
            if high == cell + 1:
                total = _metered(w, kind, cell)
            else:
                while cell < high:
                    share = min(high, cell + 1.0) - max(low, float(cell))
                    total += max(_metered(w, kind, cell), 0.0) * share / (high - low)
                    cell += 1
            w.level[interval] = total
            interval += 1
        w.score[EFFORT] += 0.05 * (stop - first)


@kernel
def _metered(w: World, kind: int, cell: int) -> float:
    if kind == SURPLUS:
        return w.supply[cell] - w.load[cell]
    load = w.load[cell]
    if w.surges and kind not in (PRICED_IMPORT, PRICED_LOAD):
        load += w.surged[cell]
    if not w.supplied or kind in (LOAD_LIMIT, PRICED_LOAD):
        return load
    return load - w.supply[cell]


@kernel
def trace(w: World, way: int, m: int) -> int:
    """Fill `used` with the kW-steps above idling after each step of a way; count the steps."""
    scale, steps, time, total = pace(w, way, m) / w.step, 0, 0.0, 0.0
    for stage in range(w.stage_at[way], w.stage_at[way + 1]):
        above, until = stage_draw(w, stage, m) - w.idle[m], time + w.stage_hours[stage] * scale
        while steps < until - 1e-6 and steps * w.step <= w.horizon:
            w.used[steps] = total + above * (steps - time)
            steps += 1
        time, total = until, total + above * (until - time)
    w.used[steps] = total
    return steps


@kernel
def meter_cost(w: World, start: float, steps: int, lines: int) -> float:
    """What the traced way adds to the first so many lines, by their thresholds and slopes."""
    at, cell, total = int(start / w.step + 0.5), min(int(start / w.cell + EPS), w.cells - 1), 0.0
    for line in range(lines):
        interval, stop = w.first_interval[line * w.cells + cell], w.line_at[line + 1]
        direction = -1.0 if w.line_kind[line] == SURPLUS else 1.0
        while interval < stop and w.first_step[interval] < at + steps:
            first, last = w.first_step[interval] - at, w.last_step[interval] - at
            added = w.used[max(min(last, steps), 0)] - w.used[max(first, 0)]
            if last > first + 1:
                added /= last - first
            over = w.level[interval] - w.threshold[interval]
            total += w.slope[interval] * (max(over + direction * added, 0.0) - max(over, 0.0))
            interval += 1
    return total

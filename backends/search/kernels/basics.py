"""Random numbers, the grid, and look-ups in the plant."""

import math

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER, Whole
from esched.backends.search.kernels.arrays.prices import CURVES
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.world import World


@kernel
def uniform(w: World) -> float:
    """Uniform between 0 and 1, and never either."""
    w.seed[0] = w.seed[0] * 48271 % 2147483647
    return w.seed[0] * (1 / 2147483647)


@kernel
def randint(w: World, first: int, stop: int) -> int:
    return first + int(uniform(w) * (stop - first))


@kernel
def grid_up(w: World, time: float) -> float:
    return math.ceil((time - EPS) * w.steps_per_hour) * w.step if w.step > 0 else time


@kernel
def grid_down(w: World, time: float) -> float:
    return math.floor((time + EPS) * w.steps_per_hour) * w.step if w.step > 0 else time


@kernel
def period_of(w: World, time: float) -> int:
    """The period that holds a time between 0 and the horizon's end."""
    period = w.bucket[int(time * w.buckets_per_hour)]
    while w.edges[period + 1] < time:
        period += 1
    return period


@kernel
def area(w: World, curve: int, time: float) -> float:
    """A curve's integral from 0 to a time, which is not negative."""
    time = min(time, w.horizon)
    at = 2 * (period_of(w, time) * CURVES + curve)
    return w.curves[at] * time + w.curves[at + 1]


@kernel
def next_edge(w: World, time: float) -> float:
    """The next time at which a price, a shift or a crew changes."""
    return w.edges[period_of(w, time + EPS) + 1] if time + EPS < w.horizon else NEVER


@kernel
def pace(w: World, way: int, m: int) -> float:
    """The factor on the durations of a way's stages."""
    return 1 / w.speed[m] if w.way_scales[way] else 1.0


@kernel
def stage_draw(w: World, stage: int, m: int) -> float:
    return w.stage_power[stage] if w.stage_power[stage] >= 0 else w.power[m]


@kernel
def changeover(w: World, m: int, source: int, target: int) -> int:
    """The setup line between two families; line 0 is no setup."""
    if source < 0 or target < 0 or source == target:
        return 0
    return w.setup_table[w.table_of[m] + w.family_kind[source] * w.kinds + w.family_kind[target]]


@kernel
def shift_after(w: World, m: int, time: float) -> int:
    """The first shift that ends after a time. The last begins at the horizon and never ends."""
    low, high = w.shift_at[m], w.shift_at[m + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if w.shift_to[middle] > time + EPS:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def first_start(w: World, i: int, m: int, time: float, lead: float, work: float) -> float:
    """The first start from a time on at which the machine is available for setup and work."""
    time = grid_up(w, time)
    if i >= w.tasks or w.shift_at[m] == w.shift_at[m + 1]:
        return time
    shift = shift_after(w, m, time)
    while True:
        start = grid_up(w, max(time, w.shift_from[shift] + lead))
        if start + (4 * EPS if w.resumable[i] else work) <= w.shift_to[shift] + EPS:
            return start
        shift += 1


@kernel
def failures(w: World, m: int, age: float, work: float) -> float:
    if w.repair[m] == 0:
        return 0.0
    scale, shape = w.wear_scale[m], w.wear_shape[m]
    return math.pow((age + work) / scale, shape) - math.pow(age / scale, shape)


@kernel
def way_on(w: World, i: int, m: int) -> int:
    """One of an item's ways that is open to a machine, or -1."""
    first, count = w.way_at[i], w.way_at[i + 1] - w.way_at[i]
    offset = randint(w, 0, count)
    for turn in range(count):
        way = first + (offset + turn) % count
        for member in range(w.group_at[w.way_group[way]], w.group_at[w.way_group[way] + 1]):
            if w.group_machine[member] == m:
                return way
    return -1


@kernel
def any_machine(w: World, way: int) -> int:
    group = w.way_group[way]
    return w.group_machine[randint(w, w.group_at[group], w.group_at[group + 1])]


@kernel
def copy_block(source: Whole, target: Whole, size: int) -> None:
    for index in range(size):
        target[index] = source[index]

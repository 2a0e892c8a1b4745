"""Changes to the list of all items by start, from which the schedule is then built again.

Unlike an insertion into a gap, such a change moves all that depends on it.
"""

import math

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.goals import MOVED
from esched.backends.search.kernels.arrays.items import WAKE
from esched.backends.search.kernels.arrays.schedule import CHEAPEST, FORCED
from esched.backends.search.kernels.basics import (
    any_machine,
    grid_down,
    next_edge,
    pace,
    randint,
    uniform,
    way_on,
)
from esched.backends.search.kernels.editing import rebuild
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.scoring import overwait
from esched.backends.search.kernels.timing import ready_time
from esched.backends.search.kernels.world import World

EARLIER, LATER = 0, 1


@kernel
def rank(w: World) -> int:
    """Sort `ranked` by start, and count the items that take place, which come first."""
    count = 0
    for position in range(w.items):
        i = w.ranked[position]
        key = w.start[i] - WAKE * (w.shortest[i] <= WAKE) if w.machine[i] >= 0 else NEVER
        w.keys[i] = key
        count += w.machine[i] >= 0
        while position > 0 and w.keys[w.ranked[position - 1]] > key:
            w.ranked[position], position = w.ranked[position - 1], position - 1
        w.ranked[position] = i
    return count


@kernel
def _position(w: World, i: int) -> int:
    position = 0
    while w.order[position] != i:
        position += 1
    return position


@kernel
def _position_at(w: World, time: float, count: int) -> int:
    position = 0
    while position < count - 1 and w.keys[w.order[position]] < time:
        position += 1
    return position


@kernel
def _move_in_list(w: World, source: int, target: int) -> None:
    """Move an item along the list, together with what has to stay on that side of it."""
    side, stride = (EARLIER, -1) if target < source else (LATER, 1)
    moved, carried, write = w.order[source], 0, source
    for position in range(min(source, target), max(source, target) + 1):
        w.marks[w.order[position]] = 0
    w.marks[moved] = 1
    for position in range(source, target + stride, stride):
        i = w.order[position]
        if w.marks[i] == 0:
            w.order[write], write = i, write + stride
            continue
        w.spill[carried], carried = i, carried + 1
        for link in range(w.link_at[2 * i + side], w.link_at[2 * i + side + 1]):
            w.marks[w.link[link]] = 1
        if i != moved:
            w.marks[w.next[i] if side == LATER else w.prev[i]] = 1
    for position in range(carried):
        w.order[write + position * stride] = w.spill[position]


@kernel
def _critical(w: World, fallback: int) -> int:
    """An item on the chain that sets the makespan, which the one before it holds up."""
    i, chosen, seen = fallback, fallback, 0
    for m in range(w.machines):
        last = w.prev[w.items + w.machines + m]
        i = last if last < w.items and w.end[last] > w.end[i] else i
    for _ in range(w.items):
        holder = w.prev[i]
        for link in range(w.link_at[2 * i], w.link_at[2 * i + 1]):
            other = w.link[link]
            if w.machine[other] >= 0 and w.end[other] + w.wait_min[i] > w.free[holder]:
                holder = other
        if holder >= w.items:
            break
        if holder == w.prev[i]:
            seen += 1
            chosen = i if uniform(w) * seen < 1 else chosen
        i = holder
    return chosen


@kernel
def _overtake(w: World, i: int, side: int) -> bool:
    """Pass one or a few neighbours on the machine."""
    other = i
    while True:
        beyond = w.next[other] if side == LATER else w.prev[other]
        other = beyond if beyond < w.items else other
        if beyond >= w.items or uniform(w) < 0.55:
            break
    if other == i or w.machine[other] < 0 or w.machine[i] < 0:
        return False
    _move_in_list(w, _position(w, i), _position(w, other))
    ahead, second = (other, i) if side == EARLIER else (i, w.next[i])
    w.start[second], w.start[ahead] = w.start[ahead], 0.0
    w.delay[second], w.delay[ahead] = w.delay[ahead], w.delay[second]
    return True


@kernel
def _some_time(w: World, i: int) -> float:
    first = w.earliest[i]
    last = min(w.latest_start[i], w.latest_end[i] - w.shortest[i])
    if uniform(w) < 0.5:
        return min(last, max(w.keys[w.order[randint(w, 0, w.items)]], first))
    return grid_down(w, first + uniform(w) * (last - first + w.step))


@kernel
def relocate(w: World, i: int, count: int, time: float) -> None:
    """Give an item any of its ways and machines, and the place in the list of a time."""
    w.way[i] = randint(w, w.way_at[i], w.way_at[i + 1])
    w.machine[i] = any_machine(w, w.way[i])
    if w.guide[MOVED] > 0 and w.earlier_machine[i] >= 0 and uniform(w) < 0.3:
        way = way_on(w, i, w.earlier_machine[i])
        if way >= 0:
            w.way[i], w.machine[i], time = way, w.earlier_machine[i], w.earlier_start[i]
    source, target = _position(w, i), _position_at(w, time, count)
    if source < target and w.keys[w.order[target]] >= time:
        target -= 1
    _move_in_list(w, source, target)
    w.delay[w.next[i]] += w.delay[i]
    w.start[i], w.delay[i] = time if uniform(w) < 0.6 else 0.0, 0.0


@kernel
def swap(w: World, i: int, count: int) -> bool:
    """Let two items change places, and machines too if they can."""
    here = _position(w, i)
    reach = count if uniform(w) < 0.4 else 2 + 2 * w.machines
    there = randint(w, max(here - reach, 0), min(here + reach + 1, count))
    other = w.order[there]
    if other == i or w.pinned[other] or w.machine[other] < 0:
        return False
    if w.machine[i] != w.machine[other]:
        mine, theirs = way_on(w, i, w.machine[other]), way_on(w, other, w.machine[i])
        if mine >= 0 and theirs >= 0:
            w.way[i], w.way[other] = mine, theirs
            w.machine[i], w.machine[other] = w.machine[other], w.machine[i]
        elif w.lines + w.crews + w.supplied == 0:
            return False
    _move_in_list(w, here, there)
    _move_in_list(w, _position(w, other), here)
    w.start[i], w.start[other] = w.start[other], w.start[i]
    w.delay[i], w.delay[other] = w.delay[other], w.delay[i]
    return True


@kernel
def _shift_by(w: World, i: int) -> float:
    """A few steps or, in continuous time, as far as makes some edge meet another."""
    choice, start = uniform(w), w.keys[i]
    if choice < 0.1:
        return -NEVER
    if choice < 0.25:
        room = (
            w.keys[w.next[i]] - w.setup_hours[w.setup[w.next[i]]] if w.next[i] < w.items else NEVER
        )
        limit = min(room, w.latest_end[i], w.closes[w.machine[i]])
        if i < w.tasks and w.due[w.job[i]] > w.end[i] + EPS and uniform(w) < 0.5:
            limit = min(limit, w.due[w.job[i]])
        return grid_down(w, limit - w.end[i])
    reach = math.pow(uniform(w), 3.0) * (8 * w.typical_hours if choice < 0.9 else w.horizon)
    if w.step > 0:
        return (grid_down(w, reach) + w.step) * (1.0 if uniform(w) < 0.5 else -1.0)
    way = w.way[i]
    for stage in range(w.stage_at[way], randint(w, w.stage_at[way], w.stage_at[way + 1] + 1)):
        start += w.stage_hours[stage] * pace(w, way, w.machine[i])
    if choice < 0.4:
        start = w.end[i] if uniform(w) < 0.5 else w.keys[i] - w.setup_hours[w.setup[i]]
    return min(next_edge(w, max(start + reach * (2 * uniform(w) - 1), 0.0)), w.horizon) - start


@kernel
def _retime(w: World, i: int) -> None:
    """Move an item's start, and mostly also the starts of those that lead straight up to it."""
    shift, together = max(_shift_by(w, i), -w.horizon), uniform(w) < 0.7
    if w.next[i] < w.items:
        w.delay[w.next[i]] = max(w.delay[w.next[i]] - shift, 0.0)
    while True:
        w.start[i] = w.keys[i] + shift
        before = w.prev[i]
        for link in range(w.link_at[2 * i], w.link_at[2 * i + 1]):
            if w.machine[w.link[link]] >= 0 and ready_time(w, i) > w.free[before] + EPS:
                before = w.link[link]
        close = w.delay[i] <= EPS - min(shift, 0.0) * 0.999
        if not (together and close and before < w.items and w.keys[before] < w.keys[i]):
            w.delay[i] = max(w.delay[i] + shift, 0.0)
            return
        shift, w.delay[i], i = shift + w.delay[i], 0.0, before


@kernel
def _any_extra(w: World, count: int) -> int:
    first = w.extras[randint(w, 0, w.extra_count)]
    if uniform(w) < 0.4 and count > 0:
        # Services that take place are few among those that could.
        for _ in range(8):
            other = w.order[randint(w, 0, count)]
            first = other if other >= w.tasks and w.optional[other] else first
    return first


@kernel
def toggle(w: World, first: int, count: int, time: float) -> int:
    """Drop one of `extras`, or add it at a time. Returns the length of the list."""
    stop = w.task_at[w.job[first] + 1] if first < w.tasks else first + 1
    for i in range(first, stop):
        position, present = _position(w, i), w.machine[i] >= 0
        count -= present
        for later in range(position, count):
            w.order[later] = w.order[later + 1]
        if position > count:
            w.order[position] = w.order[count]
        w.order[count], w.machine[i] = i, -1
        if not present:
            count += 1
            w.rest[i], w.delay[i], w.next[i], w.prev[i] = CHEAPEST, 0.0, w.items, w.items
            relocate(w, i, count, time)
            w.keys[i] = time
            time += w.shortest[i] + 2 * EPS
    for i in range(first + 1, stop if w.machine[first] >= 0 else first):
        if _position(w, i) < _position(w, i - 1):
            _move_in_list(w, _position(w, i), _position(w, i - 1))
    return count


@kernel
def change_rest(w: World, i: int) -> None:
    """Choose anew what the machine does in the gap before an item, or else after it."""
    states = w.state_at[w.machine[i] + 1] - w.state_at[w.machine[i]]
    i = w.next[i] if uniform(w) < 0.3 else i
    w.rest[i] = randint(w, 0, FORCED + states)


@kernel
def _change(w: World, count: int) -> int:
    """Make one change, and return the length of the list, or -1 if nothing came of it."""
    choice = uniform(w)
    if w.extra_count > 0 and (count == 0 or choice < 0.12):
        extra = _any_extra(w, count)
        return toggle(w, extra, count, _some_time(w, extra))
    if count == 0:
        return -1
    i = w.order[randint(w, 0, count)]
    m = w.machine[i]
    if w.state_at[m] < w.state_at[m + 1] and choice > 0.92:
        change_rest(w, i)
        return count
    choice = uniform(w)
    if w.makespan_price > 0 and uniform(w) < (0.8 if w.linked else 0.3):
        i = _critical(w, i)
        if w.machine[i] < 0:
            return -1
        if w.linked and choice < 0.8 and w.prev[i] < w.items:
            side = randint(w, 0, 2)
            return count if _overtake(w, w.prev[i] if side == LATER else i, side) else -1
        choice = uniform(w)
    if choice < 0.2:
        return count if _overtake(w, i, randint(w, 0, 2)) else -1
    if choice < 0.45:
        return count if swap(w, i, count) else -1
    if choice < 0.7 + 0.25 * w.eager:
        relocate(w, i, count, w.keys[i] if uniform(w) < 0.3 else _some_time(w, i))
    else:
        _retime(w, i)
    return count


@kernel
def reorder(w: World, count: int) -> bool:
    """Change the list of the first `count` of `ranked`, and build its schedule."""
    style = uniform(w)
    eager, keep_delays, flow = style < w.eager, style > 0.75 + 0.25 * w.eager, uniform(w) < 0.6
    for position in range(w.items):
        i = w.order[position] = w.ranked[position]
        if (eager or flow) and w.delay[i] <= (NEVER if eager and i < w.tasks else EPS):
            w.start[i] = 0.0
    while True:
        count = _change(w, count)
        if count < 0:
            return False
        if uniform(w) > (0.1 if w.items > 30 else 0.35):
            break
    for position in range(count if keep_delays else 0):
        i = w.order[position]
        w.start[i] = 0.0 if i < w.tasks else w.start[i]
    patient = uniform(w) < w.patient
    for _ in range(4):
        rebuild(w, count, keep_delays, patient)
        keep_delays, waited = False, False
        for i in range(w.tasks * w.waits_bounded):
            if w.machine[i] >= 0 and overwait(w, i) > EPS:
                w.start[i - 1] += overwait(w, i)
                waited = True
        if not waited:
            return True
    rebuild(w, count, False, patient)
    return True

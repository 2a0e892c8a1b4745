"""When an item starts and ends, given the item before it."""

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.items import WAKE
from esched.backends.search.kernels.basics import (
    changeover,
    failures,
    first_start,
    grid_up,
    pace,
    shift_after,
)
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.world import World


@kernel
def ready_time(w: World, i: int) -> float:
    """When the item's release and the tasks that it waits for let it start."""
    time = w.earliest[i]
    for link in range(w.link_at[2 * i], w.link_at[2 * i + 1]):
        if w.machine[w.link[link]] >= 0:
            time = max(time, w.end[w.link[link]] + w.wait_min[i])
    return time


@kernel
def cut(w: World, i: int, m: int, start: float, work: float, service: int) -> int:
    """Cut an item into pieces of its work and of the services that interrupt it; count them.

    `service` is the next item on the machine.
    """
    w.piece_from[0], w.piece_to[0], w.piece_item[0] = start, start + work, i
    if not w.resumable[i]:
        return 1
    count, time = 0, start
    while work > EPS or count == 0:
        begin, until = time, NEVER
        if w.shift_at[m] < w.shift_at[m + 1]:
            shift = shift_after(w, m, time)
            begin, until = max(time, w.shift_from[shift]), w.shift_to[shift]
        until = min(until, begin + work)
        stop = 0.0
        if w.tasks <= service < w.items and w.shortest[service] > WAKE:
            stop = max(min(w.start[service], w.latest_start[service]), w.earliest[service])
        if stop > start + EPS:
            stop = grid_up(w, max(stop, time))
            if stop <= begin + EPS:
                time = stop + w.shortest[service]
                w.start[service], w.piece_from[count], w.piece_to[count] = stop, stop, time
                w.piece_item[count] = service
                count, service = count + 1, w.next[service]
                continue
            until = min(until, stop)
        w.piece_from[count], w.piece_to[count], w.piece_item[count] = begin, until, i
        count, work, time = count + 1, work - (until - begin), until
    return count


@kernel
def schedule(w: World, i: int, slack: float) -> int:
    """Start an item at its own `start` or, if that is later, `slack` after it first could.

    Leaves its pieces behind, and returns how many there are.
    """
    m, before = w.machine[i], w.prev[i]
    w.since[i], w.free[i], w.age[i] = w.free[before], w.free[before], w.age[before]
    w.setup[i] = changeover(w, m, w.last_family[before], w.family[i])
    w.last_family[i] = w.family[i] if w.family[i] >= 0 else w.last_family[before]
    w.nested[i] = max(w.nested[before] - 1, 0)
    if i >= w.items:
        return 0
    if w.nested[before] > 0:
        w.end[i], w.delay[i] = w.start[i] + w.shortest[i], 4 * EPS
        return 0
    lead, work = w.setup_hours[w.setup[i]], w.way_hours[w.way[i]] * pace(w, w.way[i], m)
    begin = w.free[before]
    if not (w.pinned[i] and (w.resting[m] < 0 or w.earliest[i] < w.now - EPS)):
        begin = max(begin, w.opens[m])
    start = soonest = first_start(w, i, m, max(ready_time(w, i), begin + lead), lead, work)
    wish = min(max(w.start[i], soonest + slack), w.latest_start[i])
    if wish > soonest + EPS:
        start = first_start(w, i, m, wish, lead, work)
    count = cut(w, i, m, start, work, w.next[i])
    end = w.piece_to[count - 1]
    if w.coupled[m]:
        end += _wear(w, i, m, count)
    w.start[i], w.delay[i], w.end[i], w.free[i] = start, start - soonest, end, end
    return count


@kernel
def _wear(w: World, i: int, m: int, count: int) -> float:
    """Age the machine through an item's pieces, and return the hours of repair that they bring."""
    expected = 0.0
    for piece in range(count):
        item, hours = w.piece_item[piece], w.piece_to[piece] - w.piece_from[piece]
        if item < w.tasks:
            expected += failures(w, m, w.age[i], hours)
            w.age[i] += hours
        elif w.resets_age[item]:
            w.age[i] = 0.0
        w.nested[i] += item != i
    return expected * w.repair[m]

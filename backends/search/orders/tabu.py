"""Tabu search on the makespan of a job shop, compiled by Numba.

A move takes a task to the front or back of its block on a critical path, or takes a block's first
or last task inside it. Its makespan is estimated from the heads and tails around it, after Balas
and Vazacopoulos. `state` holds the rows named below, and `order` always respects every arc.
"""

from typing import NamedTuple

import numpy as np

from esched.backends.compiled import compiled
from esched.backends.search.orders.jobshop import JobShop
from esched.backends.search.orders.stream import draw
from esched.compiler.linear import Ints

_PREVIOUS, _NEXT, _HEAD, _TAIL, _PLACE, _PATH, _SPARE, _MARK = range(8)
"""Machine neighbours, earliest start, time from start to finish, place in order."""
_FAR = 1 << 60
_TENURE = 7
"""A move may not be undone for this many moves, and up to as many again."""


class _Memory(NamedTuple):
    banned: Ints
    """`banned[a, b]` is the move until which a may not be put back before b."""
    stretches: Ints
    starts: Ints
    """Those of the best makespan so far."""


@compiled
def _retime(shop: JobShop, state: Ints, order: Ints, low: int | np.int64, high: int) -> int:
    """Heads from `order[low]` on and tails from `order[high]` back. Gives the makespan."""
    head, tail, length, wait = state[_HEAD], state[_TAIL], shop.length, shop.wait
    for place in range(low, len(order)):
        task = order[place]
        job, machine = shop.before[task], state[_PREVIOUS, task]
        ready = max(head[job] + length[job] + wait[job], head[machine] + length[machine])
        head[task] = max(ready, shop.release[task])
    for place in range(high, -1, -1):
        task = order[place]
        rest = max(wait[task] + tail[shop.after[task]], tail[state[_NEXT, task]])
        tail[task] = length[task] + rest
    makespan = 0
    for task in range(len(order)):
        makespan = max(makespan, head[task] + length[task])
    return makespan


@compiled
def _critical_path(shop: JobShop, state: Ints, makespan: int, stream: Ints) -> int:
    """Fill the row `_PATH` with a random one, and give the number of its tasks."""
    head, tail, none = state[_HEAD], state[_TAIL], len(shop.length) - 1
    task, seen, count = none, 0, 0
    for other in range(none):
        if head[other] + tail[other] == makespan and head[other] == shop.release[other]:
            job = shop.before[other]
            if job == none or head[job] + tail[job] < makespan:
                seen += 1
                task = other if draw(stream, seen) == 0 else task
    while task != none:
        state[_PATH, count] = task
        count += 1
        job, machine, rest = shop.after[task], state[_NEXT, task], tail[task] - shop.length[task]
        by_job = job != none and tail[job] + shop.wait[task] == rest
        by_machine = machine != none and tail[machine] == rest
        task = machine if by_machine and not (by_job and draw(stream, np.int64(2))) else job
    return count


@compiled
def _estimate(shop: JobShop, state: Ints, first: int, last: int, forward: bool) -> int:
    """The longest path through a stretch of the critical path, once its first task has gone to
    its back (`forward`) or its last to its front. `_FAR` if that might close a cycle."""
    head, tail, path, length = state[_HEAD], state[_TAIL], state[_PATH], shop.length
    u, v = path[first], path[last]
    if forward:
        job = shop.after[u]
        if job == v or (tail[job] > tail[v] and head[job] + length[job] <= head[v]):
            return _FAR
    else:
        job = shop.before[v]
        if job == u or (head[job] >= head[u] + length[u] and tail[job] <= tail[u] - length[u]):
            return _FAR
    time, longest = head[state[_PREVIOUS, u]] + length[state[_PREVIOUS, u]], 0
    for k in range(first, last + 1):
        task = (u if k == last else path[k + 1]) if forward else (v if k == first else path[k - 1])
        job = shop.before[task]
        time = max(time, head[job] + length[job] + shop.wait[job], shop.release[task])
        time += length[task]
        longest = max(longest, time + shop.wait[task] + tail[shop.after[task]])
    return int(max(longest, time + tail[state[_NEXT, v]]))


@compiled
def _move(shop: JobShop, state: Ints, order: Ints, task: int, past: int, forward: bool) -> None:
    """Take `task` just past another on its machine, and mend `order` between the two."""
    behind, ahead = (_PREVIOUS, _NEXT) if forward else (_NEXT, _PREVIOUS)
    route, step = (shop.before, 1) if forward else (shop.after, -1)
    state[ahead, state[behind, task]] = state[ahead, task]
    state[behind, state[ahead, task]] = state[behind, task]
    state[behind, task], state[ahead, task] = past, state[ahead, past]
    state[behind, state[ahead, past]] = task
    state[ahead, past] = task
    mark, dragged, count, place = state[_MARK], state[_SPARE], 0, state[_PLACE, task]
    for old in range(place, state[_PLACE, past] + step, step):
        other = order[old]
        if other == task or mark[route[other]] or mark[state[behind, other]]:
            mark[other], dragged[count] = 1, other
            count += 1
        else:
            order[place], state[_PLACE, other] = other, place
            place += step
    for k in range(count):
        order[place], state[_PLACE, dragged[k]], mark[dragged[k]] = dragged[k], place, 0
        place += step


@compiled
def _banned_until(path: Ints, banned: Ints, first: int, last: int, forward: bool) -> int:
    until = 0
    for k in range(first + 1, last + 1):
        until = max(
            until, banned[path[k], path[first]] if forward else banned[path[last], path[k - 1]]
        )
    return until


@compiled
def _stretches(state: Ints, count: int, found: Ints) -> int:
    """List the stretches of the critical path that begin or end a block, and give their number.

    Nothing is gained at the front of a first block that starts at 0, or the back of the last.
    """
    path, total, begin = state[_PATH], 0, 0
    while begin < count:
        end = begin
        while end + 1 < count and state[_NEXT, path[end]] == path[end + 1]:
            end += 1
        for inner in range(begin, end):
            if inner == begin or end < count - 1:
                found[total, 0], found[total, 1] = inner, end
                total += 1
            if inner > begin and state[_HEAD, path[begin]] > 0:
                found[total, 0], found[total, 1] = begin, inner
                total += 1
        begin = end + 1
    return total


@compiled
def _choose(
    shop: JobShop, state: Ints, stretches: Ints, banned: Ints, now: int, record: int, stream: Ints
) -> tuple[int, int, bool]:
    """The best move that is not banned or beats the record, or else any; -1 first for none."""
    best, ties, seen = _FAR, 0, 0
    chosen = fallback = (-1, -1, False)
    for k in range(2 * len(stretches)):
        first, last, forward = stretches[k // 2, 0], stretches[k // 2, 1], k % 2 == 0
        if not forward and last == first + 1:
            continue
        value = _estimate(shop, state, first, last, forward)
        if value == _FAR or value > best:
            continue
        if value >= record and _banned_until(state[_PATH], banned, first, last, forward) > now:
            seen += 1
            fallback = (first, last, forward) if draw(stream, seen) == 0 else fallback
        else:
            ties = ties + 1 if value == best else 1
            best = value
            chosen = (first, last, forward) if draw(stream, ties) == 0 else chosen
    return chosen if ties else fallback


@compiled
def _search(
    shop: JobShop, state: Ints, order: Ints, memory: _Memory, patience: int, stream: Ints
) -> int:
    banned, stretches, kept = memory
    makespan = _retime(shop, state, order, np.int64(0), len(order) - 1)
    record, path, now, improved = _FAR, state[_PATH], 0, 0
    while now - improved < patience and now < 10 * patience:
        if makespan < record:
            record, improved = makespan, now
            for task in range(len(order)):
                kept[task] = state[_HEAD, task]
        now += 1
        count = _stretches(state, _critical_path(shop, state, makespan, stream), stretches)
        first, last, forward = _choose(shop, state, stretches[:count], banned, now, record, stream)
        if first < 0:
            break
        u, v, until = path[first], path[last], now + _TENURE + draw(stream, np.int64(_TENURE))
        for k in range(first + 1, last + 1):
            a, b = (u, path[k]) if forward else (path[k - 1], v)
            banned[a, b] = until
        low, high = state[_PLACE, u], state[_PLACE, v]
        _move(shop, state, order, u if forward else v, v if forward else u, forward)
        makespan = _retime(shop, state, order, low, high)
    return record


def machine_neighbours(shop: JobShop, order: Ints) -> tuple[Ints, Ints]:
    """Each task's previous and next on its machine, if they run in this order."""
    count = len(order)
    grouped = order[np.argsort(shop.machine[order], kind="stable")]
    same = shop.machine[grouped[1:]] == shop.machine[grouped[:-1]]
    previous, following = np.full((2, count + 1), count)
    previous[grouped[1:][same]] = grouped[:-1][same]
    following[grouped[:-1][same]] = grouped[1:][same]
    return previous, following


def _state(shop: JobShop, order: Ints) -> Ints:
    state = np.zeros((8, len(order) + 1), dtype=np.int64)
    state[_PREVIOUS], state[_NEXT] = machine_neighbours(shop, order)
    state[_PLACE, order] = np.arange(len(order))
    return state


def heads_and_tails(shop: JobShop, order: Ints) -> tuple[Ints, Ints]:
    state = _state(shop, order)
    _retime(shop, state, order, 0, len(order) - 1)
    return state[_HEAD, :-1], state[_TAIL, :-1]


def improve(shop: JobShop, order: Ints, patience: int, stream: Ints) -> tuple[int, Ints]:
    """The best makespan, with its starts, that is met from an order that respects the routes."""
    count = len(order)
    shapes = ((count, count), (2 * count, 2), count)
    memory = _Memory(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
    return _search(shop, _state(shop, order), order.copy(), memory, patience, stream), memory.starts

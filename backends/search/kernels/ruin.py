"""Ruin and recreate: take out a few strings of neighbouring items, and put them back."""

from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.goals import COST
from esched.backends.search.kernels.basics import any_machine, randint, uniform
from esched.backends.search.kernels.editing import put_in, take_out
from esched.backends.search.kernels.insertion import insert
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.world import World


@kernel
def _unplace(w: World, i: int, count: int) -> int:
    """List an item as having no place, and note the machine that it had."""
    w.unplaced[count], w.marks[i] = i, w.machine[i]
    return count + 1


@kernel
def _remove_string(w: World, m: int, time: float, count: int) -> int:
    first = w.next[w.items + m]
    while first < w.items and w.end[first] < time and w.next[first] < w.items:
        first = w.next[first]
    length = randint(w, 1, w.longest_string + 1)
    for _ in range(randint(w, 0, length)):
        first = w.prev[first] if w.prev[first] < w.items else first
    last, i = -1, first
    while length > 0 and i < w.items and not w.pinned[i]:
        count = _unplace(w, i, count)
        last, i, length = i, w.next[i], length - 1
    if last >= 0:
        take_out(w, first, last)
    return count


@kernel
def _remove_routes(w: World, count: int) -> int:
    """Take out the rest of some jobs too; an optional job always goes as a whole."""
    share = uniform(w) ** 2
    for position in range(count):
        i = w.unplaced[position]
        if i < w.tasks and (w.optional[i] or uniform(w) < share):
            for other in range(w.task_at[w.job[i]], w.task_at[w.job[i] + 1]):
                if w.machine[other] >= 0 and (w.optional[i] or not w.pinned[other]):
                    count = _unplace(w, other, count)
                    take_out(w, other, other)
    return count


@kernel
def _add_extra(w: World, i: int, time: float, count: int) -> int:
    """List a job or a service that was left out."""
    w.start[i] = time
    for other in range(i, w.task_at[w.job[i] + 1] if i < w.tasks else i + 1):
        count = _unplace(w, other, count)
    return count


@kernel
def ruin(w: World) -> int:
    """Fill `unplaced` with items that have no place, and count them."""
    seed, count = randint(w, 0, w.tasks if w.tasks else w.items), 0
    m, time = w.machine[seed], w.start[seed]
    if w.extra_count > 0 and uniform(w) < 0.2:
        extra = w.extras[randint(w, 0, w.extra_count)]
        if w.machine[extra] < 0:
            seed, m = extra, -1
            count = _add_extra(w, seed, w.horizon * uniform(w), count)
    for _ in range(randint(w, 1, w.most_strings + 1)):
        if m < 0:
            m = any_machine(w, randint(w, w.way_at[seed], w.way_at[seed + 1]))
            time = w.start[seed]
            if seed < w.tasks and uniform(w) > w.same_time:
                time = w.earliest[seed] + uniform(w) * (w.latest_end[seed] - w.earliest[seed])
            elif w.lines + w.crews > 0 and uniform(w) < 0.3:
                m = randint(w, 0, w.machines)
        count, m = _remove_string(w, m, time, count), -1
        seed = w.unplaced[randint(w, 0, count)] if count > 0 else seed
    return _remove_routes(w, count) if w.linked else count


@kernel
def _shuffle(w: World, count: int) -> None:
    """Order `unplaced` at random, or with long items first, but each route as it is written."""
    by_length, salt = uniform(w) < 0.4, randint(w, 1, 1 << 20)
    for position in range(count):
        i = w.unplaced[position]
        leader = w.task_at[w.job[i]] if i < w.tasks else i
        key = ((leader + 1) * salt * 40503 + leader * leader * salt) % 65521 / 65521
        w.keys[i] = -w.shortest[leader] * (1 + 0.3 * key) if by_length else key
        while position > 0:
            other = w.unplaced[position - 1]
            if w.keys[other] < w.keys[i] or (w.keys[other] == w.keys[i] and other < i):
                break
            w.unplaced[position], position = other, position - 1
        w.unplaced[position] = i


@kernel
def recreate(w: World, count: int, thorough: bool) -> bool:
    """Find the unplaced items new places, and say whether all that need one have one."""
    _shuffle(w, count)
    complete, spent = True, 0.0
    for position in range(count):
        i = w.unplaced[position]
        if i >= w.tasks and w.optional[i] and w.marks[i] >= 0 and uniform(w) < 0.2:
            continue
        first = w.task_at[w.job[i]] if i < w.tasks else i
        spent = 0.0 if i == first or not w.optional[i] else spent
        if spent < NEVER:
            cost = insert(w, i, w.marks[i])
            spent = spent + cost if cost < NEVER else NEVER
        if not w.optional[i] and spent >= NEVER:
            complete = False
            if not thorough:
                break
        elif i < w.tasks and w.optional[i] and i + 1 == w.task_at[w.job[i] + 1]:
            dear = spent > w.guide[COST] * w.worth[w.job[i]] and uniform(w) < 0.8
            for other in range(first, i + 1 if dear or spent >= NEVER else first):
                if w.machine[other] >= 0:
                    take_out(w, other, other)
    return complete


@kernel
def slide(w: World) -> bool:
    """Move a run of items that follow one another closely by a step or two."""
    first = last = randint(w, 0, w.items)
    if w.machine[first] < 0:
        return False
    while w.prev[first] < w.items and w.delay[first] < w.step / 2 and uniform(w) < 0.9:
        first = w.prev[first]
    while w.next[last] < w.items and w.delay[w.next[last]] < w.step / 2 and uniform(w) < 0.9:
        last = w.next[last]
    shift = w.step * randint(w, 1, 3) * (1.0 if uniform(w) < 0.5 else -1.0)
    before, after, i = w.prev[first], w.next[last], first
    take_out(w, first, last)
    while i != after:
        following = w.next[i]
        w.start[i] += shift
        put_in(w, i, before)
        before, i = i, following
    return True

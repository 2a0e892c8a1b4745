"""The cheapest place for one item among the gaps that are left."""

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.goals import (
    COMPLETION,
    COST,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    MOVED,
    SETUP_TIME,
    TARDINESS,
)
from esched.backends.search.kernels.arrays.prices import GUIDE
from esched.backends.search.kernels.arrays.schedule import CHEAPEST
from esched.backends.search.kernels.arrays.search import EFFORT
from esched.backends.search.kernels.basics import (
    area,
    changeover,
    failures,
    first_start,
    grid_down,
    grid_up,
    next_edge,
    pace,
    randint,
    stage_draw,
    uniform,
)
from esched.backends.search.kernels.editing import put_in
from esched.backends.search.kernels.ledger import choose_stay
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.profiles import crew_delay, meter_cost, read_meters, trace
from esched.backends.search.kernels.scoring import has_moved
from esched.backends.search.kernels.timing import cut, ready_time
from esched.backends.search.kernels.world import World

BLINK = 0.05
"""The chance that a better place is overlooked."""
MOST_MACHINES = 16
MOST_STARTS = 96
"""Of more machines in a way, or more steps in a gap, a sample is tried."""

# `offer` holds the best place so far, then the window that places must lie in.
PRICE_OF, WAY, BEFORE, START, FIRST_START, LAST_START, FIRST_END, LAST_END, STEPS = range(9)


@kernel
def _set_window(w: World, i: int) -> None:
    """Narrow the item's window by those tasks around it that have a place."""
    first, last, first_end, last_end = ready_time(w, i), w.latest_start[i], 0.0, w.latest_end[i]
    if i < w.tasks:
        job, other, lag = w.job[i], i, 0.0
        if i > w.task_at[job] and w.machine[i - 1] >= 0:
            last = min(last, w.end[i - 1] + w.wait_max[i])
        while other + 1 < w.task_at[job + 1] and w.machine[other + 1] < 0:
            other += 1
            lag += w.wait_min[other] + w.shortest[other]
        for link in range(w.link_at[2 * other + 1], w.link_at[2 * other + 2]):
            after = w.link[link]
            if w.machine[after] >= 0:
                last_end = min(last_end, w.start[after] - w.wait_min[after] - lag)
                if other == i:
                    first_end = max(first_end, w.start[after] - w.wait_max[after])
    elif w.optional[i]:
        reach = 4 * (w.shortest[i] + w.typical_hours) * uniform(w)
        first, last = max(first, w.start[i] - reach), min(last, w.start[i] + reach)
    w.offer[FIRST_START], w.offer[LAST_START] = first, last
    w.offer[FIRST_END], w.offer[LAST_END] = first_end, last_end


@kernel
def _energy_cost(w: World, way: int, m: int, start: float) -> float:
    cost, scale, paid = 0.0, pace(w, way, m), area(w, GUIDE, start)
    for stage in range(w.stage_at[way], w.stage_at[way + 1]):
        start += w.stage_hours[stage] * scale
        before, paid = paid, area(w, GUIDE, start)
        cost += (stage_draw(w, stage, m) - w.idle[m]) * (paid - before)
    return cost


@kernel
def _paused_cost(w: World, way: int, m: int, pieces: int, work: float) -> float:
    """As if the task drew its mean power throughout."""
    paid, energy = 0.0, 0.0
    for piece in range(pieces):
        paid += area(w, GUIDE, w.piece_to[piece]) - area(w, GUIDE, w.piece_from[piece])
    for stage in range(w.stage_at[way], w.stage_at[way + 1]):
        energy += (stage_draw(w, stage, m) - w.idle[m]) * w.stage_hours[stage]
    return paid * energy * pace(w, way, m) / work


@kernel
def _time_cost(w: World, i: int, m: int, start: float, end: float) -> float:
    job = w.job[i]
    for later in range(i + 1, w.task_at[job + 1]):
        end += w.wait_min[later] + w.shortest[later]
    cost = w.weight[job] * end * (w.guide[COMPLETION] + w.guide[FLOW_TIME] / w.jobs)
    cost += w.makespan_price * max(end - w.metric[MAKESPAN], 1e-3 * (end - w.metric[MAKESPAN]))
    late = end - w.due[job]
    if late > EPS:
        cost += w.weight[job] * (w.guide[TARDINESS] * late + w.guide[LATE_JOBS])
        cost += w.guide[MAX_TARDINESS] * max(late - w.metric[MAX_TARDINESS], 0.0)
    return cost + w.guide[MOVED] * has_moved(w, i, m, start)


@kernel
def _setup_cost(w: World, m: int, line: int, end: float) -> float:
    if line == 0:
        return 0.0
    hours = w.setup_hours[line]
    paid = area(w, GUIDE, end) - area(w, GUIDE, max(end - hours, 0.0))
    fixed = w.guide[COST] * w.setup_fee[line] + w.guide[SETUP_TIME] * hours
    return fixed + (w.setup_power[line] - w.idle[m]) * paid


@kernel
def _overuse(w: World, m: int, before: int, work: float) -> float:
    """Hours by which more work after an item would break the rules that count work."""
    excess = 0.0
    for duty in range(w.duty_at[m], w.duty_at[m + 1]):
        if w.duty_counts_work[duty]:
            i = before
            while i < w.items and w.duty[i] != duty:
                i = w.prev[i]
            total, i = w.duty_initial[duty] if i >= w.items else 0.0, w.next[i]
            while i < w.items and w.duty[i] != duty:
                total += w.way_hours[w.way[i]] * pace(w, w.way[i], m) * (i < w.tasks)
                i = w.next[i]
            excess += max(min(total + work - w.duty_period[duty], work), 0.0)
    return excess


@kernel
def _next_start(w: World, i: int, way: int, m: int, time: float, stride: float) -> float:
    """In continuous time, the cost can only turn where a stage's edge meets a period's."""
    if w.step > 0:
        following = time + stride
    else:
        following, offset = next_edge(w, time), 0.0
        for stage in range(w.stage_at[way], w.stage_at[way + 1]):
            offset += w.stage_hours[stage] * pace(w, way, m)
            following = min(following, next_edge(w, time + offset) - offset)
    return w.earlier_start[i] if time + EPS < w.earlier_start[i] < following else following


@kernel
def _try_gap(w: World, i: int, way: int, m: int, before: int, work: float) -> None:
    after, since = w.next[before], w.free[before]
    line, last_gap = changeover(w, m, w.last_family[before], w.family[i]), after >= w.items
    lead, base = w.setup_hours[line], 0.0
    old_until = until = w.start[after] - w.setup_hours[w.setup[after]]
    if w.family[i] >= 0:
        follower = after
        while follower < w.items and w.family[follower] < 0:
            follower = w.next[follower]
        new = changeover(w, m, w.family[i], w.family[follower])
        base = _setup_cost(w, m, new, w.start[follower])
        base -= _setup_cost(w, m, w.setup[follower], w.start[follower])
        until = w.start[after] - w.setup_hours[new] if follower == after else until
    repairs = w.repair[m] * failures(w, m, w.age[before], work) if i < w.tasks else 0.0
    last_end = min(until, w.offer[LAST_END], w.closes[m])
    first = max(since + lead, w.opens[m] + lead, w.offer[FIRST_START])
    first = grid_up(w, first if w.resumable[i] else max(first, w.offer[FIRST_END] - work - repairs))
    last = grid_down(w, min(last_end - work - repairs, w.offer[LAST_START]))
    if first > last + EPS:
        return
    if i < w.tasks:
        base += w.penalty * _overuse(w, m, before, work)
    rests = w.state_at[m] < w.state_at[m + 1]
    whole_gap = choose_stay(w, m, since, old_until, last_gap, w.rest[after]) if rests else 0.0
    stride = w.step * (1 + int((last - first) / max(w.step * MOST_STARTS, EPS) * 2 * uniform(w)))
    time = first_start(w, i, m, first, lead, work)
    while time <= last + EPS:
        following = _next_start(w, i, way, m, time, stride)
        pieces = cut(w, i, m, time, work, -1)
        end = w.piece_to[pieces - 1] + repairs
        delay = crew_delay(w, i, time, w.piece_to[0]) if w.crews else 0.0
        if w.crews and line > 0 and delay == 0:
            delay = crew_delay(w, w.items + line, time - lead, time)
        w.score[EFFORT] += 0.3
        if delay > 0:
            following = time + max(delay, 2 * EPS)
        elif w.offer[FIRST_END] - EPS <= end <= last_end + EPS:
            cost = base + _setup_cost(w, m, line, time)
            if pieces == 1:
                cost += _energy_cost(w, way, m, time)
            else:
                cost += _paused_cost(w, way, m, pieces, work)
            # Splitting a gap hardly ever saves anything, so a dear place is not priced in full.
            if rests and (w.supplied or cost < w.offer[PRICE_OF]):
                w.score[EFFORT] += 0.4
                cost += choose_stay(w, m, since, time - lead, False, CHEAPEST) - whole_gap
                cost += choose_stay(w, m, end, until, last_gap, w.rest[after])
            if w.timed and i < w.tasks:
                cost += _time_cost(w, i, m, time, end)
            _offer(w, way, before, time, cost)
        if time >= last - EPS:
            return
        time = first_start(w, i, m, min(following, last), lead, work)


@kernel
def _offer(w: World, way: int, before: int, start: float, cost: float) -> None:
    """Keep a place if it is the best so far, once the meters have had their say."""
    if w.lines and (w.supplied or cost < w.offer[PRICE_OF]):
        if w.offer[STEPS] < 0:
            w.offer[STEPS] = trace(w, way, w.machine[before])
        cost += meter_cost(w, start, int(w.offer[STEPS]), w.lines)
        w.score[EFFORT] += 0.5
    if cost < w.offer[PRICE_OF] - 1e-12 and (w.offer[BEFORE] < 0 or uniform(w) > BLINK):
        w.offer[PRICE_OF], w.offer[WAY], w.offer[BEFORE], w.offer[START] = cost, way, before, start


@kernel
def _try_machine(w: World, i: int, way: int, m: int) -> None:
    work, before = w.way_hours[way] * pace(w, way, m), w.items + m
    soonest = w.offer[FIRST_START] + work - EPS
    latest = min(w.offer[LAST_START], w.offer[LAST_END] - work) + EPS
    w.offer[STEPS] = -1.0
    while w.next[before] >= 0 and w.free[before] <= latest:
        until = w.start[w.next[before]]
        if until >= soonest and until >= w.free[before] + work - EPS:
            _try_gap(w, i, way, m, before, work)
        before = w.next[before]
        w.score[EFFORT] += 0.05


@kernel
def insert(w: World, i: int, home: int) -> float:
    """Give an item its cheapest place and return what that adds, or NEVER if it has none.

    The machine `home` is always tried, however many the item could use.
    """
    _set_window(w, i)
    read_meters(w)
    w.offer[PRICE_OF], w.offer[BEFORE] = NEVER, -1.0
    ways = w.way_at[i + 1] - w.way_at[i]
    first_way = randint(w, 0, ways)
    for way_turn in range(ways):
        way = w.way_at[i] + (first_way + way_turn) % ways
        first = w.group_at[w.way_group[way]]
        count = w.group_at[w.way_group[way] + 1] - first
        offset = randint(w, 0, count)
        for turn in range(count):
            m = w.group_machine[first + (offset + turn) % count]
            if turn < MOST_MACHINES or m == home or w.offer[BEFORE] < 0:
                _try_machine(w, i, way, m)
    if w.offer[BEFORE] >= 0:
        w.way[i], w.start[i], w.rest[i] = int(w.offer[WAY]), w.offer[START], CHEAPEST
        put_in(w, i, int(w.offer[BEFORE]))
    return w.offer[PRICE_OF]

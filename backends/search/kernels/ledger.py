"""Booking an item with the gap before it, and taking that back."""

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.goals import COST, SETUP_TIME
from esched.backends.search.kernels.arrays.machines import ENDS_ANY
from esched.backends.search.kernels.arrays.prices import GUIDE
from esched.backends.search.kernels.arrays.schedule import (
    CHEAPEST,
    CLOSING,
    FAULT,
    FORCED,
    STALE_FROM,
    STALE_TO,
    STAY_ON,
)
from esched.backends.search.kernels.arrays.search import EFFORT, STAYS
from esched.backends.search.kernels.basics import area, grid_down, grid_up, pace, stage_draw
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.profiles import draw, hold, surge
from esched.backends.search.kernels.timing import cut
from esched.backends.search.kernels.world import World


@kernel
def _stay_cost(w: World, m: int, state: int, down: float, first: float, last: float) -> float:
    """What a stay costs above idling, by the guide price."""
    closing, idle = w.tally[CLOSING], w.idle[m]
    rested, woken = area(w, GUIDE, min(first, closing)), area(w, GUIDE, min(last, closing))
    cost = (w.state_draws[state] - idle) * (woken - rested)
    if down < first:
        cost += (w.shutdown_power[state] - idle) * (rested - area(w, GUIDE, min(down, closing)))
    ready = area(w, GUIDE, min(last + w.startup[state], closing))
    return cost + (w.startup_power[state] - idle) * (ready - woken)


@kernel
def choose_stay(w: World, m: int, since: float, until: float, last: bool, rest: int) -> float:
    """Leave in `stay` the state, shutdown, start and end for a gap, and return what it costs.

    The state is -1 if the machine stays on. The `last` gap is the one up to the horizon's end.
    """
    w.stay[0] = -1.0
    first, stop, best = w.state_at[m], w.state_at[m + 1], NEVER
    down = grid_up(w, max(since, w.now, w.awake[m]))
    asleep = w.resting[m] >= 0 and since - 1e-9 <= w.resting_since[m] <= until + EPS
    forced = asleep or (last and w.ends_in[m] >= 0)
    if forced:
        first = w.resting[m] if asleep else w.ends_in[m]
        stop, down = first + 1, min(down, w.closes[m])
    elif rest == STAY_ON:
        stop = first
    elif rest == CHEAPEST:
        best = -1e-12
    else:
        first += rest - FORCED
        stop = min(stop, first + 1)
    for state in range(first, stop):
        begin = down + w.shutdown[state]
        if asleep:
            begin = w.resting_since[m]
            down = max(begin - w.shutdown[state], 0.0)
        end, shortest = w.horizon, 0.0
        if not (last and (forced or w.ends_in[m] == ENDS_ANY or w.startup[state] == 0)):
            end = grid_down(w, until - w.startup[state])
            shortest = w.at_least[state] if begin > EPS else 0.0
        if forced or end >= begin + shortest - EPS:
            begin = min(begin, w.horizon)
            cost = _stay_cost(w, m, state, down, begin, max(end, begin))
            if cost < best:
                best = cost
                w.stay[0], w.stay[1], w.stay[2], w.stay[3] = state, down, begin, max(end, begin)
    return best if w.stay[0] >= 0 else 0.0


@kernel
def _book_gap(w: World, i: int, since: float, until: float, sign: float) -> None:
    m, closing = w.machine[i], w.tally[CLOSING]
    if w.state_at[m] == w.state_at[m + 1]:
        return
    choose_stay(w, m, since, until, i >= w.items, w.rest[i])
    state, down, first, last = int(w.stay[0]), w.stay[1], w.stay[2], w.stay[3]
    if state < 0:
        return
    draw(w, m, down, min(first, closing), w.shutdown_power[state], sign)
    draw(w, m, first, min(last, closing), w.state_draws[state], sign)
    if w.surges and w.startup_surge[state] > 0 and last < closing - EPS:
        surge(w, m, last, w.startup_surge[state], sign)
    draw(w, m, last, min(last + w.startup[state], closing), w.startup_power[state], sign)
    if w.recording:
        at = 4 * int(w.score[STAYS])
        w.stays[at], w.stays[at + 1] = m, state - w.state_at[m]
        w.stays[at + 2], w.stays[at + 3] = first, last
        w.score[STAYS] += 1


@kernel
def _overdue(w: World, duty: int, time: float) -> float:
    """Hours by which a calendar duty's period has run out."""
    if w.duty_counts_work[duty]:
        return 0.0
    return max(time - w.counter[duty] - w.duty_period[duty], 0.0)


@kernel
def _book_service(w: World, i: int, start: float, end: float, sign: float) -> None:
    power = w.stage_power[w.stage_at[w.way[i]]]
    draw(w, w.machine[i], start, min(end, w.tally[CLOSING]), power, sign)
    w.tally[COST] += sign * w.fee[i]
    duty = w.duty[i]
    if duty >= 0:
        w.tally[FAULT] += sign * _overdue(w, duty, start)
        w.counter[duty] = 0.0 if w.duty_counts_work[duty] else start


@kernel
def _book_work(w: World, i: int, start: float, end: float, done: float, sign: float) -> None:
    """One piece of a task, of which `done` hours lie in earlier pieces."""
    m, way = w.machine[i], w.way[i]
    if w.surges and w.surge[m] > 0:
        busy = max(w.busy[m], w.awake[m]) if 0 < w.awake[m] <= start + EPS else w.busy[m]
        if busy <= grid_down(w, start) - w.step + EPS:
            surge(w, m, start, w.surge[m], sign)
    time, scale = start - done, pace(w, way, m)
    for stage in range(w.stage_at[way], w.stage_at[way + 1]):
        until = time + w.stage_hours[stage] * scale
        draw(w, m, max(time, start), min(until, end), stage_draw(w, stage, m), sign)
        time = until
    for duty in range(w.duty_at[m], w.duty_at[m + 1]):
        if w.duty_counts_work[duty]:
            w.counter[duty] += end - start
            over = w.counter[duty] - w.duty_period[duty]
            w.tally[FAULT] += sign * max(min(over, end - start), 0.0)


@kernel
def _lateness(w: World, i: int) -> float:
    closes = w.closes[w.machine[i]]
    late = max(w.start[i] - w.latest_start[i], w.end[i] - min(w.latest_end[i], closes))
    return late if late > EPS else 0.0


@kernel
def book(w: World, i: int, sign: float) -> None:
    """Add a scheduled item and the gap before it to all sums, or with a sign of -1 remove them."""
    m, time, line = w.machine[i], w.since[i], w.setup[i]
    w.score[EFFORT] += 1
    if i >= w.items:
        _book_gap(w, i, time, w.horizon, sign)
        for duty in range(w.duty_at[m], w.duty_at[m + 1]):
            w.tally[FAULT] += sign * _overdue(w, duty, w.horizon)
        return
    w.tally[FAULT] += sign * _lateness(w, i)
    if w.nested[w.prev[i]] > 0:
        return
    begin = w.start[i] - w.setup_hours[line]
    _book_gap(w, i, time, begin, sign)
    if line > 0:
        draw(w, m, begin, w.start[i], w.setup_power[line], sign)
        hold(w, w.items + line, begin, w.start[i], sign)
        w.tally[SETUP_TIME] += sign * w.setup_hours[line]
        w.tally[COST] += sign * w.setup_fee[line]
    work, done = w.way_hours[w.way[i]] * pace(w, w.way[i], m), 0.0
    for piece in range(cut(w, i, m, w.start[i], work, w.next[i])):
        item, start, end = w.piece_item[piece], w.piece_from[piece], w.piece_to[piece]
        if piece > 0 and start > time + EPS:
            _book_gap(w, i, time, start, sign)
        if item < w.tasks:
            _book_work(w, i, start, end, done, sign)
            done += end - start
        else:
            _book_service(w, item, start, end, sign)
        hold(w, item, start, end, sign)
        time = end
    w.busy[m] = max(w.busy[m], w.end[i]) if i < w.tasks else w.busy[m]


@kernel
def rewind(w: World, m: int) -> None:
    """Make ready to book a machine's items from its first."""
    asleep = w.resting[m] >= 0 and w.resting_since[m] == 0
    w.busy[m], w.surge_cell[m] = 0.0 if asleep else -NEVER, -1
    for duty in range(w.duty_at[m], w.duty_at[m + 1]):
        w.counter[duty] = w.duty_initial[duty]


@kernel
def book_machine(w: World, m: int, sign: float) -> None:
    rewind(w, m)
    i = w.next[w.items + m]
    while i >= 0:
        book(w, i, sign)
        i = w.next[i]


@kernel
def clear(w: World, closing: float) -> None:
    """Empty all sums, for a site that closes at a time."""
    for entry in range(CLOSING):
        w.tally[entry] = 0.0
    w.tally[CLOSING], w.tally[STALE_FROM], w.tally[STALE_TO] = closing, 0.0, w.cells
    for cell in range(w.cells):
        w.load[cell] = w.standing[cell] * min(max(closing / w.cell - cell, 0.0), 1.0)
    for cell in range(w.cells * w.surges):
        w.surged[cell] = w.past_surges[cell]
    for cell in range(w.crews * w.crew_cells):
        w.spare[cell] = w.capacity[cell]
    w.score[EFFORT] += 0.02 * (w.cells + w.crews * w.crew_cells)

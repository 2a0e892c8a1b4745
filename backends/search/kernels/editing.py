"""Changing a schedule: one item at a time, or all of it from a list."""

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays.schedule import CLOSING
from esched.backends.search.kernels.arrays.search import EFFORT, KEEP_DELAYS, STAYS
from esched.backends.search.kernels.basics import uniform
from esched.backends.search.kernels.ledger import book, book_machine, clear, rewind
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.profiles import crew_delay, meter_cost, read_meters, trace
from esched.backends.search.kernels.timing import schedule
from esched.backends.search.kernels.world import World


@kernel
def tail_of(w: World, m: int) -> int:
    return w.items + w.machines + m


@kernel
def join(w: World, before: int, after: int) -> None:
    w.next[before], w.prev[after] = after, before


@kernel
def _settle(w: World, m: int, i: int, booked: bool) -> None:
    """Schedule and book items from one on, for as long as the change reaches."""
    whole = w.coupled[m] > 0
    if whole:
        rewind(w, m)
        i = w.next[w.items + m]
    while i >= 0:
        if booked and not whole:
            book(w, i, -1.0)
        free, last_family = w.free[i], w.last_family[i]
        schedule(w, i, 0.0)
        book(w, i, 1.0)
        if booked and not whole and w.free[i] == free and w.last_family[i] == last_family:
            return
        i, booked = w.next[i], True


@kernel
def take_out(w: World, first: int, last: int) -> None:
    """Remove a run of items from their machine. They keep their ways and starts."""
    m, before, after = w.machine[first], w.prev[first], w.next[last]
    if w.coupled[m]:
        book_machine(w, m, -1.0)
    while first != after:
        if not w.coupled[m]:
            book(w, first, -1.0)
        w.machine[first], first = -1, w.next[first]
    join(w, before, after)
    _settle(w, m, after, True)


@kernel
def put_in(w: World, i: int, before: int) -> None:
    """Add an item after another. Later ones make room by starting later."""
    m = w.machine[before]
    if w.coupled[m]:
        book_machine(w, m, -1.0)
    w.machine[i] = m
    join(w, i, w.next[before])
    join(w, before, i)
    _settle(w, m, i, False)


@kernel
def _wait_for_room(w: World, i: int, pieces: int) -> None:
    """Put an item off until the crews and the limits let it in, if they ever do."""
    first, delay, line = w.start[i], w.delay[i], w.setup[i]
    last = min(w.latest_start[i], w.latest_end[i] - w.shortest[i]) + EPS
    steps = trace(w, w.way[i], w.machine[i]) if w.all_limit_lines else 0
    read_meters(w)
    while True:
        start = time = w.start[i]
        if line > 0:
            time += crew_delay(w, w.items + line, start - w.setup_hours[line], start)
        for piece in range(pieces):
            short = crew_delay(w, w.piece_item[piece], w.piece_from[piece], w.piece_to[piece])
            time = max(time, start + (short if pieces == 1 else min(short, w.crew_cell)))
        while steps > 0 and time <= last and meter_cost(w, time, steps, w.all_limit_lines) > 1e-12:
            time += w.step
            w.score[EFFORT] += 0.3
        if time == start:
            break
        w.start[i] = first if time > last else time + (0.0 if time > start + 2 * EPS else 2 * EPS)
        pieces = schedule(w, i, 0.0)
        if time > last or w.start[i] <= start:
            break
    w.delay[i] = delay


@kernel
def rebuild(w: World, count: int, keep_delays: bool, patient: bool) -> None:
    """Schedule the first items of `order` afresh, in that order, none before its `start`."""
    clear(w, w.horizon if w.cells else w.tally[CLOSING])
    for m in range(w.machines):
        join(w, w.items + m, tail_of(w, m))
        rewind(w, m)
    for position in range(count):
        i = w.order[position]
        tail = tail_of(w, w.machine[i])
        join(w, w.prev[tail], i)
        join(w, i, tail)
    patient = patient and w.all_limit_lines + w.crews > 0
    for position in range(count + w.machines):
        i = w.order[position] if position < count else tail_of(w, position - count)
        pieces = schedule(w, i, w.delay[i] if keep_delays else 0.0)
        if patient and pieces > 0:
            _wait_for_room(w, i, pieces)
        book(w, i, 1.0)


@kernel
def reschedule(w: World, task: int, count: int) -> None:
    """Rebuild for a caller that makes its own moves and judges the plan itself."""
    w.score[STAYS] = 0.0
    rebuild(w, count, task == KEEP_DELAYS, uniform(w) < w.patient)


@kernel
def rebook(w: World, closing: float) -> None:
    """Work out all sums afresh, with no change to any time."""
    clear(w, closing)
    for m in range(w.machines):
        book_machine(w, m, 1.0)

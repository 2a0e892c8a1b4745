"""The stays in rest states that go with a machine's bookings."""

from esched.backends.search.boundary import EPS, now_of
from esched.backends.search.greedy.timeline import Timeline
from esched.dsl.model.plan import Stay


def stays_of(line: Timeline, thrifty: bool) -> list[Stay]:
    """Those that `initially` and `finally` force and, if thrifty, those that save energy."""
    if not line.machine.states:
        return []
    stays, resting = list(line.boundary.over), line.boundary.resting
    now = now_of(line.plant)
    idle_from = max(now, line.boundary.awake)
    for start, end in line.busy():
        if resting and start >= resting.start - EPS:
            stays.append(_woken_by(line, resting, start))
            resting = None
        elif thrifty and start > idle_from + EPS:
            stays += _best_stay(line, idle_from, start)
        idle_from = max(idle_from, end)
    return stays + _last_stays(line, resting, idle_from, thrifty)


def _woken_by(line: Timeline, stay: Stay, time: float) -> Stay:
    end = line.grid.down(time - line.machine.states[stay.state].startup)
    return stay._replace(end=max(end, stay.start))


def _last_stays(
    line: Timeline, resting: Stay | None, idle_from: float, thrifty: bool
) -> list[Stay]:
    machine, length = line.machine, line.plant.horizon.length
    stays = []
    if resting:
        instant = machine.ends_in == "on" and not machine.states[resting.state].startup
        if instant or machine.ends_in in ("any", resting.state):
            return [resting._replace(end=length)]
        stays.append(_woken_by(line, resting, line.boundary.closes))
        idle_from = length
    if isinstance(machine.ends_in, int):
        down = (
            min(line.grid.up(idle_from), line.boundary.closes) if thrifty else line.boundary.closes
        )
        start = down + (machine.states[machine.ends_in].shutdown or 0.0)
        return [*stays, Stay(line.index, machine.ends_in, start, length)]
    if thrifty:
        stays += _best_stay(line, idle_from, length, for_good=machine.ends_in == "any")
    return stays


def _best_stay(line: Timeline, start: float, end: float, for_good: bool = False) -> list[Stay]:
    """The stay that saves most energy between two times, if any saves some."""
    machine, best, most = line.machine, [], 1e-9
    for number, state in enumerate(machine.states):
        if state.shutdown is None:
            continue
        first = line.grid.up(start) + state.shutdown
        last = end if for_good else line.grid.down(end - state.startup)
        saved = machine.kwh_saved(state, last - first, for_good)
        if last - first >= (0.0 if for_good else state.at_least) and saved > most:
            best, most = [Stay(line.index, number, first, last)], saved
    return best

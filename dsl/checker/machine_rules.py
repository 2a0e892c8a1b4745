"""The rules of a machine: one thing at a time, its shifts, and its rest states."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.timeline import Interval, Lane, Rest, Run, open_hours, service_end
from esched.dsl.checker.tolerance import before, off_grid
from esched.dsl.checker.words import hours, instant, stretch, task_name
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Need


class Claim(NamedTuple):
    """A stretch for which something needs the machine to itself, and maybe resources."""

    start: float
    end: float
    owner: Run | Service | Rest
    needs: tuple[Need, ...] = ()
    part: str = ""


def machine_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    yield from _overlap_faults(plant, lane)
    yield from _start_faults(plant, lane)
    yield from _shift_faults(plant, lane)


def claims_of(plant: Plant, lane: Lane) -> Iterator[Claim]:
    for run in lane.runs:
        if run.setup and run.setup.duration:
            yield Claim(run.begin, run.task.start, run, run.setup.needs, "the setup for ")
        for start, end in run.pieces:
            yield Claim(start, end, run, run.operation.needs)
        if before(run.pieces[-1][1], run.end):
            yield Claim(run.pieces[-1][1], run.end, run, part="the expected repairs after ")
    for service in lane.services:
        needs = plant.maintenance[service.rule].needs
        yield Claim(service.start, service_end(plant, service), service, needs)
    for rest in lane.rests:
        yield Claim(rest.begin, rest.finish, rest)


def _describe(plant: Plant, claim: Claim) -> str:
    owner = claim.owner
    if isinstance(owner, Run):
        name = claim.part + task_name(plant, owner.task)
    elif isinstance(owner, Service):
        name = f"maintenance {plant.maintenance[owner.rule].name}"
    else:
        slow = (owner.begin, owner.finish) != (owner.stay.start, owner.stay.end)
        name = f"state {owner.state.name}" + (" with its shutdown and startup" if slow else "")
    return f"{name} ({stretch(plant, claim.start, claim.end)})"


def _overlap_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    """Each claim is held against the earlier one that reaches furthest.

    A paused task lets services and rest in. It keeps other tasks out without a rule of its own,
    since none can work while it is paused.
    """
    holder: Claim | None = None
    for claim in sorted(claims_of(plant, lane), key=lambda claim: claim[:2]):
        if holder and before(claim.start, holder.end) and before(holder.start, claim.end):
            yield Fault(
                f"on {lane.machine.name}, {_describe(plant, claim)} overlaps "
                f"{_describe(plant, holder)}",
                lane.machine.span,
            )
        if holder is None or claim.end > holder.end:
            holder = claim


def _start_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    for run in lane.runs:
        start = run.task.start
        if run.setup and before(run.begin, 0.0) and not before(start, 0.0):
            yield Fault(
                f"{task_name(plant, run.task)} starts at {instant(plant, start)}, so its setup of "
                f"{hours(run.setup.duration)} on {lane.machine.name} begins before the horizon",
                run.setup.span,
            )
        if before(start, run.pieces[0][0]):
            yield Fault(
                f"{task_name(plant, run.task)} starts at {instant(plant, start)}, but "
                f"{lane.machine.name} is unavailable or in maintenance until "
                f"{instant(plant, run.pieces[0][0])}",
                lane.machine.place("available"),
            )


def _shift_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    if lane.machine.available is None or not lane.runs:
        return
    windows = open_hours(plant, lane.machine)
    for run in lane.runs:
        claims = [] if run.operation.resumable else [Claim(*run.pieces[0], run)]
        if run.setup and run.setup.duration:
            claims.append(Claim(run.begin, run.task.start, run, part="the setup for "))
        for claim in claims:
            if (closed := _first_closed(windows, claim)) is not None:
                yield Fault(
                    f"{_describe(plant, claim)} needs {lane.machine.name}, which is not available "
                    f"at {instant(plant, closed)}",
                    lane.machine.place("available"),
                )


def _first_closed(windows: list[Interval], claim: Claim) -> float | None:
    opened = bisect_right(windows, claim.start + TIME_TOLERANCE, key=lambda window: window[0])
    closes = windows[opened - 1][1]
    return max(closes, claim.start) if before(closes, claim.end) else None


def state_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    machine, rests = lane.machine, lane.rests
    if machine.initially is not None and not (rests and rests[0].initial):
        yield Fault(
            f"{machine.name} is initially in state {machine.states[machine.initially].name}, "
            f"but the plan has no such stay from {instant(plant, 0.0)}",
            machine.place("initially"),
        )
    for position, rest in enumerate(rests):
        follows_final = position > 0 and rests[position - 1].final
        for problem in _stay_problems(plant, rest, follows_final):
            yield Fault(
                f"{machine.name} is in state {rest.state.name} "
                f"{stretch(plant, rest.stay.start, rest.stay.end)}, but {problem.message}",
                problem.span,
            )
    yield from _final_state_faults(lane)


def _stay_problems(plant: Plant, rest: Rest, follows_final: bool) -> Iterator[Fault]:
    stay, state, horizon = rest.stay, rest.state, plant.horizon
    if before(stay.end, stay.start):
        yield Fault("that ends before it starts", state.span)
    elif (
        before(stay.end - stay.start, state.at_least) and before(0.0, stay.start) and not rest.final
    ):
        yield Fault(f"a stay lasts at least {hours(state.at_least)}", state.place("at_least"))
    if state.shutdown is None and not rest.initial:
        yield Fault("it never shuts down into that state", state.place("shutdown"))
    if follows_final:
        yield Fault("the stay before it lasts to the horizon's end", state.span)
    if before(rest.begin, 0.0):
        yield Fault("its shutdown then begins before the horizon", state.place("shutdown"))
    if before(horizon.length, rest.finish):
        what = "that" if rest.final else "its startup then"
        yield Fault(f"{what} ends after the horizon", state.place("startup"))
    if off_grid(rest.begin, horizon.step):
        begin = instant(plant, rest.begin)
        yield Fault(f"its shutdown then begins at {begin}, off the grid", horizon.span)
    if not rest.final and off_grid(stay.end, horizon.step):
        yield Fault("its startup then begins off the grid", horizon.span)


def _final_state_faults(lane: Lane) -> Iterator[Fault]:
    machine = lane.machine
    last = lane.rests[-1] if lane.rests and lane.rests[-1].final else None
    if machine.ends_in == "any":
        return
    if machine.ends_in == "on":
        wanted, holds = "on", last is None or not last.state.startup
    else:
        wanted = f"in state {machine.states[machine.ends_in].name}"
        holds = last is not None and last.stay.state == machine.ends_in
    if not holds:
        found = f"in state {last.state.name}" if last else "on"
        yield Fault(f"{machine.name} must end {wanted}, but ends {found}", machine.place("ends_in"))

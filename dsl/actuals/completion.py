"""What a bare list of work leaves unsaid: services with a fixed time, and when machines rest."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import Checker
from esched.dsl.checker.entries import read_entries
from esched.dsl.checker.timeline import Interval, Lane, lay_out, service_end
from esched.dsl.checker.tolerance import before
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan, Service, Stay
from esched.dsl.model.plant import Plant, fixed_services
from esched.dsl.model.time import Horizon


class Completed(NamedTuple):
    plan: Plan
    """The services and stays that were added come after its own."""
    audit: Audit


def completed(plant: Plant, plan: Plan) -> Completed:
    """Machines without a stay rest wherever that saves energy, unless it raises the cost.

    It can, through a startup's surge, and a guess must not make a baseline dearer.
    """
    plan = changed(plan, services=(*plan.services, *_unlisted_services(plant, plan)))
    silent = [lane for lane in _lanes(plant, plan) if lane.machine.states and not lane.rests]
    choices = dict.fromkeys(
        tuple(stay for lane in silent for stay in _stays(plant.horizon, lane, thrifty))
        for thrifty in (True, False)
    )
    checker, plans = Checker(plant), (changed(plan, stays=plan.stays + s) for s in choices)
    priced = (Completed(each, checker.audit(each)) for each in plans)
    return min(priced, key=lambda each: round(each.audit.metrics[Metric.COST], 6))


def squeezed_setups(plant: Plant, audit: Audit) -> int:
    """How many add their draw to that of earlier work, as the times leave them no room."""
    count, busy = 0, dict[int, float]()
    for block in audit.blocks:
        until = busy.get(block.machine, -math.inf)
        if block.kind == "work":
            busy[block.machine] = max(until, block.end)
        elif block.kind == "setup" and block.power > plant.machines[block.machine].idle:
            count += before(block.start, until)
    return count


def left_on(plant: Plant, plan: Plan) -> Iterator[int]:
    """The machines that idle up to the horizon's end, though a rest would save energy."""
    horizon = plant.horizon
    for lane in _lanes(plant, plan):
        gap = max((0.0, *(block.end for block in lane.blocks))), horizon.length
        stays = (_stay(horizon, lane, n, gap, True) for n in range(len(lane.machine.states)))
        if lane.machine.ends_in == "any" and any(each and each[0] > 1e-9 for each in stays):
            yield lane.number


def _lanes(plant: Plant, plan: Plan) -> list[Lane]:
    return list(lay_out(plant, read_entries(plant, plan)).lanes)


def _unlisted_services(plant: Plant, plan: Plan) -> Iterator[Service]:
    """A machine that worked through a service's time evidently did not have it then."""
    listed, lanes = {service[:2] for service in plan.services}, _lanes(plant, plan)
    for service in fixed_services(plant):
        end = service_end(plant, service)
        runs = (run for run in lanes[service.machine].runs if not run.operation.resumable)
        busy = any(before(run.task.start, end) and before(service.start, run.end) for run in runs)
        if service[:2] not in listed and not busy:
            yield service


def _stays(horizon: Horizon, lane: Lane, thrifty: bool) -> Iterator[Stay]:
    machine = lane.machine
    for start, end in _gaps(lane, horizon.length):
        ends_in = "on" if before(end, horizon.length) else machine.ends_in
        if not start and (state := machine.initially) is not None:
            stop = _down(horizon, end - machine.states[state].startup) if ends_in == "on" else end
            # Without the time to start up, it was evidently on.
            yield from [Stay(lane.number, state, 0.0, stop)] if stop >= 0 else []
        elif isinstance(ends_in, int) or thrifty:
            states = [ends_in] if isinstance(ends_in, int) else range(len(machine.states))
            options = (_stay(horizon, lane, n, (start, end), ends_in != "on") for n in states)
            best = max(filter(None, options), default=None)
            yield from [best[1]] if best and (best[0] > 1e-9 or isinstance(ends_in, int)) else []


def _gaps(lane: Lane, length: float) -> Iterator[Interval]:
    """The first is there even if it has no length, as a machine may start up at once."""
    free = 0.0
    for block in lane.blocks:
        if before(0.0, block.end) and before(block.start, length):
            if before(free, block.start) or not free:
                yield free, block.start
            free = max(free, block.end)
    if not before(length, free):
        yield free, length


def _stay(
    horizon: Horizon, lane: Lane, number: int, gap: Interval, for_good: bool
) -> tuple[float, Stay] | None:
    """The kWh that a stay in a gap saves, and the stay, if the state allows one."""
    state = lane.machine.states[number]
    if state.shutdown is None:
        return None
    start = state.shutdown - _down(horizon, -gap[0])
    end = gap[1] if for_good else _down(horizon, gap[1] - state.startup)
    if before(end - start, 0.0 if for_good else state.at_least):
        return None
    return lane.machine.kwh_saved(state, end - start, for_good), Stay(
        lane.number, number, start, end
    )


def _down(horizon: Horizon, time: float) -> float:
    """The last grid point up to a time."""
    step = horizon.step
    return math.floor((time + TIME_TOLERANCE) / step) * step if step else time

"""The rule of resources: never more units in use than there are."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.timeline import Run, Timeline, service_end
from esched.dsl.checker.tolerance import before, slack
from esched.dsl.checker.words import instant, listed, number, service_name, task_name
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Resource


class _Hold(NamedTuple):
    start: float
    end: float
    units: float
    owner: Run | Service
    part: str = ""


def crew_faults(plant: Plant, timeline: Timeline) -> Iterator[Fault]:
    if not plant.resources:
        return
    holds: list[list[_Hold]] = [[] for _ in plant.resources]
    for resource, hold in _holds(plant, timeline):
        if before(hold.start, hold.end):
            holds[resource].append(hold)
    for spec, held in zip(plant.resources, holds, strict=True):
        yield from _shortages(plant, spec, held)


def _holds(plant: Plant, timeline: Timeline) -> Iterator[tuple[int, _Hold]]:
    for lane in timeline.lanes:
        for run in lane.runs:
            for need in run.operation.needs:
                for start, end in run.pieces:
                    yield need.resource, _Hold(start, end, need.units, run)
            for need in run.setup.needs if run.setup else ():
                hold = _Hold(run.begin, run.task.start, need.units, run, "the setup for ")
                yield need.resource, hold
        for service in lane.services:
            for need in plant.maintenance[service.rule].needs:
                end = service_end(plant, service)
                yield need.resource, _Hold(service.start, end, need.units, service)


def _shortages(plant: Plant, resource: Resource, holds: list[_Hold]) -> Iterator[Fault]:
    """One fault for each unbroken stretch of shortage, told as it stands when it begins."""
    edges, capacities = resource.capacity.edges, resource.capacity.values
    changes = [(edge, -1) for edge in edges]
    changes += [(time, index) for index, hold in enumerate(holds) for time in hold[:2]]
    active: dict[int, _Hold] = {}
    used, piece, short = 0.0, -1, False
    for (time, index), (until, _) in pairwise(sorted(changes)):
        if index < 0:
            piece += 1
        elif index in active:
            used -= active.pop(index).units
        else:
            active[index] = holds[index]
            used += holds[index].units
        if not before(time, until) or not 0 <= piece < len(capacities):
            continue
        was_short, short = short, used > capacities[piece] + slack(capacities[piece])
        if short and not was_short:
            names = listed([_name(plant, hold) for hold in active.values()])
            yield Fault(
                f"{resource.name} has a capacity of {number(capacities[piece])} at "
                f"{instant(plant, time)}, but the need is {number(used)}, for {names}",
                resource.place("capacity"),
            )


def _name(plant: Plant, hold: _Hold) -> str:
    if isinstance(hold.owner, Service):
        return service_name(plant, hold.owner)
    return hold.part + task_name(plant, hold.owner.task)

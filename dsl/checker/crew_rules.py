"""The rule of resources: never more units in use than there are."""

from collections.abc import Iterator
from itertools import pairwise

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.machine_rules import Claim, claims_of
from esched.dsl.checker.timeline import Run, Timeline
from esched.dsl.checker.tolerance import before, slack
from esched.dsl.checker.words import instant, number, service_name, task_name
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Resource
from esched.dsl.spelling import listed

_Hold = tuple[Claim, float]
"""With the units that it needs of one resource."""


def crew_faults(plant: Plant, timeline: Timeline) -> Iterator[Fault]:
    if not plant.resources:
        return
    holds: list[list[_Hold]] = [[] for _ in plant.resources]
    for lane in timeline.lanes:
        for claim in claims_of(plant, lane):
            for need in claim.needs if before(claim.start, claim.end) else ():
                holds[need.resource].append((claim, need.units))
    for resource, held in zip(plant.resources, holds, strict=True):
        yield from _shortages(plant, resource, held)


def _shortages(plant: Plant, resource: Resource, holds: list[_Hold]) -> Iterator[Fault]:
    """One fault for each unbroken stretch of shortage, told as it stands when it begins."""
    edges, capacities = resource.capacity.edges, resource.capacity.values
    changes = [(edge, -1) for edge in edges]
    changes += [(time, index) for index, (claim, _) in enumerate(holds) for time in claim[:2]]
    active: dict[int, _Hold] = {}
    used, piece, short = 0.0, -1, False
    for (time, index), (until, _) in pairwise(sorted(changes)):
        if index < 0:
            piece += 1
        elif index in active:
            used -= active.pop(index)[1]
        else:
            active[index] = holds[index]
            used += holds[index][1]
        if not before(time, until) or not 0 <= piece < len(capacities):
            continue
        was_short, short = short, used > capacities[piece] + slack(capacities[piece])
        if short and not was_short:
            names = listed([_name(plant, claim) for claim, _ in active.values()], "and", 4)
            yield Fault(
                f"{resource.name} has a capacity of {number(capacities[piece])} at "
                f"{instant(plant, time)}, but the need is {number(used)}, for {names}",
                resource.place("capacity"),
            )


def _name(plant: Plant, claim: Claim) -> str:
    if isinstance(claim.owner, Run):
        return claim.part + task_name(plant, claim.owner.task)
    assert isinstance(claim.owner, Service)  # resting needs no resources
    return service_name(plant, claim.owner)

"""Changed copies of a plant: without some statements, or with a longer horizon."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

from esched.dsl.model.copies import changed, changed_at, omitting, renumbered, without_jobs
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine, Maintenance, Operation, Setup, Way
from esched.dsl.model.tariff import Tariff
from esched.dsl.model.time import Series
from esched.planning.advice.conflicts.statements import UNSAID, Statement

Needy = TypeVar("Needy", Operation, Setup, Maintenance)
Placed = TypeVar("Placed", Way, Maintenance)


def with_lines(plant: Plant, values: Mapping[Statement, object]) -> Plant:
    """Give new values to single lines of jobs, operations and machines."""
    jobs, machines = list(plant.jobs), list(plant.machines)
    for line, value in values.items():
        update = {line.field or "": value}
        for member in line.members:
            if line.part == "machines":
                machines[member] = _changed_machine(machines[member], update)
            elif line.operation is None:
                jobs[member] = changed(jobs[member], **update)
            else:
                route = changed_at(jobs[member].operations, [line.operation], **update)
                jobs[member] = changed(jobs[member], operations=route)
    return changed(plant, jobs=tuple(jobs), machines=tuple(machines))


def _changed_machine(machine: Machine, update: dict[str, object]) -> Machine:
    if "surge" in update:
        machine = changed(machine, states=tuple(changed(s, **update) for s in machine.states))
    return changed(machine, **update)


def without(plant: Plant, dropped: Collection[Statement]) -> Plant:
    """The plant as if the spec did not hold these statements."""
    gone: dict[str, set[int]] = defaultdict(set)
    for statement in dropped:
        if statement.field in (None, "initially"):
            gone[statement.field or statement.part].update(statement.members)
    plant = with_lines(plant, {s: UNSAID[s.field] for s in dropped if s.field})
    if plant.past:
        stays = tuple(s for s in plant.past.stays if s.machine not in gone["initially"])
        plant = changed(plant, past=None if "past" in gone else changed(plant.past, stays=stays))
    site = changed(
        plant.site,
        limits=omitting(plant.site.limits, gone["limits"]),
        base=None if "base" in gone else plant.site.base,
    )
    plant = changed(
        plant, site=site, requirements=omitting(plant.requirements, gone["requirements"])
    )
    plant = _without_maintenance(without_jobs(plant, gone["jobs"]), gone["maintenance"])
    return _without_needs(plant, gone["resources"]) if gone["resources"] else plant


def _without_maintenance(plant: Plant, dropped: set[int]) -> Plant:
    """A service that undoes wear stays allowed, or dropping its rule could make things worse."""
    helpful = {
        index
        for index in dropped
        if not plant.maintenance[index].keeps_age
        and any(plant.machines[machine].fails for machine in plant.maintenance[index].machines)
    }
    rules = changed_at(plant.maintenance, helpful, timing="worthwhile", window=None, period=None)
    numbers = renumbered(len(rules), dropped - helpful)
    past = plant.past
    if past:
        kept = (s._replace(rule=numbers[s.rule]) for s in past.services if s.rule in numbers)
        past = changed(past, services=tuple(kept))
    return changed(plant, maintenance=omitting(rules, dropped - helpful), past=past)


def _without_needs(plant: Plant, resources: set[int]) -> Plant:
    def freed(item: Needy) -> Needy:
        return changed(item, needs=tuple(n for n in item.needs if n.resource not in resources))

    return changed(
        plant,
        jobs=tuple(
            changed(j, operations=tuple(freed(o) for o in j.operations)) for j in plant.jobs
        ),
        machines=tuple(
            changed(m, setups=tuple(freed(s) for s in m.setups)) for m in plant.machines
        ),
        maintenance=tuple(freed(rule) for rule in plant.maintenance),
    )


def money_is_required(plant: Plant) -> bool:
    return any(name.unit == "money" for r in plant.requirements for name in r.goal.weights)


def as_feasibility(plant: Plant) -> Plant:
    """Any plan will do, so prices go too unless a `require` reads them."""
    tariff = plant.tariff if money_is_required(plant) else Tariff()
    plant = changed(plant, objective=(Goal(weights={}),), tariff=tariff)
    if plant.site.limits or plant.requirements:
        return plant
    busy = machines_of(plant.jobs).union(*(rule.machines for rule in plant.maintenance))
    free = (i for i, m in enumerate(plant.machines) if i not in busy and m.ends_in == "any")
    return without_machines(plant, set(free))


def machines_of(jobs: Iterable[Job]) -> set[int]:
    return {m for job in jobs for op in job.operations for way in op.ways for m in way.machines}


def without_machines(plant: Plant, gone: Collection[int]) -> Plant:
    """Machines that no job uses, taken out with their services. A model then is much smaller."""
    if len(gone) in (0, len(plant.machines)):
        return plant
    numbers = renumbered(len(plant.machines), gone)

    def relinked(item: Placed) -> Placed:
        return changed(item, machines=tuple(numbers[m] for m in item.machines if m in numbers))

    def rerouted(job: Job) -> Job:
        route = (changed(o, ways=tuple(map(relinked, o.ways))) for o in job.operations)
        return changed(job, operations=tuple(changed(o, earlier=None) for o in route))

    past = plant.past
    if past:
        services, stays = (
            tuple(x._replace(machine=numbers[x.machine]) for x in items if x.machine in numbers)
            for items in (past.services, past.stays)
        )
        past = changed(past, services=services, stays=stays)
    rules = tuple(map(relinked, plant.maintenance))
    jobs, machines = tuple(map(rerouted, plant.jobs)), omitting(plant.machines, gone)
    plant = changed(plant, machines=machines, jobs=jobs, maintenance=rules, past=past)
    return _without_maintenance(plant, {i for i, rule in enumerate(rules) if not rule.machines})


def lengthened(plant: Plant, extra: float) -> Plant:
    """The plant with no tariff, and with more time that is as kind as the best of its own."""
    horizon, site = plant.horizon, plant.site
    if horizon.step:
        extra = math.ceil(extra / horizon.step - 1e-9) * horizon.step
    old, new = horizon.length, horizon.length + extra

    def longer(series: Series | None, kindest: Callable[[Iterable[float]], float]) -> Series | None:
        if series is None:
            return None
        return Series(edges=(*series.edges, new), values=(*series.values, kindest(series.values)))

    def opened(machine: Machine) -> Machine:
        if machine.available is None:
            return machine
        shifts = list(machine.available)
        start = shifts.pop()[0] if shifts and shifts[-1][1] >= old else old
        return changed(machine, available=(*shifts, (start, new)))

    months = changed_at(horizon.months, [-1], end=new)
    base, solar, carbon = longer(site.base, min), longer(site.solar, max), longer(site.carbon, min)
    return changed(
        plant,
        horizon=changed(horizon, length=new, months=months),
        tariff=Tariff(),
        site=changed(site, base=base, solar=solar, carbon=carbon),
        machines=tuple(map(opened, plant.machines)),
        resources=tuple(changed(r, capacity=longer(r.capacity, max)) for r in plant.resources),
    )

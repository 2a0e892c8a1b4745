"""Smaller plants that have a plan if the whole plant has one."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from esched.compiler.problem import segments
from esched.dsl.model.copies import changed, changed_at, omitting, renumbered, without_jobs
from esched.dsl.model.features import CONTRACTS, FORMAT_1, scope
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine, Maintenance, Way
from esched.dsl.model.tariff import Tariff

KNOWS = FORMAT_1 | CONTRACTS
"""With any other feature, a job or a machine that is taken out may be what a plan needs."""
_GROW_WITH_JOBS = scope(
    metrics="makespan total_completion total_tardiness late_jobs max_tardiness"
).metrics

Placed = TypeVar("Placed", Way, Maintenance)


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
    return _without_machines(plant, set(free))


def machines_of(jobs: Iterable[Job]) -> set[int]:
    return {m for job in jobs for op in job.operations for way in op.ways for m in way.machines}


def _without_machines(plant: Plant, gone: Collection[int]) -> Plant:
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
    return without_maintenance(plant, {i for i, rule in enumerate(rules) if not rule.machines})


def without_maintenance(plant: Plant, dropped: set[int]) -> Plant:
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


def alone(plant: Plant, jobs: Collection[int]) -> Plant:
    """The plant with only these jobs, eased so that it has a plan if the whole plant has one.

    A job can help another: by bridging two families, by sparing it a surge, by drawing less than
    an idle machine, or by lowering a mean. So what the others could change is taken out too.
    """
    gone = {index for index in range(len(plant.jobs)) if index not in jobs}
    machines = list(plant.machines)
    routes = {id(op): op for job in gone for op in plant.jobs[job].operations}
    for operation in routes.values():
        for way in operation.ways:
            for index in way.machines:
                least = min(power for _, power in segments(way, machines[index]))
                machines[index] = _eased(machines[index], operation.family, least)
    requirements = tuple(
        each
        for each in plant.requirements
        if all(name in _GROW_WITH_JOBS and w >= 0 for name, w in each.goal.weights.items())
    )
    site = changed(plant.site, limits=tuple(x for x in plant.site.limits if x.on != "export"))
    eased = changed(plant, machines=tuple(machines), requirements=requirements, site=site)
    eased = without_jobs(eased, gone)
    unused = set(range(len(machines))) - machines_of(eased.jobs)
    return _without_machines(eased, unused)


def _eased(machine: Machine, family: str | None, power: float) -> Machine:
    """A machine that a task of this family and least power may have used."""
    setups = () if family else machine.setups
    if machine.fails or machine.surge or power < machine.idle or setups is not machine.setups:
        return changed(machine, fails=None, surge=0.0, idle=min(machine.idle, power), setups=setups)
    return machine

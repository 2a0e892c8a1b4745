"""Changed copies of a plant: without some statements, or with a longer horizon."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

from esched.compiler.presolve.subplants import without_maintenance
from esched.dsl.model.copies import changed, changed_at, omitting, without_jobs
from esched.dsl.model.fields import fields_of
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine, Maintenance, Operation, Setup
from esched.dsl.model.tariff import Tariff
from esched.dsl.model.time import Series
from esched.planning.advice.conflicts.statements import Statement

Needy = TypeVar("Needy", Operation, Setup, Maintenance)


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
    plant = with_lines(plant, {s: _unsaid(s) for s in dropped if s.field})
    if plant.past:
        stays = tuple(s for s in plant.past.stays if s.machine not in gone["initially"])
        plant = changed(plant, past=None if "past" in gone else changed(plant.past, stays=stays))
    site = changed(
        plant.site,
        limits=omitting(plant.site.limits, gone["limits"]),
        base=None if "base" in gone else plant.site.base,
        batteries=changed_at(plant.site.batteries, gone["reserves"], at_least=0.0),
    )
    priced_limits = omitting(plant.tariff.priced_limits, gone["priced_limits"])
    plant = changed(
        plant,
        site=site,
        tariff=changed(plant.tariff, priced_limits=priced_limits),
        requirements=omitting(plant.requirements, gone["requirements"]),
    )
    plant = without_maintenance(without_jobs(plant, gone["jobs"]), gone["maintenance"])
    return _without_needs(plant, gone["resources"]) if gone["resources"] else plant


def _unsaid(line: Statement) -> object:
    """What the field holds when the spec leaves its line out."""
    owner = Machine if line.part == "machines" else Job if line.operation is None else Operation
    return {field.name: field.default for field in fields_of(owner)}[line.field or ""]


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

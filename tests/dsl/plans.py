"""Plans written by name, for the tests of the checker and the simulation."""

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan, Service, Stay, Task


def plan_of(plant, entries, **dispatch):
    """Entries are split by `;`, with times in hours. They are `JOB[.OPERATION] MACHINE START`,
    `MAINTENANCE MACHINE START` and `STATE MACHINE START END`."""
    tasks, services, stays = [], [], []
    for entry in filter(str.strip, entries.split(";")):
        name, on, *numbers = entry.split()
        machine, times = _index(plant.machines, on), [float(number) for number in numbers]
        if len(times) == 2:
            stays.append(Stay(machine, _index(plant.machines[machine].states, name), *times))
        elif any(rule.name == name for rule in plant.maintenance):
            services.append(Service(_index(plant.maintenance, name), machine, *times))
        else:
            name, _, operation = name.partition(".")
            job = _index(plant.jobs, name)
            position = _index(plant.jobs[job].operations, operation or None)
            tasks.append(Task(job, position, machine, 0, *times))
    return Plan(tasks=tuple(tasks), services=tuple(services), stays=tuple(stays), **dispatch)


def _index(things, name):
    return [thing.name for thing in things].index(name)


def audit_of(text, entries="", **dispatch):
    plant = parse_plant(text)
    return check_plan(plant, plan_of(plant, entries, **dispatch))


def faults_of(text, entries="", **dispatch):
    return [fault.message for fault in audit_of(text, entries, **dispatch).faults]


def metrics_of(text, entries="", **dispatch):
    """Of a plan that must be valid."""
    audit = audit_of(text, entries, **dispatch)
    assert audit.faults == ()
    return audit.metrics

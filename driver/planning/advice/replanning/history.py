"""What was done before the horizon, handed on from each replanning to the next."""

from collections.abc import Iterator
from dataclasses import replace

from esched.dsl.checker.timeline import service_end
from esched.dsl.checker.tolerance import before
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Horizon
from esched.files.entries import PlanEntries, ServiceEntry
from esched.planning.advice.replanning.matching import OldPlan
from esched.result import Begun


def with_history(entries: PlanEntries, horizon: Horizon) -> PlanEntries:
    """The plan as if its horizon had never rolled: each rest gets back its true start."""
    if not (past := entries.before):
        return entries
    tasks = {(task.job, task.operation): task for task in past.tasks}
    for task in entries.tasks:
        begun = tasks.get((task.job, task.operation))
        tasks[task.job, task.operation] = begun._replace(end=task.end) if begun else task

    def is_a_rest(service: ServiceEntry) -> bool:
        own = (s for s in past.services if (s.name, s.machine) == (service.name, service.machine))
        return any(s.end and before(service.start.on(horizon), s.end.on(horizon)) for s in own)

    services = [*past.services, *(s for s in entries.services if not is_a_rest(s))]
    return replace(entries, tasks=list(tasks.values()), services=services)


def history(plant: Plant, old: OldPlan, kept: OldPlan, fence: float) -> Iterator[Begun]:
    """`kept` is the old plan as it is pinned: without what is done, and with rests from 0 on."""
    again = {task.name for task in kept.tasks.values() if before(task.start, 0.0)}
    for (index, position), task in old.tasks.items():
        if before(task.start, min(fence, 0.0)) and task.name not in again:
            job, end = plant.jobs[index], task.start if task.end is None else task.end
            names = job.name, job.operations[position].name, task.machine_name
            yield Begun("task", *names, task.way, task.start, end)
    for service in old.services:
        if before(service.start, min(fence, 0.0)):
            name, end = plant.maintenance[service.rule].name, service_end(plant, service)
            machine = plant.machines[service.machine].name
            yield Begun("maintenance", name, None, machine, None, service.start, end)

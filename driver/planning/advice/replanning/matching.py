"""An earlier plan's entries, found again by name in a spec that may have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from esched.dsl.diagnostics import Span
from esched.dsl.model.copies import TaskKey
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Operation
from esched.dsl.model.time import Windows
from esched.files.entries import PlanEntries, TaskEntry, power_by_step
from esched.words import task_name


class OldTask(NamedTuple):
    name: str
    span: Span
    machine_name: str
    machine: int | None
    """None if the spec no longer has it."""
    way: int | None
    """None if no way leads to that machine any more."""
    start: float
    end: float | None
    stops: Windows = ()
    """The earlier plan's services on its machine, if it began before the horizon."""


@dataclass(frozen=True)
class OldPlan:
    """Indices and times are those of the new plant, so a time may lie before its horizon."""

    tasks: dict[TaskKey, OldTask]
    strangers: dict[str, float]
    """The start of each task that the spec no longer has."""
    services: list[Service]
    stays: list[Stay]
    battery_power: tuple[tuple[float, ...], ...]
    curtailed: tuple[float, ...]

    def as_plan(self) -> Plan:
        """All that the new plant can express. It may well break a rule."""
        return Plan(
            tasks=tuple(
                Task(*key, task.machine, task.way, task.start)
                for key, task in self.tasks.items()
                if task.machine is not None and task.way is not None
            ),
            services=tuple(self.services),
            stays=tuple(self.stays),
            battery_power=self.battery_power,
            curtailed=self.curtailed if any(self.curtailed) else (),
        )


def match_plan(entries: PlanEntries, plant: Plant) -> OldPlan:
    machines = _numbered([machine.name for machine in plant.machines])
    jobs = _numbered([job.name for job in plant.jobs])
    tasks, strangers = {}, {}
    for entry in entries.tasks:
        job = jobs.get(entry.job)
        names = [] if job is None else [operation.name for operation in plant.jobs[job].operations]
        if job is None or entry.operation not in names:
            strangers[task_name(entry.job, entry.operation)] = entry.start.on(plant.horizon)
        else:
            position = names.index(entry.operation)
            operation = plant.jobs[job].operations[position]
            task = _old_task(entry, operation, machines, plant)
            stops = _stops(entries, entry.machine, plant) if task.start < 0 else ()
            tasks[job, position] = task._replace(stops=stops)
    return OldPlan(
        tasks,
        strangers,
        list(_services(entries, machines, plant)),
        sorted(_stays(entries, machines, plant), key=lambda s: (s.machine, s.start, s.end)),
        tuple(
            power_by_step((e for e in entries.batteries if e.name == battery.name), plant.horizon)
            for battery in plant.site.batteries
        ),
        power_by_step(entries.curtailed, plant.horizon),
    )


def _numbered(names: Sequence[str]) -> dict[str, int]:
    """`Press` and `Press[1]` are the same, as a second one may have been added or taken away."""
    exact = {name: index for index, name in enumerate(names)}
    other = {n.removesuffix("[1]") if n.endswith("[1]") else f"{n}[1]": i for n, i in exact.items()}
    return other | exact


def _old_task(
    entry: TaskEntry, operation: Operation, machines: dict[str, int], plant: Plant
) -> OldTask:
    options = {machine for way in operation.ways for machine in way.machines}
    only = next(iter(options)) if len(options) == 1 else None
    machine = only if entry.machine is None else machines.get(entry.machine)
    ways = [index for index, way in enumerate(operation.ways) if machine in way.machines]
    way = entry.way - 1 if entry.way and entry.way - 1 in ways else min(ways, default=None)
    return OldTask(
        task_name(entry.job, entry.operation),
        entry.span,
        entry.machine or "an unnamed machine" if machine is None else plant.machines[machine].name,
        machine,
        way,
        entry.start.on(plant.horizon),
        entry.end.on(plant.horizon) if entry.end else None,
    )


def _stops(entries: PlanEntries, machine: str | None, plant: Plant) -> Windows:
    own = (service for service in entries.services if service.machine == machine)
    return tuple((s.start.on(plant.horizon), s.end.on(plant.horizon)) for s in own if s.end)


def _services(entries: PlanEntries, machines: dict[str, int], plant: Plant) -> Iterator[Service]:
    for entry in entries.services:
        fits = [
            (index, machine)
            for index, rule in enumerate(plant.maintenance)
            for machine in (rule.machines if rule.name == entry.name else ())
            if entry.machine is None or machines.get(entry.machine) == machine
        ]
        # The rest of a service that runs into a rolled horizon is a rule of the same name.
        fits = [fit for fit in fits if plant.maintenance[fit[0]].timing != "at"] or fits
        if len(fits) == 1:
            yield Service(*fits[0], entry.start.on(plant.horizon))


def _stays(entries: PlanEntries, machines: dict[str, int], plant: Plant) -> Iterator[Stay]:
    horizon = plant.horizon
    for entry in entries.stays:
        if (machine := machines.get(entry.machine)) is None:
            continue
        end = min(entry.end.on(horizon), horizon.length)
        for index, state in enumerate(plant.machines[machine].states):
            if state.name == entry.state:
                yield Stay(machine, index, entry.start.on(horizon), end)

"""Sorts out the entries of a plan that mean nothing, so that the rest can be judged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esched.dsl.checker import words
from esched.dsl.checker.audit import Curve, Fault
from esched.dsl.checker.tolerance import snapped
from esched.dsl.diagnostics import NOWHERE, Span
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant

LARGEST = 1e12
"""No time or power in a plan is larger. The limit keeps every metric finite."""


class Dispatch(NamedTuple):
    """What batteries and solar do, in kW for each step."""

    battery_power: Curve
    """A row for each battery."""
    curtailed: Curve


class Entries(NamedTuple):
    tasks: dict[int, Task]
    """By their index in `Plan.tasks`."""
    services: list[Service]
    stays: list[Stay]
    dispatch: Dispatch
    faults: list[Fault]


def read_entries(plant: Plant, plan: Plan) -> Entries:
    faults: list[Fault] = []
    step = plant.horizon.step
    tasks, services, stays = {}, [], []
    for index, task in enumerate(plan.tasks):
        if fault := _task_fault(plant, index, task):
            faults.append(fault)
        else:
            tasks[index] = Task(*task[:4], snapped(task.start, step))
    for index, service in enumerate(plan.services):
        if fault := _service_fault(plant, index, service):
            faults.append(fault)
        else:
            services.append(Service(service.rule, service.machine, snapped(service.start, step)))
    for index, stay in enumerate(plan.stays):
        if fault := _stay_fault(plant, index, stay):
            faults.append(fault)
        else:
            stays.append(Stay(*stay[:2], snapped(stay.start, step), snapped(stay.end, step)))
    battery_power = _battery_power(plant, plan, faults)
    curtailed = _per_step(plant, plan.curtailed, "the curtailment", NOWHERE, faults)
    return Entries(tasks, services, stays, Dispatch(battery_power, curtailed), faults)


def _among(index: int, things: Sequence[object]) -> bool:
    return 0 <= index < len(things)


def _task_fault(plant: Plant, index: int, task: Task) -> Fault | None:
    if not _among(task.job, plant.jobs):
        return Fault(f"task {index + 1} of the plan belongs to no job of the spec")
    job = plant.jobs[task.job]
    if not _among(task.operation, job.operations):
        return Fault(f"job {job.name} has no operation {task.operation + 1}", job.span)
    operation = job.operations[task.operation]
    if not _among(task.machine, plant.machines):
        problem = "is planned on a machine that the spec does not have"
    elif not _among(task.way, operation.ways):
        problem = f"has no way {task.way + 1}; it has {len(operation.ways)}"
    elif not abs(task.start) < LARGEST:
        problem = f"starts at {task.start} h, which is no usable time"
    else:
        return None
    return Fault(f"{words.task_name(plant, task)} {problem}", operation.span)


def _service_fault(plant: Plant, index: int, service: Service) -> Fault | None:
    if not (_among(service.rule, plant.maintenance) and _among(service.machine, plant.machines)):
        return Fault(f"service {index + 1} of the plan has no rule or machine in the spec")
    if not abs(service.start) < LARGEST:
        name, span = words.service_name(plant, service), plant.maintenance[service.rule].span
        return Fault(f"{name} starts at {service.start} h, which is no usable time", span)
    return None


def _stay_fault(plant: Plant, index: int, stay: Stay) -> Fault | None:
    if not _among(stay.machine, plant.machines):
        return Fault(f"stay {index + 1} of the plan is on a machine that the spec does not have")
    machine = plant.machines[stay.machine]
    if not _among(stay.state, machine.states):
        return Fault(f"{machine.name} has no rest state {stay.state + 1}", machine.span)
    if not (abs(stay.start) < LARGEST and abs(stay.end) < LARGEST):
        state = machine.states[stay.state]
        return Fault(
            f"{machine.name} is in state {state.name} from {stay.start} h to {stay.end} h, "
            "which are no usable times",
            state.span,
        )
    return None


def _battery_power(plant: Plant, plan: Plan, faults: list[Fault]) -> Curve:
    batteries = plant.site.batteries
    if plan.battery_power and len(plan.battery_power) != len(batteries):
        given = len(plan.battery_power)
        faults.append(
            Fault(f"the plan's number of batteries is {given}, but the spec's is {len(batteries)}")
        )
    power = np.zeros((len(batteries), plant.horizon.steps))
    for row, (battery, values) in enumerate(zip(batteries, plan.battery_power, strict=False)):
        what = f"the power of battery {battery.name}"
        power[row] = _per_step(plant, values, what, battery.span, faults)
    return power


def _per_step(
    plant: Plant, values: Sequence[float], what: str, span: Span, faults: list[Fault]
) -> Curve:
    """One finite value for each step, with 0 for those that are missing."""
    steps = plant.horizon.steps
    curve = np.zeros(steps)
    if not values:
        return curve
    if len(values) != steps:
        faults.append(
            Fault(f"{what} needs a value for each of {steps} steps, but has {len(values)}", span)
        )
    curve[: len(values)] = values[:steps]
    unusable = ~(np.abs(curve) < LARGEST)
    if unusable.any():
        faults.append(Fault(f"{what} is no usable number in step {unusable.argmax() + 1}", span))
        curve[unusable] = 0.0
    return curve

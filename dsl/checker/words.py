"""Times, amounts and names as a fault tells them."""

from esched.dsl.model.plan import Service, Task
from esched.dsl.model.plant import Plant


def number(value: float) -> str:
    """Exact enough to show any breach that the checker does not let through."""
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def hours(length: float) -> str:
    minutes = length * 60
    if 0 < minutes < 120 and abs(minutes - round(minutes)) < 1e-6 and round(minutes) % 60:
        return f"{round(minutes)} min"
    return f"{number(length)} h"


def instant(plant: Plant, time: float) -> str:
    """The clock's reading on a dated horizon, and else the hours from its start."""
    try:
        clock = plant.horizon.clock(time)
    except OverflowError:
        clock = None
    if clock is None:
        return f"{number(time)} h"
    return clock.strftime("%Y-%m-%d %H:%M:%S" if clock.second else "%Y-%m-%d %H:%M")


def stretch(plant: Plant, start: float, end: float) -> str:
    return f"from {instant(plant, start)} to {instant(plant, end)}"


def operation_name(plant: Plant, job: int, operation: int) -> str:
    name = plant.jobs[job].operations[operation].name
    whole = f"job {plant.jobs[job].name}"
    return whole if name is None else f"operation {name} of {whole}"


def task_name(plant: Plant, task: Task) -> str:
    return operation_name(plant, task.job, task.operation)


def service_name(plant: Plant, service: Service) -> str:
    rule, machine = plant.maintenance[service.rule], plant.machines[service.machine]
    return f"maintenance {rule.name} on {machine.name}"

"""One machine whose goal rises with its makespan, as work to be shared among cycles.

A cycle is the work between two services. The order inside it does not change its repairs.
"""

import math
from dataclasses import dataclass

import numpy as np

from esched.compiler.curves import common_divisor
from esched.compiler.formulations.continuous.envelope import Curve
from esched.compiler.formulations.continuous.logic import ROUNDING, tidy
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem, duration, segments
from esched.compiler.reading import kwh_range
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan, Service, Task

MOST_UNITS = 5_000_000

KNOWS = scope(
    "CONTINUOUS IDLE BASE STAGES CLOSES WEAR SERVICE_WORTHWHILE SERVICE_WORK",
    "cost bill energy_cost energy carbon makespan",
)

Split = list[list[int]]
"""The jobs of each cycle. The first has no service before it, and may be empty."""


@dataclass(frozen=True)
class Cycles:
    problem: Problem
    sizes: list[int]
    """Each job's work, in units of the common divisor."""
    first: Floats
    """What the first cycle adds to the goal for each load, up to the most that it can have."""
    later: Floats
    """The same for any other cycle, with the service before it. Both are convex."""
    fixed: float
    """What every plan adds to the goal's value for the empty plan, beside its cycles."""

    def cost(self, split: Split) -> float:
        tables = (self.first, *[self.later] * (len(split) - 1))
        loads = (sum(self.sizes[job] for job in jobs) for jobs in split)
        pairs = zip(tables, loads, strict=True)
        return sum(table[load] if load < len(table) else math.inf for table, load in pairs)

    def plan(self, split: Split) -> Plan:
        plant = self.problem.plant
        machine, tasks, services = plant.machines[0], [], []
        time, age = 0.0, machine.age
        for number, jobs in enumerate(split):
            if number and jobs:
                services.append(Service(0, 0, tidy(time)))
                time += plant.maintenance[0].duration
                age = age if plant.maintenance[0].keeps_age else 0.0
            for job in jobs:
                tasks.append(Task(job, 0, 0, 0, tidy(time)))
                work = duration(plant.jobs[job].operations[0].ways[0], machine)
                time += work + (Curve(machine.fails, work).at(age) if machine.fails else 0.0)
                age += work
        return Plan(tasks=tuple(sorted(tasks)), services=tuple(services))


def why_no_cycles(problem: Problem) -> str | None:
    if reason := problem.beyond(KNOWS):
        return reason
    plant = problem.plant
    if len(plant.machines) != 1 or len(plant.maintenance) > 1 or not plant.jobs:
        return "it takes jobs on one machine, with one rule for its maintenance"
    if any([way.machines for way in task.operation.ways] != [(0,)] for task in problem.tasks):
        return "it takes jobs that have one way each"
    low, high = kwh_range(problem, problem.goal)
    base = plant.site.base if plant.site.closes_when_done and high else None
    if low != high or low < 0 or (base and len(set(base.values)) > 1):
        return "it needs a price that is steady and not negative, and a steady base load"
    if not _hourly(problem) or _service_extra(problem) < 0:
        return "the goal must rise with the makespan, and with each service"
    law, rule = plant.machines[0].fails, next(iter(plant.maintenance), None)
    if law and law.shape < 1 and rule and rule.timing == "work" and not rule.keeps_age:
        return "it cannot take services that make a machine fail more often"
    works = _works(problem)
    if sum(works) > MOST_UNITS * (common_divisor(works) or 0.0):
        return "the durations' common divisor is too fine"
    return None


def cycles_of(problem: Problem) -> Cycles:
    plant, works, hourly = problem.plant, _works(problem), _hourly(problem)
    machine, rule = plant.machines[0], next(iter(plant.maintenance), None)
    unit, law = common_divisor(works), machine.fails
    assert unit is not None
    sizes = [round(work / unit) for work in works]
    loads = np.arange(sum(sizes) + 1) * unit
    stages = (
        stage for task in problem.tasks for stage in segments(task.operation.ways[0], machine)
    )
    extra_kwh = sum(hours * (power - machine.idle) for hours, power in stages)
    fixed = hourly * sum(works) + kwh_range(problem, problem.goal)[0] * extra_kwh
    first, later = np.zeros((2, len(loads)))
    if law and law.shape > 1 and rule and not rule.keeps_age:
        first, later = (
            law.repair * ((age + loads) / law.scale) ** law.shape for age in (machine.age, 0)
        )
    elif law:
        fixed += hourly * Curve(law, sum(works)).at(machine.age)
    first = hourly * (first - first[0])
    later = hourly * (later + rule.duration) + _service_extra(problem) if rule else later[:1]
    if rule and rule.period is not None:
        first = first[: int(max(rule.period - machine.age, 0.0) / unit + ROUNDING) + 1]
        later = later[: int(rule.period / unit + ROUNDING) + 1]
    return Cycles(problem, sizes, first, later, fixed)


def _works(problem: Problem) -> list[float]:
    return [duration(task.operation.ways[0], problem.plant.machines[0]) for task in problem.tasks]


def _hourly(problem: Problem) -> float:
    """What an hour more of makespan adds to the goal."""
    site = problem.plant.site
    standing = problem.plant.machines[0].idle + (site.base.values[0] if site.base else 0.0)
    open_site = site.closes_when_done * standing * kwh_range(problem, problem.goal)[0]
    return problem.goal.weights.get(Metric.MAKESPAN, 0.0) + open_site


def _service_extra(problem: Problem) -> float:
    """What a service adds to the goal, beside its hours."""
    idle, rate = problem.plant.machines[0].idle, kwh_range(problem, problem.goal)[0]
    return sum(
        problem.goal.weights.get(Metric.COST, 0.0) * rule.cost
        + rate * rule.duration * (0.0 if rule.power is None else rule.power - idle)
        for rule in problem.plant.maintenance
    )

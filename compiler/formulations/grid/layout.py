"""The grid itself, and the tasks as each kind of machine sees them on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from esched.compiler.curves import common_divisor
from esched.compiler.formulations.grid.actions import Uses, uses_of
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem, Segments, TaskSpec, segments
from esched.compiler.reading import ELECTRIC
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric

EPS = 1e-7
"""Hours of rounding that a comparison of times forgives."""


class TaskClass(NamedTuple):
    """One operation of some identical jobs."""

    jobs: tuple[int, ...]
    spec: TaskSpec
    is_last: bool


class Choice(NamedTuple):
    """One way to do a class of tasks on one machine."""

    task_class: int
    ordinal: int
    """Among the class's ways that are open to the machine."""
    segments: Segments
    length: float
    uses: Uses


@dataclass(frozen=True)
class Layout:
    problem: Problem
    step: float

    @cached_property
    def steps(self) -> int:
        return round(self.problem.plant.horizon.length / self.step)

    @cached_property
    def edges(self) -> Floats:
        return np.linspace(0.0, self.problem.plant.horizon.length, self.steps + 1)

    @cached_property
    def classes(self) -> tuple[TaskClass, ...]:
        """A job's operations follow each other here."""
        pools = {pool[0]: pool for pool in self.problem.job_pools}
        jobs = self.problem.plant.jobs
        return tuple(
            TaskClass(pools[task.job], task, task.position == len(jobs[task.job].operations) - 1)
            for task in self.problem.tasks
            if task.job in pools
        )

    @cached_property
    def needs_load(self) -> bool:
        plant = self.problem.plant
        charged_before = plant.past and plant.past.battery_power
        return bool(self.problem.metrics & ELECTRIC or plant.site.limits or charged_before)

    @property
    def closes(self) -> bool:
        return self.needs_load and self.problem.plant.site.closes_when_done

    def choices(self, machine: int) -> list[Choice]:
        return self._choices.get(machine, [])

    def oldest(self, machine: int) -> float:
        """A machine's age if it did every task that it can, each in the longest way."""
        longest: dict[int, float] = {}
        for choice in self.choices(machine):
            longest[choice.task_class] = max(longest.get(choice.task_class, 0.0), choice.length)
        work = sum(hours * len(self.classes[index].jobs) for index, hours in longest.items())
        plant = self.problem.plant
        return plant.machines[machine].age + min(work, plant.horizon.length)

    def up(self, hours: float) -> int:
        """The first grid point at or after a time."""
        return math.ceil((hours - EPS) / self.step)

    def down(self, hours: float) -> int:
        """The last grid point at or before a time."""
        return math.floor((hours + EPS) / self.step)

    @cached_property
    def size(self) -> tuple[int, int]:
        """About how many task starts the model has, and how many steps they cover in all."""
        starts = covered = 0
        for pool in self.problem.machine_pools:
            for choice in self.choices(pool[0]):
                spec = self.classes[choice.task_class].spec
                room = self.down(spec.latest_end - choice.length) - self.up(spec.earliest_start)
                count = max(room + 1, 0) if spec.operation.starts is None else 1
                starts, covered = starts + count, covered + count * self.up(choice.length)
        return starts, covered

    @cached_property
    def _choices(self) -> dict[int, list[Choice]]:
        found: dict[int, list[Choice]] = {}
        for index, task_class in enumerate(self.classes):
            operation = task_class.spec.operation
            for way in operation.ways:
                for machine in way.machines:
                    known = found.setdefault(machine, [])
                    same = bool(known) and known[-1].task_class == index
                    parts = segments(way, self.problem.plant.machines[machine])
                    length = sum(hours for hours, _ in parts)
                    ordinal = known[-1].ordinal + 1 if same else 0
                    known.append(Choice(index, ordinal, parts, length, uses_of(operation.needs)))
        return found


def why_no_exact_grid(problem: Problem) -> str | None:
    """Why continuous time may have an optimum that lies on no grid.

    It has one on the common divisor of its times if each rule bounds one time or the difference of
    two, and the goal is linear in each time between grid points.
    """
    features = problem.features
    if Feature.WEAR in features:
        return "expected repairs end between the points of any grid"
    if problem.metrics & ELECTRIC and features & {Feature.TIERS, Feature.MINIMUM}:
        return "a tier or a minimum charge can be reached between grid points"
    timed = ({Metric.MAKESPAN}, {Metric.LATE_JOBS}, {Metric.SETUP_TIME}, {Metric.MOVED})
    if any(not cap.is_optimum and set(cap.goal.weights) not in timed for cap in problem.caps):
        return "a `require` can be reached between grid points"
    if Feature.RESUMABLE in features and features & {
        Feature.SETUPS,
        Feature.MAX_WAITS,
        Feature.SERVICE_WORK,
    }:
        return "resumable work can gain from a piece that is shorter than any step"
    return None


def exact_step(problem: Problem) -> float | None:
    """The common divisor of all the times that matter in continuous time."""
    return common_divisor(_times(problem))


def _times(problem: Problem) -> Iterator[float]:
    plant = problem.plant
    yield plant.horizon.length
    stated = tuple(cap for cap in problem.caps if not cap.is_optimum)
    latest_end = replace(problem, caps=stated).latest_end
    whole_seconds = round(latest_end * 3600) / 3600
    yield whole_seconds if abs(whole_seconds - latest_end) < EPS else latest_end
    if problem.metrics & ELECTRIC:
        yield from problem.price.edges
        yield from plant.site.base.edges if plant.site.base else ()
        yield from plant.site.carbon.edges if plant.site.carbon else ()
    for resource in plant.resources:
        yield from resource.capacity.edges
    for machine in plant.machines:
        yield from (time for window in machine.available or () for time in window)
        yield from (setup.duration for setup in machine.setups)
    for rule in plant.maintenance:
        yield from (rule.duration, rule.period or 0.0, abs(rule.last_done), *(rule.window or ()))
    for pool in problem.job_pools:
        job = plant.jobs[pool[0]]
        yield from (abs(job.release), abs(job.deadline or 0.0), abs(job.due or 0.0))
        for op in job.operations:
            yield from (op.wait_min, op.wait_max or 0.0, op.starts or 0.0)
            yield abs(op.earlier.start) if op.earlier else 0.0
            for way in op.ways:
                for m in way.machines:
                    yield from (hours for hours, _ in segments(way, plant.machines[m]))
    if plant.past:
        yield from (plant.past.now, *(service.start for service in plant.past.services))

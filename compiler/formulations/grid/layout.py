"""The grid itself, and the tasks as each kind of machine sees them on it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from esched.compiler.formulations.grid.actions import Uses, uses_of
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem, Segments, TaskSpec, segments
from esched.compiler.reading import ELECTRIC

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

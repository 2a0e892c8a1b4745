"""A plant with one plain goal, and the facts about it that every engine needs."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeVar

import numpy as np

from esched.compiler.curves import untiered_price
from esched.compiler.linear import Floats
from esched.dsl.model.copies import changed
from esched.dsl.model.features import Feature, Scope, features_of
from esched.dsl.model.fields import parts_of, shape_of
from esched.dsl.model.goals import Goal, Metric, Requirement
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Machine, Operation, Way
from esched.dsl.model.time import Series

Segments = tuple[tuple[float, float], ...]
"""(hours, kW) pairs, back to back."""

Fact = TypeVar("Fact")


class TaskSpec(NamedTuple):
    job: int
    position: int
    operation: Operation
    earliest_start: float
    latest_end: float
    """Both hold in every plan that makes the job."""


def segments(way: Way, machine: Machine) -> Segments:
    """A way as it runs on one machine."""
    speed = machine.speed if way.kind == "takes" else 1.0
    return tuple(
        (stage.duration / speed, machine.power if stage.power is None else stage.power)
        for stage in way.stages
    )


def duration(way: Way, machine: Machine) -> float:
    if way.kind == "takes":
        return way.stages[0].duration / machine.speed
    return sum(stage.duration for stage in way.stages)


@dataclass(frozen=True)
class Problem:
    """Minimise `goal` within `caps`. The plant's own objective and requirements are not read.

    The goal is never a compromise: the driver solves those, and lexicographic objectives, as a
    run of problems.
    """

    plant: Plant
    goal: Goal
    caps: tuple[Requirement, ...] = ()
    stand_in_step: float | None = None
    """Continuous time, of which a pass has left only the multiples of this."""

    @cached_property
    def features(self) -> frozenset[Feature]:
        return features_of(self.plant)

    @cached_property
    def metrics(self) -> frozenset[Metric]:
        """Those that the goal or a cap reads."""
        goals = (self.goal, *(cap.goal for cap in self.caps))
        return frozenset(name for goal in goals for name in goal.weights)

    def beyond(self, known: Scope) -> str | None:
        """Why code that knows only so much must decline, if it must."""
        return known.refusal(self.features, self.metrics)

    def as_plant(self) -> Plant:
        """The plant with this goal and these caps in place of its own, for the checker."""
        return changed(self.plant, objective=(self.goal,), requirements=self.caps)

    @property
    def grid_step(self) -> float | None:
        """Everything starts on a multiple of it. None is continuous time."""
        return self.plant.horizon.step or self.stand_in_step

    def on_grid(self, step: float | None) -> "Problem":
        """With `stand_in_step` set, and all that is known already of tasks and pools."""
        gridded = replace(self, stand_in_step=step)
        vars(gridded).update(vars(self) | vars(gridded) | {"_derived": {}})
        return gridded

    def derived(self, fact: Callable[["Problem"], Fact]) -> Fact:
        """A fact about it that is asked for often, worked out once."""
        known: dict[object, Fact] = vars(self).setdefault("_derived", {})
        if fact not in known:
            known[fact] = fact(self)
        return known[fact]

    @cached_property
    def price(self) -> Series:
        """Of a kWh imported, without the tiered lines."""
        return untiered_price(self.plant)

    @cached_property
    def step_edges(self) -> Floats:
        return np.linspace(0.0, self.plant.horizon.length, self.plant.horizon.steps + 1)

    @cached_property
    def latest_end(self) -> float:
        """No job ends later: the horizon, or a cap on the makespan alone."""
        limits = [
            (cap.at_most - cap.goal.constant) / cap.goal.weights[Metric.MAKESPAN]
            for cap in self.caps
            if cap.goal.weights.keys() == {Metric.MAKESPAN}
        ]
        return min([self.plant.horizon.length, *limits])

    @property
    def is_circular(self) -> bool:
        """Whether jobs that must be made wait for each other, so that there is no plan."""
        return self._sorted_jobs is None

    @property
    def job_order(self) -> Sequence[int]:
        """Each job follows those that it comes after and that must be made, if that can be."""
        return self._sorted_jobs or range(len(self.plant.jobs))

    @cached_property
    def _sorted_jobs(self) -> tuple[int, ...] | None:
        jobs = self.plant.jobs
        awaited = {j: [k for k in job.after if jobs[k].worth is None] for j, job in enumerate(jobs)}
        try:
            return tuple(TopologicalSorter(awaited).static_order())
        except CycleError:
            return None

    @cached_property
    def tasks(self) -> tuple[TaskSpec, ...]:
        """Job by job, in the order written, with windows tightened along the precedences."""
        return _tightened(self.plant, self.job_order, self.latest_end)

    @cached_property
    def job_pools(self) -> tuple[tuple[int, ...], ...]:
        """Jobs that can swap places in any plan. Those tied by `after` stand alone."""
        jobs = self.plant.jobs
        awaited = {other for job in jobs for other in job.after}
        # An earlier plan tells copies apart only where moves are counted.
        unread = () if Metric.MOVED in self.metrics else ("Operation.earlier",)
        routes: dict[int, Hashable] = {}
        pools: dict[Hashable, list[int]] = {}
        for index, job in enumerate(jobs):
            if id(job.operations) not in routes:
                routes[id(job.operations)] = tuple(shape_of(op, unread) for op in job.operations)
            key = routes[id(job.operations)], shape_of(job, ("Job.operations",))
            pools.setdefault(index if job.after or index in awaited else key, []).append(index)
        return tuple(map(tuple, pools.values()))

    @cached_property
    def machine_pools(self) -> tuple[tuple[int, ...], ...]:
        """Machines that can swap their whole schedules in any plan."""
        duties: list[list[int]] = [[] for _ in self.plant.machines]
        numbers: dict[Hashable, int] = {}
        for duty, machines in self._duties():
            number = numbers.setdefault(duty, len(numbers))
            for machine in machines:
                duties[machine].append(number)
        pools: dict[Hashable, list[int]] = {}
        for index, spec in enumerate(self.plant.machines):
            pools.setdefault((shape_of(spec), tuple(duties[index])), []).append(index)
        return tuple(map(tuple, pools.values()))

    def _duties(self) -> Iterator[tuple[Hashable, Sequence[int]]]:
        """Each part of the plant that names machines. Equal ways of one task are one duty."""
        for pool in self.job_pools:
            for position, operation in enumerate(self.plant.jobs[pool[0]].operations):
                for way in operation.ways:
                    yield (pool[0], position, shape_of(way, ("Way.machines",))), way.machines
                if operation.earlier and Metric.MOVED in self.metrics:
                    yield (pool[0], position), _machines_named(operation.earlier)
        for part in parts_of(self.plant, ("Plant.jobs", "Plant.machines")):
            yield id(part), _machines_named(part) if part is not self.plant else ()


def _machines_named(part: object) -> Sequence[int]:
    one = getattr(part, "machine", None)
    return getattr(part, "machines", ()) if one is None else (one,)


def _tightened(plant: Plant, order: Sequence[int], latest_end: float) -> tuple[TaskSpec, ...]:
    """Push each window in by the shortest durations and waits before and after the task."""
    jobs, now = plant.jobs, plant.past.now if plant.past else 0.0
    known: dict[int, float] = {}

    def shortest(operation: Operation) -> float:
        if id(operation) not in known:
            options = (duration(w, plant.machines[m]) for w in operation.ways for m in w.machines)
            known[id(operation)] = min(options, default=0.0)
        return known[id(operation)]

    starts: list[list[float]] = [[] for _ in jobs]
    done = [0.0] * len(jobs)
    for j in order:
        time = max(
            [jobs[j].release, 0.0, *(done[k] for k in jobs[j].after if jobs[k].worth is None)]
        )
        for position, operation in enumerate(jobs[j].operations):
            time += operation.wait_min if position else 0.0
            time = max(time, now if operation.starts is None else operation.starts)
            starts[j].append(time)
            time += shortest(operation)
        done[j] = time
    ends: list[list[float]] = [[] for _ in jobs]
    limit = [min(latest_end, latest_end if job.deadline is None else job.deadline) for job in jobs]
    for j in reversed(order):
        time = limit[j]
        for position, operation in reversed(list(enumerate(jobs[j].operations))):
            ends[j].insert(0, time)
            time -= shortest(operation)
            time = time if operation.starts is None else min(time, operation.starts)
            time -= operation.wait_min if position else 0.0
        for k in jobs[j].after if jobs[j].worth is None else ():
            limit[k] = min(limit[k], time)
    return tuple(
        TaskSpec(j, position, operation, starts[j][position], ends[j][position])
        for j, job in enumerate(jobs)
        for position, operation in enumerate(job.operations)
    )

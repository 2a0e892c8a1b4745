"""A plant with one plain goal, and the facts about it that every engine needs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from esched.compiler.curves import untiered_price
from esched.compiler.features import Feature, features_of
from esched.compiler.linear import Floats
from esched.dsl.model.goals import METRIC_UNITS, Goal, Requirement
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Earlier, Machine, Operation, Way
from esched.dsl.model.time import Series

Segments = tuple[tuple[float, float], ...]
"""(hours, kW) pairs, back to back."""

_NEVER_NEGATIVE = frozenset(name for name, unit in METRIC_UNITS.items() if unit in ("h", "", "kW"))
_LEEWAY_HOURS = 1e-3
"""A plan may use the checker's tolerances, which a model does not have."""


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

    @cached_property
    def features(self) -> frozenset[Feature]:
        return features_of(self.plant)

    @cached_property
    def metrics(self) -> frozenset[str]:
        """Those that the goal or a cap reads."""
        goals = (self.goal, *(cap.goal for cap in self.caps))
        return frozenset(name for goal in goals for name in goal.weights)

    def beyond(self, features: frozenset[Feature], metrics: frozenset[str]) -> str | None:
        """Why an engine that knows only these features and metrics must decline, if it must."""
        unknown = sorted(feature.value for feature in self.features - features)
        unknown += [f"the metric `{name}`" for name in sorted(self.metrics - metrics)]
        return f"it cannot take {', '.join(unknown)}" if unknown else None

    def no_worse_than(self, value: float) -> "Problem":
        """The same optimum in a shorter horizon, where a known value limits the makespan."""
        weights = self.goal.weights
        if not weights.get("makespan") or weights.keys() - _NEVER_NEGATIVE:
            return self
        latest = (value - self.goal.constant) / weights["makespan"] + _LEEWAY_HOURS
        if latest >= self.latest_end:
            return self
        cap = Requirement(goal=Goal(weights={"makespan": 1.0}), at_most=latest, is_optimum=True)
        return replace(self, caps=(*self.caps, cap))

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
            (cap.at_most - cap.goal.constant) / cap.goal.weights["makespan"]
            for cap in self.caps
            if cap.goal.weights.keys() == {"makespan"}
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
        shapes: dict[int, Hashable] = {}
        pools: dict[Hashable, list[int]] = {}
        for index, job in enumerate(jobs):
            for operation in job.operations:
                if id(operation) not in shapes:
                    shapes[id(operation)] = _operation_shape(operation), self._earlier(operation)
            route = tuple(shapes[id(operation)] for operation in job.operations)
            key = (route, job.release, job.deadline, job.due, job.weight, job.worth)
            pools.setdefault(index if job.after or index in awaited else key, []).append(index)
        return tuple(map(tuple, pools.values()))

    @cached_property
    def machine_pools(self) -> tuple[tuple[int, ...], ...]:
        """Machines that can swap their whole schedules in any plan."""
        plant = self.plant
        duties: list[list[Hashable]] = [[] for _ in plant.machines]
        for pool in self.job_pools:
            for position, operation in enumerate(plant.jobs[pool[0]].operations):
                for way in operation.ways:
                    duty = (pool[0], position, way.kind, _stage_shape(way))
                    for machine in way.machines:
                        duties[machine].append(duty)
                if (earlier := self._earlier(operation)) and earlier.machine is not None:
                    duties[earlier.machine].append((pool[0], position))
        for number, rule in enumerate(plant.maintenance):
            for machine in rule.machines:
                duties[machine].append(number)
        for service in plant.past.services if plant.past else ():
            duties[service.machine].append(service)
        for stay in plant.past.stays if plant.past else ():
            duties[stay.machine].append(stay)
        pools: dict[Hashable, list[int]] = {}
        for index, spec in enumerate(plant.machines):
            pools.setdefault((_machine_shape(spec), tuple(duties[index])), []).append(index)
        return tuple(map(tuple, pools.values()))

    def _earlier(self, operation: Operation) -> Earlier | None:
        """An earlier plan tells copies apart only where moves are counted."""
        return operation.earlier if "moved" in self.metrics else None


def _stage_shape(way: Way) -> Hashable:
    return tuple((stage.duration, stage.power) for stage in way.stages)


def _operation_shape(op: Operation) -> Hashable:
    ways = tuple((way.kind, _stage_shape(way), way.machines) for way in op.ways)
    needs = tuple((need.resource, need.units) for need in op.needs)
    return ways, needs, op.family, op.resumable, op.starts, op.wait_min, op.wait_max


def _machine_shape(machine: Machine) -> Hashable:
    """All that is said of a machine, but for its name and where it was said."""

    def plain(value: object) -> Hashable:
        if isinstance(value, dict):
            return tuple(plain(v) for k, v in value.items() if k not in ("name", "span", "lines"))
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        return value

    return plain(machine.model_dump())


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

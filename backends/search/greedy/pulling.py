"""A finished plan, pulled as early as it can go with its ways and its order kept."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace

from esched.backends.search.boundary import EPS
from esched.backends.search.greedy.builder import Builder, Option, Policy
from esched.backends.search.greedy.timeline import Booking
from esched.compiler.problem import Problem, TaskSpec
from esched.dsl.checker.audit import Audit
from esched.dsl.model.copies import TaskKey
from esched.dsl.model.fields import shape_of
from esched.dsl.model.plan import Plan, Service, Task
from esched.dsl.model.plant import Plant, fixed_services

PASSES = 3
"""With operations put off for a `wait at most`. In one more they stay where the plan has them."""


def twins_of(plant: Plant) -> dict[int, frozenset[int]]:
    """Equal machines among which work can move and cause no setup and no service."""
    worn = {m for rule in plant.maintenance if rule.timing == "work" for m in rule.machines}
    kinds: dict[Hashable, list[int]] = {}
    for index, machine in enumerate(plant.machines):
        if not (machine.setups or machine.fails or index in worn):
            kinds.setdefault(shape_of(machine), []).append(index)
    return {m: kind for kind in map(frozenset, kinds.values()) if len(kind) > 1 for m in kind}


def pulled(
    problem: Problem,
    policy: Policy,
    model: tuple[Plan, Audit],
    twins: dict[int, frozenset[int]],
    go_on: Callable[[], bool],
) -> Plan | None:
    """A task may move to one of the `twins` of its machine. The plan is not checked."""
    plan, jobs = model[0], problem.plant.jobs
    policy = replace(policy, overhauls=False, made=frozenset(task.job for task in plan.tasks))
    not_before: dict[TaskKey, float] = {}
    for attempt in range(PASSES + 1):
        if attempt == PASSES:
            for task in plan.tasks:
                following = jobs[task.job].operations[task.operation + 1 :]
                if any(operation.wait_max is not None for operation in following):
                    not_before[task.job, task.operation] = task.start
        puller = _Puller(problem, policy, model, twins)
        if not puller.pull(not_before, go_on):
            return None
        if not (put_off := puller.put_off()):
            return puller.plan()
        not_before |= put_off
    return None


class _Puller(Builder):
    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        model: tuple[Plan, Audit],
        twins: dict[int, frozenset[int]],
    ) -> None:
        super().__init__(problem, policy)
        self.model, self.twins = model, twins
        self.old = {(task.job, task.operation): task for task in model[0].tasks}
        self.booked: dict[TaskKey, Booking] = {}
        self.free_from = [0.0] * len(self.plant.machines)

    def pull(self, not_before: dict[TaskKey, float], go_on: Callable[[], bool]) -> bool:
        staying, moving = self._services()
        self._begin(staying)
        items: list[Task | Service] = [*moving, *self.old.values()]
        for item in sorted(items, key=lambda item: item.start):
            if isinstance(item, Service):
                placed = self._move_service(item)
            else:
                placed = self._move(item, not_before.get((item.job, item.operation), 0.0))
            if not (placed and go_on()):
                return False
        return True

    def put_off(self) -> dict[TaskKey, float]:
        """Later starts for the operations after which a job now waits too long."""
        starts: dict[TaskKey, float] = {}
        for (job, position), booking in reversed(self.booked.items()):
            longest = self.plant.jobs[job].operations[position].wait_max
            if position and longest is not None:
                previous = self.booked[job, position - 1]
                excess = starts.get((job, position), booking.start) - previous.end - longest
                if excess > EPS:
                    starts[job, position - 1] = previous.start + excess
        return starts

    def _services(self) -> tuple[list[Service], list[Service]]:
        """Those that keep their time, and those that keep their turn.

        One that counts work and pauses a task is in neither, as the task books it anew.
        """
        plan, audit = self.model
        pausing: dict[int, list[tuple[float, float]]] = {}
        for task, end in zip(plan.tasks, audit.ends, strict=True):
            if self.plant.jobs[task.job].operations[task.operation].resumable:
                pausing.setdefault(task.machine, []).append((task.start, end))
        staying, moving = fixed_services(self.plant), []
        fixed = {(rule, machine, round(start, 4)) for rule, machine, start in staying}
        for service in plan.services:
            timing = self.plant.maintenance[service.rule].timing
            if timing == "at" or (*service[:2], round(service.start, 4)) in fixed:
                continue
            pauses = any(a < service.start < b - EPS for a, b in pausing.get(service.machine, ()))
            if timing == "every" or (pauses and timing != "work"):
                staying.append(service)
            elif not pauses:
                moving.append(service)
        return staying, moving

    def _move_service(self, service: Service) -> bool:
        rule, line = self.plant.maintenance[service.rule], self.partial.lines[service.machine]
        first, until = rule.window or (0.0, math.inf)
        first = max(first, self.free_from[service.machine])
        found = self.partial.find_service(line, service.rule, first, until - rule.duration, False)
        if found:
            self.partial.book_service(found)
            self.free_from[service.machine] = found.start + rule.duration
        return found is not None

    def _move(self, task: Task, earliest: float) -> bool:
        key, spec = (task.job, task.operation), self.routes[task.job][task.operation]
        booking = self.pinned.get(key)
        if booking is None:
            awaited = [self.ends.get(other, 0.0) for other in self.plant.jobs[task.job].after]
            if task.operation:
                awaited = [self.ends.get(task.job, 0.0) + spec.operation.wait_min]
            turn = 0.0 if task.machine in self.twins else self.free_from[task.machine]
            earliest = max(earliest, spec.earliest_start, turn, *awaited)
            if not (fit := self._choose(spec, earliest, spec.latest_end)):
                return False
            self.partial.book(fit, pinned=False)
            booking = fit.booking
        self.booked[key] = booking
        self.ends[task.job] = self.free_from[booking.task.machine] = booking.end
        return True

    def _options(self, spec: TaskSpec) -> list[Option]:
        task = self.old[spec.job, spec.position]
        if task.machine not in self.twins or spec.operation.starts is not None:
            return [(task.way, task.machine)]
        twins = self.twins[task.machine]
        return [(task.way, m) for m in spec.operation.ways[task.way].machines if m in twins]

"""A plan as an order of tasks and services with slack before each, and the way back to times."""

import math
from bisect import bisect_right
from typing import NamedTuple

from esched.dsl.checker.timeline import (
    Interval,
    Lane,
    Timeline,
    expected_failures,
    lay_out_lane,
    pieces_of,
    service_end,
    stages_on,
    workable_hours,
)
from esched.dsl.checker.tolerance import before
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Service, Stay, Task
from esched.dsl.model.plant import Plant


class Item(NamedTuple):
    """A task or a service that the search may move."""

    what: Task | Service
    """Its start is where it was last placed."""
    slack: float = 0.0
    """How much later that was than the machine and the job allowed."""
    rest: int | None = None
    """The state in which the machine waits for it, if there is time."""


class Sequence(NamedTuple):
    items: list[Item]
    last_rests: tuple[int | None, ...]
    """For each machine, its state after its last item."""


class Fixed(NamedTuple):
    """What the search leaves where it is on one machine."""

    services: list[Service]
    stays: list[Stay]
    workable: list[Interval]
    """The shifts less the services."""


def sequence_of(plant: Plant, timeline: Timeline) -> tuple[Sequence, list[Fixed]]:
    """Services stay fixed if their rule or the past says when they are, or if they pause a task."""
    now = plant.past.now if plant.past else 0.0
    items, last_rests, fixed = [], [], []
    for lane in timeline.lanes:
        kept = [
            service
            for service in lane.services
            if plant.maintenance[service.rule].timing == "at"
            or before(service.start, now)
            or any(run.task.start < service.start < run.pieces[-1][1] for run in lane.runs)
        ]
        stays = [rest.stay for rest in lane.rests if before(rest.begin, now)]
        fixed.append(Fixed(kept, stays, workable_hours(plant, lane.machine, kept)))
        movable: list[Task | Service] = [run.task for run in lane.runs]
        movable += [service for service in lane.services if service not in kept]
        rests = [rest.stay for rest in lane.rests[len(stays) :]]
        for what in sorted(movable, key=lambda what: what.start):
            state = None
            while rests and not before(what.start, rests[0].end):
                state = rests.pop(0).state
            items.append(Item(what, rest=state))
        last_rests.append(rests[-1].state if rests else None)
    return Sequence(sorted(items, key=lambda item: item.what.start), tuple(last_rests)), fixed


def place(
    plant: Plant, fixed: list[Fixed], sequence: Sequence, keep_starts: bool
) -> tuple[Sequence, Timeline] | None:
    """Time the items in their order, each with its slack or else no earlier than it last began.

    None if a task comes before one that it must follow. Other rules are left to the checker.
    """
    machines = [_Machine(plant, number, kept) for number, kept in enumerate(fixed)]
    made = {item.what.job for item in sequence.items if isinstance(item.what, Task)}
    ends: dict[tuple[int, int], float] = {}
    items = []
    for item in sequence.items:
        what, machine = item.what, machines[item.what.machine]
        if isinstance(what, Service):
            items.append(machine.add_service(item, what, keep_starts))
            continue
        job = plant.jobs[what.job]
        wait = job.operations[what.operation].wait_min if what.operation else 0.0
        others = ((j, len(plant.jobs[j].operations) - 1) for j in job.after if j in made)
        awaited = [(what.job, what.operation - 1)] if what.operation else list(others)
        if any(other not in ends for other in awaited):
            return None
        ready = max([job.release, *(ends[other] + wait for other in awaited)])
        items.append(machine.add_task(item, what, ready, keep_starts))
        ends[what[:2]] = machine.free
    lanes = [m.lane(rest) for m, rest in zip(machines, sequence.last_rests, strict=True)]
    items.sort(key=lambda item: item.what.start)
    return Sequence(items, sequence.last_rests), Timeline(lanes)


class _Machine:
    def __init__(self, plant: Plant, number: int, fixed: Fixed) -> None:
        self._plant, self._number, self._fixed = plant, number, fixed
        self._spec = spec = plant.machines[number]
        self._now = plant.past.now if plant.past else 0.0
        self._age, self._family = spec.age, spec.family
        self._stops = [(s.start, service_end(plant, s), s.rule) for s in fixed.services[::-1]]
        self._tasks: list[Task] = []
        self._services, self._stays = list(fixed.services), list(fixed.stays)
        self._asleep = spec.initially if not fixed.stays else None
        self.free = 0.0
        self._awake = self._now
        """When the machine can be on for something new."""
        if self._asleep is not None:
            self._awake = self._up(self._now) + spec.states[self._asleep].startup
        for stay in fixed.stays:
            self._awake = max(self._awake, stay.end + spec.states[stay.state].startup)

    def _up(self, time: float) -> float:
        step = self._plant.horizon.step
        return math.ceil((time - TIME_TOLERANCE) / step) * step if step else time

    def _down(self, time: float) -> float:
        return -self._up(-time) + 0.0

    def add_service(self, item: Item, service: Service, keep_start: bool) -> Item:
        rule = self._plant.maintenance[service.rule]
        earliest = self._up(max(self.free, self._awake, (rule.window or (0.0,))[0]))
        start = self._up(max(earliest, service.start) if keep_start else earliest + item.slack)
        slack = start - earliest
        for begin, end, _ in self._stops[::-1]:
            if before(begin, start + rule.duration) and before(start, end):
                start = self._up(end)
        self._wait(start, item.rest)
        self._services.append(service._replace(start=start))
        self.free, self._age = start + rule.duration, self._age if rule.keeps_age else 0.0
        return Item(self._services[-1], slack, item.rest)

    def add_task(self, item: Item, task: Task, ready: float, keep_start: bool) -> Item:
        operation = self._plant.jobs[task.job].operations[task.operation]
        changeover = self._spec.changeover(self._family, operation.family)
        setup = changeover.duration if changeover else 0.0
        work = sum(stage[0] for stage in stages_on(self._spec, operation, task.way))
        earliest = self._up(max(ready, max(self.free, self._awake) + setup))
        start = self._up(max(earliest, task.start) if keep_start else earliest + item.slack)
        slack = start - earliest
        if operation.starts is None:
            start = self._fitting(start, setup, 2 * TIME_TOLERANCE if operation.resumable else work)
        else:
            start, slack = operation.starts, 0.0
        self._wait(start - setup, item.rest)
        resumable = operation.resumable
        pieces = (
            pieces_of(start, work, self._fixed.workable) if resumable else [(start, start + work)]
        )
        self.free = pieces[-1][1] + sum(self._repairs(*piece) for piece in pieces)
        self._family = operation.family or self._family
        self._tasks.append(task._replace(start=start))
        return Item(self._tasks[-1], slack, item.rest)

    def _fitting(self, start: float, setup: float, unbroken: float) -> float:
        workable = self._fixed.workable
        for index in range(bisect_right(workable, start, key=lambda x: x[1]), len(workable)):
            opens, closes = workable[index]
            start = start if start >= opens + setup else self._up(opens + setup)
            if not before(closes, start + unbroken):
                break
        return start

    def _pass_stops(self, time: float) -> None:
        while self._stops and not before(time, self._stops[-1][0]):
            _, end, rule = self._stops.pop()
            self.free = max(self.free, end)
            self._age = self._age if self._plant.maintenance[rule].keeps_age else 0.0

    def _repairs(self, start: float, end: float) -> float:
        self._pass_stops(start)
        law, age = self._spec.fails, self._age
        self._age += end - start
        return law.repair * expected_failures(law, age, end - start) if law else 0.0

    def _wait(self, until: float, state: int | None) -> None:
        """Spend the time before `until` in a state, as far as the fixed services let it."""
        while self._stops and before(self._stops[-1][0], until):
            begin = self._stops[-1][0]
            self._rest(begin, state)
            self._pass_stops(begin)
        self._rest(until, state)

    def _rest(self, until: float, index: int | None) -> None:
        """`until` is infinite for a stay to the horizon's end."""
        length = self._plant.horizon.length
        asleep, self._asleep = self._asleep, None
        if (chosen := index if asleep is None else asleep) is None:
            return
        state = self._spec.states[chosen]
        end = length if math.isinf(until) else self._down(until - state.startup)
        if asleep is not None:
            end = end if index is not None else self._up(self._now)
            self._stays.append(Stay(self._number, asleep, 0.0, max(end, 0.0)))
        elif state.shutdown is not None:
            start = self._up(max(self.free, self._awake)) + state.shutdown
            least = 0.0 if math.isinf(until) else max(state.at_least, 2 * TIME_TOLERANCE)
            if not before(end - start, least):
                self._stays.append(Stay(self._number, chosen, start, max(start, end)))

    def lane(self, last_rest: int | None) -> Lane:
        spec, length = self._spec, self._plant.horizon.length
        last_rest = spec.ends_in if isinstance(spec.ends_in, int) else last_rest
        self._wait(length if spec.ends_in == "on" else math.inf, last_rest)
        tasks = enumerate(self._tasks)
        return lay_out_lane(self._plant, self._number, tasks, self._services, self._stays)

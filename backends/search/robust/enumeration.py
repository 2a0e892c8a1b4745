"""Every schedule of a tiny plant whose activities begin on a lattice, sifted by the checker."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from esched.compiler.problem import duration
from esched.dsl.checker.check import lane_faults, shared_faults
from esched.dsl.checker.job_rules import run_faults
from esched.dsl.checker.machine_rules import machine_faults
from esched.dsl.checker.service_rules import service_faults
from esched.dsl.checker.timeline import Lane, Timeline, lay_out_lane, service_end
from esched.dsl.checker.tolerance import before, same_time
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Service, Stay, Task
from esched.dsl.model.plant import Plant

Numbers = frozenset[int]
"""Tasks, numbered through all jobs."""


def all_schedules(plant: Plant, spacing: float, tick: Callable[[], None]) -> Iterator[Timeline]:
    """The schedules that break no rule, leaving the site's limits and `require` to the caller.

    With the plant's step as `spacing` they are all that there are, but for stays that can only
    add a surge. `tick` is called for each candidate, and may raise to end the enumeration.
    """
    machines = [_Lanes(plant, number, spacing, tick) for number in range(len(plant.machines))]
    owners = [j for j, job in enumerate(plant.jobs) for _ in job.operations]
    for shares in _divisions(machines, frozenset(), tick):
        made = frozenset().union(*shares)
        jobs = {owners[number] for number in made}
        left = (j for number, j in enumerate(owners) if number not in made)
        if any(j in jobs or plant.jobs[j].worth is None for j in left):
            continue
        for lanes in product(*(m.complete(x) for m, x in zip(machines, shares, strict=True))):
            tick()
            timeline = Timeline(lanes)
            if not any(shared_faults(plant, timeline)):
                yield timeline


def _divisions(
    machines: list["_Lanes"], taken: Numbers, tick: Callable[[], None]
) -> Iterator[tuple[Numbers, ...]]:
    tick()
    if not machines:
        yield ()
        return
    for share in machines[0].working:
        if not share & taken:
            for others in _divisions(machines[1:], taken | share, tick):
                yield share, *others


class _Option(NamedTuple):
    """A way in which one machine can do a task."""

    number: int
    task: Task
    work: float
    unbroken: float
    """For so long after its start no service can take place."""
    owed: float
    """The least work that the task brings this machine in any plan."""


def _options(plant: Plant, machine: int) -> Iterator[_Option]:
    tasks = (
        (j, position, operation)
        for j, job in enumerate(plant.jobs)
        for position, operation in enumerate(job.operations)
    )
    for number, (j, position, operation) in enumerate(tasks):
        ways = enumerate(operation.ways)
        works = {i: duration(w, plant.machines[machine]) for i, w in ways if machine in w.machines}
        elsewhere = any(m != machine for way in operation.ways for m in way.machines)
        for way, work in works.items():
            unbroken = 2 * TIME_TOLERANCE if operation.resumable else work
            owed = 0.0 if elsewhere or plant.jobs[j].worth is not None else min(works.values())
            yield _Option(number, Task(j, position, machine, way, 0.0), work, unbroken, owed)


class _Lanes:
    """All that one machine can do: services first, then tasks around them, then rest."""

    def __init__(self, plant: Plant, number: int, spacing: float, tick: Callable[[], None]) -> None:
        self._plant, self._number, self._tick = plant, number, tick
        self._machine = plant.machines[number]
        self._points = [k * spacing for k in range(int(plant.horizon.length / spacing + 1e-6) + 1)]
        self._options = list(_options(plant, number))
        self._complete: dict[Numbers, list[Lane]] = {}
        self.working: dict[Numbers, list[Lane]] = {}
        """The lanes without rest, by the tasks that they hold."""
        for services in self._service_lists((), 0.0):
            lane = lay_out_lane(plant, number, (), services, ())
            if not any(service_faults(plant, lane)):
                self._add_tasks(lane)

    def _service_lists(
        self, earlier: tuple[Service, ...], free: float
    ) -> Iterator[tuple[Service, ...]]:
        self._tick()
        yield earlier
        for index, rule in enumerate(self._plant.maintenance):
            done = rule.window and any(service.rule == index for service in earlier)
            if self._number not in rule.machines or done:
                continue
            opens, closes = rule.window or (0.0, self._plant.horizon.length)
            for start in self._points:
                service = Service(index, self._number, start)
                end = service_end(self._plant, service)
                fits = not before(start, max(free, opens)) and not before(closes, end)
                if fits and service not in earlier:
                    yield from self._service_lists((*earlier, service), end)

    def _add_tasks(self, lane: Lane) -> None:
        plant, placed = self._plant, [(run.number, run.task) for run in lane.runs]
        numbers = frozenset(run.number for run in lane.runs)
        self.working.setdefault(numbers, []).append(lane)
        free = lane.runs[-1].end if lane.runs else 0.0
        starts = [point for point in self._points if not before(point, free)]
        if plant.horizon.step is None and not (starts and same_time(starts[0], free)):
            starts.insert(0, free)
        for number, task in self._next_tasks(lane, numbers, starts):
            self._tick()
            longer = lay_out_lane(plant, self._number, [*placed, (number, task)], lane.services, ())
            if not (
                any(run_faults(plant, longer.runs[-1]))
                or any(machine_faults(plant, longer))
                or any(service_faults(plant, longer))
            ):
                self._add_tasks(longer)

    def _next_tasks(
        self, lane: Lane, placed: Numbers, starts: list[float]
    ) -> Iterator[tuple[int, Task]]:
        """All but those that plainly do not fit, which the checker would take longer to say."""
        options = [option for option in self._options if option.number not in placed]
        owed = sum({option.number: option.owed for option in options}.values())
        stops = [(service.start, service_end(self._plant, service)) for service in lane.services]
        for start in starts:
            ahead = [stop for stop in stops if before(start, stop[1])]
            room = self._plant.horizon.length - start - sum(end - begin for begin, end in ahead)
            for option in options:
                cut = ahead and before(ahead[0][0], start + option.unbroken)
                if not (cut or before(room, option.work + owed - option.owed)):
                    yield option.number, option.task._replace(start=start)

    def complete(self, numbers: Numbers) -> list[Lane]:
        """The lanes with these tasks, and with each way to rest between them."""
        if numbers not in self._complete:
            lanes = (rested for lane in self.working[numbers] for rested in self._rested(lane))
            self._complete[numbers] = [x for x in lanes if not any(lane_faults(self._plant, x))]
        return self._complete[numbers]

    def _rested(self, lane: Lane) -> Iterator[Lane]:
        tasks = [(run.number, run.task) for run in lane.runs]
        for stays in self._stay_lists(lane, (), 0.0):
            yield lay_out_lane(self._plant, self._number, tasks, lane.services, stays)

    def _stay_lists(
        self, lane: Lane, earlier: tuple[Stay, ...], free: float
    ) -> Iterator[tuple[Stay, ...]]:
        self._tick()
        length = self._plant.horizon.length
        if earlier or self._machine.initially is None:
            yield earlier
        if earlier and not before(earlier[-1].end, length):
            return
        for state, begin, start in self._entrances(earlier, free):
            busy = next((b.start for b in lane.blocks if before(begin, b.end)), length)
            for end in self._points:
                finish = end + (self._machine.states[state].startup if before(end, length) else 0)
                stay = Stay(self._number, state, start, end)
                if not (before(end, start) or before(busy, finish) or self._idle(earlier, stay)):
                    yield from self._stay_lists(lane, (*earlier, stay), finish)

    def _entrances(
        self, earlier: tuple[Stay, ...], free: float
    ) -> Iterator[tuple[int, float, float]]:
        """The next stay's state, when its shutdown begins, and when that ends."""
        if self._machine.initially is not None and not earlier:
            yield self._machine.initially, 0.0, 0.0
            return
        for index, state in enumerate(self._machine.states):
            if state.shutdown is not None:
                points = (point for point in self._points if not before(point, free))
                yield from ((index, point, point + state.shutdown) for point in points)

    def _idle(self, earlier: tuple[Stay, ...], stay: Stay) -> bool:
        """Whether a stay is pointless: it takes no time, or merely goes on from the one before."""
        machine, plant = self._machine, self._plant
        state = machine.states[stay.state]
        if state.startup or state.shutdown or (machine.initially is not None and not earlier):
            return False
        if plant.past and any(old[:3] == stay[:3] for old in plant.past.stays):
            return stay in earlier
        if earlier and earlier[-1].state == stay.state and same_time(earlier[-1].end, stay.start):
            return True
        needed = machine.ends_in == stay.state and not before(stay.end, plant.horizon.length)
        return same_time(stay.start, stay.end) and not needed

"""What follows from a plan's decisions on each machine: pauses, repairs, setups and ends."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from esched.dsl.checker.audit import Block
from esched.dsl.checker.entries import LARGEST, Dispatch, Entries
from esched.dsl.checker.tolerance import before, same_time
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Machine, Operation, RestState, Setup, Weibull

Interval = tuple[float, float]


class Run(NamedTuple):
    """A task as it takes place."""

    number: int
    """Its index in `Plan.tasks`."""
    task: Task
    operation: Operation
    stages: list[tuple[float, float, str]]
    """Hours, kW and name, on this machine."""
    pieces: list[Interval]
    """When it works: once, unless it pauses."""
    ages: list[float]
    """The machine's age as each piece begins, if it can fail."""
    end: float
    """After the expected repairs."""
    setup: Setup | None
    family_before: str | None

    @property
    def begin(self) -> float:
        """When it takes over the machine, for its setup if it has one."""
        return self.task.start - (self.setup.duration if self.setup else 0.0)


class Rest(NamedTuple):
    """A stay with the shutdown before it and the startup after it."""

    stay: Stay
    state: RestState
    begin: float
    finish: float
    initial: bool
    """The machine was in this state before the horizon, so there is no shutdown."""
    final: bool
    """It reaches the horizon's end, so there is no startup."""


class Lane(NamedTuple):
    """All that happens on one machine, each list in the order of time."""

    number: int
    machine: Machine
    runs: list[Run]
    services: list[Service]
    rests: list[Rest]
    blocks: list[Block]


class Timeline:
    """The lanes of all machines, and the runs by the job that they belong to."""

    def __init__(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        self.runs = [run for lane in lanes for run in lane.runs]
        self.runs_of: dict[tuple[int, int], list[Run]] = {}
        self.job_ends: dict[int, float] = {}
        for run in self.runs:
            job = run.task.job
            self.runs_of.setdefault((job, run.task.operation), []).append(run)
            self.job_ends[job] = max(run.end, self.job_ends.get(job, run.end))
        self.makespan = max(self.job_ends.values(), default=0.0)

    def plan(self, dispatch: Dispatch) -> Plan:
        """The decisions that lead to this timeline."""
        return Plan(
            tasks=tuple(sorted(run.task for run in self.runs)),
            services=tuple(service for lane in self.lanes for service in lane.services),
            stays=tuple(rest.stay for lane in self.lanes for rest in lane.rests),
            battery_power=tuple(map(tuple, dispatch.battery_power.tolist())),
            curtailed=tuple(dispatch.curtailed.tolist()) if dispatch.curtailed.any() else (),
        )


def lay_out(plant: Plant, entries: Entries) -> Timeline:
    tasks: list[list[tuple[int, Task]]] = [[] for _ in plant.machines]
    services: list[list[Service]] = [[] for _ in plant.machines]
    stays: list[list[Stay]] = [[] for _ in plant.machines]
    for number, task in entries.tasks.items():
        tasks[task.machine].append((number, task))
    for service in entries.services:
        services[service.machine].append(service)
    for stay in entries.stays:
        stays[stay.machine].append(stay)
    lanes = enumerate(zip(tasks, services, stays, strict=True))
    return Timeline([lay_out_lane(plant, machine, *parts) for machine, parts in lanes])


def lay_out_lane(
    plant: Plant,
    number: int,
    tasks: Iterable[tuple[int, Task]],
    services: Iterable[Service],
    stays: Iterable[Stay],
) -> Lane:
    """One machine's lane, from its tasks with their indices, its services and its stays."""
    machine = plant.machines[number]
    stops = sorted(services, key=lambda service: service.start)
    runs = _runs(plant, machine, sorted(tasks, key=lambda entry: entry[1].start), stops)
    rests = _rests(plant, machine, stays)
    blocks = [block for run in runs for block in _run_blocks(machine, run)]
    blocks += [_service_block(plant, service) for service in stops]
    blocks += [block for rest in rests for block in _rest_blocks(rest)]
    blocks = sorted((b for b in blocks if b.end > b.start + 1e-12), key=lambda b: b.start)
    return Lane(number, machine, runs, stops, rests, blocks)


def service_end(plant: Plant, service: Service) -> float:
    return service.start + plant.maintenance[service.rule].duration


def service_power(plant: Plant, service: Service) -> float:
    power = plant.maintenance[service.rule].power
    return plant.machines[service.machine].idle if power is None else power


def expected_failures(law: Weibull, age: float, work: float) -> float:
    try:
        by_the_end = math.pow((age + work) / law.scale, law.shape)
    except OverflowError:
        return LARGEST
    return min(by_the_end - math.pow(age / law.scale, law.shape), LARGEST)


def stages_on(machine: Machine, operation: Operation, way: int) -> list[tuple[float, float, str]]:
    speed = machine.speed if operation.ways[way].kind == "takes" else 1.0
    return [
        (stage.duration / speed, machine.power if stage.power is None else stage.power, stage.name)
        for stage in operation.ways[way].stages
    ]


def _runs(
    plant: Plant, machine: Machine, tasks: list[tuple[int, Task]], services: list[Service]
) -> list[Run]:
    runs = []
    family = machine.family
    workable: list[Interval] | None = None
    wear = _Wear(plant, machine, services)
    for number, task in tasks:
        operation = plant.jobs[task.job].operations[task.operation]
        stages = stages_on(machine, operation, task.way)
        work = sum(stage[0] for stage in stages)
        pieces = [(task.start, task.start + work)]
        if operation.resumable:
            workable = workable or workable_hours(plant, machine, services)
            pieces = pieces_of(task.start, work, workable)
        ages, repairs = wear.through(pieces)
        end = pieces[-1][1] + repairs
        setup = machine.changeover(family, operation.family)
        runs.append(Run(number, task, operation, stages, pieces, ages, end, setup, family))
        family = family if operation.family is None else operation.family
    return runs


class _Wear:
    """Follows a machine's age through its work, in the order of time."""

    def __init__(self, plant: Plant, machine: Machine, services: list[Service]) -> None:
        self._law = machine.fails
        self._age = machine.age
        self._resets = [s.start for s in services[::-1] if not plant.maintenance[s.rule].keeps_age]

    def through(self, pieces: list[Interval]) -> tuple[list[float], float]:
        """The age at the start of each piece of a task, and the hours of expected repairs."""
        if self._law is None:
            return [], 0.0
        ages, failures = [], 0.0
        for start, end in pieces:
            while self._resets and not before(start, self._resets[-1]):
                self._resets.pop()
                self._age = 0.0
            ages.append(self._age)
            failures += expected_failures(self._law, self._age, end - start)
            self._age += end - start
        return ages, failures * self._law.repair


def open_hours(plant: Plant, machine: Machine) -> list[Interval]:
    """When a machine is available. Outside the horizon it is, as that is a fault of its own."""
    if machine.available is None:
        return [(-math.inf, math.inf)]
    windows = [(-math.inf, 0.0)]
    for start, end in (*machine.available, (plant.horizon.length, math.inf)):
        if same_time(start, windows[-1][1]):
            windows[-1] = (windows[-1][0], end)
        else:
            windows.append((start, end))
    return windows


def workable_hours(plant: Plant, machine: Machine, services: list[Service]) -> list[Interval]:
    """The open hours less the services."""
    stops = [(service.start, service_end(plant, service)) for service in services[::-1]]
    workable = []
    busy_until = -math.inf
    for opens, closes in open_hours(plant, machine):
        while stops and stops[-1][0] < closes:
            start, end = stops.pop()
            workable.append((max(opens, busy_until), start))
            busy_until = max(busy_until, end)
        workable.append((max(opens, busy_until), closes))
    return [(start, end) for start, end in workable if before(start, end)]


def pieces_of(start: float, work: float, workable: list[Interval]) -> list[Interval]:
    """When a task works that pauses outside the workable hours."""
    index = bisect_right(workable, start + TIME_TOLERANCE, key=lambda window: window[1])
    pieces: list[Interval] = []
    while True:
        opens, closes = workable[index]
        begin = opens if before(start, opens) else start
        if not before(closes, begin + work):
            return [*pieces, (begin, begin + work)]
        pieces.append((begin, closes))
        work -= closes - begin
        index += 1


def _rests(plant: Plant, machine: Machine, stays: Iterable[Stay]) -> list[Rest]:
    rests: list[Rest] = []
    # Rounded, so that noise cannot reorder stays of no length at one instant.
    for stay in sorted(stays, key=lambda stay: (round(stay.start, 6), round(stay.end, 6))):
        state = machine.states[stay.state]
        initial = not rests and stay.state == machine.initially and same_time(stay.start, 0.0)
        final = not before(stay.end, plant.horizon.length)
        begin = stay.start - (0.0 if initial else state.shutdown or 0.0)
        finish = stay.end + (0.0 if final else state.startup)
        rests.append(Rest(stay, state, begin, finish, initial, final))
    return rests


def _run_blocks(machine: Machine, run: Run) -> Iterator[Block]:
    on, start = run.task.machine, run.task.start
    if run.setup:
        label = f"{run.family_before} to {run.operation.family}"
        yield Block(on, "setup", run.begin, start, run.setup.power, label, run.number)
    piece, time = 0, run.pieces[0][0]
    for left, power, name in run.stages:
        while piece + 1 < len(run.pieces) and time + left > run.pieces[piece][1]:
            yield Block(on, "work", time, run.pieces[piece][1], power, name, run.number)
            left -= run.pieces[piece][1] - time
            piece += 1
            time = run.pieces[piece][0]
        yield Block(on, "work", time, time + left, power, name, run.number)
        time += left
    if machine.fails:
        yield Block(on, "repair", run.pieces[-1][1], run.end, machine.idle, "", run.number)


def _service_block(plant: Plant, service: Service) -> Block:
    end, power = service_end(plant, service), service_power(plant, service)
    name = plant.maintenance[service.rule].name
    return Block(service.machine, "maintenance", service.start, end, power, name)


def _rest_blocks(rest: Rest) -> Iterator[Block]:
    stay, state = rest.stay, rest.state
    yield Block(stay.machine, "shutdown", rest.begin, stay.start, state.shutdown_power, state.name)
    yield Block(stay.machine, "rest", stay.start, stay.end, state.draws, state.name)
    yield Block(stay.machine, "startup", stay.end, rest.finish, state.startup_power, state.name)

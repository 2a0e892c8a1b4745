"""The ways to run a task, each with the starts that its machine's calendar allows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from esched.backends.cpsat.clock import Clock
from esched.compiler.problem import Problem, TaskSpec, segments
from esched.dsl.model.plan import Service

Ranges = tuple[tuple[int, int], ...]


class Point(NamedTuple):
    """The tick `offset + start`, or just `offset` if it does not move with the start."""

    offset: int
    moves: bool = True


class Piece(NamedTuple):
    begin: Point
    end: Point
    power: float


class Mode(NamedTuple):
    """A resumable way has a mode for each pattern of pauses that it can meet."""

    machine: int
    way: int
    slots: Ranges
    """The first and last start of each run of possible starts, in strides."""
    length: int
    """Ticks from start to end, pauses included."""
    pieces: tuple[Piece, ...]


def fixed_services(problem: Problem) -> list[Service]:
    """Those whose time is no decision: the rules with `at`, and what is already past."""
    plant = problem.plant
    services = [
        Service(number, machine, rule.window[0])
        for number, rule in enumerate(plant.maintenance)
        if rule.timing == "at" and rule.window
        for machine in rule.machines
    ]
    past = plant.past.services if plant.past else ()
    return services + [each for each in past if plant.maintenance[each.rule].timing != "at"]


def ready_at(problem: Problem, clock: Clock, machine: int) -> int:
    """When a machine that starts up at once is on."""
    spec = problem.plant.machines[machine]
    return 0 if spec.initially is None else clock.ticks(spec.states[spec.initially].startup)


def open_windows(problem: Problem, clock: Clock) -> list[Ranges]:
    """For each machine, the stretches in which it is on, available and in no fixed service."""
    plant = problem.plant
    horizon = clock.ticks(plant.horizon.length)
    closed: list[list[tuple[int, int]]] = []
    for number, machine in enumerate(plant.machines):
        shifts = [(clock.ticks(a), clock.ticks(b)) for a, b in machine.available or ()]
        off_shift = () if machine.available is None else gaps(shifts, horizon)
        closed.append([(0, ready_at(problem, clock, number)), *off_shift])
    for service in fixed_services(problem):
        start = clock.ticks(service.start)
        length = clock.ticks(plant.maintenance[service.rule].duration)
        closed[service.machine].append((start, start + length))
    return [gaps(stretches, horizon) for stretches in closed]


def gaps(stretches: Iterable[tuple[int, int]], horizon: int) -> Ranges:
    """What the stretches leave of the horizon."""
    free, time = [], 0
    for begin, end in (*sorted(stretches), (horizon, horizon)):
        if min(begin, horizon) > time:
            free.append((time, min(begin, horizon)))
        time = max(time, end)
    return tuple(free)


def modes_of(problem: Problem, clock: Clock, task: TaskSpec, windows: list[Ranges]) -> list[Mode]:
    operation, modes = task.operation, []
    first, end = clock.up(task.earliest_start), clock.down(task.latest_end)
    last = end if operation.starts is None else clock.down(operation.starts)
    for number, way in enumerate(operation.ways):
        for machine in way.machines:
            parts = segments(way, problem.plant.machines[machine])
            marks = [0, *accumulate(clock.ticks(hours) for hours, _ in parts)]
            shapes = _paused_shapes if operation.resumable else _whole_shape
            for starts, pieces in shapes(marks, [power for _, power in parts], windows[machine]):
                length = pieces[-1].end.offset
                runs = (clock.slots(max(a, first), min(b, last, end - length)) for a, b in starts)
                if slots := tuple((a, b) for a, b in runs if a <= b):
                    modes.append(Mode(machine, number, slots, length, pieces))
    return modes


_Shapes = Iterator[tuple[Ranges, tuple[Piece, ...]]]


def _whole_shape(marks: list[int], powers: list[float], windows: Ranges) -> _Shapes:
    stages = zip(pairwise(marks), powers, strict=True)
    pieces = tuple(Piece(Point(a), Point(b), power) for (a, b), power in stages)
    yield tuple((begin, end - marks[-1]) for begin, end in windows), pieces


def _paused_shapes(marks: list[int], powers: list[float], windows: Ranges) -> _Shapes:
    """Cut the starts wherever a stage's end passes from one window into the next.

    `before[w]` is the open time before window w, and a start is measured in open time too.
    """
    before = [0, *accumulate(end - begin for begin, end in windows)]
    beyond = before[-1] - marks[-1] + 1
    cuts = {*before, *(edge - mark + 1 for edge in before for mark in marks[1:])}
    unbroken = next(_whole_shape(marks, powers, windows))
    yield unbroken
    for low, high in pairwise(sorted(cut for cut in cuts if 0 <= cut <= beyond)):
        where = [bisect_right(before, low) - 1]
        where += [bisect_left(before, low + mark) - 1 for mark in marks[1:]]
        if where[0] == where[-1]:
            continue
        shifts = [windows[w][0] - before[w] for w in where]
        points = [Point(mark + by - shifts[0]) for mark, by in zip(marks, shifts, strict=True)]
        pieces = []
        for stage, power in enumerate(powers):
            begin = points[stage]
            for w in range(where[stage], where[stage + 1]):
                pieces.append(Piece(begin, Point(windows[w][1], moves=False), power))
                begin = Point(windows[w + 1][0], moves=False)
            pieces.append(Piece(begin, points[stage + 1], power))
        yield ((low + shifts[0], high - 1 + shifts[0]),), tuple(pieces)

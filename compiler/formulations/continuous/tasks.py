"""Where, how and when each task runs, and the order that routes and `after` give."""

import math
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from esched.compiler.formulations.continuous.instants import Instant, add_instant, clipped
from esched.compiler.formulations.continuous.logic import (
    ALWAYS,
    NEVER,
    ROUNDING,
    Bounded,
    at_most_if,
    constant,
    free,
    named,
)
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.passes.stand_in_grid import slivers
from esched.compiler.problem import Problem, Segments, TaskSpec, segments
from esched.compiler.reading import PER_KWH, open_for_work
from esched.dsl.windows import Stretch

LEAST_WORK = 1e-5
"""Hours. Stands for "some work", where it matters that a task has begun or is not yet done."""


class Margins(NamedTuple):
    """The work that a resumable task must do before its first pause and after its last."""

    head: float
    tail: float


@dataclass(frozen=True, eq=False)
class Option:
    """One way of a task on one machine."""

    name: str
    machine: int
    way: int
    stages: Segments
    chosen: Expr
    marks: list[Instant]
    """The start, and if the work can pause, the end of each stage."""
    margins: Margins

    @property
    def work(self) -> float:
        return sum(hours for hours, _ in self.stages)

    @property
    def pauses(self) -> bool:
        return len(self.marks) > 1

    @property
    def rest(self) -> float:
        """From the last mark to the end of the work."""
        return 0.0 if self.pauses else self.work


@dataclass(frozen=True, eq=False)
class Task:
    """A task that is not made has each of its times at the earliest, with no setup or repair."""

    name: str
    spec: TaskSpec
    made: Expr
    options: list[Option]
    setup: Bounded
    repair: Bounded
    begin: Bounded
    """Of the setup."""
    start: Bounded
    worked: Bounded
    """The end of the work, before the expected repairs."""
    end: Bounded

    def options_on(self, machine: int) -> list[Option]:
        return [option for option in self.options if option.machine == machine]

    def on(self, machine: int) -> Expr:
        options = self.options_on(machine)
        if options and len(options) == len(self.options):
            return self.made
        return total(option.chosen for option in options)

    @property
    def finish(self) -> Expr:
        """The end, or 0 if the task is not made."""
        return self.end.expr - self.end.least * (1 - self.made)


class _Candidate(NamedTuple):
    machine: int
    way: int
    stages: Segments
    marks: list[list[Stretch]]
    margins: Margins


def add_tasks(
    model: LinearModel, problem: Problem, periods: Periods, serviced: set[int]
) -> list[Task]:
    """The tasks in the problem's order. `serviced` holds the machines that have service slots."""
    plant = problem.plant
    made = [ALWAYS if j.worth is None else model.binary(f"made_{j.name}") for j in plant.jobs]
    windows = [open_for_work(problem, machine) for machine in range(len(plant.machines))]
    tasks = []
    for spec in problem.tasks:
        candidates = (
            _candidate(problem, periods, spec, number, machine, windows[machine], serviced)
            for number, way in enumerate(spec.operation.ways)
            for machine in way.machines
        )
        fitting = [candidate for candidate in candidates if all(candidate.marks)]
        tasks.append(_add_task(model, problem, spec, made[spec.job], fitting))
    return tasks


def routes_of(tasks: list[Task]) -> list[list[Task]]:
    """The tasks of each job."""
    return [list(route) for _, route in groupby(tasks, key=lambda task: task.spec.job)]


def _candidate(
    problem: Problem,
    periods: Periods,
    spec: TaskSpec,
    way: int,
    machine: int,
    windows: list[Stretch],
    serviced: set[int],
) -> _Candidate:
    """The times at which a way can start on a machine, and at which its stages can end."""
    operation, where = spec.operation, problem.plant.machines[machine]
    stages = _distinct_stages(problem, periods, segments(operation.ways[way], where))
    offsets = [0.0, *accumulate(hours for hours, _ in stages)]
    work, earliest = offsets[-1], spec.earliest_start
    latest = spec.latest_end - work
    pinned = latest if operation.starts is None else min(latest, operation.starts)
    if not (operation.resumable and (machine in serviced or where.available is not None)):
        starts = clipped([(left, right - work) for left, right in windows], earliest, pinned)
        marks = [periods.start_pieces(_leaving_room(problem, machine, starts, work), offsets)]
        return _Candidate(machine, way, stages, marks, Margins(0.0, 0.0))
    margins = Margins(*(LEAST_WORK * needed for needed in slivers(problem, spec, machine)))
    ranges = [clipped([(a, b - margins.head) for a, b in windows], earliest, pinned)]
    ranges += [clipped(windows, earliest + offset, latest + offset) for offset in offsets[1:-1]]
    ranges += [clipped([(a + margins.tail, b) for a, b in windows], earliest + work, latest + work)]
    marks = [periods.start_pieces(times, [0.0]) for times in ranges]
    return _Candidate(machine, way, stages, marks, margins)


def _leaving_room(
    problem: Problem, machine: int, starts: list[Stretch], work: float
) -> list[Stretch]:
    """The starts with which each service in a window still fits before the work or after it."""
    for rule in problem.plant.maintenance:
        if rule.window and machine in rule.machines:
            last_early = rule.window[1] - rule.duration - work
            first_late = rule.window[0] + rule.duration
            if last_early < first_late - ROUNDING:
                starts = [*clipped(starts, 0.0, last_early), *clipped(starts, first_late, math.inf)]
    return starts


def _distinct_stages(problem: Problem, periods: Periods, stages: Segments) -> Segments:
    """Stages joined wherever no metric can tell the difference."""
    if periods.timeless or not problem.metrics & PER_KWH:
        work = sum(hours for hours, _ in stages)
        return ((work, sum(hours * power for hours, power in stages) / work if work else 0.0),)
    runs = groupby(stages, key=lambda stage: stage[1])
    return tuple((sum(hours for hours, _ in run), power) for power, run in runs)


def _add_task(
    model: LinearModel, problem: Problem, spec: TaskSpec, made: Expr, fitting: list[_Candidate]
) -> Task:
    """A task that is made runs in exactly one option, and ends after its work and its repairs:

    sum(chosen) = made,   end = worked + repair <= deadline,   begin = start - setup >= 0
    """
    plant, operation = problem.plant, spec.operation
    job = plant.jobs[spec.job]
    name = job.name if operation.name is None else f"{job.name}_{operation.name}"
    options = [_add_option(model, problem, name, c, made, len(fitting) == 1) for c in fitting]
    if len(options) != 1:
        model.add(f"once_{name}", total(o.chosen for o in options).equals(made), operation.span)
    start = _add_time(model, f"start_{name}", made, [(o.marks[0], 0.0) for o in options])
    worked = _add_time(model, f"worked_{name}", made, [(o.marks[-1], o.rest) for o in options])
    machines = [plant.machines[option.machine] for option in options]
    wears = any(machine.fails and machine.fails.repair for machine in machines)
    repair = free(model, f"repair_{name}", 0.0, (spec.latest_end - worked.least) * wears)
    end = worked
    if repair.most:
        limit = (worked.least, spec.latest_end, job.place("deadline"))
        end = named(model, f"end_{name}", worked.expr + repair.expr, *limit)
    setups = (s.duration for machine in machines for s in machine.setups if operation.family)
    setup = free(model, f"setup_{name}", 0.0, max(setups, default=0.0))
    begin = start
    if setup.most:
        least = max(start.least - setup.most, 0.0)
        begin = named(model, f"begin_{name}", start.expr - setup.expr, least, start.most)
    return Task(name, spec, made, options, setup, repair, begin, start, worked, end)


def _add_option(
    model: LinearModel, problem: Problem, task: str, candidate: _Candidate, made: Expr, only: bool
) -> Option:
    machine, way, stages, pieces, margins = candidate
    name = f"{task}_way{way + 1}_{problem.plant.machines[machine].name}"
    chosen = made if only else model.binary(f"runs_{name}")
    marks = [
        add_instant(model, f"stage{index}_end_{name}" if index else f"start_{name}", chosen, times)
        for index, times in enumerate(pieces)
    ]
    return Option(name, machine, way, stages, chosen, marks, margins)


def _add_time(
    model: LinearModel, name: str, made: Expr, marks: list[tuple[Instant, float]]
) -> Bounded:
    """The chosen one of several instants, each moved by an offset."""
    if not marks:
        return constant(0.0)
    least = min(mark.pieces[0][0] + offset for mark, offset in marks)
    most = max(mark.pieces[-1][1] + offset for mark, offset in marks)
    time = total(mark.value + offset * mark.reached[0] for mark, offset in marks)
    return named(model, name, time + least * (1 - made), least, most)


def add_routes(model: LinearModel, problem: Problem, tasks: list[Task]) -> None:
    """Each operation waits for the one before it, and each job for those it comes after:

    least wait <= start[next] - end <= longest wait,   end[other job] <= start
    """
    routes = routes_of(tasks)
    for job, route in zip(problem.plant.jobs, routes, strict=True):
        for task, following in pairwise(route):
            operation, made = following.spec.operation, task.made
            name, source = f"wait_{following.name}", operation.place("wait_min")
            at_most_if(model, name, made, task.end, following.start, source, operation.wait_min)
            if operation.wait_max is not None:
                name, source = f"longest_{name}", operation.place("wait_max")
                at_most_if(
                    model, name, made, following.start, task.end, source, -operation.wait_max
                )
        for other in job.after:
            first, last = route[0], routes[other][-1]
            both = first.made + last.made - 1 if first.options and last.options else NEVER
            name = f"after_{first.name}_{last.name}"
            at_most_if(model, name, both, last.end, first.start, job.place("after"))

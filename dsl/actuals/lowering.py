"""Actuals as a plant whose tasks are their rows, and the plan that starts each when it started."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from esched.dsl.actuals.stretches import Stages, Stretch, between, is_finished, stretches_of
from esched.dsl.checker.timeline import Interval, workable_hours
from esched.dsl.model.actuals import Actual
from esched.dsl.model.copies import TaskKey, changed
from esched.dsl.model.plan import Plan, Task
from esched.dsl.model.plant import Plant, fixed_services
from esched.dsl.model.shop import Job, Operation

_Piece = tuple[Operation, int, float]
"""An operation of the new plant, with its machine and its start."""


class AsRun(NamedTuple):
    plant: Plant
    """Its jobs keep their places, but each stretch of work is an operation."""
    plan: Plan
    stretches: list[Stretch]
    finished: set[TaskKey]
    """Of the first plant's tasks."""


def as_run(plant: Plant, actuals: Sequence[Actual]) -> AsRun:
    rows: dict[TaskKey, list[Actual]] = defaultdict(list)
    for row in sorted(actuals, key=lambda row: (*row[:2], row.start, row.end is None)):
        rows[row[:2]].append(row)
    finished = {key for key, own in rows.items() if is_finished(own)}
    pieces, stretches = _pieces(plant, rows)
    jobs, tasks = list(plant.jobs), list[Task]()
    for index, own in pieces.items():
        job = plant.jobs[index]
        done = changed(job, operations=tuple(operation for operation, _, _ in own))
        if job.worth is None or all((index, n) in finished for n in range(len(job.operations))):
            jobs[index] = done
        else:
            index = len(jobs)  # the job itself stays unmade, so that its worth is lost
            jobs.append(Job(name=job.name, operations=done.operations, weight=0.0, span=job.span))
        tasks += [Task(index, n, machine, 0, start) for n, (_, machine, start) in enumerate(own)]
    # The rows' times hold the repairs that there were.
    machines = tuple(changed(machine, fails=None) for machine in plant.machines)
    lowered = changed(plant, jobs=tuple(jobs), machines=machines)
    return AsRun(lowered, Plan(tasks=tuple(tasks)), stretches, finished)


def _pieces(
    plant: Plant, rows: dict[TaskKey, list[Actual]]
) -> tuple[dict[int, list[_Piece]], list[Stretch]]:
    services = fixed_services(plant)

    @cache
    def workable(machine: int) -> list[Interval]:
        stops = [service for service in services if service.machine == machine]
        return workable_hours(plant, plant.machines[machine], stops)

    pieces: dict[int, list[_Piece]] = defaultdict(list)
    stretches: list[Stretch] = []
    for (job, position), own in rows.items():
        operation = plant.jobs[job].operations[position]
        spells = [_spells(r, workable(r.machine) if operation.resumable else []) for r in own]
        worked = [sum(end - start for start, end in each) for each in spells]
        found = list(stretches_of(plant.machines, operation, own, worked))
        stretches += found
        for stretch, times in zip(found, spells, strict=True):
            for start, stages in _cut(stretch, times):
                piece = _operation(operation, stretch, stages)
                pieces[job].append((piece, stretch.row.machine, start))
                operation = changed(operation, starts=None, wait_min=0.0, wait_max=None)
    return pieces, stretches


def _spells(row: Actual, workable: Sequence[Interval]) -> list[Interval]:
    """A row pauses in the breaks that lie wholly inside it. In any other, someone was at work."""
    if row.end is None:
        return []
    edges = [row.start]
    for n in range(bisect_right(workable, row.start, key=lambda w: w[1]), len(workable) - 1):
        if workable[n + 1][0] >= row.end:
            break
        edges += [workable[n][1], workable[n + 1][0]]
    return list(zip(edges[::2], [*edges[1::2], row.end], strict=True))


def _cut(stretch: Stretch, spells: Sequence[Interval]) -> Iterator[tuple[float, Stages]]:
    if not spells:
        yield stretch.row.start, stretch.stages
    time = 0.0
    for start, end in spells:
        yield start, between(stretch.stages, time, time + end - start)
        time += end - start


def _operation(operation: Operation, stretch: Stretch, stages: Stages) -> Operation:
    """Only a running row is left to the checker to pause."""
    way = changed(operation.ways[stretch.way], kind="stages", stages=stages)
    resumable = operation.resumable and stretch.row.end is None
    return changed(operation, ways=(way,), resumable=resumable)

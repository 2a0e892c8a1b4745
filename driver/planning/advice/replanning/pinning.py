"""The plant of a replanning: the past is pinned, and each task knows where it was."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from esched.dsl.checker.tolerance import before, off_grid
from esched.dsl.diagnostics import bad_input
from esched.dsl.model.copies import TaskKey, changed, changed_at, with_operations
from esched.dsl.model.plan import Task
from esched.dsl.model.plant import Past, Plant
from esched.dsl.model.shop import Earlier, Operation
from esched.planning.advice.replanning.keeping import Kept, keep
from esched.planning.advice.replanning.matching import OldPlan, OldTask
from esched.planning.advice.replanning.rolling import resumes_at, with_the_unfinished
from esched.words import duration, instant, listing


class Pinned(NamedTuple):
    plant: Plant
    old: OldPlan
    """With a task that runs across the horizon's start beginning at 0."""
    notes: list[str]


def with_earlier(plant: Plant, old: OldPlan) -> Plant:
    operations = {
        key: changed(_operation(plant, key), earlier=Earlier(machine=t.machine, start=t.start))
        for key, t in old.tasks.items()
    }
    return with_operations(plant, operations)


def pin(plant: Plant, old: OldPlan, now: float, fence: float) -> Pinned:
    """Keep what began before the fence. Nothing else begins before `now`."""
    across = {key: t for key, t in old.tasks.items() if before(t.start, min(fence, 0.0))}
    trimmed = with_the_unfinished(plant, across)
    starts = {key: _actual_start(trimmed, key, t, key in across) for key, t in old.tasks.items()}
    usable = {k: t for k, t in starts.items() if _can_stay(plant, t, now, k in across)}
    kept = keep(trimmed, replace(old, tasks=usable).as_plan(), max(now, 0.0), fence, across)
    # What is planned again is planned in full.
    going_on = {key: task for key, task in across.items() if key in kept.tasks}
    trimmed = with_the_unfinished(plant, going_on)
    lost = [t.name for k, t in starts.items() if k not in usable and before(t.start, fence)]
    notes = list(_notes(plant, old, kept, lost, now))
    if going_on:
        notes.append(_work_left(trimmed, going_on))
    old = replace(old, tasks=old.tasks | {key: starts[key] for key in going_on})
    pinned = _with_pins(with_earlier(trimmed, old), kept)
    return Pinned(changed(pinned, past=_past(plant, old, kept, max(now, 0.0))), old, notes)


def _work_left(plant: Plant, tasks: dict[TaskKey, OldTask]) -> str:
    def rest(key: TaskKey, task: OldTask) -> str:
        stages = _operation(plant, key).ways[task.way or 0].stages
        return f"{duration(sum(stage.duration for stage in stages))} of {task.name}"

    left = listing([rest(key, task) for key, task in tasks.items()])
    return f"Under way at the horizon's start, so only the rest is in this plan: {left}."


def _operation(plant: Plant, key: TaskKey) -> Operation:
    return plant.jobs[key[0]].operations[key[1]]


def _actual_start(plant: Plant, key: TaskKey, task: OldTask, across: bool) -> OldTask:
    """A `starts` line is how a planner records that a task began at another time."""
    operation = _operation(plant, key)
    if across:
        return task._replace(start=resumes_at(plant, key, task))
    return task if operation.starts is None else task._replace(start=operation.starts)


def _can_stay(plant: Plant, task: OldTask, now: float, across: bool) -> bool:
    """A task that the spec can no longer express is planned again, unless it is history."""
    if task.way is None:
        if task.end is None or before(now, task.end):
            return False
        raise bad_input(
            task.span,
            f"{task.name} ran on {task.machine_name}, which the spec no longer allows",
            "keep the machine and the way, and write a breakdown as `maintenance ... at`",
        )
    if off_grid(task.start, plant.horizon.step):
        if across or not before(task.start, now):
            return False
        raise bad_input(
            task.span,
            f"{task.name} began at {instant(task.start, plant.horizon)}, which is off the grid",
            "give the horizon a start and a step that the earlier plan fits",
        )
    return not before(task.start, 0.0)


def _with_pins(plant: Plant, kept: Kept) -> Plant:
    def pinned(task: Task) -> Operation:
        operation = _operation(plant, (task.job, task.operation))
        closed = changed_at(operation.ways, range(len(operation.ways)), machines=())
        ways = changed_at(closed, [task.way], machines=(task.machine,))
        return changed(operation, starts=task.start, ways=ways)

    # An optional job that has begun is no longer a choice.
    jobs = changed_at(plant.jobs, {job for job, _ in kept.tasks}, worth=None)
    operations = {key: pinned(task) for key, task in kept.tasks.items()}
    return with_operations(changed(plant, jobs=jobs), operations)


def _past(plant: Plant, old: OldPlan, kept: Kept, now: float) -> Past:
    steps = math.ceil(now / plant.horizon.step - 1e-6) if plant.horizon.step else 0
    return Past(
        now=now,
        services=tuple(kept.services),
        stays=tuple(kept.stays),
        battery_power=tuple(powers[:steps] for powers in old.battery_power),
    )


def _notes(plant: Plant, old: OldPlan, kept: Kept, lost: list[str], now: float) -> Iterator[str]:
    for key, service in kept.cut.items():
        task, cause = old.tasks[key], plant.maintenance[service.rule].name
        wasted = " The work that it had done is not in the bill, the peak or the wear."
        begun = before(task.start, min(service.start, now))
        yield f"{cause} cuts {task.name}, which is planned again in full.{wasted if begun else ''}"
    if kept.displaced:
        names = listing([old.tasks[key].name for key in kept.displaced])
        yield f"Held up by what comes before, and so planned again: {names}."
    if lost:
        yield f"No longer possible as planned, and so planned again: {listing(lost)}."
    if ran := [name for name, start in old.strangers.items() if 0 <= start < now]:
        yield (
            f"Begun but no longer in the spec: {listing(ran)}. "
            "That work is not in the bill, the peak or the wear."
        )

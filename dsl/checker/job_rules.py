"""The rules of jobs: every task once, in its window and in its order."""

from collections.abc import Iterator

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.timeline import Run, Timeline
from esched.dsl.checker.tolerance import before, off_grid, same_time
from esched.dsl.checker.words import hours, instant, operation_name, task_name
from esched.dsl.model.plant import Plant
from esched.dsl.spelling import listed


def run_faults(plant: Plant, run: Run) -> Iterator[Fault]:
    """The rules that one task can break by itself."""
    for problem in _run_problems(plant, run):
        yield Fault(f"{task_name(plant, run.task)} {problem.message}", problem.span)


def _run_problems(plant: Plant, run: Run) -> Iterator[Fault]:
    task, operation, horizon = run.task, run.operation, plant.horizon
    job, way = plant.jobs[task.job], operation.ways[task.way]

    def starts(rest: str) -> str:
        return f"starts at {instant(plant, task.start)}, {rest}"

    def ends(rest: str) -> str:
        return f"ends at {instant(plant, run.end)}, {rest}"

    if task.machine not in way.machines:
        allowed = listed([plant.machines[m].name for m in way.machines], "and", 4) or "no machine"
        planned = plant.machines[task.machine].name
        yield Fault(f"is on {planned}, but its way {task.way + 1} runs on {allowed}", way.span)
    if before(task.start, 0.0):
        yield Fault(starts("before the horizon"), horizon.span)
    elif before(task.start, job.release):
        release = instant(plant, job.release)
        yield Fault(starts(f"before its release at {release}"), job.place("release"))
    if horizon.step and off_grid(task.start, horizon.step):
        yield Fault(starts(f"off the grid of {hours(horizon.step)}"), horizon.span)
    if operation.starts is not None and not same_time(task.start, operation.starts):
        pin = instant(plant, operation.starts)
        yield Fault(starts(f"but is pinned to start at {pin}"), operation.place("starts"))
    if before(horizon.length, run.end):
        end = instant(plant, horizon.length)
        yield Fault(ends(f"after the horizon's end at {end}"), horizon.span)
    if job.deadline is not None and before(job.deadline, run.end):
        deadline = instant(plant, job.deadline)
        yield Fault(ends(f"after its deadline at {deadline}"), job.place("deadline"))


def job_faults(plant: Plant, timeline: Timeline) -> Iterator[Fault]:
    """The rules that tie tasks together."""
    for index, job in enumerate(plant.jobs):
        if index in timeline.job_ends:
            yield from _route_faults(plant, timeline, index)
            yield from _after_faults(plant, timeline, index)
        elif job.worth is None:
            yield Fault(f"job {job.name} is missing from the plan, and is not optional", job.span)


def _route_faults(plant: Plant, timeline: Timeline, job: int) -> Iterator[Fault]:
    previous: list[Run] = []
    for position, operation in enumerate(plant.jobs[job].operations):
        runs = timeline.runs_of.get((job, position), [])
        if len(runs) != 1:
            problem = f"is in the plan {len(runs)} times" if runs else "is missing from the plan"
            yield Fault(f"{operation_name(plant, job, position)} {problem}", operation.span)
        elif len(previous) == 1 and (fault := _wait_fault(plant, previous[0], runs[0])):
            yield fault
        previous = runs


def _wait_fault(plant: Plant, first: Run, second: Run) -> Fault | None:
    operation, wait = second.operation, second.task.start - first.end
    if before(wait, 0.0):
        problem, span = "", operation.span
    elif before(wait, operation.wait_min):
        problem = f"; it must wait at least {hours(operation.wait_min)}"
        span = operation.place("wait_min")
    elif operation.wait_max is not None and before(operation.wait_max, wait):
        problem = f"; it may wait at most {hours(operation.wait_max)}"
        span = operation.place("wait_max")
    else:
        return None
    relation = f"{hours(max(wait, 0.0))} after" if problem else "before"
    return Fault(
        f"{task_name(plant, second.task)} starts at {instant(plant, second.task.start)}, "
        f"{relation} {first.operation.name} ends at {instant(plant, first.end)}{problem}",
        span,
    )


def _after_faults(plant: Plant, timeline: Timeline, index: int) -> Iterator[Fault]:
    job = plant.jobs[index]
    for run in timeline.runs_of.get((index, 0), ()):
        for other in job.after:
            end = timeline.job_ends.get(other)
            if end is not None and before(run.task.start, end):
                yield Fault(
                    f"job {job.name} starts at {instant(plant, run.task.start)}, but comes after "
                    f"{plant.jobs[other].name}, which ends at {instant(plant, end)}",
                    job.place("after"),
                )

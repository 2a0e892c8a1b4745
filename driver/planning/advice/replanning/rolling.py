"""A horizon that has rolled forward: what the earlier plan did before its start is done."""

import math
from collections.abc import Iterable

from esched.compiler.problem import duration, segments
from esched.dsl.checker.timeline import Interval
from esched.dsl.checker.tolerance import before
from esched.dsl.model.copies import (
    TaskKey,
    changed,
    changed_at,
    with_operations,
    without_jobs,
)
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine, Maintenance, Operation, Stage
from esched.planning.advice.replanning.matching import OldPlan, OldTask
from esched.words import listing


def without_the_done(plant: Plant, old: OldPlan, fence: float) -> tuple[Plant, list[str]]:
    """Take out the operations, jobs and services that ended before the horizon, and note them."""
    ends = {
        key: end
        for key, task in old.tasks.items()
        if before(task.start, min(fence, 0.0)) and not before(0.0, end := _end(plant, key, task))
    }
    jobs = tuple(_rest_of_job(job, index, ends) for index, job in enumerate(plant.jobs))
    finished = {index for index, job in enumerate(jobs) if not job.operations}
    services = [service for service in old.services if before(service.start, min(fence, 0.0))]
    rules = _after_services(plant.maintenance, services)
    notes = []
    if ends:
        notes.append(
            "Done before the horizon, and so not in this plan: "
            f"{listing([old.tasks[key].name for key in ends])}. What they left behind counts only "
            "as far as the spec says so, with `already`, `age`, `family` and `initially`."
        )
    return without_jobs(changed(plant, jobs=jobs, maintenance=rules), finished), notes


def _end(plant: Plant, key: TaskKey, task: OldTask) -> float:
    operation = plant.jobs[key[0]].operations[key[1]]
    if task.machine is None or task.way is None or (operation.resumable and task.end is not None):
        return task.start if task.end is None else task.end
    return task.start + duration(operation.ways[task.way], plant.machines[task.machine])


def _rest_of_job(job: Job, index: int, ends: dict[TaskKey, float]) -> Job:
    done = max((p + 1 for p in range(len(job.operations)) if (index, p) in ends), default=0)
    if not done:
        return job
    rest = job.operations[done:]
    if not rest:
        return changed(job, operations=())
    release = max(ends[index, done - 1] + rest[0].wait_min, 0.0)
    route = changed_at(rest, [0], wait_min=0.0, wait_max=None)
    return changed(job, operations=route, release=release, after=(), worth=None)


def _after_services(rules: tuple[Maintenance, ...], done: list[Service]) -> tuple[Maintenance, ...]:
    """Each machine that was serviced gets its own copy of the rule, under the same name."""
    last = {(s.rule, s.machine): s.start for s in sorted(done, key=lambda s: s.start)}
    result = []
    for index, rule in enumerate(rules):
        starts = {m: last[index, m] for m in rule.machines if (index, m) in last}
        if rule.timing == "at" or not starts:
            result.append(rule)
            continue
        if others := tuple(machine for machine in rule.machines if machine not in starts):
            result.append(changed(rule, machines=others))
        for machine, start in starts.items():
            own = changed(rule, machines=(machine,))
            if before(0.0, left := start + rule.duration):
                fixed = {"timing": "at", "window": (0.0, left), "period": None, "cost": 0.0}
                result.append(changed(own, duration=left, **fixed))
            if rule.timing != "between":
                result.append(changed(own, last_done=start) if rule.timing == "every" else own)
    return tuple(result)


def with_the_unfinished(plant: Plant, tasks: dict[TaskKey, OldTask]) -> Plant:
    """Tasks that run across the horizon's start keep only the work that is left of them."""
    operations, machines = {}, plant.machines
    for key, task in tasks.items():
        if task.machine is None or task.way is None:
            continue
        operation, machine = plant.jobs[key[0]].operations[key[1]], machines[task.machine]
        stages = _last_stages(operation, task.way, machine, _hours_left(plant, key, task, machine))
        ways = changed_at(operation.ways, [task.way], kind="stages", stages=stages)
        operations[key] = changed(operation, ways=ways, starts=None)
        machines = changed_at(machines, [task.machine], family=operation.family or machine.family)
        if not resumes_at(plant, key, task):  # it is at work, whatever `initially` says
            machines = changed_at(machines, [task.machine], initially=None)
    jobs = changed_at(plant.jobs, (job for job, _ in operations), after=())
    return with_operations(changed(plant, jobs=jobs, machines=machines), operations)


def _hours_left(plant: Plant, key: TaskKey, task: OldTask, machine: Machine) -> float:
    end = _end(plant, key, task)
    if not plant.jobs[key[0]].operations[key[1]].resumable:
        return end
    return sum(b - a for a, b in _working_time(machine, end, task.stops)) or end


def resumes_at(plant: Plant, key: TaskKey, task: OldTask) -> float:
    """When the rest of such a task starts: at once, unless it is paused."""
    if task.machine is None or not plant.jobs[key[0]].operations[key[1]].resumable:
        return 0.0
    rules = (rule for rule in plant.maintenance if task.machine in rule.machines)
    fixed = [rule.window for rule in rules if rule.timing == "at" and rule.window]
    pieces = _working_time(plant.machines[task.machine], math.inf, [*task.stops, *fixed])
    return pieces[0][0] if pieces else 0.0


def _working_time(machine: Machine, until: float, stops: Iterable[Interval]) -> list[Interval]:
    pieces = [(0.0, until)] if machine.available is None else list(machine.available)
    for start, end in (*stops, (until, math.inf)):
        sides = (side for a, b in pieces for side in ((a, min(b, start)), (max(a, end), b)))
        pieces = [(a, b) for a, b in sides if before(a, b)]
    return pieces


def _last_stages(
    operation: Operation, way: int, machine: Machine, hours: float
) -> tuple[Stage, ...]:
    stages: list[Stage] = []
    timed = zip(operation.ways[way].stages, segments(operation.ways[way], machine), strict=True)
    for stage, (length, _) in reversed(list(timed)):
        if before(0.0, hours):
            stages.insert(0, changed(stage, duration=min(length, hours)))
        hours -= length
    return tuple(stages)

"""What each machine does, in the order in which its operator needs to know it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.audit import Audit, Block
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Plan, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job
from esched.ui.report.wording import moment
from esched.words import duration, name_of_task, number

_ACTIVITIES = {
    "setup": "Set up:",
    "maintenance": "Maintenance:",
    "shutdown": "Shut down to",
    "rest": "Rest:",
    "startup": "Start up from",
}


class Entry(NamedTuple):
    start: float
    end: float
    kind: str
    what: str
    remarks: str = ""
    job: str | None = None


def job_ends(plan: Plan, audit: Audit) -> dict[int, float]:
    """For the jobs that are made."""
    ends: dict[int, float] = {}
    for task, end in zip(plan.tasks, audit.ends, strict=True):
        ends[task.job] = max(end, ends.get(task.job, end))
    return ends


def is_late(job: Job, end: float) -> bool:
    return job.due is not None and end > job.due + TIME_TOLERANCE


def blocks_by_task(audit: Audit) -> dict[int, list[Block]]:
    """Work and expected repairs; a setup comes before its task and is not part of it."""
    blocks = defaultdict(list)
    for block in audit.blocks:
        if block.task is not None and block.kind != "setup":
            blocks[block.task].append(block)
    return blocks


def dispatch(plant: Plant, plan: Plan, audit: Audit) -> list[tuple[str, list[Entry]]]:
    entries: list[list[Entry]] = [[] for _ in plant.machines]
    blocks, ends = blocks_by_task(audit), job_ends(plan, audit)
    for index, (task, end) in enumerate(zip(plan.tasks, audit.ends, strict=True)):
        facts = task_facts(plant, task, blocks[index], ends[task.job])
        remarks = "; ".join(f"{label.lower()} {value}" for label, value in facts)
        name, job = name_of_task(plant, task.job, task.operation), plant.jobs[task.job].name
        entries[task.machine].append(Entry(task.start, end, "work", name, remarks, job))
    for block in audit.blocks:
        if block.kind in _ACTIVITIES:
            what = f"{_ACTIVITIES[block.kind]} {block.label}"
            owner = None if block.task is None else plant.jobs[plan.tasks[block.task].job].name
            entries[block.machine].append(
                Entry(block.start, block.end, block.kind, what, "", owner)
            )
    return [
        (machine.name, sorted(listed, key=lambda entry: (round(entry.start, 6), entry.end)))
        for machine, listed in zip(plant.machines, entries, strict=True)
    ]


def task_facts(
    plant: Plant, task: Task, blocks: list[Block], job_end: float
) -> Iterator[tuple[str, str]]:
    """What is worth knowing of a task besides its place and time."""
    job = plant.jobs[task.job]
    operation = job.operations[task.operation]
    work = [block for block in blocks if block.kind == "work"]
    worked = sum(block.end - block.start for block in work)
    if sum(task.machine in way.machines for way in operation.ways) > 1:
        yield "Way", str(task.way + 1)
    if operation.family:
        yield "Family", operation.family
    for need in operation.needs:
        yield "Needs", f"{number(need.units)} {plant.resources[need.resource].name}"
    if work and (paused := work[-1].end - task.start - worked) > TIME_TOLERANCE:
        yield "Pauses for", duration(paused)
    for block in blocks:
        if block.kind == "repair":
            yield "Allows for repairs of", duration(block.end - block.start)
    for label, time in (("Due", job.due), ("Deadline", job.deadline)):
        if time is not None:
            yield label, moment(time, plant.horizon)
    if job.due is not None and is_late(job, job_end):
        yield "Late by", duration(job_end - job.due)

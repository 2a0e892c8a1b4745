"""A plan and all that the checker found out about it."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.timeline import service_end
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.document import left_out
from esched.ui.terminal.bill import bill_table
from esched.ui.terminal.console import plain, table
from esched.ui.terminal.gantt import Chart
from esched.words import counted, instant, listing, metric_value, name_of_task

MOST_ROWS = 24
_ALWAYS_SHOWN = ("energy", "peak", "carbon", "makespan", "late_jobs", "total_tardiness", "moved")


def plan_sections(plant: Plant, plan: Plan, audit: Audit) -> Iterator[RenderableType]:
    yield Chart(plant, plan, audit)
    if plan.tasks or plan.services:
        yield _timetable(plant, plan, audit)
    if audit.bill or audit.metrics["cost"]:
        yield bill_table(plant, audit)
    yield metrics_line(plant, audit)


def metrics_line(plant: Plant, audit: Audit) -> Text:
    """The metrics that the spec names, and the usual ones that are not zero."""
    goals = (*plant.objective, *(requirement.goal for requirement in plant.requirements))
    named = {name for goal in goals for name in goal.weights}
    return plain(
        ", ".join(
            f"{name} {metric_value(name, value, plant.currency)}"
            for name, value in audit.metrics.items()
            if name in named or (value and name in _ALWAYS_SHOWN)
        )
    )


def _timetable(plant: Plant, plan: Plan, audit: Audit) -> RenderableType:
    events = [
        (task.start, end, name_of_task(plant, task.job, task.operation), task.machine)
        for task, end in zip(plan.tasks, audit.ends, strict=True)
    ]
    for service in plan.services:
        name = plant.maintenance[service.rule].name
        events.append((service.start, service_end(plant, service), name, service.machine))
    horizon = plant.horizon
    rows = [
        [name, plant.machines[machine].name, instant(start, horizon), instant(end, horizon)]
        for start, end, name, machine in sorted(events)[: MOST_ROWS + 1]
    ]
    parts: list[RenderableType] = []
    if len(events) <= MOST_ROWS:
        parts.append(table(["Task", "Machine", "Start", "End"], rows, text_columns=4))
    else:
        parts.append(plain(f"{counted(len(plan.tasks), 'task')}; `-o plan.csv` lists them.", "dim"))
    if omitted := [job.name for job in left_out(plant, plan)]:
        parts.append(plain(f"Left out: {listing(omitted, most=MOST_ROWS)}."))
    return Group(*parts)

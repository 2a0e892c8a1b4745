"""All jobs, from `job` blocks and order lists, with the checks that span several of them."""

from collections.abc import Sequence

from esched.dsl import limits
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.tasks import read_operations
from esched.dsl.model.shop import Job
from esched.dsl.syntax.nodes import Copies, Statement
from esched.dsl.units import MONEY, NUMBER

Batch = tuple[Job, range]
"""A job as it was declared, and the indices of its copies."""


def read_jobs(scope: Scope) -> tuple[Job, ...]:
    declared = scope.declare("job", scope.jobs)
    ordered: list[Batch] = []
    for statement in scope.sources.all("jobs"):
        from esched.dsl.meaning.orders import read_order_list  # most specs read no data

        with scope.faults:
            ordered += read_order_list(scope, statement)
            continue
        scope.sources.complete = False
    size = _Size()
    batches = []
    for statement, indices in declared:
        with scope.faults:
            batches.append((_job(scope, statement), indices))
            if not indices:
                scope.faults.warn(statement.values[0].span, "this job has no copies")
        if batches and batches[-1][1] is indices:
            size.add(*batches[-1])
    for batch in ordered:
        size.add(*batch)
    batches += ordered
    _refuse_waiting_for_itself(batches)
    names = scope.jobs.names
    return tuple(
        job.model_copy(update={"name": names[n]}) for job, copies in batches for n in copies
    )


def _job(scope: Scope, statement: Statement) -> Job:
    name, lines = statement.value(Copies).name.text, scope.lines(statement.block)

    def instant(keyword: str) -> float | None:
        day_end = keyword != "release"
        return lines.read(
            keyword, lambda at: scope.calendar.instant(at.values[0], keyword, day_end)
        )

    release, deadline, due = instant("release"), instant("deadline"), instant("due")
    weight = lines.number("weight", NUMBER)
    worth = lines.number("optional worth", MONEY, field="worth")
    before = lines.each(lambda line: scope.indices(line, scope.jobs), "after")
    if before:
        lines.spans["after"] = lines.all("after")[0].span
    return Job(
        name=name,
        operations=read_operations(scope, statement, lines, name),
        release=release or 0.0,
        deadline=deadline,
        due=due,
        weight=1.0 if weight is None else weight,
        after=tuple(sorted({index for indices in before for index in indices})),
        worth=worth,
        span=statement.span,
        lines=lines.spans,
    )


class _Size:
    """Counts what copies multiply, before they are made."""

    def __init__(self) -> None:
        self.tasks = self.choices = self.links = 0

    def add(self, job: Job, copies: range) -> None:
        self.tasks += len(copies) * len(job.operations)
        self.choices += len(copies) * sum(len(w.machines) for o in job.operations for w in o.ways)
        self.links += len(copies) * len(job.after)
        for count, most, what in (
            (self.tasks, limits.TASKS, "tasks"),
            (self.choices, limits.CHOICES, "pairs of a way and a machine"),
            (self.links, limits.LINKS, "pairs of jobs linked by `after`"),
        ):
            if count > most:
                message = f"`{job.name}` brings the number of {what} to {count:,}"
                raise bad_input(job.span, message, f"the limit is {most:,}")


def _refuse_waiting_for_itself(batches: Sequence[Batch]) -> None:
    """A longer cycle takes several statements, so it is infeasible and not bad input."""
    for job, copies in batches:
        if any(index in copies for index in job.after):
            message = f"`{job.name}` is after itself, which is a cycle"
            raise bad_input(job.place("after"), message, "`after` holds for every copy of a job")

"""All jobs, from `job` blocks and order lists, with the checks that span several of them."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from esched.dsl import limits
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.tasks import read_operations
from esched.dsl.model.copies import changed
from esched.dsl.model.shop import Job
from esched.dsl.syntax.nodes import Copies, Statement
from esched.dsl.units import MONEY, NUMBER

Declaration = tuple[Job, range]
"""A job as it was declared, and the indices of its copies."""


def read_jobs(scope: Scope) -> tuple[Job, ...]:
    declared = scope.declare("job", scope.jobs)
    ordered: list[Declaration] = []
    for statement in scope.sources.all("jobs"):
        from esched.dsl.meaning.orders import read_order_list  # most specs read no data

        with scope.faults:
            ordered += read_order_list(scope, statement)
            continue
        scope.sources.complete = False
    declarations = list(_within_limits(chain(_blocks(scope, declared), ordered)))
    for job, copies in declarations:
        _refuse_waiting_for_itself(job, copies)
    names = scope.jobs.names
    return tuple(changed(job, name=names[n]) for job, copies in declarations for n in copies)


def _blocks(scope: Scope, declared: list[tuple[Statement, range]]) -> Iterator[Declaration]:
    for statement, copies in declared:
        for job in scope.faults.each(partial(_job, scope), [statement]):
            if not copies:
                scope.faults.warn(statement.values[0].span, "this job has no copies")
            yield job, copies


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


def _within_limits(declarations: Iterable[Declaration]) -> Iterator[Declaration]:
    """Counts what copies multiply, before they are made and before the next job is read."""
    tasks = choices = links = 0
    for job, copies in declarations:
        tasks += len(copies) * len(job.operations)
        choices += len(copies) * sum(len(w.machines) for o in job.operations for w in o.ways)
        links += len(copies) * len(job.after)
        for count, most, what in (
            (tasks, limits.TASKS, "tasks"),
            (choices, limits.CHOICES, "pairs of a way and a machine"),
            (links, limits.LINKS, "pairs of jobs linked by `after`"),
        ):
            if count > most:
                message = f"`{job.name}` brings the number of {what} to {count:,}"
                raise bad_input(job.span, message, f"the limit is {most:,}")
        yield job, copies


def _refuse_waiting_for_itself(job: Job, copies: range) -> None:
    """A longer cycle takes several statements, so it is infeasible and not bad input."""
    if any(index in copies for index in job.after):
        message = f"`{job.name}` is after itself, which is a cycle"
        raise bad_input(job.place("after"), message, "`after` holds for every copy of a job")

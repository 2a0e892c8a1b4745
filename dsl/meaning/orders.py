"""The `jobs from` statement: rows of an order list become jobs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations
from operator import attrgetter
from typing import Any

from esched.dsl.account import Account
from esched.dsl.data.orders.columns import FIELDS, OrderColumn
from esched.dsl.data.orders.reading import read_orders
from esched.dsl.data.orders.records import OrderList, OrderRequest, OrderRow
from esched.dsl.diagnostics import Diagnostic, Span, SpecError
from esched.dsl.meaning.files import column_of, file_request, text_of
from esched.dsl.meaning.names import merged
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.tasks import every_machine, make_way
from esched.dsl.model.shop import Job, Operation, Stage, Way
from esched.dsl.syntax.nodes import Clause, Name, Statement, Unit
from esched.dsl.syntax.tokens import normal_name
from esched.dsl.units import DURATION, POWER

_JOBS_NAMED = 3


def read_order_list(scope: Scope, statement: Statement) -> Sequence[tuple[Job, range]]:
    by_job: dict[str, list[OrderRow]] = defaultdict(list)
    orders, _, accounts = _read(scope, statement)
    for row in orders:
        by_job[normal_name(row.job)].append(row)

    def declared(name: str) -> tuple[Job, range]:
        rows = by_job[name]
        count = _agreed(rows, "count", {})
        with _at(rows[0]):
            indices = scope.jobs.declare(Name(rows[0].span, name), None if count == 1 else count)
        return _job(scope, name, rows), indices

    jobs = scope.faults.each(declared, by_job)
    lost = [doubt for job, _ in jobs if (doubt := _lost_work(job, by_job[job.name], accounts))]
    scope.faults.add(*lost[:_JOBS_NAMED])
    if lost[_JOBS_NAMED:]:
        message = f"in all, {len(lost):,} jobs have rows that look like more work than is planned"
        scope.faults.warn(statement.span, message)
    return jobs


@contextmanager
def _at(order: OrderRow) -> Iterator[None]:
    """Gives an error about a row's names that row's sheet and text."""
    try:
        yield
    except SpecError as error:
        raise SpecError(
            order.table.diagnostic(order.row, each.message, each.hint) for each in error.diagnostics
        ) from None


def _read(scope: Scope, statement: Statement) -> OrderList:
    lines = scope.lines([*statement.clauses, *statement.block])

    def column(line: Clause) -> OrderColumn:
        assert isinstance(line, Statement)
        factor = None
        for clause in line.clauses:
            kind = POWER if line.keyword == "power" else DURATION
            scale, _ = scope.values.scale(clause.value(Unit), kind, line.keyword)
            factor = scale.above / scale.below
        clock = column_of(line, 1) if line.values[1:] else None
        return OrderColumn(column_of(line), factor, line.span, clock)

    request = OrderRequest(
        **vars(file_request(scope, lines, statement.span)),
        mapping={name: each for name in FIELDS if (each := lines.read(name, column))},
        machines=scope.machines,
        horizon=scope.calendar.horizon,
    )
    lines.sound()
    found = read_orders(*scope.sources.data(text_of(statement), statement.span), request)
    scope.faults.add(*found.warnings)
    scope.sources.accounts += found.accounts
    return found


def _lost_work(job: Job, rows: Sequence[OrderRow], accounts: list[Account]) -> Diagnostic | None:
    """Of a task's rows only one is planned, so those that look like further work get a warning."""
    for task in job.operations if len(rows) > len(job.operations) else ():
        own = [row for row in rows if (row.operation and normal_name(row.operation)) == task.name]
        for first, other in combinations(own[:20], 2):
            if why := _why_no_choice(first, other, accounts):
                message = (
                    f"only this row or {first.table.place(first.row)} is planned, as they are read "
                    f"as two ways to do `{job.name}`; yet {why}"
                )
                hint = "to plan both, tell them apart in `job`, or in a column for `operation`"
                return other.table.doubt(other.row, message, hint)
    return None


def _why_no_choice(one: OrderRow, other: OrderRow, accounts: list[Account]) -> str:
    if one.table is not other.table:
        return "they are on different sheets"
    faster, slower = sorted((one, other), key=lambda row: (row.duration, row.power or 0.0))
    if (faster.power or 0.0) <= (slower.power or 0.0) and one.machines == other.machines:
        return "they name one machine, and the longer saves no power"
    ignored = {header for account in accounts for header in account.columns_ignored}
    for header, cell, rival in zip(one.table.header, one.row.cells, other.row.cells, strict=False):
        if header in ignored and cell and rival and cell != rival and not one.operation:
            return f'they differ in "{header}"'
    return ""


def _agreed(rows: Sequence[OrderRow], column: str, spans: dict[str, Span]) -> Any:
    """The value that rows give for what they share. Some may leave it empty."""
    cell = attrgetter(column)
    filled = [row for row in rows if cell(row) is not None]
    for row in filled:
        if cell(row) != cell(filled[0]):
            message = f"the rows of `{row.job}` disagree on `{column}`"
            first = filled[0].table.place(filled[0].row)
            hint = f"{first} has another value; separate jobs need separate names"
            raise row.table.error(row.row, message, hint)
        spans.setdefault(column, row.span)
    return cell(filled[0]) if filled else None


def _job(scope: Scope, name: str, rows: Sequence[OrderRow]) -> Job:
    by_operation: dict[str | None, list[OrderRow]] = defaultdict(list)
    for row in rows:
        by_operation[row.operation and normal_name(row.operation)].append(row)
    if None in by_operation and len(by_operation) > 1:
        message = f"this row of `{name}` names no operation, but others do"
        bare = by_operation[None][0]
        raise bare.table.error(bare.row, message, "name one in every row of the job")
    numbers = [int(each) for each in by_operation if each and re.fullmatch("[0-9]{1,9}", each)]
    if len(numbers) == len(by_operation) and numbers != sorted(numbers):
        message = f"the operations of `{name}` run in the order of their rows, not of their numbers"
        scope.faults.add(
            rows[0].table.doubt(rows[0].row, message, "sort the rows if that is not meant")
        )
    spans: dict[str, Span] = {}
    weight = _agreed(rows, "weight", spans)
    return Job(
        name=name,
        operations=tuple(_operation(scope, *each) for each in by_operation.items()),
        release=_agreed(rows, "release", spans) or 0.0,
        deadline=_agreed(rows, "deadline", spans),
        due=_agreed(rows, "due", spans),
        weight=1.0 if weight is None else weight,
        span=rows[0].span,
        lines=spans,
    )


def _operation(scope: Scope, name: str | None, rows: Sequence[OrderRow]) -> Operation:
    spans: dict[str, Span] = {}
    family = _agreed(rows, "family", spans)
    return Operation(
        name=name,
        ways=tuple(_way(scope, row) for row in rows),
        family=family and normal_name(family),
        span=rows[0].span,
        lines=spans,
    )


def _way(scope: Scope, row: OrderRow) -> Way:
    cell = normal_name(row.machines)
    listed = [cell] if cell in scope.machines else re.split(r"\s*[,;|\n]\s*", cell)
    names = (Name(row.span, name) for name in listed if name)
    with _at(row):
        machines = merged(map(scope.machines.find, names)) or every_machine(scope, row.span)
    return make_way("takes", (Stage(duration=row.duration, power=row.power),), machines, row.span)

"""The `jobs from` statement: rows of an order list become jobs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from esched.dsl.data.orders import FIELDS, OrderColumn, OrderRow, read_orders
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.files import file_request, text_of
from esched.dsl.meaning.names import merged
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.tasks import every_machine, make_way
from esched.dsl.model.shop import Job, Operation, Stage, Way
from esched.dsl.syntax.nodes import Clause, Name, Statement, Unit
from esched.dsl.syntax.tokens import normal_name
from esched.dsl.units import DURATION, POWER


def read_order_list(scope: Scope, statement: Statement) -> Sequence[tuple[Job, range]]:
    by_job: dict[str, list[OrderRow]] = defaultdict(list)
    for row in _rows(scope, statement):
        by_job[normal_name(row.job)].append(row)

    def declared(name: str) -> tuple[Job, range]:
        rows = by_job[name]
        count = _agreed(rows, "count", {})
        indices = scope.jobs.declare(Name(rows[0].span, name), None if count == 1 else count)
        return _job(scope, name, rows), indices

    return scope.faults.each(declared, by_job)


def _rows(scope: Scope, statement: Statement) -> Sequence[OrderRow]:
    lines = scope.lines([*statement.clauses, *statement.block])

    def column(line: Clause) -> OrderColumn:
        assert isinstance(line, Statement)
        factor = None
        for clause in line.clauses:
            kind = POWER if line.keyword == "power" else DURATION
            scale, _ = scope.values.scale(clause.value(Unit), kind, line.keyword)
            factor = scale.above / scale.below
        return OrderColumn(text_of(line), factor, line.span)

    mapping = {name: found for name in FIELDS if (found := lines.read(name, column))}
    request = file_request(scope, lines, statement.span)
    lines.sound()
    span, horizon = statement.span, scope.calendar.horizon
    data, file = scope.sources.data(text_of(statement), span)
    rows, warnings = read_orders(data, file, horizon, request, mapping)
    scope.faults.add(*warnings)
    return rows


def _agreed(rows: Sequence[OrderRow], column: str, spans: dict[str, Span]) -> Any:
    """The value that rows give for what they share. Some may leave it empty."""
    cell = attrgetter(column)
    filled = [row for row in rows if cell(row) is not None]
    for row in filled:
        if cell(row) != cell(filled[0]):
            message = f"the rows of `{row.job}` disagree on `{column}`"
            hint = f"row {filled[0].span.line} has another value; separate jobs need separate names"
            raise bad_input(row.span, message, hint)
        spans.setdefault(column, row.span)
    return cell(filled[0]) if filled else None


def _job(scope: Scope, name: str, rows: Sequence[OrderRow]) -> Job:
    by_operation: dict[str | None, list[OrderRow]] = defaultdict(list)
    for row in rows:
        by_operation[row.operation and normal_name(row.operation)].append(row)
    if None in by_operation and len(by_operation) > 1:
        message = f"this row of `{name}` names no operation, but others do"
        raise bad_input(by_operation[None][0].span, message, "name one in every row of the job")
    numbers = [int(each) for each in by_operation if each and re.fullmatch("[0-9]{1,9}", each)]
    if len(numbers) == len(by_operation) and numbers != sorted(numbers):
        message = f"the operations of `{name}` run in the order of their rows, not of their numbers"
        scope.faults.warn(rows[0].span, message, "sort the rows if that is not meant")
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
    machines = merged(map(scope.machines.find, names)) or every_machine(scope, row.span)
    return make_way("takes", (Stage(duration=row.duration, power=row.power),), machines, row.span)

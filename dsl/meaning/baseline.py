"""The `baseline from` statement: the plant's own plan, or its actuals."""

from collections.abc import Sequence
from dataclasses import fields

from esched.dsl.data.actuals.reading import has_done_column, read_actuals
from esched.dsl.data.actuals.records import ACTUALS, ActualList, ActualsRequest
from esched.dsl.data.opening.sources import opened
from esched.dsl.data.orders.columns import OrderColumn
from esched.dsl.data.request import FileRequest
from esched.dsl.diagnostics import SpecError
from esched.dsl.meaning.files import column_of, file_request, text_of
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.actuals import OwnBaseline
from esched.dsl.model.shop import Job, Machine
from esched.dsl.syntax.nodes import Clause, Statement


def read_baseline(
    scope: Scope, machines: Sequence[Machine], jobs: Sequence[Job]
) -> OwnBaseline | None:
    statement = scope.sources.prevailing(scope.sources.all("baseline"), "the baseline")
    # After a fault, jobs may be missing that the file rightly names.
    if statement is None or scope.faults.failures:
        return None
    with scope.faults:
        request = _request(scope, statement, machines, jobs)
        data, file = scope.sources.data(text_of(statement), statement.span)
        baseline, found = baseline_in(data, file, request)
        scope.faults.add(*found.warnings)
        scope.sources.accounts += found.accounts
        return baseline
    return None


def baseline_in(data: bytes, file: str, request: ActualsRequest) -> tuple[OwnBaseline, ActualList]:
    """The file is a plan, unless it has a `done` column or the spec maps its headers."""
    with opened(data, file, request) as source:
        if not request.mapping and not has_done_column(source):
            clauses = {each.name: getattr(request, each.name) for each in fields(FileRequest)}
            return OwnBaseline(file, content=data, clauses=clauses), ActualList([], [], [], [], [])
        found = read_actuals(source, request)
    if found.refused:
        raise SpecError([*found.refused, *found.warnings])
    return OwnBaseline(file, tuple(found.rows), tuple(dict.fromkeys(found.strangers))), found


def _request(
    scope: Scope, statement: Statement, machines: Sequence[Machine], jobs: Sequence[Job]
) -> ActualsRequest:
    def column(line: Clause) -> OrderColumn:
        clock = column_of(line, 1) if line.values[1:] else None
        return OrderColumn(column_of(line), None, line.span, clock)

    lines = scope.lines([*statement.clauses, *statement.block])
    request = ActualsRequest(
        **vars(file_request(scope, lines, statement.span)),
        mapping={name: each for name in ACTUALS.fields if (each := lines.read(name, column))},
        machines=[machine.name for machine in machines],
        jobs=jobs,
        horizon=scope.calendar.horizon,
    )
    lines.sound()
    return request

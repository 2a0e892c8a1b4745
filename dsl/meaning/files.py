"""The clauses that say how a data file is read."""

from esched.dsl.data.request import ColumnName, FileRequest, Filter
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.syntax.nodes import Clause, Quantity, Text, Value
from esched.dsl.text import find_encoding

FILE_CLAUSES = ("sheet", "where", "encoding", "dates", "decimal")


def file_request(scope: Scope, clauses: Lines[Clause], span: Span) -> FileRequest:
    return FileRequest(
        span=span,
        sheets=clauses.read("sheet", lambda clause: _texts(clause.values)) or (),
        where=clauses.each(lambda c: Filter(column_of(c), _texts(c.values[1:])), "where"),
        encoding=clauses.read("encoding", lambda c: find_encoding(text_of(c), c.span)),
        dates=clauses.read("dates", text_of),
        decimal=clauses.read("decimal", _decimal_mark),
        spec="\n".join(scope.faults.texts.values()),
    )


def text_of(clause: Clause) -> str:
    return clause.value(Text).text


def column_of(clause: Clause, index: int = 0) -> ColumnName:
    if not isinstance(place := clause.values[index], Quantity):
        return clause.value(Text, index).text
    number = place.parts[0][0]
    if number < 1 or not number.is_integer():
        hint = "the first is 1, and a header is written in quotes"
        raise bad_input(place.span, f"there is no column {number:g}", hint)
    return int(number)


def _texts(values: list[Value]) -> tuple[str, ...]:
    return tuple(value.text for value in values if isinstance(value, Text))


def _decimal_mark(clause: Clause) -> str:
    mark = text_of(clause)
    if mark not in (",", "."):
        raise bad_input(clause.span, f"`{mark}` is not a decimal mark", 'use "," or "."')
    return mark

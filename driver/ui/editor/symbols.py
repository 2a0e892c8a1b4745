"""Where each name is declared and used, from the syntax alone, so that it works on any draft."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from esched.dsl.diagnostics import Span
from esched.dsl.meaning.sources import Sources
from esched.dsl.model.goals import METRICS
from esched.dsl.syntax import nodes
from esched.dsl.syntax.grammar import grammar
from esched.dsl.syntax.nodes import Broken, Clause, Name, Statement, Value
from esched.dsl.syntax.tokens import quoted, written_name
from esched.dsl.syntax.vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS

DECLARED_KINDS = {
    "let": "value",
    **{kind: kind for kind in ("calendar", "machine", "job", "resource", "maintenance", "battery")},
    **{kind: kind for kind in ("state", "operation")},
}
"""What the name after each of these keywords declares."""
USED_KINDS = {
    "set": "value",
    "on": "machine",
    "after": "job",
    "needs": "resource",
    **dict.fromkeys(("initially", "finally"), "state"),
    **dict.fromkeys(("family", "from", "to"), "family"),
}
"""What a name that is no part of an expression refers to, after each of these keywords."""
_LOCAL_KINDS = ("state", "operation")


class Symbol(NamedTuple):
    kind: str
    name: str
    owner: Span | None = None
    """The machine of a state, or the job of an operation."""


@dataclass(frozen=True)
class Mention:
    symbol: Symbol
    span: Span
    declares: Statement | None = None


def mentions(sources: Sources) -> list[Mention]:
    """Every name in a spec and its includes, also in statements that others replace."""
    walker = _Walker({line.value(Name).text for line in sources.all("calendar")})
    tops = (statement for file in sources.files.values() for statement in file.parsed.statements)
    return [mention for top in tops for mention in walker.statement(top, top)]


def safe_name(name: str) -> str:
    """A name written so that it is read as one wherever it stands."""
    known = (grammar().keywords, METRICS, WEEKDAY_NUMBERS, MONTH_NUMBERS)
    return quoted(name) if any(name.lower() in words for words in known) else written_name(name)


def holds(span: Span, line: int, column: int) -> bool:
    """Whether a cursor is in a span or at its end."""
    return (span.line, span.column) <= (line, column) <= (span.end_line, span.end_column)


class _Walker:
    def __init__(self, calendars: set[str]) -> None:
        self._calendars = calendars

    def statement(self, statement: Statement, top: Statement) -> Iterator[Mention]:
        if isinstance(statement, Broken):
            head = statement.values[1:2]
            if statement.keyword in DECLARED_KINDS and head:
                yield self._mention(DECLARED_KINDS[statement.keyword], head[0], top, statement)
            return
        for clause in (statement, *statement.clauses):
            yield from self._clause(clause, top)
        for inner in statement.block:
            yield from self.statement(inner, top)

    def _clause(self, clause: Clause, top: Statement) -> Iterator[Mention]:
        keyword = clause.keyword
        for index, value in enumerate(clause.values):
            named = isinstance(value, Name | nodes.Copies)
            if named and index == 0 and keyword in DECLARED_KINDS:
                assert isinstance(clause, Statement)
                yield self._mention(DECLARED_KINDS[keyword], value, top, clause)
            elif named and _refers(keyword, index, top):
                yield self._mention(USED_KINDS[keyword], value, top)
            elif keyword or index:  # the name of a stage is only a label
                yield from self._expression(value, top)
            if isinstance(value, nodes.Copies) and value.number:
                yield from self._expression(value.number, top)

    def _mention(
        self, kind: str, value: Value, top: Statement, declares: Statement | None = None
    ) -> Mention:
        name = value.name if isinstance(value, nodes.Copies) else value
        assert isinstance(name, Name)
        owner = top.span if kind in _LOCAL_KINDS else None
        return Mention(Symbol(kind, name.text, owner), name.span, declares)

    def _expression(self, value: Value, top: Statement) -> Iterator[Mention]:
        waiting = [value]
        in_goal = top.keyword in ("minimize", "require")
        while waiting:
            part = waiting.pop()
            if isinstance(part, nodes.When):
                for each in part.parts:
                    if isinstance(each, Name) and each.text in self._calendars:
                        yield self._mention("calendar", each, top)
                    else:
                        waiting.append(each)
            elif not isinstance(part, Name):
                waiting += _operands(part)
            elif part.quoted or not (in_goal and part.text.lower() in METRICS):
                yield self._mention("value", part, top)


def _refers(keyword: str, index: int, top: Statement) -> bool:
    if keyword in ("set", "needs"):
        return index == (keyword == "needs")
    return keyword in USED_KINDS and top.keyword != "battery"


def _operands(value: Value) -> list[Value]:
    match value:
        case nodes.Chain():
            return [value.first, *(operand for _, operand in value.rest)]
        case nodes.Group():
            return [value.inner]
        case nodes.Numbers():
            return value.items
        case nodes.Compromise():
            return value.terms
        case nodes.Period():
            return [value.start, value.end]
    return []

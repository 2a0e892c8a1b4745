"""The syntax tree. Values have a type each; statements share one shape, named by their keywords."""

from dataclasses import dataclass
from typing import TypeVar

from esched.dsl.diagnostics import Span


@dataclass(slots=True)
class Value:
    span: Span


@dataclass(slots=True)
class Name(Value):
    text: str
    quoted: bool = False


@dataclass(slots=True)
class Text(Value):
    text: str


@dataclass(slots=True)
class Copies(Value):
    """`M`, or `M[2]`: a count where it is declared, and one copy where it is used."""

    name: Name
    number: Value | None


@dataclass(slots=True)
class Unit(Value):
    text: str


@dataclass(slots=True)
class Quantity(Value):
    """`5`, `5 kW`, or `1 h 30 min` in two parts."""

    parts: list[tuple[float, Unit | None]]


@dataclass(slots=True)
class Group(Value):
    """An expression in parentheses or after a sign."""

    inner: Value
    negated: bool = False


@dataclass(slots=True)
class Chain(Value):
    """Operators of one precedence, applied from left to right."""

    first: Value
    rest: list[tuple[str, Value]]


@dataclass(slots=True)
class Compromise(Value):
    terms: list[Value]


@dataclass(slots=True)
class Numbers(Value):
    items: list[Value]
    unit: Unit | None


@dataclass(slots=True)
class File(Value):
    path: str


@dataclass(slots=True)
class Stamp(Value):
    """A date, with or without a time and an offset."""

    text: str


@dataclass(slots=True)
class Period(Value):
    start: Value
    end: Value


@dataclass(slots=True)
class Cycle(Value):
    """A range that may wrap, of months from January as 0, or of days from Monday as 0."""

    of_months: bool
    first: int
    last: int


@dataclass(slots=True)
class Clocks(Value):
    """`22:00-06:00`."""

    text: str


@dataclass(slots=True)
class Days(Value):
    """Some hours of some days. What is None does not narrow them down."""

    date: Stamp | None = None
    months: Cycle | None = None
    weekdays: Cycle | None = None
    clocks: Clocks | None = None


@dataclass(slots=True)
class When(Value):
    parts: list[Value]


Kind = TypeVar("Kind", bound=Value)


@dataclass(slots=True)
class Clause:
    span: Span
    keyword: str
    """The leading keywords in lower case, such as `up to`. A stage has none."""
    values: list[Value]

    def value(self, kind: type[Kind], index: int = 0) -> Kind:
        """A value whose type the grammar has settled."""
        found = self.values[index]
        assert isinstance(found, kind)
        return found


@dataclass(slots=True)
class Statement(Clause):
    clauses: list[Clause]
    block: "list[Statement]"


@dataclass(slots=True)
class Broken(Statement):
    """A statement with a syntax error. Its values are the names that it seems to hold."""


def joined(first: Span, last: Span) -> Span:
    return Span(first.file, first.line, first.column, last.end_line, last.end_column)

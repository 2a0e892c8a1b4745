"""What was read from a file, so that a user can hold it against their own figures."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from esched.dsl.diagnostics import Span


class PassedOver(NamedTuple):
    reason: str
    """Completes "passed over 3 rows: ...", as "a total" does."""
    rows: int
    first: tuple[str, ...] = ()
    """The places of the first few."""


class UsedColumn(NamedTuple):
    header: str
    role: str
    unit: str = ""


class Figure(NamedTuple):
    name: str
    value: float
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Account:
    """What does not apply to a file is left empty."""

    file: str
    span: Span
    """Of the statement that names the file."""
    kind: str
    """Such as `CSV` or `NEM12`."""
    encoding: str = ""
    sheets: tuple[str, ...] = ()
    sheets_ignored: tuple[str, ...] = ()
    rows: int | None = None
    """How many were used."""
    passed_over: tuple[PassedOver, ...] = ()
    columns: tuple[UsedColumn, ...] = ()
    columns_ignored: tuple[str, ...] = ()
    unit: str = ""
    zone: str = ""
    period: tuple[str, str] | None = None
    """The file's first and last instant, as a spec would write them."""
    totals: tuple[Figure, ...] = ()
    notes: tuple[str, ...] = ()
    """Other things that the reading rests on, such as "stamps mark the ends of intervals"."""


class Holiday(NamedTuple):
    date: datetime.date
    name: str
    """Empty for a date that the spec lists."""
    in_horizon: bool


class Readout(NamedTuple):
    """All that a spec takes from outside its own text."""

    files: list[Account]
    holidays: list[Holiday]
    """Those of the years that the horizon touches."""

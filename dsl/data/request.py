"""What a spec asks of a data file, and what it gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from typing import Literal, NamedTuple

from esched.dsl.account import Account
from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.tariff import Demand, PriceLine, Tariff, TieredLine
from esched.dsl.model.time import Horizon, Series, Windows

SeriesKind = Literal["price", "power", "carbon"]
ColumnName = str | int
"""A header, or a place from 1."""


class FileUnit(NamedTuple):
    factor: float
    """To money per kWh, kW, kWh or kg per kWh."""
    kind: Literal["price", "power", "energy", "carbon"]
    """Energy is what a meter counts in each row's interval."""
    currency: str | None = None

    def serves(self, kind: SeriesKind) -> bool:
        return self.kind == kind or (self.kind, kind) == ("energy", "power")


class Filter(NamedTuple):
    """A `where` clause."""

    column: ColumnName
    values: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class FileRequest:
    span: Span
    sheets: tuple[str, ...] = ()
    where: tuple[Filter, ...] = ()
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    spec: str = ""
    """The spec's text."""


@dataclass(frozen=True, kw_only=True)
class SeriesRequest(FileRequest):
    kind: SeriesKind
    needed: Windows | None = None
    """Where a missing value is an error. None is the whole horizon."""
    column: ColumnName | None = None
    unit: FileUnit | None = None
    zone: tzinfo | None = None
    stamps_end: bool | None = None
    """None where the spec leaves it to the file."""
    totals: bool = False
    generated: bool = False
    """The power is made on the site, so a meter counts it as export."""
    gaps: bool = False
    """A missing value is never an error. Values that contradict each other still are."""


class SeriesData(NamedTuple):
    series: Series
    """Outside the time that is needed, a missing value shows as 0."""
    currency: str | None
    warnings: tuple[Diagnostic, ...]
    account: Account
    known: Windows
    """Where no value is missing."""


Times = Callable[[Horizon], Windows]
"""When a line of a tariff was in force, in a time that ends as the horizon starts."""


def always(horizon: Horizon) -> Windows:
    return ((0.0, horizon.length),)


class EnergyLine(NamedTuple):
    line: PriceLine | TieredLine
    earlier: Times


class DemandLine(NamedTuple):
    line: Demand
    earlier: Times


@dataclass(frozen=True, kw_only=True)
class RecordRequest:
    """For a URDB record. `already` and `prorated` apply to its demand charges."""

    span: Span
    already: float
    prorated: bool
    holidays: Callable[[date], bool]
    exports: bool
    """The site may feed in, at the record's own price."""
    has_history: bool
    power_factor: float | None


class RecordData(NamedTuple):
    tariff: Tariff
    """Without its energy and demand lines."""
    energy: Sequence[EnergyLine] = ()
    demands: Sequence[DemandLine] = ()
    in_kva: bool = False
    """Some charge is, in any season."""

    @property
    def labels(self) -> list[str]:
        timed = (line.label for line, _ in (*self.energy, *self.demands))
        return [*timed, *(line.label for line in self.tariff.fixed)]

"""Read the cells of one row of an order list, or of actuals."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

from esched.dsl import limits
from esched.dsl.data.cells import Typed, is_unknown
from esched.dsl.data.labels import zone_in
from esched.dsl.data.numbers import read_quantity
from esched.dsl.data.orders.amounts import clock_hours, duration_terms, unit_factor
from esched.dsl.data.orders.columns import INSTANTS, KINDS, TIMES, Columns
from esched.dsl.data.stamps import DAY, Stamp, numeric_stamp, parse_stamp
from esched.dsl.data.table import Row, Table, shorten
from esched.dsl.data.zones import first_instant, instants
from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.model.time import Horizon
from esched.dsl.units import DURATION, Kind

_BLANKS = ("", "-", "–", "n/a")
_NO_VALUE = (*_BLANKS, "null", "(blank)", "(leer)", "nat", "—", "--")
_OPENINGS = ("release", "start")
_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]")
_THIS_CENTURY = re.compile(r"(?<!\d)20\d\d(?!\d)")
_DAY_AND_MONTH = r"(?:\d\d?|[^\W\d]{3})[-/. ](?:\d\d?|[^\W\d]{3})"
_NEVER = r"(?:[2-9][1-9]99|[3-9]000|4712|999\d)"
_NULL = "(?:000[01]|1753|1899|190[01])"
_NO_DATE = "(?:{0}[-/.]{1}|{1}[-/. ]{0}|{0}[01]\\d[0-3]\\d)(?:[ T].*)?|{2}"
_NULL_DATE = re.compile(_NO_DATE.format(_NULL, _DAY_AND_MONTH, r"00[./]00[./]00|0"))
_OPEN_END = re.compile(_NO_DATE.format(_NEVER, _DAY_AND_MONTH, "2958465|9{6,8}"))


@dataclass(frozen=True)
class OrderCells:
    table: Table
    columns: Columns
    horizon: Horizon
    mark: str
    """The decimal mark."""

    def text(self, row: Row, field: str) -> str:
        index = self.columns.places.get(field)
        return "" if index is None else self._cell(row, index, field)

    def _cell(self, row: Row, index: int, field: str) -> str:
        cell = row.cells[index]
        if is_unknown(cell) and not (field == "job" and cell[1:] and cell.startswith("=")):
            raise self.table.unknown(row, index)
        is_name = field in ("operation", "machine", "family")
        blank = field != "job" and cell.lower() in (_BLANKS if is_name else _NO_VALUE)
        return "" if blank else cell

    def error(self, row: Row, field: str, complaint: str, hint: str = "") -> SpecError:
        index = self.columns.places[field]
        cell = f" (`{shorten(row.cells[index])}`)" if row.cells[index] else ""
        return self.table.error(row, f'"{self.table.header[index]}"{cell} {complaint}', hint)

    def amount(self, row: Row, field: str) -> float | None:
        """In hours or kW, from a cell such as `12,5`, `90 min`, `1 h 30 min` or `1:30`."""
        cell, kind = self.text(row, field), DURATION if field in TIMES else KINDS.get(field)
        if not cell:
            return None
        terms = [cell]
        if kind is DURATION:
            header = self.table.header[self.columns.places[field]]
            if hours := clock_hours(cell, header, self._factor(row, field, kind)):
                if len(hours) > 1:
                    raise self.error(
                        row,
                        field,
                        "may be hours or minutes",
                        "write it like `90 min`, or end the header with [h:mm] or [mm:ss]",
                    )
                return hours[0]
            terms = terms if isinstance(cell, Typed) else duration_terms(cell)
        total = sum(self._term(row, field, term, kind, alone=len(terms) == 1) for term in terms)
        if total < 0 and field not in TIMES:
            raise self.error(row, field, "cannot be negative")
        if not abs(total) <= limits.MAGNITUDE:
            raise self.error(row, field, "is too large")
        return total

    def amount_if_any(self, row: Row, field: str) -> float | None:
        with suppress(SpecError):
            return self.amount(row, field)
        return None

    def _term(self, row: Row, field: str, term: str, kind: Kind | None, *, alone: bool) -> float:
        quantity = read_quantity(term, self.mark)
        if quantity is None or (kind is None and quantity[1]):
            what = f'number with the decimal mark "{self.mark}"'
            raise self.error(row, field, f"is no {'date or time' if field in TIMES else what}")
        number, unit = quantity
        if kind is None:
            return number
        factor = unit_factor(unit, kind) if unit or not alone else self._factor(row, field, kind)
        if factor is None and (unit or not alone):
            raise self.error(row, field, f"is not {kind.called}", f"write it like `2 {kind.unit}`")
        if factor is None:
            raise self._no_unit(row, field, kind)
        # 90 / 60 is exact, where 90 * (1 / 60) need not be.
        return number / round(1 / factor) if factor < 1 else number * factor

    def _factor(self, row: Row, field: str, kind: Kind) -> float | None:
        index = self.columns.units.get(field)
        if index is None or not (unit := self._cell(row, index, field)):
            return self.columns.factors.get(field)
        if factor := unit_factor(unit, kind):
            return factor
        raise self.error(row, field, f"has the unit `{shorten(unit)}`, which is not {kind.called}")

    def _no_unit(self, row: Row, field: str, kind: Kind) -> SpecError:
        header, file = self.table.header[self.columns.places[field]], self.table.file
        if stated := re.search(r"[\[(](.+)[\])]", header):
            message = f'column "{header}" needs {kind.called}, which `{stated[1]}` is not'
            hint = f"write the unit in each cell, as in `2 {kind.unit}`, or convert the column"
            return bad_input(Span(file), message, hint)
        unit = "s, min or h" if kind is DURATION else "W, kW or MW"
        hint = f'map it in a block, `{{ {field} "{header}" in UNIT }}`, where UNIT is {unit}'
        if field not in (*INSTANTS, *KINDS):
            hint = "write dates and times, or end the header with a unit such as [h]"
        return bad_input(
            Span(file),
            f'column "{header}" has no unit, and nor has `{self.text(row, field)}` '
            f"in {self.table.place(row)}",
            hint,
        )

    def has_no_date(self, row: Row, field: str) -> bool:
        """An ERP fills a date that it lacks with one that is ages away."""
        cell = self.text(row, field)
        if not cell or _THIS_CENTURY.search(cell):
            return False
        if cell.isdecimal() and (field in self.columns.factors or not self.horizon.start):
            return False
        return bool(
            _NULL_DATE.fullmatch(cell) or (field not in _OPENINGS and _OPEN_END.fullmatch(cell))
        )

    def stamp(self, row: Row, field: str) -> Stamp | None:
        cell = self.text(row, field)
        if not cell or self.has_no_date(row, field):
            return None
        # A date cell that has lost its format shows as a number of days.
        serial = self.horizon.start and field not in self.columns.factors
        stamp = parse_stamp(cell) or (numeric_stamp(cell) if serial else None)
        index = self.columns.clocks.get(field)
        if stamp and index is not None and (beside := self._cell(row, index, field)):
            clock = parse_stamp(beside) or parse_stamp(f"{beside[:2]}:{beside[2:4]}:{beside[4:]}")
            if not clock or clock.day or (stamp.clock and stamp.clock.seconds):
                raise self.error(row, field, f"and `{shorten(beside)}` are no date and time of day")
            return Stamp(stamp.day, clock.clock)
        return stamp

    def dates(self, fields: Sequence[str]) -> dict[str, Row]:
        """The text of each date, with the row in which it first stands."""
        texts: dict[str, Row] = {}
        for row in self.table.rows:
            for field in fields:
                if (stamp := self.stamp(row, field)) and stamp.day:
                    texts.setdefault(stamp.day, row)
        return texts

    def zone(self, field: str) -> tzinfo:
        header = self.table.header[self.columns.places[field]]
        return zone_in(header) or ZoneInfo(self.horizon.zone)

    def instant(self, row: Row, field: str, days: dict[str, int]) -> float | None:
        """`days` has the number of each date's text."""
        if field not in self.columns.places or self.has_no_date(row, field):
            return None
        stamp = self.stamp(row, field)
        cell, elapsed = self.text(row, field), field in self.columns.factors
        if stamp is None and (
            _LIKE_A_DATE.match(cell) or (cell.isdecimal() and cell[5:] and not elapsed)
        ):
            raise self.error(row, field, "is no date or time", "write it like 2026-03-02 14:00")
        if stamp is None or not (stamp.day or self.horizon.start):
            return self.amount(row, field)
        if not stamp.day:
            raise self.error(row, field, "has no date", "write it like 2026-03-02 14:00")
        if self.horizon.start is None:
            hint = "give the horizon dates, or write the time from its start, such as `8 h`"
            raise self.error(row, field, "is a date, but the horizon has none", hint)
        zone = self.zone(field)
        seconds, offset = stamp.clock or (0 if field in _OPENINGS else DAY, None)
        wall = days[stamp.day] * DAY + seconds
        if offset is None and seconds % DAY and not instants(wall, zone):
            raise self.error(row, field, f"is a time that daylight saving skips in {zone}")
        instant = first_instant(wall, zone) if offset is None else wall - offset
        return (instant - self.horizon.start.timestamp()) / 3600

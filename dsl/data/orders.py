"""Read an order list, one row for each way to do a task."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

from esched.dsl import limits
from esched.dsl.data.dates import read_days, stated_order
from esched.dsl.data.labels import closed_up, unit_in, zone_in
from esched.dsl.data.numbers import decimal_mark, read_quantity
from esched.dsl.data.request import FileRequest
from esched.dsl.data.sources import find_header, open_source
from esched.dsl.data.stamps import DAY, Stamp, numeric_stamp, parse_stamp
from esched.dsl.data.table import Row, Table, fold, listing, shorten, warning
from esched.dsl.data.zones import first_instant, instants
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.model.time import Horizon
from esched.dsl.spelling import closest
from esched.dsl.syntax.vocabulary import TIME_UNIT_WORDS, UNITS
from esched.dsl.units import DURATION, POWER, Kind

_INSTANTS = ("release", "due", "deadline")
_AMOUNTS = ("count", "duration", "power", "weight")
FIELDS = ("job", "operation", "machine", "family", *_AMOUNTS, *_INSTANTS)
_ONLY_IN_A_SPEC = ("after", "starts", "needs", "optional", "worth", "resumable", "wait")
_HEADER = re.compile(r"(?P<name>[^\W\d_]+)(?:(?:[ _/]+(?:in )?| ?[\[(])(?P<unit>[^\])]+)[\])]?)?")
_UNIT_WORDS = {name.lower(): name for name in UNITS} | TIME_UNIT_WORDS
_CLOCK_SPAN = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d))?(?: ?h)?")
_NEXT_TERM = re.compile(r"(?<=[a-df-zA-DF-Z])\.? ?(?=\d)|(?<=[eE]) (?=\d)")
_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]")
_TOTALS = ("total", "totals", "sum", "summe", "gesamt")
_BLANKS = ("", "-", "–", "n/a")


class OrderColumn(NamedTuple):
    """A line such as `duration "Runtime" in min`."""

    header: str
    factor: float | None
    """To hours or kW."""
    span: Span


@dataclass(frozen=True)
class OrderRow:
    """In hours and kW, with None for an empty cell."""

    span: Span
    job: str
    count: int | None
    operation: str | None
    machines: str
    """One name or a list of them; empty for any machine."""
    duration: float
    power: float | None
    release: float | None
    due: float | None
    deadline: float | None
    weight: float | None
    family: str | None


def read_orders(
    data: bytes,
    file: str,
    horizon: Horizon,
    request: FileRequest,
    mapping: Mapping[str, OrderColumn],
) -> tuple[tuple[OrderRow, ...], tuple[Diagnostic, ...]]:
    span, dates, decimal = request.span, request.dates, request.decimal
    source = open_source(data, file, request)
    sheets = source.sheets
    table = find_header(sheets, lambda cells: _header_score(cells, mapping))
    if table is None:
        widest = max((row.cells for s in sheets for row in s.rows[:20]), key=len, default=[])
        hint = 'map its headers in a block, as in `{ job "Order"; duration "Runtime" in min }`'
        raise bad_input(span, f"{file} has no column `job`; it has {listing(widest)}", hint)
    columns = _find_columns(table, mapping, span)
    table = _with_units_row(table, columns["duration"])
    warnings = [
        *source.warnings,
        *_unused_columns(table, columns, span),
        *_overridden_units(table, columns, mapping),
    ]
    rows = _order_rows(table, columns, warnings)
    table = replace(table, rows=rows)
    table.refuse_misfits(rows)
    cells = _RowReader(table, columns, mapping, horizon, stated_order(dates, span), decimal)
    orders = []
    errors: list[Diagnostic] = []
    for row in rows:
        try:
            orders.append(cells.order(row))
        except SpecError as error:
            errors += error.diagnostics
            if len(errors) >= limits.ERRORS or error.diagnostics[0].span != table.span(row):
                break
    if errors:
        raise SpecError(errors)
    if not orders:
        warnings.append(warning(span, f"{file} lists no orders"))
    return tuple(orders), tuple(warnings)


def _own_name(header: str) -> str | None:
    """The field that `Duration [min]` or `power_kw` is named after."""
    match = _HEADER.fullmatch(fold(header))
    if match is None:
        return None
    name, unit = match["name"].replace("machines", "machine"), match["unit"]
    remark = unit and (
        unit in _UNIT_WORDS or unit in ("date", "time") or header.endswith(("]", ")"))
    )
    # A weight in kg is the order's mass, and not its importance.
    is_mass = name == "weight" and (unit or "").strip("[(") in ("g", "kg", "t", "lb", "lbs")
    return name if name in FIELDS and (remark or not unit) and not is_mass else None


def _header_score(cells: list[str], mapping: Mapping[str, OrderColumn]) -> int:
    folded = [fold(cell) for cell in cells]
    mapped = {
        field
        for field, column in mapping.items()
        if any(cell.startswith(fold(column.header)) for cell in folded)
    }
    # Among rows that match as well, a header is wider than a title.
    found = len(mapped | {name for cell in cells if (name := _own_name(cell))})
    return found * 1000 + min(sum(map(bool, cells)), 999) if found else 0


def _find_columns(table: Table, mapping: Mapping[str, OrderColumn], span: Span) -> dict[str, int]:
    columns = {field: table.find_column(each.header, each.span) for field, each in mapping.items()}
    mapped = set(columns.values())
    for index, header in enumerate(table.header):
        name = _own_name(header)
        if name is None or name in mapping or index in mapped:
            continue
        if name in columns:
            both = listing([table.header[columns[name]], header])
            hint = f'rename one, or choose in a block: `{{ {name} "{header}" }}`'
            raise bad_input(span, f"{table.file} has two columns for `{name}`: {both}", hint)
        columns[name] = index
    for field in ("job", "duration"):
        if field not in columns:
            message = f"{table.file} has no column `{field}`; it has {listing(table.header)}"
            raise bad_input(span, message, f'map one in a block, as in `{{ {field} "Header" }}`')
    return columns


def _with_units_row(table: Table, duration: int) -> Table:
    """A row of units under the header is a part of it."""
    if not table.rows or _factor(table.rows[0].cells[duration].strip("[]()"), DURATION) is None:
        return table
    units = table.rows[0].cells
    return table.below(
        0, [f"{name} {unit}" for name, unit in zip(table.header, units, strict=False)]
    )


def _unused_columns(table: Table, columns: Mapping[str, int], span: Span) -> list[Diagnostic]:
    """Warn of those that look as if they were meant to count."""
    warnings = []
    absent = [field for field in FIELDS if field not in columns]
    for index, header in enumerate(table.header):
        first = re.split(r"[\W_]", fold(header))[0]
        if index in columns.values() or not first:
            continue
        ignored = f'column "{shorten(header)}" of {table.file} is not read'
        if meant := "count" if first in ("qty", "quantity") else closest(first, absent):
            if meant in absent:
                hint = f'if it is `{meant}`, map it in a block: `{{ {meant} "{header}" }}`'
                warnings.append(warning(span, ignored, hint))
        elif "power" in absent and (unit := unit_in(header)) and unit.serves("power"):
            hint = f'jobs draw their machine\'s `power`, unless you map `{{ power "{header}" }}`'
            energy = "jobs need a `power`, which is their energy over their duration"
            warnings.append(warning(span, ignored, hint if unit.kind == "power" else energy))
        elif first in _ONLY_IN_A_SPEC:
            warnings.append(warning(span, ignored, f"`{first}` can only be written in a spec"))
    return warnings


def _overridden_units(
    table: Table, columns: Mapping[str, int], mapping: Mapping[str, OrderColumn]
) -> list[Diagnostic]:
    warnings = []
    for field, column in mapping.items():
        header = table.header[columns[field]]
        own = _header_factor(header, POWER if field == "power" else DURATION)
        if own and column.factor and own != column.factor:
            message = f'`in` overrides the unit in the header "{header}" of {table.file}'
            warnings.append(warning(column.span, message))
    return warnings


def _order_rows(table: Table, columns: Mapping[str, int], warnings: list[Diagnostic]) -> list[Row]:
    """Without notes, repeated headers and a closing total."""
    rows = [
        row
        for row in table.rows
        if any(row.cells[index] for index in columns.values())
        and tuple(row.cells) != table.header
        and not (row.cells[0].startswith("#") and not row.cells[columns["duration"]])
    ]
    if len(rows) > 1 and _is_total(rows[-1], columns):
        total = table.diagnostic(rows.pop(), "this looks like a total, and is not read as an order")
        warnings.append(replace(total, severity="warning"))
    return rows


def _is_total(row: Row, columns: Mapping[str, int]) -> bool:
    machine = row.cells[columns["machine"]] if "machine" in columns else ""
    on_a_machine = machine not in ("", row.cells[0])
    return fold(next(filter(None, row.cells))).rstrip(":") in _TOTALS and not on_a_machine


class _RowReader:
    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        mapping: Mapping[str, OrderColumn],
        horizon: Horizon,
        order: str | None,
        decimal: str | None,
    ) -> None:
        self.table, self.columns, self.mapping, self.horizon = table, columns, mapping, horizon
        texts: dict[str, Row] = {}
        for row in table.rows:
            for field in _INSTANTS:
                if (stamp := self.stamp(row, field)) and stamp.day:
                    texts.setdefault(stamp.day, row)
        self.days = read_days(table, texts, stated=order)
        measured = _AMOUNTS if texts else _AMOUNTS + _INSTANTS
        self.mark = decimal_mark(table, [columns[f] for f in measured if f in columns], decimal)

    def order(self, row: Row) -> OrderRow:
        job, duration = row.cells[self.columns["job"]], self.amount(row, "duration", DURATION)
        if not job or duration is None:
            raise self.error(row, "duration" if job else "job", "is empty", "every row needs one")
        if duration < limits.SHORTEST_HOURS:
            raise self.error(row, "duration", "must be more than zero")
        count = self.amount(row, "count", None)
        if count is not None and (count < 1 or not count.is_integer()):
            raise self.error(row, "count", "must be a whole number, 1 or more")
        return OrderRow(
            self.table.span(row),
            job,
            None if count is None else int(count),
            self.text(row, "operation") or None,
            self.text(row, "machine"),
            duration,
            self.amount(row, "power", POWER),
            self.instant(row, "release"),
            self.instant(row, "due"),
            self.instant(row, "deadline"),
            self.amount(row, "weight", None),
            self.text(row, "family") or None,
        )

    def text(self, row: Row, field: str) -> str:
        cell = row.cells[self.columns[field]] if field in self.columns else ""
        return "" if cell.lower() in _BLANKS else cell

    def error(self, row: Row, field: str, complaint: str, hint: str = "") -> SpecError:
        index = self.columns[field]
        cell = f" (`{shorten(row.cells[index])}`)" if row.cells[index] else ""
        return self.table.error(row, f'"{self.table.header[index]}"{cell} {complaint}', hint)

    def amount(self, row: Row, field: str, kind: Kind | None) -> float | None:
        """A cell such as `12,5`, `90 min`, `1 h 30 min` or `1:30`. No kind is a plain number."""
        cell = self.text(row, field)
        if not cell:
            return None
        if kind is DURATION and (clock := _CLOCK_SPAN.fullmatch(cell)):
            if not clock[3] and self._column_factor(field, kind) not in (None, 1):
                raise self.error(row, field, "may be hours or minutes", "write it like `90 min`")
            return (int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)) / 3600
        terms = _NEXT_TERM.split(cell) if kind is DURATION else [cell]
        total = sum(self._term(row, field, term, kind, alone=len(terms) == 1) for term in terms)
        if total < 0 and field not in _INSTANTS:
            raise self.error(row, field, "cannot be negative")
        if not abs(total) <= limits.MAGNITUDE:
            raise self.error(row, field, "is too large")
        return total

    def _term(self, row: Row, field: str, term: str, kind: Kind | None, *, alone: bool) -> float:
        quantity = read_quantity(term, self.mark)
        if quantity is None or (kind is None and quantity[1]):
            what = f'number with the decimal mark "{self.mark}"'
            raise self.error(row, field, f"is no {'date or time' if field in _INSTANTS else what}")
        number, unit = quantity
        if kind is None:
            return number
        factor = _factor(unit, kind) if unit or not alone else self._column_factor(field, kind)
        if factor is None and (unit or not alone):
            raise self.error(row, field, f"is not {kind.called}", f"write it like `2 {kind.unit}`")
        if factor is None:
            header = self.table.header[self.columns[field]]
            if stated := re.search(r"[\[(](.+)[\])]", header):
                message = f'column "{header}" needs {kind.called}, which `{stated[1]}` is not'
                raise bad_input(Span(self.table.file), message, f"use a unit such as {kind.unit}")
            raise bad_input(
                Span(self.table.file),
                f'column "{header}" has no unit, and nor has `{term}` in {self.table.place(row)}',
                f"write `{field} [{kind.unit}]` as its header, or map it in a block: "
                f'`{{ {field} "{header}" in {kind.unit} }}`',
            )
        # 90 / 60 is exact, where 90 * (1 / 60) need not be.
        return number / round(1 / factor) if factor < 1 else number * factor

    def _column_factor(self, field: str, kind: Kind) -> float | None:
        if field in self.mapping and self.mapping[field].factor is not None:
            return self.mapping[field].factor
        return _header_factor(self.table.header[self.columns[field]], kind)

    def stamp(self, row: Row, field: str) -> Stamp | None:
        cell = self.text(row, field)
        # A date cell that has lost its format shows as a number of days.
        serial = cell and self.horizon.start and self._column_factor(field, DURATION) is None
        return parse_stamp(cell) or (numeric_stamp(cell) if serial else None)

    def instant(self, row: Row, field: str) -> float | None:
        stamp = self.stamp(row, field)
        if stamp is None and _LIKE_A_DATE.match(self.text(row, field)):
            raise self.error(row, field, "is no date or time", "write it like 2026-03-02 14:00")
        if stamp is None or not (stamp.day or self.horizon.start):
            return self.amount(row, field, DURATION)
        if not stamp.day:
            raise self.error(row, field, "has no date", "write it like 2026-03-02 14:00")
        if self.horizon.start is None:
            hint = "give the horizon dates, or write the time from its start, such as `8 h`"
            raise self.error(row, field, "is a date, but the horizon has none", hint)
        zone = zone_in(self.table.header[self.columns[field]]) or ZoneInfo(self.horizon.zone)
        seconds, offset = stamp.clock or (0 if field == "release" else DAY, None)
        wall = self.days[stamp.day] * DAY + seconds
        if offset is None and seconds % DAY and not instants(wall, zone):
            raise self.error(row, field, f"is a time that daylight saving skips in {zone}")
        instant = first_instant(wall, zone) if offset is None else wall - offset
        return (instant - self.horizon.start.timestamp()) / 3600


def _header_factor(header: str, kind: Kind) -> float | None:
    later_words = re.findall(r"[^\W\d_]+", closed_up(header))[1:]
    return next(filter(None, (_factor(word, kind) for word in reversed(later_words))), None)


def _factor(word: str, kind: Kind) -> float | None:
    scale = UNITS.get(_UNIT_WORDS.get(word.lower().rstrip("."), ""))
    if scale is None or scale.dimension != kind.dimension or word == "mW":
        return None
    return scale.above / scale.below

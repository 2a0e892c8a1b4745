"""Values over the horizon: a constant, a list or a file."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import ceil

from esched.dsl import units
from esched.dsl.data.request import FileUnit, SeriesData, SeriesKind, SeriesRequest
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.calendar import Calendar
from esched.dsl.meaning.files import FILE_CLAUSES, column_of, file_request, text_of
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.stamps import read_zone
from esched.dsl.meaning.values import Sign
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon, Series, Windows
from esched.dsl.syntax.nodes import Clause, File, Numbers, Statement, Text, Unit, Value
from esched.dsl.units import Kind
from esched.dsl.windows import from_pieces

_LIST_CLAUSES = ("each", "repeating", "daily")
_FILE_CLAUSES = (*FILE_CLAUSES, "column", "in", "zone", "stamps start", "stamps end", "totals")
_FILE_KINDS: dict[Kind, SeriesKind] = {
    units.PRICE: "price",
    units.POWER: "power",
    units.INTENSITY: "carbon",
}


def total(parts: Sequence[Series]) -> Series | None:
    if len(parts) < 2:
        return parts[0] if parts else None
    edges = sorted({edge for part in parts for edge in part.edges})
    starts = [start for start, end in pairwise(edges) if end - start > 1e-9]

    def value(part: Series, at: float) -> float:
        return part.values[bisect_right(part.edges, at + 1e-9, hi=len(part.values)) - 1]

    return from_pieces(((at, sum(value(part, at) for part in parts)) for at in starts), edges[-1])


def read_total(scope: Scope, lines: Lines[Statement], keyword: str, kind: Kind) -> Series | None:
    """The sum of several lines. One may take away from the others, if the sum is not negative."""
    several = len(lines.all(keyword)) > 1
    parts = lines.each(lambda line: read_series(scope, line, kind, signed=several), keyword)
    series = total(parts)
    if series and several and len(parts) == len(lines.all(keyword)):
        lowest = min(range(len(parts)), key=lambda index: min(parts[index].values))
        noiseless = tuple(0.0 if -1e-9 < value < 0 else value for value in series.values)
        with scope.faults:
            series = Series(edges=series.edges, values=noiseless)
            return _not_negative(scope, series, lines.all(keyword)[lowest], kind)
    return series


def read_series(
    scope: Scope, line: Statement, kind: Kind, needed: Windows | None = None, signed: bool = False
) -> Series:
    """The series of a line. A file may have gaps outside `needed`. A price is always `signed`."""
    value, clauses = series_of(scope, line)
    sign: Sign = "any" if signed or kind is units.PRICE else "not negative"
    if isinstance(value, Numbers):
        numbers = read_numbers(scope, value, kind, line.keyword, sign)
        return _listed(scope, numbers, line, clauses)
    if isinstance(value, File):
        found = read_data(scope, value, line, clauses, kind, needed)
        scope.sources.accounts.append(found.account)
        return found.series if sign == "any" else _not_negative(scope, found.series, line, kind)
    constant = scope.values.number(line.values[0], kind, line.keyword, sign)
    return from_pieces([(0.0, constant)], scope.calendar.horizon.length)


def series_of(scope: Scope, line: Statement) -> tuple[Value, Lines[Clause]]:
    """A line's value and clauses, with those of the `let` that it names."""
    let = scope.values.definition(line.values[0])
    value = scope.values.resolved(line.values[0])
    clauses = scope.lines([*(let.clauses if let else ()), *line.clauses])
    for clause in clauses.all(*_LIST_CLAUSES) if not isinstance(value, Numbers) else ():
        hint = "as in `[4, 20] ct/kWh each 1 h`"
        raise bad_input(clause.span, f"`{clause.keyword}` goes with a list", hint)
    for clause in clauses.all(*_FILE_CLAUSES) if not isinstance(value, File) else ():
        hint = 'as in `from "prices.csv" column "price"`'
        raise bad_input(clause.span, f"`{clause.keyword}` goes with a file", hint)
    return value, clauses


def read_numbers(scope: Scope, value: Numbers, kind: Kind, user: str, sign: Sign) -> list[float]:
    """The items of a list, which have one unit after it or each their own."""
    values = scope.values
    if value.unit is None:
        return [values.number(item, kind, user, sign) for item in value.items]
    scale, _ = values.scale(value.unit, kind, user)
    plain = (values.number(item, units.NUMBER, user, sign) for item in value.items)
    return [number * scale.above / scale.below for number in plain]


def list_rhythm(line: Statement, clauses: Lines[Clause]) -> tuple[float, Clause | None]:
    """How long each value holds, and the clause that repeats the list."""
    each = clauses.number("each", units.DURATION, "positive")
    each = clauses.needed(each, line.span, "the list", "each 1 h")
    return each, clauses.one("repeating", "daily")


def _listed(scope: Scope, numbers: list[float], line: Statement, clauses: Lines[Clause]) -> Series:
    each, repeat = list_rhythm(line, clauses)
    length, covered = scope.calendar.horizon.length, each * len(numbers)
    if repeat and repeat.keyword == "daily":
        return daily_series(scope.calendar, numbers, each, repeat)
    if not repeat and covered < length - TIME_TOLERANCE:
        message = f"the list covers {covered:g} h, but the horizon lasts {length:g} h"
        raise bad_input(line.span, message, "add values, or say `repeating` or `daily`")
    count = ceil((length - TIME_TOLERANCE) / each)
    if repeat:
        scope.calendar.spend(count, line.span)
    seconds = each * 3600
    return from_pieces(
        ((n * seconds / 3600, numbers[n % len(numbers)]) for n in range(count)), length
    )


def daily_series(calendar: Calendar, numbers: list[float], each: float, daily: Clause) -> Series:
    if abs(each * len(numbers) - 24) > TIME_TOLERANCE:
        message = f"a `daily` list must cover 24 h, but this one covers {each * len(numbers):g} h"
        raise bad_input(daily.span, message, "`repeating` takes a list of any length")
    wall, seconds = calendar.wall, 86400 / len(numbers)
    calendar.spend(wall.days * len(numbers), daily.span)
    pieces = sorted(
        (start, number)
        for index, number in enumerate(numbers)
        for _, start, end in wall.stretches(index * seconds, (index + 1) * seconds)
        if end - start > 1e-9
    )
    return from_pieces([(0.0, pieces[0][1]), *pieces[1:]], calendar.horizon.length)


def read_data(
    scope: Scope,
    file: File,
    line: Statement,
    clauses: Lines[Clause],
    kind: Kind,
    needed: Windows | None,
    past: Horizon | None = None,
) -> SeriesData:
    """A file's series over the horizon, or else over a `past` in which it may have gaps."""
    from esched.dsl.data.labels import DOLLARS
    from esched.dsl.data.series import reading as files  # most specs read no data
    from esched.dsl.data.zones import find_zone

    def file_unit(clause: Clause) -> FileUnit:
        unit = clause.value(Unit)
        metered = kind is units.POWER and units.measures(unit.text, units.ENERGY)
        scale, currency = scope.values.scale(unit, units.ENERGY if metered else kind, "in")
        factor = scale.above / scale.below
        return FileUnit(factor, "energy" if metered else _FILE_KINDS[kind], currency)

    stamps = clauses.one("stamps start", "stamps end")
    request = SeriesRequest(
        **vars(file_request(scope, clauses, line.span)),
        kind=_FILE_KINDS[kind],
        needed=needed,
        column=clauses.read("column", column_of),
        unit=clauses.read("in", file_unit),
        # A file's clock may be a fixed offset, such as `UTC+10`.
        zone=clauses.read("zone", lambda c: find_zone(text_of(c)) or read_zone(c.value(Text))),
        stamps_end=None if stamps is None else stamps.keyword == "stamps end",
        totals=clauses.has("totals"),
        generated=line.keyword == "solar",
        gaps=past is not None,
    )
    clauses.sound()
    data, name = scope.sources.data(file.path, file.span)
    found = files.read_series(data, name, request, past or scope.calendar.horizon)
    scope.faults.add(*found.warnings)
    if found.currency == DOLLARS:
        scope.values.dollars_at = file.span
    else:
        scope.values.use_currency(found.currency, file.span)
    return found


def _not_negative(scope: Scope, series: Series, line: Statement, kind: Kind) -> Series:
    for start, value in zip(series.edges, series.values, strict=False):
        if value < 0:
            message = f"`{line.keyword}` cannot be negative, but is {value:g} {kind.unit}"
            hint = "load goes in `base` and generation in `solar`, both as positive numbers"
            hint = hint if kind is units.POWER else ""
            raise bad_input(line.span, f"{message} at {scope.calendar.said(start)}", hint)
    return series

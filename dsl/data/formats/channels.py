"""Choose the one channel of a meter file that a line of the spec means, or list the choices."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from esched.dsl.data.cells import Typed
from esched.dsl.data.formats import meters
from esched.dsl.data.formats.meters import (
    CHANNEL,
    END,
    FLOW,
    HEADER,
    MEASURE,
    METER,
    START,
    UNIT,
    VALUE,
)
from esched.dsl.data.labels import unit_in
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.table import Row, Table, listing, warning
from esched.dsl.diagnostics import Diagnostic, SpecError, bad_input

_USUAL_UNITS = {meters.ENERGY: "kWh", meters.SUMS: "kWh", meters.TOTAL: "kWh", meters.POWER: "kW"}


class Chosen(NamedTuple):
    table: Table
    request: SeriesRequest
    """With the column of values, and without a unit that the file states itself."""
    warnings: tuple[Diagnostic, ...] = ()
    notes: tuple[str, ...] = ()
    """For the account of the file: what was chosen."""


def one_channel(table: Table, request: SeriesRequest) -> Chosen:
    """Of the rows that `where` has left. Any other table is returned as it is."""
    if table.header != HEADER:
        return Chosen(table, request)
    if request.kind != "power":
        message = f"{table.file} is a {table.kind} file of meter readings, with no {request.kind}"
        raise bad_input(request.span, message, "it can follow `base` or `solar`")
    if request.column is not None and table.find_column(request.column, request.span) != VALUE:
        message = f"a {table.kind} file has one column of values"
        raise bad_input(request.span, message, "remove `column`, and choose rows with `where`")
    whole, named = table, {table.find_column(column, request.span) for column, _ in request.where}
    table = _of_a_load(table, request)
    # Whoever names a channel or a flow means it, whichever way it runs.
    if not named & {FLOW, CHANNEL}:
        table = _flowing(table, request)
    if len(_values(table, METER)) > 1 and (METER not in named or _overlap(table, METER)):
        raise _several(table, METER, request)
    table = _best(table, request, by_flow=FLOW not in named)
    for column in (FLOW, CHANNEL):
        if _overlap(table, column):
            raise _several(table, column, request)
    taken = ((HEADER[at], listing(_values(table, at), 5)) for at in (METER, CHANNEL, FLOW, UNIT))
    note = "taken from " + ", ".join(f"{name} {cells}" for name, cells in taken if cells)
    table, request, warnings, _ = _with_unit(table, request)
    warnings += tuple(_surplus_warning(whole, table, request, named))
    return Chosen(table, request, warnings, (note,))


def _values(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(table.column(column)))


def _without(table: Table, column: int, cells: Iterable[str], why: Callable[[str], str]) -> Table:
    for cell in cells:
        table = table.keeping(lambda row: row.cells[column] != cell, why(cell))  # noqa: B023
    return table


def _of_a_load(table: Table, request: SeriesRequest) -> Table:
    measures = _values(table, MEASURE)
    others = [measure for measure in measures if measure not in meters.LOADS]
    if others == measures:
        message = f"{table.file} has no active energy or power here, only {listing(others)}"
        raise bad_input(request.span, message, "a load needs the electricity meter's kWh or kW")
    return table.keeping(lambda row: row.cells[MEASURE] in meters.LOADS, ", ".join(others[:5]))


def _flowing(table: Table, request: SeriesRequest) -> Table:
    wanted = (meters.EXPORT, "") if request.generated else (meters.IMPORT, meters.NET, "")
    flows = _values(table, FLOW)
    others = [flow for flow in flows if flow not in wanted]
    if others == flows:
        message = f"{table.file} has no {wanted[0]} here, only {listing(others)}"
        what = "what the panels make" if request.generated else "what the site draws"
        hint = f'only if that is {what}, add `where "flow" = "{others[0]}"`'
        raise bad_input(request.span, message, hint)
    return table.keeping(lambda row: row.cells[FLOW] in wanted, ", ".join(others[:5]))


def _best(table: Table, request: SeriesRequest, *, by_flow: bool) -> Table:
    """One meter may give the same load in several ways."""
    order = (meters.TOTAL, *meters.LOADS) if request.totals else meters.LOADS
    measures = sorted(_values(table, MEASURE), key=order.index)
    if (measures[0] == meters.TOTAL) != request.totals and measures[0] != meters.UNSTATED:
        said = "only running totals" if not request.totals else "no running totals"
        hint = "remove `totals`" if request.totals else "add `totals` after the file's name"
        raise bad_input(request.span, f"by its own account, {table.file} has {said} here", hint)
    table = _without(table, MEASURE, measures[1:], lambda other: f"{other} beside {measures[0]}")
    if by_flow and meters.IMPORT in _values(table, FLOW):
        table = _without(table, FLOW, [meters.NET], lambda _: "net beside import")
    return table


def _overlap(table: Table, column: int) -> bool:
    """Whether rows that differ in the column share any time. If not, one replaced the other."""
    if len(_values(table, column)) < 2:
        return False

    def span(row: Row) -> tuple[float, float, str]:
        stamps = row.cells[START], row.cells[END] or row.cells[START]
        start, end = (datetime.fromisoformat(stamp).timestamp() for stamp in stamps)
        return start, max(end, start + 1), row.cells[column]

    reach, holder = float("-inf"), ""
    for start, end, name in sorted(map(span, table.rows)):
        if start < reach and name != holder:
            return True
        if end > reach:
            reach, holder = end, name
    return False


def _several(table: Table, column: int, request: SeriesRequest) -> SpecError:
    name, choices = HEADER[column], _values(table, column)
    if column == FLOW and "" in choices:
        name, choices = HEADER[CHANNEL], _values(table, CHANNEL)
    message = f"{table.file} has several {name}s that could be meant: {listing(choices)}"
    hint = f'choose one, as in `where "{name}" = "{max(choices[:2], key=bool)}"`'
    if name != HEADER[FLOW] and not request.generated:
        hint += "; if each is a part of the load, write a `base` line for each, and they add up"
    return bad_input(request.span, message, hint)


def _with_unit(table: Table, request: SeriesRequest) -> Chosen:
    """The unit goes into the header. One that the file states is surer than the spec's."""
    stated = _values(table, UNIT)
    usual = _USUAL_UNITS.get(table.rows[0].cells[MEASURE], "")
    if table.kind != "MSCONS" and not any(stated):
        usual = ""
    name = stated[0] if len(stated) == 1 and stated[0] else usual
    unit, rows, warnings = unit_in(name), table.rows, []
    if unit and len(stated) > 1:
        sizes = {each: (unit_in(each) or unit).factor / unit.factor for each in stated}
        rows = [_converted(row, name, sizes[row.cells[UNIT]]) for row in rows]
    if unit and any(stated):
        if request.unit and request.unit != unit:
            message = f"`in` is not used, since {table.file} states its unit: {listing(stated)}"
            warnings.append(warning(request.span, message, "remove `in`"))
        request = replace(request, unit=None)
    header = (*HEADER[:VALUE], f"value ({name})" if name else "value", *HEADER[VALUE + 1 :])
    request = replace(request, column=VALUE + 1)
    return Chosen(replace(table, header=header, rows=rows), request, tuple(warnings))


def _converted(row: Row, unit: str, factor: float) -> Row:
    cells = row.cells.copy()
    cells[UNIT] = unit
    if isinstance(cells[VALUE], Typed):
        cells[VALUE] = Typed(float(cells[VALUE]) * factor)
    return row._replace(cells=cells)


def _surplus_warning(
    whole: Table, taken: Table, request: SeriesRequest, named: set[int]
) -> list[Diagnostic]:
    """A meter at the grid sees only the solar power that the site has not used."""
    if not request.generated or named & {FLOW, CHANNEL}:
        return []
    drawing = {row.cells[METER] for row in whole.rows if row.cells[FLOW] == meters.IMPORT}
    if taken.rows[0].cells[METER] not in drawing:
        return []
    message = f"`solar` is taken as the export in {whole.file}, without what the site used itself"
    hint = (
        "that is right if `base` is this meter's import, or the meter has only the panels; "
        'add `where "flow" = "export"` to say so'
    )
    return [warning(request.span, message, hint)]

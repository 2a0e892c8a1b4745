"""Choose or join the sheets of a workbook that hold a series. None is left out in silence."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from esched.dsl.data.dates import title_day
from esched.dsl.data.labels import unit_in, zone_in
from esched.dsl.data.request import SeriesData, SeriesRequest
from esched.dsl.data.series.across import untimed_columns
from esched.dsl.data.series.shapes import with_days
from esched.dsl.data.series.timing import Timing, find_timing
from esched.dsl.data.table import Table, joined, listing, warning
from esched.dsl.diagnostics import SpecError, bad_input

Read = Callable[[Table], SeriesData]
_NAME_THEM = "name the sheets that are meant, with `sheet`"


def read_sheets(tables: Sequence[Table], request: SeriesRequest, read: Read) -> SeriesData:
    if len(tables) == 1 or request.sheets:
        return read(_joined(tables, request))
    found: list[tuple[Table, SeriesData]] = []
    errors: list[SpecError] = []
    rivals = [table for table in tables if _may_be_meant(table, request)]
    if request.gaps and rivals[1:]:
        # Each would pass alone, though it may hold only one month of many.
        with suppress(SpecError):
            return _one_after_another(rivals, request, read)
    for table in rivals or tables:
        try:
            found.append((table, read(table)))
        except SpecError as error:
            errors.append(error)
    if found:
        return _only(found, rivals, request)
    # An error that names a row comes from a sheet that was understood up to that row.
    problem = max(errors, key=lambda error: bool(error.diagnostics[0].source_line))
    if len(rivals) < 2:
        raise problem
    with suppress(SpecError):
        return _one_after_another(rivals, request, read)
    note = warning(request.span, f"{_named(rivals)} were each tried alone", _NAME_THEM)
    raise SpecError([*problem.diagnostics, note])


def _one_after_another(tables: Sequence[Table], request: SeriesRequest, read: Read) -> SeriesData:
    whole = read(_joined(tables, request))
    doubt = warning(request.span, f"{_named(tables)} are read one after another", _NAME_THEM)
    return whole._replace(warnings=(*whole.warnings, doubt))


def _named(tables: Sequence[Table]) -> str:
    return f"sheets {listing(table.sheet for table in tables)} of {tables[0].file}"


def _only(
    found: Sequence[tuple[Table, SeriesData]], rivals: Sequence[Table], request: SeriesRequest
) -> SeriesData:
    (table, first), *others = found
    for other, rival in others:
        if rival.series != first.series:
            message = f'sheets "{table.sheet}" and "{other.sheet}" of {table.file}'
            choices = " or ".join(f'`sheet "{each.sheet}"`' for each, _ in found)
            raise bad_input(request.span, f"{message} could both be meant", f"add {choices}")
    if unread := listing(rival.sheet for rival in rivals if rival is not table):
        message = f'only sheet "{table.sheet}" of {table.file} is read, and not {unread}'
        doubt = warning(request.span, message, _NAME_THEM)
        return first._replace(warnings=(*first.warnings, doubt))
    return first


def _may_be_meant(table: Table, request: SeriesRequest) -> bool:
    """It has several times, and the columns that the spec names."""
    try:
        for name in filter(None, (request.column, *(column for column, _ in request.where))):
            table.find_column(name, request.span)
        source = _timing(table).source
    except SpecError:
        return False
    return sum(row.cells[source.columns[-1]][:1].isalnum() for row in table.rows) > 1


def _timing(table: Table) -> Timing:
    return find_timing(table, untimed_columns(table))


def _joined(tables: Sequence[Table], request: SeriesRequest) -> Table:
    """What a title says holds only for its own sheet."""
    first = tables[0]
    if len(tables) == 1:
        return first
    for table in tables:
        for said in (unit_in, zone_in):
            if said(table.title) not in (None, said(first.title)):
                message = (
                    f'the titles of sheets "{first.sheet}" and "{table.sheet}" of {first.file} '
                    "differ in their units or zones"
                )
                raise bad_input(request.span, message, "give all sheets the same")
    return joined([_dated(table) for table in tables], request.span)


def _dated(table: Table) -> Table:
    day = title_day(table.title)
    if not day or _timing(table).source.has_date:
        return table
    return with_days(table, lambda _: day)

"""Read prices, loads and carbon intensities from the files that markets and meters give out."""

from dataclasses import replace
from zoneinfo import ZoneInfo

from esched.dsl.data.dates import title_day
from esched.dsl.data.opening.sources import Source, opened
from esched.dsl.data.request import SeriesData, SeriesRequest
from esched.dsl.data.series.shapes import series_tables
from esched.dsl.data.series.sheets import read_sheets
from esched.dsl.data.series.sieve import sifted
from esched.dsl.data.series.table_reader import SeriesReader
from esched.dsl.data.table import Table
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.model.time import Horizon


def read_series(data: bytes, file: str, request: SeriesRequest, horizon: Horizon) -> SeriesData:
    """The series over the horizon, in money per kWh, kW or kg per kWh."""
    with opened(data, file, request) as source:
        read = _read_source(source, request, horizon)
    warnings = (*source.warnings, *read.warnings)
    return read._replace(warnings=warnings, account=source.completed(read.account))


def _read_source(source: Source, request: SeriesRequest, horizon: Horizon) -> SeriesData:
    def read(sheet: Table) -> SeriesData:
        return _read_tables(replace(source, text="", tables=(sheet,)), request, horizon)

    if source.is_json or source.is_xml or source.tables:
        return _read_tables(source, request, horizon)
    sheet = sifted(source.text, source.file, request, horizon, read)
    return read(sheet) if sheet else _read_tables(source, request, horizon)


def _read_tables(source: Source, request: SeriesRequest, horizon: Horizon) -> SeriesData:
    tables = list(series_tables(source, request, ZoneInfo(horizon.zone)))
    if not tables:
        hint = "each row needs a time such as 2026-03-02 06:00, and a number"
        raise bad_input(Span(source.file), "the file has no table of times and values", hint)
    if horizon.start:
        tables = [_named_by_day(table) for table in tables]
    return read_sheets(tables, request, lambda table: SeriesReader(table, request, horizon).read())


def _named_by_day(table: Table) -> Table:
    """A sheet's name may be all that gives its date."""
    if title_day(table.title) or not (day := title_day(table.sheet)):
        return table
    return replace(table, title=f"{day} {table.title}")

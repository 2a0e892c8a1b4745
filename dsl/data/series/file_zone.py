"""Settle which clock a table's stamps follow, where they do not say so themselves."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from esched.dsl.data.labels import zone_in, zone_name_in
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.layouts import Layout
from esched.dsl.data.series.timing import Timing, first_stamp, sample
from esched.dsl.data.stamps import parse_offset
from esched.dsl.data.table import Table, warning
from esched.dsl.data.zones import find_zone
from esched.dsl.diagnostics import Diagnostic, bad_input
from esched.dsl.model.time import Horizon

_ZONE_HEADER = r"(time[ _]?zone|tz|zeitzone|(utc|gmt)[ _]?offset)($|[ _])"
_SAID_OF_THE_TIMES = re.compile(r"(?:zone|tz|times?|stamps?|zeit\w*)\b\D{0,30}\S*", re.IGNORECASE)
_ALONE_IN_BRACKETS = re.compile(r"(?<![\d\s])\s*[(\[][A-Z/]{3,}[-+\d:]*[)\]]")
"""Not after a figure, where it belongs to the time of the download."""
_WINTER = re.compile(
    r"(?i)winter ?(?:zeit|time|tijd)|normalzeit|standard time|heure d.hiver|(?:no|without) DST"
    r"|ohne (?:sommerzeit|zeitumstellung)"
)
_WINDOWS_NAME = re.compile(r"\((?:UTC|GMT)[-+\d:]*\) [A-Z]\w+,")
"""Such as `(UTC+01:00) Amsterdam, Berlin`, which follows daylight saving."""
_WITH_AMERICAN_CLOCKS = ("America/", "US/", "Canada/", "UTC")


class FileZone(NamedTuple):
    zone: tzinfo
    columns: tuple[int, ...] = ()
    """Those that give each row its own offset: of its start, and maybe of its end."""
    warnings: tuple[Diagnostic, ...] = ()
    assumed: bool = False
    """Nothing names a zone, so it is the horizon's."""


def file_zone(
    table: Table, timing: Timing, request: SeriesRequest, layout: Layout, horizon: Horizon
) -> FileZone:
    label = timing.source.label(table)
    if request.zone and not (timing.has_twin and zone_in(label)):
        return FileZone(request.zone)
    footer = " ".join(row.cells[0] for row in table.rows[-5:] if not any(row.cells[1:]))
    notes = f"{table.title} {footer}"
    found = _zone_of(table, label, notes, request, layout, horizon)
    monthly = (0, horizon.length, *range(720, int(horizon.length), 720))
    summer = (moment for hours in monthly if (moment := horizon.clock(hours)))
    moment = next((each for each in summer if each.dst()), None)
    if (
        moment is None
        or found.columns
        or found.warnings
        or layout.zone
        or _has_offsets(table, timing)
    ):
        return found
    winter = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
    if moment.astimezone(found.zone).dst() and (said := _WINTER.search(f"{label} {notes}")):
        message = f'daylight saving is applied to {table.file}, though it says "{said[0]}"'
        hint = f'say which, with `zone "{timezone(winter)}"` or `zone "{horizon.zone}"`'
    elif found.zone == timezone(winter) and (winter or _WINDOWS_NAME.search(f"{label} {notes}")):
        message = f"the stamps of {table.file} are taken as {found.zone}, with no daylight saving"
        hint = f'say which, with `zone "{found.zone}"` or `zone "{horizon.zone}"`'
    else:
        return found
    return found._replace(warnings=(warning(request.span, message, hint),))


def _has_offsets(table: Table, timing: Timing) -> bool:
    stamps = [first_stamp(c) for index in timing.source.cells[-1:] for c in sample(table, index)]
    return any(stamp and stamp.clock and stamp.clock.offset is not None for stamp in stamps)


def _zone_of(
    table: Table, label: str, notes: str, request: SeriesRequest, layout: Layout, horizon: Horizon
) -> FileZone:
    if name := zone_name_in(label):
        return _named(name, table, request, horizon)
    usual = find_zone(layout.zone) if layout.zone else None
    columns = table.matching(_ZONE_HEADER)
    cells = {cell for i in columns for cell in table.column(i) if cell != table.header[i]} - {""}
    if cells and all(cell_offset(cell) is not None for cell in cells):
        if len(cells) > 1:
            return FileZone(usual or ZoneInfo(horizon.zone), tuple(columns))
        if not zone_name_in(only := min(cells)):
            return FileZone(timezone(timedelta(seconds=cell_offset(only) or 0)))
    if usual:
        return FileZone(usual)
    said = (*_SAID_OF_THE_TIMES.findall(notes), *_ALONE_IN_BRACKETS.findall(table.title))
    for text in (*sorted(cells), *said):
        if (name := zone_name_in(text)) and find_zone(name):
            return _named(name, table, request, horizon)
    return FileZone(ZoneInfo(horizon.zone), assumed=True)


def cell_offset(cell: str) -> int | None:
    """The seconds ahead of UTC of `CEST`, `+01:00`, `1` hour or `60` minutes."""
    if re.fullmatch(r"[-+]?[1-9]\d\d?", cell) and int(cell) % 30 == 0:
        return int(cell) * 60
    return parse_offset(f"+{cell}" if cell[:1].isdigit() else cell)


def _named(name: str, table: Table, request: SeriesRequest, horizon: Horizon) -> FileZone:
    """An abbreviation may stand for several zones, or loosely for one with daylight saving."""
    zone, own = find_zone(name), ZoneInfo(horizon.zone)
    year = horizon.start.year if horizon.start else 2001
    seasons = [datetime(year, month, 1, tzinfo=own) for month in (1, 7)]
    alike = [moment for moment in seasons if moment.tzname() == name.upper()]
    if alike and (zone is None or alike[0].astimezone(zone).utcoffset() != alike[0].utcoffset()):
        return FileZone(own)
    # Elsewhere, `PT` is more likely Portugal than Pacific Time.
    if zone is None or (len(name) == 2 and not horizon.zone.startswith(_WITH_AMERICAN_CLOCKS)):
        message = f"the stamps of {table.file} are in `{name}`, which names no single time zone"
        raise bad_input(request.span, message, f'name it, as in `zone "{horizon.zone}"`')
    ends = [horizon.clock(hours) for hours in (0, horizon.length)]
    if alike and any(end and end.astimezone(zone).utcoffset() != end.utcoffset() for end in ends):
        message = f"the stamps of {table.file} are taken as {name} all year, as it says"
        hint = f'if they follow daylight saving, add `zone "{horizon.zone}"`'
        return FileZone(zone, warnings=(warning(request.span, message, hint),))
    return FileZone(zone)

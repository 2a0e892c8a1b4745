"""NEM12, the file in which Australian meters' intervals are sent (AEMO's meter data format)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta, timezone
from itertools import pairwise

from esched.dsl.data.formats import meters
from esched.dsl.data.formats.meters import Channel, Reading, meter_table, scaled
from esched.dsl.data.stamps import DAY, date_readings, parse_stamp
from esched.dsl.data.table import TITLE_ROWS, Row, Table, filled_width, shorten

_MARKET_LEAD = 10 * 3600
"""Market time has no daylight saving, in any state."""
_BESIDE_VALUES = 7
"""The other cells of a 300 record."""
_FLOWS = dict.fromkeys("ABCJKL", meters.EXPORT) | dict.fromkeys("DEFPQR", meters.IMPORT)
_FLOWS |= dict.fromkeys("NX", meters.NET)
_CHECK_METERS = set("ACDF")
"""A check meter, or its mean with the main one, measures the same energy again."""
_UNITS = {unit.lower(): unit for unit in ("Wh", "kWh", "MWh", "W", "kW", "MW")}
_QUALITY = re.compile(r"[AEFNSV](\d\d)?", re.IGNORECASE)
_SURENESS = {"N": 0, "E": 1, "S": 2}
"""Null, estimated and substituted values give way to actual and final ones."""


def is_meter_data_file(sheet: Table) -> bool:
    """NEM12 or NEM13. Retailers' portals often leave out the header."""
    rows = [row.cells for row in sheet.rows[:TITLE_ROWS]]
    return any(
        cells[0] == "100" and re.fullmatch("(?i)NEM1[23]", "".join(cells[1:2])) for cells in rows
    ) or any(
        (one[0], other[0]) == ("200", "300") and len(one) > 8 and one[7][:1].isalpha()
        for one, other in pairwise(rows)
    )


def nem12_table(sheet: Table) -> Table:
    values = (len(row.cells) - _BESIDE_VALUES for row in sheet.rows if row.cells[0] == "300")
    meters.refuse_too_many(sum(values), sheet.file)
    zone = timezone(timedelta(seconds=_MARKET_LEAD))
    table = meter_table("NEM12", sheet.file, _readings(sheet), zone)
    return replace(table, has_lines=True, sheet=sheet.sheet)


def _readings(sheet: Table) -> Iterator[Reading]:
    stream: tuple[Channel, int] | None = None
    for row, events in _with_events(sheet):
        if row.cells[0] == "250" or "NEM13" in map(str.upper, row.cells[1:2]):
            message = "this is a NEM13 file, which has a meter's totals and no intervals"
            raise sheet.error(row, message, "ask the retailer for interval data, as NEM12")
        if row.cells[0] == "200":
            stream = _stream(sheet, row)
        elif row.cells[0] == "900":
            stream = None
        elif row.cells[0] == "300":
            if stream is None:
                message = "no 200 record above this day says which channel it is of"
                raise sheet.error(row, message, "download the file again")
            yield from _day(sheet, row, events, *stream)


def _with_events(sheet: Table) -> list[tuple[Row, list[Row]]]:
    """Each record, with the 400 records under it."""
    records: list[tuple[Row, list[Row]]] = []
    for row in sheet.rows:
        if row.cells[0] == "400" and records:
            records[-1][1].append(row)
        else:
            records.append((row, []))
    return records


def _stream(sheet: Table, row: Row) -> tuple[Channel, int]:
    """The channel of a 200 record, and the seconds in each of its intervals."""
    _, nmi, _, register, suffix, _, _, unit, minutes, *_ = row.cells + [""] * 8
    seconds = 60 * _count(minutes)
    if not seconds or DAY % seconds:
        message = "the ninth cell of this 200 record does not give the minutes of an interval"
        raise sheet.error(row, message, "it is 5, 15 or 30; download the file again")
    name = (suffix or register).upper()
    if unit and unit.lower() not in _UNITS:
        measure = "reactive energy" if "var" in unit.lower() else unit
    elif not unit and name[:1] not in ("B", "E", "N"):
        measure = "an unknown quantity"
    elif name[:1] in _CHECK_METERS:
        measure = meters.CHECK
    else:
        measure = {"h": meters.ENERGY, "w": meters.POWER, "": meters.UNSTATED}[unit[-1:].lower()]
    flow = _FLOWS.get(name[:1], "")
    return Channel(nmi, name, flow, measure, _UNITS.get(unit.lower(), unit)), seconds


def _day(
    sheet: Table, row: Row, events: list[Row], channel: Channel, seconds: int
) -> Iterator[Reading]:
    date, *cells = row.cells[1:] or [""]
    stamp = parse_stamp(date)
    day = date_readings(stamp.day).get("DMY") if stamp and stamp.day else None
    if day is None:
        raise sheet.error(row, f"`{shorten(date)}` is no date", "write it like 20260302")
    filled = filled_width(cells)
    count = next((index for index, cell in enumerate(cells) if _QUALITY.fullmatch(cell)), filled)
    if count != DAY // seconds:
        message = f"there are {count} values, but a day has {DAY // seconds} intervals"
        hint = f"the 200 record above says that each lasts {seconds // 60} minutes"
        raise sheet.error(row, message, f"{hint}; download the file again")
    quality, _, _, updated, *_ = cells[count:] + [""] * 4
    # Excel rounds the time of the update to 2.02603E+13, which tells nothing.
    sent = updated if re.fullmatch(r"\d{12}(\d\d)?", updated) else ""
    start = day * DAY - _MARKET_LEAD
    for cell, flag in zip(cells, _flags(sheet, quality, events, count), strict=False):
        # A null interval holds a 0 that was never measured.
        value = "null" if flag == "N" else scaled(cell.replace(",", "."))
        issue = sent, _SURENESS.get(flag, len(_SURENESS))
        yield Reading(row.number, channel, start, start + seconds, value, issue)
        start += seconds


def _flags(sheet: Table, quality: str, events: list[Row], count: int) -> list[str]:
    """The quality of each interval of a day."""
    flags = [quality[:1].upper()] * count
    for event in events:
        _, opening, closing, flag, *_ = event.cells + [""] * 3
        first, last = _count(opening), _count(closing)
        if not 1 <= first <= last <= count:
            message = f"this 400 record names no stretch of the day's {count} intervals"
            raise sheet.error(event, message, "download the file again")
        flags[first - 1 : last] = [flag[:1].upper()] * (last - first + 1)
    return flags


def _count(cell: str) -> int:
    return int(cell) if re.fullmatch("[0-9]{1,4}", cell) else 0

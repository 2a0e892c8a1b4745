"""Rewrite times that only their whole column gives away, such as `0615` or `2026-03`."""

import re
from collections.abc import Callable, Sequence

from esched.dsl.data.labels import names_an_end, words
from esched.dsl.data.series.timing import HOUR_WORDS, MINUTE_WORDS, PERIOD_WORDS, is_only, sample
from esched.dsl.data.stamps import DAY, numeric_stamp, parse_stamp
from esched.dsl.data.table import Table

_TIGHT_RANGE = re.compile(r"(.*\d:\d\d)-(\d\d?:\d\d)")
_DATE_AND_HOUR = re.compile(r"(20\d\d(?:0[1-9]|1[0-2])[0-3]\d)([01]\d|2[0-4])")
_MONTH = re.compile(
    r"\d{4}(?:[-/](?:0\d|1[0-2])|[年년] ?\d\d?[月월])|(?:[01]\d[./]|[^\W\d]{3,10}\.?[ -])\d{4}"
)
_MONTH_WORDS = {"month", "monat", "mes", "mois", "maand", "date", "datum", "period"}
_MONTH_WORDS |= {"年月", "月", "月份", "월"}
_DAY_WORDS = {"date", "datum", "day", "fecha", "data"}
_HHMM = re.compile(r"(\d?\d??)\.?([0-5]?[05])")
_FRACTION = re.compile(r"0|1|0[.,]\d+")
_FEWEST_FRACTIONS = 20
"""Fewer may be the parts of one hour."""


def with_plain_times(table: Table) -> Table:
    """Changes the table's cells in place."""
    for index, header in enumerate(table.header):
        _part_ranges(table, index)
        cells = [cell for cell in sample(table, index) if cell != header]
        if cells and all(map(_DATE_AND_HOUR.fullmatch, cells)) and len(set(cells)) > 1:
            _rewrite(table, index, lambda cell: _DATE_AND_HOUR.sub(r"\1 \2:00", cell))
        elif cells and words(header) & _MONTH_WORDS and all(map(_first_day, cells)):
            _rewrite(table, index, _first_day)
        elif cells and is_only(header, _DAY_WORDS) and all(map(_serial_day, cells)):
            _rewrite(table, index, _serial_day)
        elif is_only(header, HOUR_WORDS | PERIOD_WORDS) and _has_dates(table):
            _spell_clocks(table, index)
    return table


def _rewrite(table: Table, index: int, change: Callable[[str], str]) -> None:
    for row in table.rows:
        row.cells[index] = change(row.cells[index]) or row.cells[index]


def _part_ranges(table: Table, index: int) -> None:
    """`06:00-07:00` is a range and not a time with an offset, if what follows the dash moves on."""
    matches = (_TIGHT_RANGE.fullmatch(row.cells[index][:80]) for row in table.rows[:50])
    found = [match for match in matches if match]
    if len({match[2] for match in found}) > 2 or any(len(match[1]) <= 5 for match in found):
        _rewrite(table, index, lambda cell: _TIGHT_RANGE.sub(r"\1 - \2", cell[:80]))


def _first_day(month: str) -> str:
    """Of `2026-03`, `03/2026` or `Mar 2026`; empty for anything else."""
    if not _MONTH.fullmatch(month):
        return ""
    first, second = re.findall(r"[^\W\d]{3,}|\d+", month)
    name, year = (second, first) if first.isdigit() and len(first) == 4 else (first, second)
    day = f"{year}-{name}-01"
    return day if parse_stamp(day) else ""


def _serial_day(cell: str) -> str:
    """The date of a spreadsheet's whole day number, which a time beside it may then complete."""
    stamp = numeric_stamp(cell) if len(cell) == 5 and cell.isdecimal() else None
    return stamp.day if stamp else ""


def _has_dates(table: Table) -> bool:
    stamps = (parse_stamp(cell) for row in table.rows[:3] for cell in row.cells)
    return any(stamp and stamp.day for stamp in stamps) or "year" in words(" ".join(table.header))


def _spell_clocks(table: Table, index: int) -> None:
    """`615`, `06.15`, a spreadsheet's fraction of a day, or an hour with its minute beside it."""
    cells = [cell for cell in set(table.column(index)) if cell[:1].isdigit()]
    hourly = is_only(table.header[index], HOUR_WORDS)
    minutes = [i for i, header in enumerate(table.header) if is_only(header, MINUTE_WORDS)]
    if len(cells) > 2 and _are_run_together(cells):
        _rewrite(table, index, _parted_clock)
    elif hourly and len(cells) >= _FEWEST_FRACTIONS and all(map(_FRACTION.fullmatch, cells)):
        _rewrite(table, index, _fraction_clock)
    elif hourly and minutes and not names_an_end(table.header[index]):
        pairs = [(row, row.cells[index], row.cells[minutes[0]]) for row in table.rows]
        pairs = [(row, h, m) for row, h, m in pairs if re.fullmatch(r"\d\d? \d\d?", f"{h} {m}")]
        # Hour 24 with minutes is the day's last hour, counted from 1.
        if all(60 * int(hour) + int(minute) <= DAY / 60 for _, hour, minute in pairs):
            for row, hour, minute in pairs:
                row.cells[index] = _clock(60 * int(hour) + int(minute))
                row.cells[minutes[0]] = ""


def _are_run_together(cells: Sequence[str]) -> bool:
    """Counted hours are not all multiples of 5, and decimal ones end in .5, .75 and the like."""
    if not all(map(_HHMM.fullmatch, cells)):
        return False
    if any("." in cell for cell in cells):
        endings = {cell[-3:] for cell in cells}
        return all(e[0] == "." for e in endings) and (".30" in endings or endings == {".00"})
    return 100 <= max(map(int, cells)) <= 2400


def _parted_clock(cell: str) -> str:
    if not _HHMM.fullmatch(cell):
        return ""
    hour, minute = divmod(int(cell.replace(".", "")), 100)
    return _clock(60 * hour + minute)


def _fraction_clock(cell: str) -> str:
    if not _FRACTION.fullmatch(cell):
        return ""
    return _clock(round(float(cell.replace(",", ".")) * DAY / 60))


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"

"""The text of a spreadsheet's cells, marked where it matters how a cell was stored."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache

Area = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell, each as a row and a column from 0."""

_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
_ERROR = re.compile(r"#(?:N/[ABD]|NV|NOM\?|NAME\?|[¡A-ZÀ-Я/0]+[!?]|#{2,})|Err:5\d\d")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d")
_HALF_SECOND = timedelta(seconds=0.5)


class Typed(str):
    """A number that the file stored as a number, so its point is a decimal point in any locale."""

    __slots__ = ()


class Percent(Typed):
    """A number that the sheet shows as a percentage, so that 1 is 100 %."""

    __slots__ = ()


class Merged(str):
    """What a merged cell shows in a row or column after its first."""

    __slots__ = ()


class MergedNumber(Merged, Typed):
    __slots__ = ()


class Uncalculated(str):
    """A formula whose value the file does not hold."""

    __slots__ = ()


def is_unknown(cell: str) -> bool:
    """Whether a cell stands for a value that the spreadsheet failed to give."""
    return isinstance(cell, Uncalculated) or bool(_ERROR.fullmatch(cell))


@lru_cache(maxsize=1024)
def format_kind(number_format: str) -> str:
    """`padded`, `stamp`, `clock` or `percent` for the formats that change what a cell means."""
    signs = _LITERAL.sub("", number_format).lower().replace("general", "")
    if len(signs) > 1 and not signs.strip("0"):
        return "padded"
    if "h" in signs or "s" in signs:
        return "stamp" if "d" in signs or "y" in signs else "clock"
    return "percent" if "%" in signs else ""


def cell_text(value: object, number_format: str = "") -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    kind = format_kind(number_format)
    if isinstance(value, int | float):
        if kind == "clock" and abs(value) < 1e6:
            return cell_text(timedelta(days=value))
        if kind == "percent":
            return Percent(cell_text(value))
        if abs(value) < 1e15 and value == int(value):
            # An order number keeps the leading zeros that its format shows.
            return Typed(str(int(value)).zfill(len(number_format) if kind == "padded" else 0))
        return Typed(value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time.min)
        # Stamps that a sheet has added up in fractions of a day are off by microseconds.
        if moment.microsecond and moment.year < date.max.year:
            moment = (moment + _HALF_SECOND).replace(microsecond=0)
        whole_day = moment.time() == time.min and kind != "stamp"
        return moment.date().isoformat() if whole_day else moment.isoformat(" ")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    assert isinstance(value, timedelta)
    minutes, seconds = divmod(abs(value.total_seconds()), 60)
    minutes, seconds = (minutes + 1, 0) if round(seconds, 3) == 60 else (minutes, seconds)
    sign, fraction = "-" * (value.days < 0), f"{seconds:06.3f}".removesuffix(".000")
    return f"{sign}{int(minutes) // 60:02}:{int(minutes) % 60:02}:{fraction}"


def fill_merged(grid: dict[int, list[str]], areas: Iterable[Area]) -> None:
    """A merged cell counts in each row that it spans. Only a date also counts in each column."""
    last = max(grid, default=0)
    for (top, left), (bottom, right) in areas:
        first = grid.get(top, [])
        if left >= len(first) or not (value := first[left]):
            continue
        copy = MergedNumber(value) if isinstance(value, Typed) else Merged(value)
        across = _DATE.match(value) and any(first[:left])
        for number in range(top, min(bottom, last) + 1):
            for column in range(left, min(right, left + 3) + 1 if across else left + 1):
                if (cells := grid.get(number)) and (number, column) != (top, left):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = value if isinstance(value, Uncalculated) else copy

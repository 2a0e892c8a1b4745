"""Tell whether a row of headers names the periods of a day, as `00:15` or `INT001` do."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from esched.dsl.data.stamps import parse_clock, parse_range, parse_stamp

FEWEST_PERIODS = 23

_REPEAT_MARK = re.compile(r"(?<=\d)[ _]?\(?(?:[abx*]|dst|bis)\)?$", re.IGNORECASE)
_TIME = r"\d\d?[:_h.]\d\d(?::\d\d)?(?: ?[AP]M)?"
_TIMED = re.compile(rf"(?i)(\D*)({_TIME}(?: ?[-–~～] ?{_TIME})?|\d\d?[-–]\d\d?)(\D*)")
_CLOCK_IN_WORDS = re.compile(r"(?i)\d\d? ?(?:[AP]\.?M\.?|[時时点시] ?\d\d? ?[分분])")
_FRACTION = re.compile(r"[01](?:[.,]\d+)?")
_QUARTER_OF_HOUR = re.compile(r"H(\d\d?)[ _]?Q([1-4])", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(\D*)")
_SPREADSHEET_MIDNIGHT = re.compile(r"(?:1900-01-01|1899-12-3[01])(?: 00:00:00)?")


class Family(NamedTuple):
    """The columns of one quantity, such as `kWh 1` to `kWh 48` between their quality flags."""

    name: str
    columns: tuple[int, ...]
    labels: tuple[str, ...]
    """Numbers, clock times or ranges."""

    @property
    def numbered(self) -> bool:
        return self.labels[0].isdecimal()


def period_families(header: Sequence[str]) -> list[Family]:
    """Empty unless the header runs through a day."""
    if len(header) < FEWEST_PERIODS:
        return []
    groups: dict[tuple[str, bool], dict[int, str]] = defaultdict(dict)
    for index, cell in enumerate(_fractions_as_clocks(header)):
        if found := _name_and_label(cell):
            groups[found[0], found[1].isdecimal()][index] = found[1]
        elif (stamp := parse_stamp(cell)) and stamp.day:
            return []
    return [
        Family(name, tuple(part), labels)
        for (name, _), group in groups.items()
        for part in _untangled(group)
        if (labels := _through_a_day(tuple(part.values())))
    ]


def _fractions_as_clocks(header: Sequence[str]) -> Sequence[str]:
    """A spreadsheet that has lost its formats shows 00:15 as 0.0104."""
    minutes = {c: 1440 * float(c.replace(",", ".")) for c in header if _FRACTION.fullmatch(c)}
    steps = {round(later - earlier) for earlier, later in pairwise(minutes.values())}
    if len(minutes) < FEWEST_PERIODS or len(steps) > 1 or len(minutes) * min(steps) != 1440:
        return header
    clocks = {cell: "{:02}:{:02}".format(*divmod(round(n), 60)) for cell, n in minutes.items()}
    return [clocks.get(cell, cell) for cell in header]


def _name_and_label(cell: str) -> tuple[str, str] | None:
    cell = "00:00" if _SPREADSHEET_MIDNIGHT.fullmatch(cell) else _REPEAT_MARK.sub("", cell[:80])
    if parse_range(cell) or (":" in cell and parse_clock(cell)):
        return None if cell[:4].isdecimal() or len(cell) > 25 else ("", cell)
    if quarter := _QUARTER_OF_HOUR.fullmatch(cell):
        return "", str(4 * int(quarter[1]) - 4 + int(quarter[2]))
    if match := _TIMED.fullmatch(cell):
        label = re.sub(r"[_hH.]", ":", match[2])
        if not (parse_clock(label) or parse_range(label)):
            return None
    elif _CLOCK_IN_WORDS.fullmatch(cell):
        return "", cell
    elif match := _NUMBERED.fullmatch(cell):
        label = str(int(match[2]))
    else:
        return None
    return " ".join(f"{match[1]} {match[3]}".replace("_", " ").split()).strip("-#. "), label


def _untangled(group: dict[int, str]) -> list[dict[int, str]]:
    """A header that is merged over a value and its flag stands above both."""
    parts: list[dict[int, str]] = [{} for _ in range(round(len(group) / len({*group.values()})))]
    seen: Counter[str] = Counter()
    for index, label in group.items():
        parts[seen[label] % len(parts)][index] = label
        seen[label] += 1
    return parts


def _through_a_day(labels: tuple[str, ...]) -> tuple[str, ...]:
    if len(labels) < FEWEST_PERIODS:
        return ()
    if not labels[0].isdecimal():
        return labels
    numbers = [int(label) for label in labels]
    if min(numbers) <= 1 and max(numbers) <= len(set(numbers)) + 4:
        return labels
    if any(number % 5 for number in numbers):
        return ()
    # `0015` to `2400`, or the minutes since midnight.
    for hour in (100, 60):
        if 23 * hour <= max(numbers) <= 24 * hour and all(n % hour < 60 for n in numbers):
            return tuple(f"{number // hour:02}:{number % hour:02}" for number in numbers)
    return ()

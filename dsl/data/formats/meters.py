"""The table that every meter format becomes: one row for each interval of each channel."""

from collections.abc import Iterable
from datetime import UTC, tzinfo
from decimal import Decimal
from functools import cache
from itertools import islice
from math import isfinite
from typing import NamedTuple

from esched.dsl.data.cells import Typed
from esched.dsl.data.table import Row, Table
from esched.dsl.data.zones import moment_at
from esched.dsl.diagnostics import Span, bad_input

HEADER = ("start", "end", "value", "meter", "channel", "flow", "measure", "unit")
START, END, VALUE, METER, CHANNEL, FLOW, MEASURE, UNIT = range(len(HEADER))

IMPORT, EXPORT, NET = "import", "export", "net"
"""As the site sees it. The Australian market uses the first two the other way round."""

ENERGY, POWER, UNSTATED = "energy", "power", "readings"
CHECK, TOTAL, SUMS = "check meter", "running total", "daily or monthly sums"
LOADS = (ENERGY, UNSTATED, POWER, CHECK, TOTAL, SUMS)
"""The measures that can give a load, the best first."""

LAST_INSTANT = 7_258_118_400
"""The year 2200, after which no date is read."""

_SHORTEST_DAY = 23 * 3600
_MOST_READINGS = 2_000_000


class Channel(NamedTuple):
    meter: str
    name: str
    flow: str
    """Empty if the file does not say."""
    measure: str
    unit: str
    """Empty if the file does not say."""


class Reading(NamedTuple):
    number: int
    """Of its line, or else of its place in the file."""
    channel: Channel
    start: int
    end: int
    """Both in seconds since 1970."""
    value: str
    """A `Typed` number, or what the file has instead."""
    issue: tuple[str, int] = ("", 0)
    """When it was sent and how sure it is. The greater replaces the less."""
    unused: str = ""
    """Why it does not count, if it does not."""


def meter_table(kind: str, file: str, readings: Iterable[Reading], zone: tzinfo = UTC) -> Table:
    """`zone` is only how the stamps are shown."""
    found = list(islice(readings, _MOST_READINGS + 1))
    refuse_too_many(len(found), file)
    if all(each.unused for each in found):
        hint = "ask for the load profile: a value for each quarter-hour, half-hour or hour"
        raise bad_input(Span(file), f"this {kind} file has no readings of intervals", hint)
    stamp = cache(lambda seconds: moment_at(seconds, zone).isoformat())

    def times(reading: Reading) -> tuple[str, str]:
        """A running total belongs to one instant, which is the end of any period that it has."""
        if reading.channel.measure == TOTAL:
            return stamp(reading.end), ""
        return stamp(reading.start), stamp(reading.end)

    rows = [Row(each.number, [*times(each), each.value, *_labels(each)]) for each in found]
    reasons = dict(zip(map(id, rows), _reasons_to_leave(found), strict=True))
    table = Table(file, rows, HEADER, has_lines=False, kind=kind)
    for reason in sorted(set(reasons.values()) - {""}):
        table = table.keeping(lambda row: reasons[id(row)] != reason, reason)  # noqa: B023
    return table


def refuse_too_many(count: int, file: str) -> None:
    if count > _MOST_READINGS:
        message = f"the file has over {_MOST_READINGS:,} readings in all its channels together"
        raise bad_input(Span(file), message, "ask for fewer meters, or for a shorter time")


def _labels(reading: Reading) -> Channel:
    channel, long = reading.channel, reading.end - reading.start >= _SHORTEST_DAY
    return channel._replace(measure=SUMS) if long and channel.measure == ENERGY else channel


def _reasons_to_leave(readings: list[Reading]) -> list[str]:
    keys = [(*each.channel[:4], each.start, each.end) for each in readings]
    latest: dict[object, tuple[str, int]] = {}
    for key, each in zip(keys, readings, strict=True):
        if not each.unused:
            latest[key] = max(latest.get(key, each.issue), each.issue)
    return [
        each.unused or ("sent again" if each.issue < latest[key] else "")
        for key, each in zip(keys, readings, strict=True)
    ]


def scaled(text: str, power: int = 0) -> str:
    """A plain number times ten to the power. Any other text is left as it is."""
    try:
        number = float(Decimal(text).scaleb(power)) if power else float(text)
    except (ArithmeticError, ValueError):
        return text
    return Typed(number) if isfinite(number) else text

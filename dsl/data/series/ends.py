"""Settle whether a lone stamp is the start or the end of its interval."""

import re
from datetime import tzinfo
from heapq import nsmallest
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from esched.dsl.data.labels import names_a_start
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.clocks import Readings, Wall
from esched.dsl.data.series.layouts import Layout
from esched.dsl.data.series.timing import Timing
from esched.dsl.data.stamps import DAY, HOUR
from esched.dsl.data.table import Table, fold, warning
from esched.dsl.data.zones import first_instant, moment_at
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.time import Horizon

_SAID_TO_END = re.compile(
    r"(?:(?:interval|hour|period)[ -]ending|end of (?:the |each )?(?:interval|period|hour)"
    r"|intervallende|ende de[sr] (?:intervalls|messperiode|viertelstunde)"
    r"|fin (?:de l.|d.|del |du |de )(?:intervalle|intervalo|pas))(?!\W{0,3}\d)"
)


class Marking(NamedTuple):
    ends: bool
    settled: bool = True
    """If not, nothing says which they are, and `stamps end` may be worth a hint."""
    warnings: tuple[Diagnostic, ...] = ()


def stated_marking(
    table: Table, readings: Readings, timing: Timing, request: SeriesRequest, layout: Layout
) -> Marking | None:
    """By the spec, the market, the header, or days that close with `24:00`."""
    if readings.have_lengths:
        return Marking(False)
    if request.stamps_end is not None:
        return Marking(request.stamps_end)
    if layout.stamps_end or timing.marks_end or readings.marks_end:
        return Marking(True)
    if layout.short_rows_end:
        return Marking(any(wall.seconds % HOUR for wall in readings.walls))
    # `Delivery time` tells the right column from others, but not which end it gives.
    label = re.sub("(?i)delivery", "", timing.source.label(table))
    return Marking(False) if names_a_start(label) else None


def inferred_marking(
    table: Table, readings: Readings, request: SeriesRequest, zone: tzinfo, horizon: Horizon
) -> Marking:
    """Exports hold whole days, so those from 00:15 to 00:00 are stamped at their ends."""
    first, last = min(readings.walls, key=_shown), max(readings.walls, key=_shown)
    opening = nsmallest(8, {wall.seconds for wall in readings.walls})
    step = min((later - earlier for earlier, later in pairwise(opening)), default=DAY)
    if step > DAY // 2:
        return Marking(False)
    begin, finish = _instant(first, zone), _instant(last, zone)
    clocks = [(first.seconds % DAY, last.seconds % DAY)]
    if horizon.start:
        own = ZoneInfo(horizon.zone)
        clocks.append((_time_of_day(begin, own), _time_of_day(finish, own)))
    run = f"they run from {_clock(first)} to {_clock(last)}"
    if (0, DAY - step) in clocks:
        # By one clock they are days of starts, and by the other days of ends.
        both = (step, 0) in clocks and request.kind == "power"
        reason = "they make whole days of ends by either the file's clock or the horizon's"
        return _doubt(table, request, False, reason) if both else Marking(False)
    after_the_hour = step < HOUR and (first.seconds % HOUR, last.seconds % HOUR) == (step, 0)
    days_long = (finish - begin + step) % DAY in (0, HOUR, DAY - HOUR) and finish - begin > HOUR
    whole_days = (step, 0) in clocks or (after_the_hour and days_long)
    origin = horizon.start.timestamp() if horizon.start else 0.0
    needs_last_start = begin <= origin and finish < origin + horizon.length * HOUR <= finish + step
    # A market's day in UTC, shown by a clock that is one hour ahead, looks the same.
    market_day = request.kind != "power" and first.offset == step
    if whole_days and not (needs_last_start or market_day):
        return _doubt(table, request, True, f"{run}, as whole days of ends do")
    if said := _SAID_TO_END.search(fold(" ".join((table.title, *table.header)))):
        return _doubt(table, request, True, f'the file says "{said[0]}"')
    opens_late = clocks[0][0] == step
    closes_late = clocks[0][1] == 0 and clocks[0][0] != 0
    if whole_days or after_the_hour or opens_late or closes_late:
        return _doubt(table, request, False, f"{run}, as ends might")
    return Marking(False, settled=False)


def _doubt(table: Table, request: SeriesRequest, ends: bool, reason: str) -> Marking:
    taken = "ends of their intervals, since" if ends else "starts of their intervals, although"
    message = f"the stamps of {table.file} are taken as the {taken} {reason}"
    hint = "say which they are, with `stamps end` or `stamps start`"
    return Marking(ends, ends, (warning(request.span, message, hint),))


def _shown(wall: Wall) -> int:
    return wall.seconds


def _instant(wall: Wall, zone: tzinfo) -> int:
    return first_instant(wall.seconds, zone) if wall.offset is None else wall.seconds - wall.offset


def _time_of_day(instant: int, zone: tzinfo) -> int:
    moment = moment_at(instant, zone)
    return moment.hour * HOUR + moment.minute * 60 + moment.second


def _clock(wall: Wall) -> str:
    return f"{wall.seconds % DAY // HOUR:02}:{wall.seconds % HOUR // 60:02}"

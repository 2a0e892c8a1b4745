"""A rate that is still in force has no end yet, and holds until the next rate or for good."""

from bisect import bisect_right
from itertools import pairwise

from esched.dsl.data.labels import names_an_end, words
from esched.dsl.data.series.intervals import Interval, Timeline
from esched.dsl.data.stamps import DAY
from esched.dsl.data.table import Table, fold

_VALIDITY = {"valid", "validity", "effective", "applicable", "gültig", "geldig", "gyldig"}
_OPEN = ("", "null", "none", "open")


def with_open_ends(timeline: Timeline, table: Table, times: frozenset[int], until: int) -> Timeline:
    """`times` are the columns known to hold times, and `until` is the end of the horizon."""
    starts = sorted({interval.start for interval in timeline.intervals})
    # In a list of hours, an empty end is a slip that must not stretch the last price.
    lasting = all(later - earlier >= DAY - 3600 for earlier, later in pairwise(starts))
    columns = [
        index
        for index, header in enumerate(table.header)
        if names_an_end(header) and (words(header) & _VALIDITY or (lasting and index in times))
    ]

    def is_open(interval: Interval) -> bool:
        cells = [fold(interval.row.cells[index]) for index in columns]
        return all(cell in _OPEN or "9999" in cell[:10] for cell in cells)

    def held(interval: Interval) -> Interval:
        following = bisect_right(starts, interval.start)
        end = starts[following] if following < len(starts) else max(until, interval.start + 1)
        return interval._replace(end=end)

    if not columns or not any(map(is_open, timeline.intervals)):
        return timeline
    intervals = [held(each) if is_open(each) else each for each in timeline.intervals]
    return timeline._replace(intervals=intervals, irregular=False)

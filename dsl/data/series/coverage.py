"""Lay a file's rows over the horizon. A value that is needed and missing is never zero."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from math import inf, isclose
from pathlib import PurePath
from typing import NamedTuple

from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.choices import MOST_OFFERED, PARTS_HINT
from esched.dsl.data.series.intervals import Interval
from esched.dsl.data.stamps import HOUR
from esched.dsl.data.table import Row, Table, fold, listing, shorten
from esched.dsl.data.zones import moment_at
from esched.dsl.diagnostics import SpecError, bad_input
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon, Series

_PARTS = re.compile("meter|zähl|compteur|contador|mpan|nmi|ean|channel|kanal|phase|machine|site")


class Clash(SpecError):
    """Two rows give different values for one time."""


class Piece(NamedTuple):
    """In hours from the horizon's start."""

    start: float
    end: float
    value: float | None
    row: Row


def hold_over_dashes(intervals: Sequence[Interval], column: int, zone: tzinfo) -> list[Interval]:
    """On a day on which a column is hourly, join each hour's value to the `-` rows after it."""
    by_hour: dict[int, list[Interval]] = defaultdict(list)
    for interval in intervals:
        by_hour[interval.start // HOUR * HOUR].append(interval)
    day_of = {hour: moment_at(hour, zone).date() for hour in by_hour}
    finer_days = {
        day_of[hour]
        for hour, parts in by_hour.items()
        if any(part.start != hour and part.row.cells[column] != "-" for part in parts)
    }
    joined = []
    for hour, parts in by_hour.items():
        first = parts[0]
        hourly = day_of[hour] not in finer_days and first.start == hour and len(parts) > 1
        alone = sum(part.start == hour for part in parts) == 1
        joined += [Interval(hour, hour + HOUR, first.row)] if hourly and alone else parts
    return joined


@dataclass(frozen=True)
class Coverage:
    table: Table
    column: int
    time_columns: frozenset[int]
    request: SeriesRequest
    horizon: Horizon
    extent: tuple[float, float]
    """Of the whole file."""
    may_be_ends: bool
    """Nothing says whether the stamps are starts or ends."""
    may_be_elsewhere: bool
    """Nothing says which clock they follow."""

    def series(self, pieces: Sequence[Piece]) -> Series:
        """`pieces` are those that touch the horizon, in order of their starts."""
        edges, values = [0.0], []
        last: Piece | None = None
        for piece in pieces:
            if piece.value is None:
                continue
            if piece.start > edges[-1] + TIME_TOLERANCE:
                self._refuse_if_needed(edges[-1], piece.start, pieces)
                edges.append(piece.start)
                values.append(0.0)
            elif last and piece.start < edges[-1] - TIME_TOLERANCE:
                self.refuse_if_at_odds(last, piece)
            if (end := min(piece.end, self.horizon.length)) > edges[-1] + TIME_TOLERANCE:
                edges.append(end)
                values.append(piece.value)
                last = piece
        if edges[-1] < self.horizon.length - TIME_TOLERANCE or not values:
            self._refuse_if_needed(edges[-1], self.horizon.length, pieces)
            edges.append(self.horizon.length)
            values.append(0.0)
        return Series(edges=(*edges[:-1], self.horizon.length), values=tuple(values))

    def first_needed(self, start: float, end: float) -> float | None:
        needed = self.request.needed
        windows = ((0.0, self.horizon.length),) if needed is None else needed
        index = bisect_right(windows, start + TIME_TOLERANCE, key=lambda window: window[1])
        first = max(start, windows[index][0]) if index < len(windows) else inf
        return first if first < end - TIME_TOLERANCE else None

    def _refuse_if_needed(self, start: float, end: float, pieces: Sequence[Piece]) -> None:
        at = self.first_needed(start, end)
        if at is None or self.request.gaps:
            return
        lack = f"no {self._what()} for {self.said(at)}"
        for piece in pieces:
            if piece.start <= at + TIME_TOLERANCE < piece.end:
                raise self._bad_cell(piece.row, lack)
        first, last = self.extent
        if first <= at < last:
            hint = f"it has none until {self.said(end)}; add the rows that are missing"
            if self.request.where:
                hint += ', or let `where` take them too, as in `= "Day" or "Night"`'
        else:
            hint = f"its rows run from {self.said(first)} to {self.said(last)}"
            step = pieces[0].end - pieces[0].start if pieces else 0.0
            # Neither clause may be offered to a file that it would shift and still leave short.
            spare = last - first - self.horizon.length + TIME_TOLERANCE
            shift = max(first, self.horizon.length - last)
            if self.request.totals:
                hint += "; running totals need a reading at each end of the horizon"
            elif self.may_be_ends and isclose(first - at, step) and spare > 0:
                hint += "; only if its stamps mark the end of each interval, add `stamps end`"
            elif self.may_be_elsewhere and spare > 0 and 0.5 <= shift <= 14:
                hint += "; if its stamps follow another clock, name that with `zone`"
        if self.table.paged:
            hint = "it is one page of a longer answer; ask for a larger page, or for fewer days"
        raise bad_input(self.request.span, f"{self.table.file} has {lack}", hint)

    def _bad_cell(self, row: Row, lack: str) -> SpecError:
        cell, header = row.cells[self.column], shorten(self.table.header[self.column])
        holds = f"holds `{shorten(cell)}`" if cell else "is empty"
        hint = "a missing value is never taken as zero; fill it in, or shorten the horizon"
        if any(map(str.isdigit, cell)):
            hint = "write a plain number, with the same decimal mark and unit as the other rows"
        return self.table.error(
            row, f'{PurePath(self.table.file).name} has {lack}: "{header}" {holds}', hint
        )

    def refuse_if_at_odds(self, one: Piece, other: Piece) -> None:
        at = self.first_needed(max(other.start, 0.0), min(one.end, other.end))
        if at is None:
            return
        differing = [
            index
            for index, cell in enumerate(one.row.cells[: len(self.table.header)])
            if cell != other.row.cells[index] and self._may_select(index, cell)
        ]
        load = self.request.kind == "power"
        if isclose(one.value or 0.0, other.value or 0.0, rel_tol=1e-9):
            # Two meters that draw the same are not one row written twice.
            parts = (index for index in differing if self._tells_apart(index))
            if not (load and one.value and next(parts, None) is not None):
                return
        hint = "remove one of the two rows"
        if differing:
            header, cells = self.table.header[differing[0]], self.table.column(differing[0])
            choices = [f'`where "{header}" = "{cell}"`' for cell in dict.fromkeys(cells)]
            hint = f"choose rows, with {' or '.join(choices)}"
            if len(choices) > MOST_OFFERED:
                hint = f'choose rows, with `where "{header}" = "..."`: {listing(cells, 12)}'
            hint += PARTS_HINT * load
        elif self.may_be_elsewhere and one.row.sheet == other.row.sheet:
            hint += ", or if the hour comes twice by another clock, name that with `zone`"
        message = f"this is a second {self._what()} for {self.said(at)}"
        message += f", unlike {self.table.place(one.row)}"
        raise Clash([self.table.diagnostic(other.row, message, hint)])

    def _tells_apart(self, index: int) -> bool:
        chosen = (self.table.find_column(c, self.request.span) for c, _ in self.request.where)
        return index in chosen or bool(_PARTS.search(fold(self.table.header[index])))

    def _may_select(self, index: int, cell: str) -> bool:
        measured = cell.lstrip("-")[:1].isdigit() and ("." in cell or "," in cell)
        return index != self.column and index not in self.time_columns and not measured

    def _what(self) -> str:
        return "price" if self.request.kind == "price" else "value"

    def said(self, hours: float) -> str:
        moment = self.horizon.clock(hours)
        if moment is None:
            return f"{hours:g} h"
        offset = (moment.utcoffset() or timedelta()) / timedelta(hours=1)
        return f"{moment:%Y-%m-%d %H:%M} (UTC{f'{offset:+g}' if offset else ''})"

"""Give one row for each interval to a table that has its periods, or its days, across the page."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise, zip_longest

from esched.dsl.account import Account, PassedOver
from esched.dsl.data.dates import ABOUT_THE_FILE
from esched.dsl.data.labels import names_an_end, unit_in, words
from esched.dsl.data.numbers import evident_mark, is_nothing, read_quantity
from esched.dsl.data.request import ColumnName, SeriesRequest
from esched.dsl.data.series.period_headers import FEWEST_PERIODS, Family, period_families
from esched.dsl.data.series.timing import (
    HOUR_WORDS,
    MINUTE_WORDS,
    PERIOD_WORDS,
    first_stamp,
    is_day,
    is_only,
    is_time_of_day,
    sample,
)
from esched.dsl.data.stamps import DAY, HOUR, date_readings, parse_clock
from esched.dsl.data.table import BLANKS, TITLE_ROWS, Row, Table, filled_width, fold, listing
from esched.dsl.data.zones import first_instant, moment_at
from esched.dsl.diagnostics import Span, SpecError, bad_input

_COUNTING_WORDS = HOUR_WORDS | MINUTE_WORDS | PERIOD_WORDS
_PERIOD_NAMES = _COUNTING_WORDS | {"hh", "int", "i", "p", "q", "qh", "t", "v", "value", "wert"}
_NUMBER = re.compile(r"\W{0,3}\d")


@dataclass(frozen=True)
class Spread(Table):
    """Each row of the file has become many, so only `values` differ from one to the next."""

    values: tuple[int, ...] = ()
    idle: tuple[int, ...] = ()
    """Columns such as `Interval`, which look like times but describe a whole row of the file."""
    places: tuple[int | None, ...] = ()
    """Where each of the file's columns is now, unless it was spread out."""
    spread_out: tuple[str, ...] = ()
    """The headers of those that were."""
    unsure: bool = False
    """Their headers may as well number meters or machines."""

    def find_column(self, name: ColumnName, span: Span) -> int:
        if isinstance(name, int):
            place = self.places[name - 1] if name <= len(self.places) else None
            if place is None:
                raise self.not_one_column(span)
            return place
        if name in self.spread_out and not self.matching(re.escape(fold(name))):
            raise self.not_one_column(span)
        return super().find_column(name, span)

    def not_one_column(self, span: Span) -> SpecError:
        message = f"the values of {self.file} run across the page, from {self.across}"
        hint = "leave out `column`, and all of them are read"
        if len(self.values) > 1:
            hint = f"`column` may name {listing(self.header[index] for index in self.values)}"
        return bad_input(span, message, hint)

    @property
    def across(self) -> str:
        return f'"{self.spread_out[0]}" to "{self.spread_out[-1]}"'

    def as_in_the_file(self, account: Account) -> Account:
        """Counts the file's own rows."""
        rows = len({(row.number, row.sheet) for row in self.rows})
        note = f"the values run across the page, from {self.across}"
        return replace(account, rows=rows, notes=(note, *account.notes))

    def keeping(self, wanted: Callable[[Row], object], reason: str) -> Table:
        kept = [row for row in self.rows if wanted(row)]
        left = {(row.number, row.sheet) for row in kept}
        gone = {key: row for row in self.rows if (key := (row.number, row.sheet)) not in left}
        passed = PassedOver(reason, len(gone), tuple(map(self.place, [*gone.values()][:3])))
        return replace(self, rows=kept, passed_over=self.passed_over + (passed,) * bool(gone))


def untimed_columns(table: Table) -> tuple[int, ...]:
    """Those that are known to hold no row's time."""
    return (*table.values, *table.idle) if isinstance(table, Spread) else ()


def days_across(sheet: Table) -> Spread | None:
    """If the sheet has a column for each day and a row for each time."""
    for index, (head, first) in enumerate(pairwise(sheet.rows[:TITLE_ROWS])):
        timed = is_time_of_day(first.cells[0])
        if not (timed or first.cells[0] in ("0", "1")):
            continue
        days = [column for column, cell in enumerate(head.cells) if column and is_day(cell)]
        others = [i for i, cell in enumerate(head.cells) if i and cell and i not in days]
        if not days or (others and len(days) < 2) or any(days[0] < i < days[-1] for i in others):
            continue
        if first_stamp(head.cells[0]) or head.cells[0][:1].isdigit():
            return None
        table, lead = sheet.below(index), days[0]
        _refuse_misfits(table, table.rows)
        rows = [
            Row(row.number, [*row.cells[:lead], table.header[column], row.cells[column]])
            for column in days
            for row in table.rows
            if row.cells[column]
        ]
        header = (head.cells[0] or ("time" if timed else "hour"), *head.cells[1:lead], "date")
        table = replace(table, title=f"{table.title} {head.cells[0]}")
        return _spread(table, (*header, "value"), rows, 1, range(lead), days)
    return None


def periods_across(sheet: Table, request: SeriesRequest, zone: tzinfo) -> Spread | None:
    """If the sheet has a column for each period of the day. `zone` tells which days are odd."""
    for index, row in enumerate(sheet.rows[:TITLE_ROWS]):
        if families := period_families(row.cells):
            return _Grid(sheet, index, families, zone).spread(request)
    return None


class _Grid:
    def __init__(self, sheet: Table, index: int, families: list[Family], zone: tzinfo) -> None:
        self.zone, table = zone, sheet.below(index)
        first = min(family.columns[0] for family in families)
        last = max(family.columns[-1] for family in families)
        under = table.rows[0].cells if table.rows else []
        if any(not family.numbered for family in period_families(under)):
            # The periods are named twice, as by their starts and their ends.
            under = [""]
        elif any(map(first_stamp, under[:first])) or any(map(_NUMBER.match, under[first:])):
            under = []
        # A row of words under the periods gives their units, or tells values from flags.
        pairs = list(zip_longest(table.header, under[: len(table.header)], fillvalue=""))
        header = [own or other for own, other in pairs]
        # The last value's flag may have no header.
        edge = last + families[-1].columns[1] - families[-1].columns[0] - len(families) + 1
        self.width = max(filled_width(header), edge)
        header += [""] * (self.width - len(header))
        self.table = table = replace(sheet.below(index + bool(under), header), title=table.title)
        families = [f._replace(name=f"{f.name} {pairs[f.columns[0]][1]}".strip()) for f in families]
        numeric = [f for f in families if any(map(_NUMBER.match, sample(table, f.columns[1])))]
        self.main = max(numeric or families, key=lambda family: len(family.columns))
        self.families = [f for f in numeric if f.labels == self.main.labels] or [self.main]
        inner = set(table.header[first : last + 1])
        after = (i for i in range(last + 1, len(table.header)) if table.header[i] not in inner)
        self.kept = [*range(first), *(i for i in after if table.header[i])]
        self.stride = self.main.columns[1] - self.main.columns[0]
        self.labels = self._closed_labels()

    def spread(self, request: SeriesRequest) -> Spread | None:
        """None where the rows turn out to be hours already, and the columns meters or nodes."""
        table, kept, main = self.table, self.kept, self.main
        stamps = {index: list(filter(first_stamp, sample(table, index))) for index in kept}
        days = [index for index in kept if stamps[index] and all(map(is_day, stamps[index]))]
        timed = [index for index in kept if stamps[index] and index not in days]
        counts = (i for i in kept if i not in days and is_only(table.header[i], _COUNTING_WORDS))
        idle = [*timed, *counts]
        plain = words(main.name) <= _PERIOD_NAMES or bool(unit_in(main.name))
        many = [i for i in idle if len(set(table.column(i))) > 1]
        if main.numbered and ((many and not (days and plain)) or self._names_one(request, plain)):
            return None
        self._refuse_two_days(request.span)
        # Of `From`, `To` and `Updated`, one is the day of the values.
        days.sort(key=lambda index: _is_another_day(table.header[index]))
        idle += days[1:]
        ends = "24:00" in self.labels and _seconds(self.labels[0]) > 0
        when = "period" if main.numbered else "time ending" if ends else "time"
        if self._lists_quantities(request):
            return self._turned(when)
        rows = [
            Row(row.number, [*beside, label, *values])
            for row in table.rows
            for beside in [[row.cells[index] for index in kept]]
            for label, values in self._periods(row, days)
            # Numbers need their blanks, to show how many periods a day has.
            if main.numbered or any(values)
        ]
        header = (*(table.header[index] for index in kept), when, *self._value_names())
        spread = _spread(table, header, rows, len(self.families), kept, main.columns)
        unsure = main.numbered and not plain
        return replace(spread, idle=tuple(map(kept.index, idle)), unsure=unsure)

    def _names_one(self, request: SeriesRequest, plain: bool) -> bool:
        """`column "Meter 3"` shows that the columns are no periods. `column "H3"` does not."""
        headers = {fold(self.table.header[index]) for index in self.main.columns}
        return not plain and isinstance(request.column, str) and fold(request.column) in headers

    def _value_names(self) -> list[str]:
        names = [family.name for family in self.families]
        if len(names) == 1:
            return [f"value ({names[0]})" if unit_in(names[0]) else "value"]
        distinct = all(names) and len(set(names)) == len(names)
        return names if distinct else [f"value {n} {x}".strip() for n, x in enumerate(names, 1)]

    def _closed_labels(self) -> list[str]:
        """A day that does not open with midnight may close with `00:00` or `23:59`."""
        labels = list(self.main.labels)
        for index, label in enumerate(labels if not self.main.numbered else ()):
            if index and _seconds(label) in (0, DAY - 60, DAY - 1, DAY):
                closes = _seconds(labels[index - 1]) >= DAY - HOUR
                if closes and is_time_of_day(label, ranges=False):
                    labels[index] = "24:00"
        return labels

    def _refuse_two_days(self, span: Span) -> None:
        seconds = [] if self.main.numbered else [_seconds(label) for label in self.labels]
        for index, (earlier, later) in enumerate(pairwise(seconds), start=1):
            if earlier - later > DAY / 2 and later not in seconds[:index]:
                message = f"the columns of {self.table.file} run on past midnight"
                hint = "a row's date then fits only some; give each value its own date and time"
                raise bad_input(span, message, hint)

    def _lists_quantities(self, request: SeriesRequest) -> bool:
        """One day's report, whose rows are named as columns are elsewhere."""
        if self.kept != [0] or len(self.families) > 1 or request.where:
            return False
        names = self.table.column(0)
        worded = all(re.search(r"[^\W\d]", name) and not first_stamp(name) for name in names)
        return worded and 0 < len(names) < TITLE_ROWS and request.column != "value"

    def _turned(self, when: str) -> Spread:
        table, columns = self.table, self.main.columns
        _refuse_misfits(table, table.rows)
        rows = [
            Row(table.rows[0].number, [label, *table.column(column)])
            for column, label in zip(columns, self.labels, strict=True)
        ]
        return _spread(table, (when, *table.column(0)), rows, len(table.rows), (), columns)

    def _periods(self, row: Row, days: Sequence[int]) -> Iterator[tuple[str, list[str]]]:
        """Each period's label and values. An odd day's row may be longer than the header."""
        labels, columns = self.labels, [family.columns for family in self.families]
        counted = self._counted_labels(row, days)
        if counted:
            labels = counted
            columns = [tuple(c[0] + n * self.stride for n in range(len(labels))) for c in columns]
        else:
            _refuse_misfits(self.table, [row])
        cells = row.cells + [""] * self.stride
        if not counted and self._ends_in_its_total(row):
            cells = ["too few values"] * len(cells)
        for number, label in enumerate(labels):
            values = [cells[each[number]] for each in columns]
            # On other days, a zero may fill the column of the hour that comes twice in autumn.
            spare = label in self.labels[:number] and is_nothing("".join(values))
            if not spare or self._odd_day(row, days):
                yield label, values

    def _ends_in_its_total(self, row: Row) -> bool:
        """A value is missing somewhere, and the total has moved up under the last periods."""
        width = filled_width(row.cells)
        if width >= self.width or width - 1 not in self.main.columns:
            return False
        cells = [row.cells[column] for column in self.main.columns if column < width]
        mark = evident_mark(cells) or "."
        *values, last = ((read_quantity(cell, mark) or (0.0,))[0] for cell in cells)
        return sum(map(bool, values)) > FEWEST_PERIODS / 2 and last >= 0.999 * sum(map(abs, values))

    def _odd_day(self, row: Row, days: Sequence[int]) -> tuple[int, int] | None:
        """The first instant and the length of the row's day, if the clocks change on it."""
        stamp = first_stamp(row.cells[days[0]]) if days else None
        for day in date_readings(stamp.day).values() if stamp and stamp.day else ():
            start, end = (first_instant(n * DAY, self.zone) for n in (day, day + 1))
            if end - start != DAY:
                return start, end - start
        return None

    def _counted_labels(self, row: Row, days: Sequence[int]) -> list[str]:
        """For 92 or 100 values in a row under the 96 headers of an ordinary day."""
        count, odd = len(self.labels), self._odd_day(row, days)
        if odd is None or count % 24:
            return []
        (start, length), step = odd, DAY // count
        surplus = (length - DAY) // step
        filled = [bool(row.cells[column]) for column in self.main.columns]
        shifted = filled_width(row.cells) - self.width == surplus * self.stride
        if not (shifted or surplus < 0) or not all(filled[: count + surplus]):
            return []
        if not shifted and any(filled[surplus:]):
            return []
        if self.main.numbered:
            return [str(int(self.labels[0]) + n) for n in range(count + surplus)]
        edges = [
            moment_at(at, self.zone).strftime("%H:%M UTC%z")
            for at in range(start, start + length + 1, step)
        ]
        edges[-1] = "24" + edges[-1][2:]
        if not is_time_of_day(self.labels[0], ranges=False):
            return [f"{one} - {other}" for one, other in pairwise(edges)]
        return edges[1:] if self.labels[-1] == "24:00" else edges[:-1]


def _spread(
    table: Table,
    header: tuple[str, ...],
    rows: list[Row],
    value_count: int,
    kept: Sequence[int],
    across: Sequence[int],
) -> Spread:
    """The values are the last columns."""
    spread = Spread(
        **vars(table),
        values=tuple(range(len(header) - value_count, len(header))),
        places=tuple(kept.index(i) if i in kept else None for i in range(len(table.header))),
        spread_out=tuple(table.header[index] for index in across),
    )
    return replace(spread, header=header, rows=rows, separator=table.separator.strip(BLANKS))


def _refuse_misfits(table: Table, rows: Sequence[Row]) -> None:
    """Only rows of numbers count, and only by their width: the last header may be empty."""
    wide = (r for r in rows if any(r.cells[len(table.header) :]) or table.separator == BLANKS)
    table.refuse_misfits(row for row in wide if sum(map(bool, map(_NUMBER.match, row.cells))) > 2)


def _is_another_day(header: str) -> bool:
    return names_an_end(header) or bool(ABOUT_THE_FILE.search(fold(header)))


def _seconds(label: str) -> int:
    clock = (first_stamp(label) or (None, None))[1] or parse_clock(label)
    return clock.seconds if clock else 0

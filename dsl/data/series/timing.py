"""Find the columns that say when each row of a series applies."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from datetime import UTC
from typing import Literal, NamedTuple

from esched.dsl.data.dates import ABOUT_THE_FILE, title_day
from esched.dsl.data.labels import names_a_start, names_an_end, words, zone_in
from esched.dsl.data.stamps import SERIAL, UNIX_TIME, Stamp, parse_range, parse_stamp
from esched.dsl.data.table import Table, fold, listing
from esched.dsl.diagnostics import Span, bad_input

Form = Literal["stamp", "date", "clock", "epoch", "serial", "count", "other"]

_SAMPLE = 24
_FEWEST_HOURS = 23
_MOST_PERIODS_IN_AN_HOUR = 12
_COUNT = re.compile(r"(?:H|HE ?)?\d{1,6}[ABX*]?(?:[.,]\d+)?", re.IGNORECASE)
_TIME_WORDS = {"time", "timestamp", "date", "datetime", "datum", "zeit", "zeitstempel", "ts", "t"}
_TIME_WORDS |= {"start", "end", "from", "to", "unix", "epoch", "seconds", "column", "utc"}
_DATE_WORDS = {"day", "tag", "día", "dia", "data", "dato", "fecha", "dag", "den", "jour", "doba"}
_DATE_WORDS |= {"日期", "日付", "年月日", "受渡日", "날짜", "일자", "дата"}
HOUR_WORDS = {"hour", "hours", "hr", "he", "h", "hora", "heure", "stunde", "uur", "ora", "time"}
HOUR_WORDS |= {"hourending", "deliveryhour", "godzina", "hodina", "timme", "tunti", "uhrzeit"}
HOUR_WORDS |= {"時", "时", "小时", "時刻", "時間", "时间", "시", "시간", "час"}
MINUTE_WORDS = {"minute", "min", "分", "분"}
PERIOD_WORDS = {"period", "periodo", "interval", "slot", "sp", "quarter", "viertelstunde"}
PERIOD_WORDS |= {"settlementperiod", "deliveryinterval", "時刻コード", "コマ", "时段"}
_DATE_PARTS = (
    {"year", "jahr", "año", "ano", "année", "年", "년", "연도"},
    {"month", "monat", "mes", "mois", "月", "월"},
    {"day", "tag", "día", "dia", "jour", "日", "일"},
)


class Source(NamedTuple):
    """The columns that together give one instant, or a range, for each row."""

    cells: tuple[int, ...]
    """A stamp; a date and a clock time; or a year, a month and a day. Empty without a date."""
    form: Form = "stamp"
    """How `cells` are written."""
    counters: tuple[int, ...] = ()
    """The number of the hour or period in the day, then maybe that of a part of the hour."""

    @property
    def columns(self) -> tuple[int, ...]:
        return self.cells + self.counters

    @property
    def has_date(self) -> bool:
        return self.form not in ("clock", "count")

    def label(self, table: Table) -> str:
        return " ".join(table.header[index] for index in self.columns)


class Timing(NamedTuple):
    source: Source
    end: Source | None
    """Where a file gives both ends."""
    marks_end: bool
    """By its header, `source` is the end of each interval."""
    columns: frozenset[int]
    """All that hold times, used or not."""
    has_twin: bool = False
    """Another column gives the same instants by another clock."""
    rival: Source | None = None
    """Gives other times, and nothing says that it is not the one that is meant."""


def find_timing(table: Table, skip: Container[int | None], dated: bool = False) -> Timing:
    """`skip` has columns that are known to hold no times. `dated` says that dates are needed."""
    forms = {index: _form(table, index) for index in range(len(table.header)) if index not in skip}
    likely = {i: f for i, f in forms.items() if not ABOUT_THE_FILE.search(fold(table.header[i]))}
    sources = _sources(table, likely)
    if not sources or (dated and not sources[0].has_date and not title_day(table.title)):
        sources = _sources(table, forms)
    if dated and not any(source.has_date for source in sources) and not title_day(table.title):
        # Under a header in any language, `20260302` is a date if nothing else is.
        compact = (i for i in forms if (cells := sample(table, i)) and all(map(is_day, cells)))
        sources = _sources(table, forms | dict.fromkeys(compact, "date"))
    if not sources:
        raise bad_input(
            Span(table.file),
            f"no column holds dates and times; the columns are {listing(table.header)}",
            "each row needs a time such as 2026-03-02 06:00, in one column or in two",
        )
    used = frozenset(index for source in sources for index in source.columns)
    variety = {source: _variety(table, source) for source in sources}
    # A column of delivery days says less than one of hours, and is passed over.
    finest = [s for s in sources if variety[s] * 1.5 >= max(variety.values())]
    return _choose(table, finest, used)


def _choose(table: Table, sources: list[Source], used: frozenset[int]) -> Timing:
    """Times that need no zone come first, and then those that are called a start."""
    absolute = [source for source in sources if _is_absolute(table, source)]
    twin = 0 < len(absolute) < len(sources)
    ends = [source for source in absolute or sources if names_an_end(source.label(table))]
    starts = [source for source in absolute or sources if source not in ends]
    # A column such as `Interval` may only repeat the end.
    unnamed = [s for s in starts if s.form != "date" and not names_a_start(s.label(table))]
    starts = [s for s in starts if s not in unnamed or not any(_agree(table, s, e) for e in ends)]
    if not starts:
        return Timing(ends[0], None, True, used, twin)
    first, *others = [s for s in starts if names_a_start(s.label(table))] or starts
    end = next((source for source in ends if not source.counters), None)
    doubtful = not absolute and not zone_in(first.label(table))
    rivals = [s for s in others if doubtful and s.form == first.form == "stamp"]
    rival = next((s for s in rivals if not _agree(table, first, s)), None)
    return Timing(first, end, False, used, twin or bool(absolute and others), rival)


def _agree(table: Table, one: Source, other: Source) -> bool:
    def times(source: Source) -> list[list[str]]:
        return [[row.cells[index] for index in source.columns] for row in table.rows[:_SAMPLE]]

    return times(one) == times(other)


def sample(table: Table, index: int) -> list[str]:
    """Some cells from all over a column, none of them empty."""
    stride = len(table.rows) // _SAMPLE + 1
    spread = [row.cells[index] for row in (*table.rows[:3], *table.rows[::stride])]
    return [cell for cell in spread if cell] or [c for c in table.column(index) if c][:_SAMPLE]


def first_stamp(cell: str) -> Stamp | None:
    return (parse_stamp(cell) or (parse_range(cell) or (None,))[0]) if cell else None


def _form(table: Table, index: int) -> Form:
    cells, named = sample(table, index), words(table.header[index])
    forms = Counter(_cell_form(cell, named) for cell in cells)
    if forms["stamp"]:
        # Spreadsheets leave the time out of a stamp at midnight.
        forms["stamp"] += forms.pop("date", 0)
    form, count = forms.most_common(1)[0] if forms else ("other", 0)
    return form if count * 2 >= len(cells) else "other"


def _cell_form(cell: str, header_words: set[str]) -> Form:
    about_time = not header_words or bool(header_words & _TIME_WORDS)
    if UNIX_TIME.fullmatch(cell):
        return "epoch" if about_time or not header_words & {"id", "meter", "mpan"} else "other"
    if SERIAL.fullmatch(cell) and header_words & (_TIME_WORDS - {"column"}):
        return "serial"
    stamp = first_stamp(cell)
    if stamp and (about_time or not cell.isdigit() or header_words & _DATE_WORDS):
        return "clock" if not stamp.day else "stamp" if stamp.clock else "date"
    return "count" if _COUNT.fullmatch(cell) else "other"


def _sources(table: Table, forms: dict[int, Form]) -> list[Source]:
    def having(*wanted: Form) -> list[int]:
        return [index for index, form in forms.items() if form in wanted]

    def counting(names: set[str]) -> list[int]:
        return [i for i in having("count") if is_only(table.header[i], names)]

    whole = [Source((index,), forms[index]) for index in having("stamp", "epoch", "serial", "date")]
    days = [s.cells for s in whole if s.form == "date" or all(map(is_day, sample(table, *s.cells)))]
    parts = [counting(names) for names in _DATE_PARTS]
    if all(parts):
        days.append(tuple(found[0] for found in parts))
    hours, periods = counting(HOUR_WORDS), counting(PERIOD_WORDS)
    if hours and periods and _highest(table, periods[0]) > _MOST_PERIODS_IN_AN_HOUR:
        hours = []
    counters = tuple(hours[:1] + (counting(MINUTE_WORDS) or periods)[:1])
    clocks = having("clock")
    if days and not counters and not clocks:
        counters = tuple(i for i in having("count") if _numbers_a_day(table, i, days[0]))[:1]
    if not days and not whole:
        return [Source((c,), "clock") for c in clocks] or (
            [Source((), "count", counters)] if counters else []
        )
    joined = [Source((*_nearest(days, clock), clock)) for clock in clocks if days]
    counted = [Source(days[0], "date", counters)] if days and counters else []
    parts_of_more = days if joined or counted else []
    return [source for source in whole if source.cells not in parts_of_more] + joined + counted


def _highest(table: Table, index: int) -> int:
    return max((int(cell) for cell in set(table.column(index)) if cell.isdecimal()), default=0)


def _numbers_a_day(table: Table, index: int, day: tuple[int, ...]) -> bool:
    """Whatever its header says, the column counts up through the rows of each date."""
    runs: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row in table.rows[:3000]:
        runs[tuple(row.cells[i] for i in day)].append(row.cells[index].lstrip("0") or "0")
    whole = [run for run in runs.values() if len(run) >= _FEWEST_HOURS]
    return bool(whole) and all(
        run[0] in ("0", "1") and run == [str(int(run[0]) + n) for n in range(len(run))]
        for run in whole
    )


def is_only(header: str, names: set[str]) -> bool:
    """`Delivery Hour` counts hours, but `Price per hour` and `kWh/h` do not."""
    beside = {"delivery", "trading", "settlement", "opr", "of", "the", "day", "no", "number"}
    beside |= {"ending", "end", "beginning", "start", "starting", "local", "cet", "utc", "est"}
    found = words(header)
    return bool(found & names) and found <= names | beside


def _nearest(days: Sequence[tuple[int, ...]], clock: int) -> tuple[int, ...]:
    before = [day for day in days if day[-1] < clock]
    return max(before) if before else min(days)


def is_day(cell: str) -> bool:
    """A date, with no time or with midnight."""
    stamp = parse_stamp(cell)
    return bool(stamp and stamp.day and not (stamp.clock and stamp.clock.seconds))


def is_time_of_day(cell: str, *, ranges: bool = True) -> bool:
    stamp = first_stamp(cell) if ranges else parse_stamp(cell)
    return bool(stamp and not stamp.day)


def _variety(table: Table, source: Source) -> int:
    rows = table.rows[:3000]
    return len({tuple(row.cells[index] for index in source.columns) for row in rows})


def _is_absolute(table: Table, source: Source) -> bool:
    if source.form == "epoch" or zone_in(source.label(table)) is UTC:
        return True
    stamps = [first_stamp(cell) for index in source.cells[-1:] for cell in sample(table, index)]
    offsets = [stamp.clock.offset if stamp and stamp.clock else None for stamp in stamps if stamp]
    return bool(offsets) and None not in offsets

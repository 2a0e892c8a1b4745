"""Pass over the rows of a series that sum up others, which would else count as readings."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import isclose

from esched.dsl.data.numbers import likeliest_mark, read_quantity
from esched.dsl.data.series.timing import Source, first_stamp, is_day, sample
from esched.dsl.data.table import Row, Table
from esched.dsl.data.total_words import TOTAL_WORDS

_LABEL = re.compile(
    r"(?:^|\b(?:daily |day |monthly |tages|monats)|\d )"
    rf"(?:{TOTAL_WORDS}|mean|moyenne|m(?:ax|in)(?:imum)?)(?:\W*$| (?:for |of )?\d)",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d]{2}")
_READINGS_TO_A_TOTAL = 4


def without_totals(table: Table, source: Source, column: int) -> Table:
    """A total is known by its label or, where it has a date and no time, by its arithmetic."""
    totals = _labelled(table, source, column) | _summing(table, source, column)
    return table.keeping(lambda row: id(row) not in totals, "a total") if totals else table


def _labelled(table: Table, source: Source, column: int) -> set[int]:
    found = set()
    for index in range(len(table.header)):
        cells = () if index == column else filter(_WORD.search, set(table.column(index)))
        labels = {cell for cell in cells if _LABEL.search(cell[:60])}
        rows = [row for row in table.rows if row.cells[index] in labels] if labels else []
        # Where as many rows say `Total` as `Peak`, it names a register.
        rare = len(rows) * _READINGS_TO_A_TOTAL < len(table.rows) - len(rows)
        if not (rare or index in source.columns):
            rows = [row for row in rows if _lacks_a_part(row, source)]
        if len(rows) < len(table.rows):
            found |= set(map(id, rows))
        # `Total consumption` may name a register, but not one that has only the last row.
        for last in table.rows[-1:] if len(table.rows) > _READINGS_TO_A_TOTAL else ():
            cell = last.cells[index]
            if _LABEL.search(cell.partition(" ")[0]) and table.column(index).count(cell) == 1:
                found.add(id(last))
    return found


def _lacks_a_part(row: Row, source: Source) -> bool:
    return not all(row.cells[index] for index in source.columns)


def undivided_days(table: Table, source: Source) -> list[int]:
    """The places of the rows that lack the time of day which the others have."""
    last, cells = source.columns[-1], table.column(source.columns[-1])
    if len(source.columns) > 1:
        return [place for place, cell in enumerate(cells) if not cell]
    if not any((stamp := first_stamp(cell)) and stamp.clock for cell in sample(table, last)):
        return []
    return [
        n for n, cell in enumerate(cells) if len(cell) < 13 and ":" not in cell and is_day(cell)
    ]


def _summing(table: Table, source: Source, column: int) -> set[int]:
    rows, marks = table.rows, undivided_days(table, source)
    if not marks:
        return set()
    mark = likeliest_mark(table, [column])
    values = [(read_quantity(row.cells[column], mark) or (0.0,))[0] for row in rows]
    runs = [values[start + 1 : end] for start, end in pairwise([-1, *marks, len(rows)])]
    whole = _sum([value for run in runs for value in run])
    return {
        id(rows[n])
        for n, above, below in zip(marks, runs, runs[1:], strict=False)
        if _is_among(values[n], [*_sum(above), *_sum(below), *whole])
    }


def _sum(run: Sequence[float]) -> list[float]:
    return [sum(run)] if sum(map(bool, run)) > 1 else []


def _is_among(value: float, sums: Sequence[float]) -> bool:
    return any(value and isclose(value, total, rel_tol=5e-4) for total in sums)

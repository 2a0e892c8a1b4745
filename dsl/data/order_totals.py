"""Find the totals in an order list: by their labels, their arithmetic, and what they lack."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from math import isclose

from esched.dsl.data.order_cells import OrderCells
from esched.dsl.data.table import Row, fold
from esched.dsl.data.total_words import TOTAL, WITH_TOTAL
from esched.dsl.diagnostics import Diagnostic

_WORD = re.compile(r"[^\W\d]{2}|[*σΣ∑]")
_DIGIT = re.compile(r"\d")
_ROUNDING = 0.005
"""By this share a total may miss its rows, which are rounded for show."""
_GROUPS_BACK = 50


@lru_cache(maxsize=2**17)
def _has_label(cell: str) -> bool:
    return _WORD.search(cell) is not None and WITH_TOTAL.search(fold(cell)) is not None


class Totals:
    """Orders may add up by chance, and a customer may be called Total, so no sign does alone."""

    def __init__(
        self, cells: OrderCells, rows: Sequence[Row], durations: Sequence[float | None]
    ) -> None:
        self.cells, self.rows, self.durations = cells, rows, durations
        self.found: set[int] = set()
        """The rows' numbers."""
        self.warnings: list[Diagnostic] = []
        self._on_machines = 2 * sum(bool(self._cell(row, "machine")) for row in rows) >= len(rows)
        self._numbered = 2 * sum(not self._is_wordy(row) for row in rows) >= len(rows)
        self._plain = [n for n, row in enumerate(rows) if not self._may_head(row)]
        self._plain_sums = [0.0, *accumulate(durations[n] or 0.0 for n in self._plain)]
        self._orders: list[Row] = []
        self._sums, self._group_starts = [0.0], [0]
        for index, row in enumerate(rows if len(rows) > 1 else ()):
            if self._is_total(row, index):
                self.found.add(row.number)
                self._group_starts.append(len(self._orders))
            elif duration := durations[index]:
                self._orders.append(row)
                self._sums.append(self._sums[-1] + duration)

    def _cell(self, row: Row, field: str) -> str:
        index = self.cells.columns.places.get(field)
        return "" if index is None else row.cells[index]

    def _is_wordy(self, row: Row) -> bool:
        return len(job := self._cell(row, "job")) > 2 and not _DIGIT.search(job)

    def _is_bare(self, row: Row) -> bool:
        machine = self._cell(row, "machine")
        return self._on_machines and (not machine or _has_label(machine))

    def _may_head(self, row: Row) -> bool:
        job = self._cell(row, "job")
        odd = self._numbered and self._is_wordy(row) and not self._cell(row, "machine")
        return not job or odd or self._is_bare(row) or _has_label(job)

    def _is_total(self, row: Row, index: int) -> bool:
        job, machine, operation = (self._cell(row, f) for f in ("job", "machine", "operation"))
        others = (next(filter(None, row.cells)), machine, operation)
        beside = next((cell for cell in others if cell != job and _has_label(cell)), "")
        labelled = _has_label(job or beside)
        called = labelled and TOTAL.fullmatch(fold(job or beside))
        bare = self._is_bare(row)
        if (duration := self.durations[index]) is None:
            return bool(labelled and (called or not job or not machine))
        marked = bool(labelled or not job or beside)
        group = self._above(duration, _ROUNDING if marked else 1e-9)
        group = group or (self._below(index, duration) if self._may_head(row) else [])
        if not group:
            if not (called or (labelled and (bare or not job))):
                return False
            if job and machine and not bare:
                return self._doubt(row, False)
            hint = "if it is one, rows may be missing from the export; if it is an order, rename it"
            message = "this is taken for a total, but the orders' durations do not add up to it"
            self.warnings.append(self.cells.table.doubt(row, message, hint))
            return True
        again = self._adds_up_again(row, group)
        if labelled or (job and marked):
            sure = not job or bare or len(group) > 1 or (called and again)
            return bool(sure) or (bool(called) and self._doubt(row, not machine))
        last = index == len(self.rows) - 1
        if not job:
            if operation or any(machine not in ("", self._cell(r, "machine")) for r in group):
                return False
            return (len(group) > 1 and (again or last)) or self._doubt(row, True)
        return self._in_unknown_words(row, group, again, last)

    def _in_unknown_words(self, row: Row, group: list[Row], again: bool, last: bool) -> bool:
        bare, odd = self._is_bare(row), self._numbered and self._is_wordy(row)
        if len(group) == 1:
            machine = fold(self._cell(group[0], "machine"))
            named = bare and machine and machine in fold(self._cell(row, "job"))
            return bool(named) and self._doubt(row, True)
        signs = bare + odd + again + (len(group) > 2)
        if self._is_wordy(row) and (bare or (odd and not self._cell(row, "machine"))) and signs > 1:
            return self._doubt(row, True)
        if signs and (last or signs > 1) and (bare or not self._cell(row, "machine")):
            self._doubt(row, False)
        return False

    def _doubt(self, row: Row, is_total: bool) -> bool:
        message, hint = (
            (
                "this is the sum of other rows, and is not read as an order",
                "if it is an order, move it to another place in the list",
            )
            if is_total
            else ("this looks like a total, but is read as an order", "delete it if it is a total")
        )
        self.warnings.append(self.cells.table.doubt(row, message, hint))
        return is_total

    def _above(self, duration: float, tolerance: float) -> list[Row]:
        """The orders since the list's start or since a total, if they add up to a duration."""
        for start in (0, *reversed(self._group_starts[-_GROUPS_BACK:])):
            if isclose(self._sums[-1] - self._sums[start], duration, rel_tol=tolerance):
                return self._orders[start:]
        return []

    def _below(self, index: int, duration: float) -> list[Row]:
        """A pivot table puts a total above its group, which ends where the next one begins."""
        plain, sums = self._plain, self._plain_sums
        start = bisect_left(plain, index)
        end = bisect_left(sums, sums[start] + duration - 1e-9)
        if not start < end <= len(plain) or not isclose(sums[end] - sums[start], duration):
            return []
        whole = end == len(plain) or plain[end] > plain[end - 1] + 1
        return [self.rows[n] for n in plain[start:end]] if whole else []

    def _adds_up_again(self, row: Row, group: list[Row]) -> bool:
        for field in ("power", "count", "weight"):
            own = self.cells.amount_if_any(row, field)
            others = (self.cells.amount_if_any(each, field) or 0.0 for each in group)
            if own and isclose(own, sum(others), rel_tol=_ROUNDING):
                return True
        return False

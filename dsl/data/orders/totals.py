"""Find the totals in an order list: by their labels, their arithmetic, and what they lack."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, groupby
from math import isclose

from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.table import Row, fold
from esched.dsl.data.total_words import TOTAL, WITH_TOTAL
from esched.dsl.diagnostics import Diagnostic

_WORD = re.compile(r"[^\W\d]{2}|[*σΣ∑]")
_DIGIT = re.compile(r"\d")
_COUNTED = re.compile(r"\(\d+\)$")
_DECIMALS = re.compile(r"[.,](\d+)$")
_MEAN = re.compile("average|mittelwert")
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
        self._sums, self._sums_of_copies, self._group_starts = [0.0], [0.0], [0]
        subtotals = self._subtotals_throughout()
        closed = False
        for index, row in enumerate(rows if len(rows) > 1 else ()):
            if index in subtotals or self._is_total(row, index):
                closed |= len(self._orders) > 1 and bool(self._above(durations[index] or -1, 0))
                self.found.add(row.number)
                self._group_starts.append(len(self._orders))
            elif duration := durations[index]:
                self._orders.append(row)
                self._sums.append(self._sums[-1] + duration)
                copies = cells.amount_if_any(row, "count") or 1
                self._sums_of_copies.append(self._sums_of_copies[-1] + copies * duration)
        trailing = self._orders[self._group_starts[-1] :]
        if closed and trailing and not subtotals:
            message = "this stands below the list's total, but is read as an order"
            self.warnings.append(cells.table.doubt(trailing[0], message, "delete it if it is none"))

    def _cell(self, row: Row, field: str) -> str:
        index = self.cells.columns.places.get(field)
        return "" if index is None else row.cells[index]

    def _is_wordy(self, row: Row) -> bool:
        job = _COUNTED.sub("", self._cell(row, "job"))
        return len(job) > 2 and not _DIGIT.search(job)

    def _is_bare(self, row: Row) -> bool:
        machine = self._cell(row, "machine")
        return self._on_machines and (not machine or _has_label(machine))

    def _may_head(self, row: Row) -> bool:
        job = self._cell(row, "job")
        odd = self._numbered and self._is_wordy(row) and not self._cell(row, "machine")
        return not job or odd or self._is_bare(row) or _has_label(job)

    def _subtotals_throughout(self) -> set[int]:
        """Rows that stand out, if each is the sum of the run above it, or each of that below."""
        plain = set(self._plain)
        timed = [n for n, duration in enumerate(self.durations) if duration]
        runs = [list(run) for _, run in groupby(timed, key=lambda n: n in plain or -n - 1)]
        heads = [
            at
            for at, (n, *_) in enumerate(runs)
            if n not in plain and not _has_label(self._cell(self.rows[n], "job"))
        ]
        for side in (-1, 1) if len(heads) > 1 else ():
            groups = [runs[at + side] if 0 <= at + side < len(runs) else [] for at in heads]
            sums = (sum(self.durations[n] or 0.0 for n in run if n in plain) for run in groups)
            own = (self.durations[runs[at][0]] or 0.0 for at in heads)
            if all(map(isclose, sums, own)) and max(map(len, groups)) > 1:
                self._doubt(self.rows[runs[heads[0]][0]], True, len(heads) - 1)
                return {runs[at][0] for at in heads}
        return set()

    def _is_total(self, row: Row, index: int) -> bool:
        job, machine, operation = (self._cell(row, f) for f in ("job", "machine", "operation"))
        cells = (job, next(filter(None, row.cells)), machine, operation)
        label = next((fold(cell) for cell in cells if _has_label(cell)), "")
        named = bool(label) and (_has_label(job) or not job)
        called, bare = named and bool(TOTAL.fullmatch(label)), self._is_bare(row)
        if (duration := self.durations[index]) is None:
            return named and (called or not job or not machine)
        rounding = self._rounding(row) if label or not job else 0.0
        group = self._above(duration, rounding)
        group = group or (self._below(index, duration) if self._may_head(row) else [])
        if not group:
            return (called or (named and (bare or not job))) and self._by_label_alone(row, label)
        again, last = self._adds_up_again(row, group), index == len(self.rows) - 1
        if label:
            # What else a label says is a total's own: its group's machine, say, or a count.
            rest = set(re.findall(r"\w+", WITH_TOTAL.sub(" ", re.sub(r"\(.*\)", "", label))))
            shared = set(re.findall(r"\w+", fold(" ".join(group[0].cells))))
            lacking = bare or not job
            if called or (lacking and (rest <= shared or last or _has_label(machine))):
                sure = lacking or len(group) > 1 or again
                return sure or self._doubt(row, not machine)
            return self._doubt(row, lacking or (not machine and (again or last)))
        if not job:
            if operation or any(machine not in ("", self._cell(r, "machine")) for r in group):
                return False
            return (len(group) > 1 and (again or last)) or self._doubt(row, True)
        return self._in_unknown_words(row, group, again, last)

    def _by_label_alone(self, row: Row, label: str) -> bool:
        if self._cell(row, "job") and self._cell(row, "machine") and not self._is_bare(row):
            return self._doubt(row, False)
        if not _MEAN.search(label):
            message = "this is taken for a total, but the orders' durations do not add up to it"
            hint = "rows may be missing from the export, or subtotals may have been read as orders"
            self.warnings.append(self.cells.table.doubt(row, message, hint))
        return True

    def _rounding(self, row: Row) -> float:
        """In hours, how far each row that is shown with as many decimals may be off."""
        decimals = _DECIMALS.search(self._cell(row, "duration"))
        factor = self.cells.columns.factors.get("duration", 0.0)
        return 0.5 * factor / 10.0 ** len(decimals[1][:20]) if decimals else 0.0

    def _in_unknown_words(self, row: Row, group: list[Row], again: bool, last: bool) -> bool:
        bare, odd = self._is_bare(row), self._numbered and self._is_wordy(row)
        if len(group) == 1:
            machine = fold(self._cell(group[0], "machine"))
            named = bare and machine and machine in fold(self._cell(row, "job"))
            return bool(named) and self._doubt(row, True)
        signs = bare + odd + again + (len(group) > 2)
        if self._is_wordy(row) and (bare or (odd and not self._cell(row, "machine"))) and signs > 1:
            return self._doubt(row, True)
        if signs and (last or bare or signs > 1) and (bare or not self._cell(row, "machine")):
            self._doubt(row, False)
        return False

    def _doubt(self, row: Row, is_total: bool, more: int = 0) -> bool:
        message, hint = (
            (
                "this is the sum of other rows, and is not read as an order",
                "if it is an order, move it to another place in the list",
            )
            if is_total
            else ("this looks like a total, but is read as an order", "delete it if it is a total")
        )
        message += f"; the same holds for {more} more" if more else ""
        self.warnings.append(self.cells.table.doubt(row, message, hint))
        return is_total

    def _above(self, duration: float, rounding: float) -> list[Row]:
        """The orders since the list's start or since a total, if they add up to a duration."""
        for start in (0, *reversed(self._group_starts[-_GROUPS_BACK:])):
            slack = rounding * (len(self._orders) - start) + 1e-9
            for sums in (self._sums, self._sums_of_copies):
                if abs(sums[-1] - sums[start] - duration) <= slack:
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
            if own and isclose(own, sum(others), rel_tol=0.005):
                return True
        return False

"""An instant that knows which period it is in, so that costs over time are linear in it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from esched.compiler.formulations.continuous.logic import NEVER, ROUNDING, Bounded
from esched.compiler.linear import Expr, LinearModel, total
from esched.dsl.diagnostics import NOWHERE, Span
from esched.dsl.windows import Stretch


@dataclass(frozen=True)
class Instant:
    """A value in one of several closed pieces, or 0 if it is not chosen."""

    pieces: Sequence[Stretch]
    reached: Sequence[Expr]
    """1 if the value lies in this piece or a later one. The first says that it is chosen."""
    filled: Sequence[Expr]
    """How much of each piece lies before the value."""

    @property
    def value(self) -> Expr:
        return total(amount * unit for amount, unit, _, _ in self.moves())

    @property
    def bounded(self) -> Bounded:
        """The value, or the lowest that it can have if it is not chosen."""
        least, most = self.pieces[0][0], self.pieces[-1][1]
        return Bounded(self.value + least * (1 - self.reached[0]), least, most)

    def moves(self) -> Iterator[tuple[Expr, float, float, float]]:
        """The way from 0 to the value, as (amount, length of a unit of it, from, to)."""
        last = 0.0
        for (left, right), reached, filled in zip(
            self.pieces, self.reached, self.filled, strict=True
        ):
            if left > last:
                yield reached, left - last, last, left
            if right > left:
                yield filled, 1.0, left, right
            last = right

    def from_on(self, time: float) -> Expr:
        """1 if the value lies in a piece that begins at `time` or later."""
        return self._reached(bisect_left(self.pieces, (time - ROUNDING,)))

    def surely_after(self, time: float) -> Expr:
        """1 only if the value exceeds `time`, when it counts to the first piece that holds it."""
        index = bisect_left(self.pieces, (time - ROUNDING,))
        begins_there = index < len(self.pieces) and self.pieces[index][0] <= time + ROUNDING
        touches = index > 0 and self.pieces[index - 1][1] >= time - ROUNDING
        return self._reached(index + (begins_there and not touches))

    def _reached(self, index: int) -> Expr:
        return self.reached[index] if index < len(self.reached) else NEVER


def add_instant(
    model: LinearModel, name: str, chosen: Expr, pieces: Sequence[Stretch], source: Span = NOWHERE
) -> Instant:
    """The incremental form of a value in pieces of length L[q], whose relaxation is its hull:

    L[q] * reached[q + 1] <= filled[q] <= L[q] * reached[q],   reached[0] = chosen
    """
    reached = [chosen, *(model.binary(f"{name}_reaches_{q}") for q in range(1, len(pieces)))]
    filled = []
    for q, ((left, right), here, following) in enumerate(
        zip(pieces, reached, [*reached[1:], NEVER], strict=True)
    ):
        length = right - left
        fill = model.column(f"{name}_fills_{q}", 0.0, length) if length > 0 else NEVER
        filled.append(fill)
        if length > 0 and here.terms:
            model.add(f"{name}_entered_{q}", fill <= length * here, source)
        if length > 0 and following.terms:
            model.add(f"{name}_passed_{q}", fill >= length * following, source)
        if length < 1e-2 and following.terms:  # the two rows above say so too, but only faintly
            model.add(f"{name}_in_turn_{q}", following <= here, source)
    return Instant(pieces, reached, filled)


def clipped(stretches: Iterable[Stretch], earliest: float, latest: float) -> list[Stretch]:
    """What is left of closed stretches between two times, single points included."""
    parts = ((max(left, earliest), min(right, latest)) for left, right in stretches)
    return [(left, max(left, right)) for left, right in parts if left <= right + ROUNDING]


def cut(stretches: Iterable[Stretch], points: Sequence[float]) -> list[Stretch]:
    """The stretches, split at each of the sorted points."""
    pieces: list[Stretch] = []
    for left, right in stretches:
        inner = points[
            bisect_right(points, left + ROUNDING) : bisect_left(points, right - ROUNDING)
        ]
        pieces += pairwise([left, *inner, right])
    return pieces


class Tally:
    """A sum for each period, such as the hours that a machine works or the kWh that it uses."""

    def __init__(self, edges: Sequence[float]) -> None:
        self._edges = edges
        self._sums: dict[int, Expr] = {}

    def __getitem__(self, period: int) -> Expr:
        known = self._sums.get(period, NEVER)
        terms = {column: w for column, w in known.terms.items() if abs(w) > ROUNDING}
        return Expr(terms, known.constant if abs(known.constant) > ROUNDING else 0.0)

    def add(self, period: int, amount: Expr, factor: float = 1.0) -> None:
        target = self._sums.setdefault(period, Expr())
        target.constant += amount.constant * factor
        for column, weight in amount.terms.items():
            target.terms[column] = target.terms.get(column, 0.0) + weight * factor

    def add_tally(self, other: "Tally", factor: float = 1.0) -> None:
        for period in other._sums if factor else ():
            self.add(period, other[period], factor)

    def add_stretch(self, start: float, end: float, amount: Expr, factor: float = 1.0) -> None:
        """Add `amount * factor` for each hour of a period that lies between two times."""
        edges = self._edges
        first = max(bisect_right(edges, start + ROUNDING) - 1, 0)
        for period in range(first, min(bisect_left(edges, end - ROUNDING), len(edges) - 1)):
            hours = min(end, edges[period + 1]) - max(start, edges[period])
            self.add(period, amount, factor * hours)

    def add_until(self, instant: Instant, factor: float = 1.0, offset: float = 0.0) -> None:
        """Add `factor` for each hour of a period that lies before the instant plus `offset`.

        No piece of the instant, moved by the offset, may have a period's edge inside it.
        """
        if not factor:
            return
        self.add_stretch(0.0, offset, instant.reached[0], factor)
        for amount, unit, start, end in instant.moves():
            self.add_stretch(start + offset, end + offset, amount, factor * unit / (end - start))

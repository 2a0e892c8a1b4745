"""Expected repairs as a curve over age, enclosed between its chords and its tangents."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from esched.compiler.formulations.continuous.instants import add_instant
from esched.compiler.linear import Expr, LinearModel, total
from esched.dsl.model.shop import Weibull
from esched.dsl.windows import Stretch

CLOSE_ENOUGH = 1e-7
"""Hours of repair, or of age."""
FAINT = 1e-4
"""A smaller slope, as a coefficient, can lead a solver's presolve astray."""


@dataclass(frozen=True)
class Curve:
    """Hours of repair for so much work from a given age or, without work, from new to that age."""

    law: Weibull
    work: float | None = None

    def at(self, age: float) -> float:
        if self.work is None:
            return self._since_new(age)
        return self._since_new(age + self.work) - self._since_new(age)

    def slope(self, age: float) -> float:
        if self.work is None:
            return self._rate(age)
        return self._rate(age + self.work) - self._rate(age)

    @property
    def straight(self) -> bool:
        return self.law.shape == 1 or (self.law.shape == 2 and self.work is not None)

    @property
    def convex(self) -> bool:
        return self.law.shape > 1 if self.work is None else not 1 < self.law.shape < 2

    def chord(self, left: float, right: float) -> float:
        return (self.at(right) - self.at(left)) / (right - left)

    def bends(self, left: float, right: float) -> tuple[float, float]:
        """By how much the slope differs from the chord's at either end of a piece."""
        chord = self.chord(left, right)
        return abs(self.slope(left) - chord), abs(self.slope(right) - chord)

    def error(self, left: float, right: float) -> float:
        """The height of the triangle that the chord and the two tangents of a piece enclose."""
        if right - left < CLOSE_ENOUGH or self.straight:
            return 0.0
        first, second = self.bends(left, right)
        return (right - left) * first * second / (first + second) if first + second else 0.0

    def _since_new(self, age: float) -> float:
        return self.law.repair * math.pow(max(age, 0.0) / self.law.scale, self.law.shape)

    def _rate(self, age: float) -> float:
        shape, scale = self.law.shape, self.law.scale
        return self.law.repair * shape / scale * math.pow(age / scale, shape - 1)


def pieces_of(curve: Curve, span: Stretch, count: int, knots: Iterable[float]) -> list[Stretch]:
    """Halve the piece with the largest error until there are `count`, then split at the knots."""
    heap = [(-curve.error(*span), span)]
    while len(heap) < count and -heap[0][0] > CLOSE_ENOUGH:
        _, (left, right) = heapq.heappop(heap)
        for half in pairwise((left, (left + right) / 2, right)):
            heapq.heappush(heap, (-curve.error(*half), half))
    points = [span[0]]
    for point in sorted({*knots, *(left for _, (left, _) in heap)}):
        if points[-1] + CLOSE_ENOUGH < point < span[1] - CLOSE_ENOUGH:
            points.append(point)
    return list(pairwise([*points, span[1]]))


def add_curve(
    model: LinearModel,
    name: str,
    curve: Curve,
    pieces: Sequence[Stretch],
    switch: Expr,
    *,
    floor_only: bool,
) -> tuple[Expr, Expr]:
    """An age in one of the pieces, and a value near the curve there; both 0 if the switch is off.

    The true value is always among those allowed, and at the end of a piece it is the only one.
    With `floor_only` any higher value is allowed too, so that a convex curve needs no binaries.
    """
    if not (curve.straight or (floor_only and curve.convex)):
        return _add_triangles(model, name, curve, pieces, switch)
    least, most = pieces[0][0], pieces[-1][1]
    age = add_instant(model, f"age_{name}", switch, [(least, most)]).value
    if curve.straight or most <= least:
        slope = curve.chord(least, most) if most > least else 0.0
        return age, curve.at(least) * switch + slope * (age - least * switch)
    value = model.column(f"repairs_{name}", 0.0, max(curve.at(least), curve.at(most)))
    for index, (point, slope) in enumerate(_supports(curve, pieces)):
        if 0 < abs(slope) < FAINT * 1e-2:
            continue
        line = curve.at(point) * switch + slope * (age - point * switch)
        model.add(f"repairs_{name}_above_{index}", value >= line)
    return age, value


def _supports(curve: Curve, pieces: Sequence[Stretch]) -> Iterator[tuple[float, float]]:
    """Lines under a convex curve, as (age, slope): tangents, and chords over the gaps."""
    for point in sorted({end for piece in pieces if piece[0] < piece[1] for end in piece}):
        yield point, curve.slope(point)
    for (_, left), (right, _) in pairwise(pieces):
        if left < right:
            yield left, curve.chord(left, right)


def _add_triangles(
    model: LinearModel, name: str, curve: Curve, pieces: Sequence[Stretch], switch: Expr
) -> tuple[Expr, Expr]:
    """The chords, less (or plus) a deviation that the tangents bound in the piece that is entered:

    0 <= deviation[q] <= min(bend_left * filled[q], bend_right * (length * reached[q] - filled[q]))
    """
    age = add_instant(model, f"age_{name}", switch, pieces)
    parts, last = [], 0.0
    for q, ((left, right), reached, filled) in enumerate(
        zip(pieces, age.reached, age.filled, strict=True)
    ):
        parts.append((curve.at(left) - last) * reached)
        last = curve.at(right)
        if right > left:
            first, second = (max(bend, FAINT) for bend in curve.bends(left, right))
            deviation = model.column(f"deviation_{name}_{q}", 0.0, curve.error(left, right))
            rest = (right - left) * reached - filled
            model.add(f"left_tangent_{name}_{q}", deviation <= first * filled)
            model.add(f"right_tangent_{name}_{q}", deviation <= second * rest)
            parts += [curve.chord(left, right) * filled, -deviation if curve.convex else deviation]
    return age.value, total(parts)

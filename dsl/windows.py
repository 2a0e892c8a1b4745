"""Sets of time and series over it, put together from stretches."""

from collections.abc import Iterable

from esched.dsl.model.time import Series, Windows

Stretch = tuple[float, float]

_NOTHING = 1e-9
"""Hours; what rounding leaves between stretches that touch."""


def union(stretches: Iterable[Stretch], length: float) -> Windows:
    """Stretches in any order, joined and cut to a horizon."""
    joined: list[tuple[float, float]] = []
    for start, end in sorted(stretches):
        start, end = max(float(start), 0.0), min(float(end), length)
        if end - start <= _NOTHING:
            continue
        if joined and start <= joined[-1][1] + _NOTHING:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return tuple(joined)


def from_pieces(pieces: Iterable[tuple[float, float]], length: float) -> Series:
    """A series from each value's start, in order from 0. Equal neighbours become one."""
    edges: list[float] = []
    values: list[float] = []
    for start, value in pieces:
        if not values or (value != values[-1] and start < length - 1e-9):
            edges.append(start)
            values.append(value)
    return Series(edges=(*edges, length), values=tuple(values))


def complement(windows: Windows, length: float) -> Windows:
    edges = [0.0, *(edge for window in windows for edge in window), length]
    return union(zip(edges[::2], edges[1::2], strict=True), length)


def overriding(layers: list[Windows], length: float) -> tuple[list[Windows], Windows]:
    """Where each layer shows if later ones cover earlier ones, and where none does."""
    covered: Windows = ()
    showing = []
    for layer in reversed(layers):
        hidden = union([*complement(layer, length), *covered], length)
        showing.append(complement(hidden, length))
        covered = union([*covered, *layer], length)
    return showing[::-1], complement(covered, length)


def without(stretches: Iterable[Stretch], holes: Iterable[Stretch]) -> list[Stretch]:
    """The parts of the stretches that have a length and lie outside every hole."""
    parts = list(stretches)
    for start, end in holes:
        halves = ((a, b) for x, y in parts for a, b in ((x, min(y, start)), (max(x, end), y)))
        parts = [(left, right) for left, right in halves if right > left + _NOTHING]
    return parts

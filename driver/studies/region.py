"""The caps that have not been answered yet, as disjoint boxes of whole cells."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

Cells = tuple[int, ...]
ENDLESS = 10**15
"""As a cap, no cap at all."""


class Box(NamedTuple):
    """Both corners belong to it."""

    low: Cells
    high: Cells

    def meets(self, other: "Box") -> bool:
        sides = zip(self.low, self.high, other.low, other.high, strict=True)
        return all(low <= top and bottom <= high for low, high, bottom, top in sides)

    def without(self, other: "Box") -> Iterator["Box"]:
        if not self.meets(other):
            yield self
            return
        low, high = self
        for side, (bottom, top) in enumerate(zip(other.low, other.high, strict=True)):
            if low[side] < bottom:
                yield Box(low, replaced(high, side, bottom - 1))
                low = replaced(low, side, bottom)
            if top < high[side]:
                yield Box(replaced(low, side, top + 1), high)
                high = replaced(high, side, top)

    def within(self, frame: "Box") -> "Box":
        """Each corner moved to the nearest cell of the frame."""

        def nearest(corner: Cells) -> Cells:
            return tuple(min(max(c, a), b) for c, a, b in zip(corner, *frame, strict=True))

        return Box(nearest(self.low), nearest(self.high))

    @property
    def widths(self) -> Cells:
        return tuple(high - low + 1 for low, high in zip(*self, strict=True))

    @property
    def volume(self) -> int:
        return math.prod(self.widths)


def replaced(cells: Cells, side: int, cell: int) -> Cells:
    return (*cells[:side], cell, *cells[side + 1 :])


def everything(sides: int) -> Box:
    return Box((-ENDLESS,) * sides, (ENDLESS,) * sides)


def up_to(corner: Cells) -> Box:
    return Box((-ENDLESS,) * len(corner), corner)


def remainder(boxes: Iterable[Box], *taken: Box) -> list[Box]:
    left = list(boxes)
    for other in taken:
        left = [part for box in left for part in box.without(other)]
    return left

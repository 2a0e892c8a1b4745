"""Which caps to try next, and what the answers prove. It solves nothing itself.

One metric is minimised while the others are capped. If the best plan under the caps e has the
capped values p, it is also the best under all caps from p to e, so that box of caps is answered.
A plan's own values are such caps. So once every box is answered, each plan that exists is matched
or beaten by one that was found, whether or not a weighted sum would ever choose it.
"""

from collections.abc import Sequence
from typing import Literal

from esched.studies.lattice import Axis
from esched.studies.region import ENDLESS, Box, Cells, everything, remainder, replaced, up_to

Proof = Literal["proven", "needs time", "given up"]

_PARTS = {1: 20, 2: 6}
"""By the number of caps: the parts into which a range is halved before it is stepped through."""


class Frontier:
    def __init__(self, axes: Sequence[Axis], known: Sequence[Cells], wanted: int | None) -> None:
        """`known` holds the capped values of at least one plan."""
        self.axes = axes
        self.continuous = False
        """Somewhere the plans shade into each other, so that no list can hold them all."""
        self._known = set(known)
        self._open = [everything(len(axes))]
        self._proven: list[Box] = []
        self._doubts: dict[Proof, list[Box]] = {"needs time": [], "given up": []}
        self._asked: set[Cells] = set()
        self._parts = max(_PARTS[len(axes)], 2 * round((wanted or 0) ** (1 / len(axes))))

    @property
    def complete(self) -> bool:
        doubts = [box for boxes in self._doubts.values() for box in boxes]
        return not (self._open or self.continuous or remainder(doubts, *self._proven))

    def next_caps(self) -> Cells | None:
        """The largest open box comes first, so the points are well spread whenever we stop."""
        frame = self._frame()
        free = [box for box in self._open if box.high not in self._asked]
        if self.continuous:  # no proof is to be had, so only the gaps in the sample matter
            free = [box for box in free if self._middle(box, frame) != box.high]
        if not free:
            return None
        box = max(free, key=lambda each: (each.within(frame).volume, each.high))
        caps = self._middle(box, frame)
        if caps != box.high:
            below = Box(box.low, caps)
            self._open.remove(box)
            self._open += [below, *box.without(below)]
        self._asked.add(caps)
        return caps

    def rule_out(self, side: int, bound: float) -> None:
        """No plan has less than `bound` of one capped metric."""
        highest = self.axes[side].highest_below(bound)
        self._close(up_to(replaced((ENDLESS,) * len(self.axes), side, highest)), "proven")

    def answer(self, caps: Cells, found: Cells | None, proof: Proof) -> bool:
        """Take the capped values of the best plan under `caps`, and say if it is worth keeping."""
        self._asked.discard(caps)
        if found is None:
            self._close(up_to(caps), proof)
            return False
        # A solver may overstep a cap by its tolerance.
        found = tuple(map(min, found, caps))
        self._close(Box(found, caps), proof)
        if any(self._slides(side, caps, found) for side in range(len(caps))):
            self.continuous = True
            return False
        self._known.add(found)
        return True

    def reopen(self) -> bool:
        """Ask again where more time may bring a proof. Says if there is any such place."""
        again = remainder(self._doubts["needs time"], *self._proven)
        self._doubts["needs time"] = []
        self._open += again
        return bool(again)

    def _close(self, box: Box, proof: Proof) -> None:
        if proof == "proven":
            self._proven.append(box)
        else:
            self._doubts[proof] += [each.within(box) for each in self._open if each.meets(box)]
        self._open = remainder(self._open, box)

    def _slides(self, side: int, caps: Cells, found: Cells) -> bool:
        """Asked for a hair less than a known plan has, the solver gave just that and no more."""
        if self.axes[side].exact or found[side] != caps[side] or found in self._known:
            return False
        return any(cells[side] == caps[side] + 1 for cells in self._known)

    def _frame(self) -> Box:
        sides = list(zip(*self._known, strict=True))
        return Box(tuple(map(min, sides)), tuple(map(max, sides)))

    def _middle(self, box: Box, frame: Box) -> Cells:
        """Halve the widest side while it is wider than the points' spacing; else take the corner.

        Halving alone would need many solves to show that a stretch is empty.
        """
        seen = box.within(frame)
        shares = [a / b for a, b in zip(seen.widths, frame.widths, strict=True)]
        side = shares.index(max(shares))
        spacing = (len(self._known) + 1) ** (1 / len(shares))
        parts = self._parts if self.continuous else min(spacing, self._parts)
        if shares[side] * parts <= 1 or seen.widths[side] < 3:
            return box.high
        middle = (seen.low[side] + seen.high[side]) // 2
        return replaced(box.high, side, _rounded(middle, seen.widths[side] // 8, self.axes[side]))


def _rounded(cell: int, leeway: int, axis: Axis) -> int:
    """A round cap nearby, which reads better and keeps a model's time grid coarse."""
    if axis.exact or leeway < 2:
        return cell
    unit: int = 2 * 10 ** (len(str(leeway // 2)) - 1)
    return round(cell / unit) * unit

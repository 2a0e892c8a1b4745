"""An activity's cost as a few weighted terms in the prefix sums of prices.

The table has a row of prefix sums for the price of load, two for each pool of machines, and
one for each resource. What an activity pays from start t is a weighted sum of entries at fixed
offsets from t, whatever the prices are.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from esched.dsl.model.shop import Need

POWER_ROW = 0
SPARE_COLUMNS = 3
"""A start inside the last period reads a little beyond it."""

Stages = tuple[tuple[float, float], ...]
"""(periods, kW) pairs, back to back."""


@dataclass
class PrefixTerms:
    pools: int
    width: int
    offsets: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)

    def busy_row(self, pool: int) -> int:
        """A machine's time, less the power that it would draw while waiting."""
        return 1 + pool

    def held_row(self, pool: int) -> int:
        """A machine's time alone."""
        return 1 + self.pools + pool

    def crew_row(self, resource: int) -> int:
        return 1 + 2 * self.pools + resource

    def activity(
        self,
        pool: int,
        stages: Stages,
        held: float = 0.0,
        needs: Iterable[Need] = (),
        phase: float = 0.0,
        times: float = 1.0,
    ) -> tuple[int, int]:
        """Stages that begin `phase` into a period, on a machine that is held for `held` periods
        if that is longer. Gives the range of its terms, whose weights count so many `times`."""
        spans, time = [], phase
        for length, power in stages:
            spans.append((POWER_ROW, time, time + length, power))
            time += length
        spans.append((self.busy_row(pool), phase, time, 1.0))
        spans.append((self.held_row(pool), time, max(time, phase + held), 1.0))
        spans += [(self.crew_row(need.resource), phase, time, need.units) for need in needs]
        merged: dict[int, float] = {}
        for row, begin, end, amount in spans:
            for point, signed in ((begin, -amount), (end, amount)) if end > begin else ():
                whole = math.floor(point + 1e-9)
                offset, beyond = row * self.width + whole, point - whole
                if beyond > 1e-9:
                    merged[offset + 1] = merged.get(offset + 1, 0.0) + signed * beyond
                    signed *= 1 - beyond
                merged[offset] = merged.get(offset, 0.0) + signed
        first = len(self.offsets)
        for offset, weight in merged.items():
            if weight:
                self.offsets.append(offset)
                self.weights.append(weight * times)
        return first, len(self.offsets)

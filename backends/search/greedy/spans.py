"""What is still free: stretches of a machine's time, and units of a resource."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from esched.backends.search.boundary import EPS
from esched.dsl.model.time import Series


class Spans:
    """Disjoint stretches of time, in order."""

    def __init__(self, spans: Iterable[tuple[float, float]]) -> None:
        pairs = list(spans)
        self.starts = [start for start, _ in pairs]
        self.ends = [end for _, end in pairs]

    def copy(self) -> "Spans":
        twin = Spans(())
        twin.starts, twin.ends = self.starts[:], self.ends[:]
        return twin

    def first_fit(self, time: float, length: float) -> tuple[float, float]:
        """The first start from `time` on with room for `length`, and where that room ends."""
        for index in range(bisect_right(self.ends, time + EPS), len(self.ends)):
            start = max(time, self.starts[index])
            if start + length <= self.ends[index] + EPS:
                return start, self.ends[index]
        return math.inf, math.inf

    def holds(self, start: float, end: float) -> bool:
        return end <= start + EPS or self.first_fit(start, end - start)[0] <= start + EPS

    def take(self, start: float, end: float) -> None:
        first, last = bisect_right(self.ends, start), bisect_left(self.starts, end)
        if first >= last or end <= start:
            return
        rims = (self.starts[first], start), (end, self.ends[last - 1])
        kept = [rim for rim in rims if rim[1] > rim[0] + EPS]
        self.starts[first:last] = [rim[0] for rim in kept]
        self.ends[first:last] = [rim[1] for rim in kept]


class Crew:
    """The units of one resource that nothing holds, as a step function."""

    def __init__(self, capacity: Series) -> None:
        self.edges = list(capacity.edges)
        self.spare = list(capacity.values)

    def short_until(self, start: float, end: float, units: float) -> float | None:
        """The end of the last shortage between two times, or None if there is none."""
        first = max(bisect_right(self.edges, start + EPS) - 1, 0)
        last = min(bisect_left(self.edges, end - EPS), len(self.spare))
        for index in reversed(range(first, last)):
            if self.spare[index] < units - 1e-9:
                return self.edges[index + 1]
        return None

    def hold(self, start: float, end: float, units: float) -> None:
        for index in range(self._cut(start), self._cut(end)):
            self.spare[index] -= units

    def _cut(self, time: float) -> int:
        index = min(bisect_left(self.edges, time - EPS), len(self.spare))
        if index and self.edges[index] > time + EPS:
            self.edges.insert(index, time)
            self.spare.insert(index, self.spare[index - 1])
        return index

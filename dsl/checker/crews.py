"""Resources under delays: each serves its activities in the planned order."""

from itertools import pairwise

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.tolerance import slack
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.shop import Resource


class Crew:
    """Units stay reserved for an activity until it is done, even while it is late to begin.

    A machine does one thing at a time, so it reserves only the most that any of its unfinished
    activities needs. For that it has a slot for each amount, as large as the step up to it.
    """

    def __init__(self, resource: Resource, uses: set[tuple[int, float]], samples: int) -> None:
        """`uses` has each machine that needs the resource, with each amount that it needs."""
        self._slots = sorted(uses)
        below = [0.0, *(a[1] if a[0] == b[0] else 0.0 for a, b in pairwise(self._slots))]
        self._sizes = np.array([units for _, units in self._slots]) - below
        self._until = np.zeros((len(uses), samples))
        self._changes = np.array([*resource.capacity.edges[1:], np.inf])
        # Past the horizon the whole crew is there, so that every sample comes to an end.
        capacities = [
            *resource.capacity.values,
            max(*resource.capacity.values, *(u for _, u in uses)),
        ]
        self._capacities = np.array([capacity + slack(capacity) for capacity in capacities])

    def reserve(self, machine: int, units: float, until: Curve) -> None:
        for slot, (owner, level) in enumerate(self._slots):
            if owner == machine and level <= units:
                self._until[slot] = until

    def later_start(self, start: Curve, length: Curve | float, units: float) -> Curve:
        """`start` where the units are free for so long, and elsewhere the next time to try."""
        result, end = start.copy(), start + length - TIME_TOLERANCE
        rows, time = np.arange(len(start)), start
        while len(rows):
            piece = self._changes.searchsorted(time + TIME_TOLERANCE)
            until = self._until[:, rows]
            held = until > time + TIME_TOLERANCE
            short = self._sizes @ held + units > self._capacities[piece]
            freed = np.where(held[:, short], until[:, short], np.inf).min(axis=0)
            change = self._changes[piece]
            result[rows[short]] = np.minimum(freed, change[short])
            onward = ~short & (change < end[rows])
            rows, time = rows[onward], change[onward]
        return result

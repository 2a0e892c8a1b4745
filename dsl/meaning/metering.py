"""The peaks and the kWh that earlier readings show. Times are hours from the start of the past."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esched.dsl.meaning.past import Readings
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon, Windows
from esched.dsl.windows import Stretch

_Floats = NDArray[np.float64]
_DIGITS = 6
"""Differences of running sums carry noise beyond these."""


class PastMeter:
    def __init__(self, readings: Readings, past: Horizon) -> None:
        self._past, self._spacing = past, readings.spacing
        self._edges = np.array(readings.series.edges)
        hours = np.diff(self._edges)
        self._lengths = hours * _inside(readings.known, self._edges[:-1] + hours / 2)
        imported = np.maximum(readings.series.values, 0.0) * self._lengths
        self._known = np.concatenate([[0.0], self._lengths.cumsum()])
        self._kwh = np.concatenate([[0.0], imported.cumsum()])

    def kwh(self, during: Windows, since: float) -> float:
        edges = np.maximum(np.ravel(during), since)
        return round(float(self._between(edges, self._kwh)[::2].sum()), _DIGITS)

    def peaks(self, over: float | None, during: Windows, periods: Sequence[Stretch]) -> list[float]:
        """The highest average in each period, of the intervals that start in it and in `during`."""
        edges = self._intervals(over, [self._edges, np.ravel(during), np.ravel(periods)])
        starts, known = edges[:-1] + TIME_TOLERANCE, self._between(edges, self._known)
        counted = (known > TIME_TOLERANCE) & _inside(during, starts)
        means = self._between(edges, self._kwh)[counted] / known[counted]
        bounds = (starts[counted].searchsorted(period) for period in periods)
        return [round(float(means[a:b].max(initial=0.0)), _DIGITS) for a, b in bounds]

    def longest_reading(self, periods: Windows) -> float:
        if self._spacing is not None:
            return self._spacing
        used = _inside(periods, self._edges[1:] - TIME_TOLERANCE)
        return float(self._lengths[used].max(initial=0.0))

    def _between(self, edges: _Floats, running: _Floats) -> _Floats:
        return np.diff(np.interp(edges, self._edges, running))

    def _intervals(self, over: float | None, changes: list[_Floats]) -> _Floats:
        """Their edges. Those between which nothing changes are joined, as a year has many steps."""
        past = self._past
        if over and abs(1 / over - round(1 / over)) >= 1e-9:
            return np.array(past.metering_edges(over))
        # The past begins at midnight, and ends on the grid of steps.
        origin, hours = (0.0, over) if over else (past.length, past.step or past.length)
        numbers = np.floor((np.concatenate(changes) - origin) / hours)
        near = np.unique(numbers[:, None] + np.arange(-1, 3))
        return np.unique(np.clip(origin + near * hours, 0.0, past.length))


def _inside(windows: Windows, times: ArrayLike) -> NDArray[np.bool_]:
    return np.asarray(np.searchsorted(np.ravel(windows), times, side="right") % 2 == 1)

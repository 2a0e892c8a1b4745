"""Step functions as arrays. A `Table` has a row for each course of events: one in a check."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esched.dsl.checker.audit import Curve
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Series, Windows

Table = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Jumps(NamedTuple):
    """A step function that begins at 0 and changes by `sizes` at `times`, in any order."""

    times: Curve
    sizes: Curve


def jumps_of(series: Series | None) -> Jumps:
    if series is None:
        return Jumps(np.zeros(0), np.zeros(0))
    levels = np.array([0.0, *series.values])
    return Jumps(np.array(series.edges[:-1]), levels[1:] - levels[:-1])


def mean_levels(rows: Indices | int, times: Curve, sizes: Curve, edges: Curve, count: int) -> Table:
    """The means between successive edges of `count` step functions, from the jumps in each row."""
    width = len(edges)
    periods = edges[1:-1].searchsorted(times, side="right")
    share_before = (times - edges[periods]) / (edges[1:] - edges[:-1])[periods]
    late = sizes * np.minimum(np.maximum(share_before, 0.0), 1.0)
    cells = periods + width * rows
    changes = np.zeros(count * width)
    changes += np.bincount(cells, sizes - late, count * width)
    changes += np.bincount(cells + 1, late, count * width)
    return changes.reshape(count, width)[:, :-1].cumsum(axis=1)


def means(jumps: Jumps, edges: Curve) -> Curve:
    """One step function's means, without the noise that summing its jumps leaves."""
    curve = mean_levels(0, jumps.times, jumps.sizes, edges, 1)[0]
    tidy = curve.round(7) + 0.0
    return np.asarray(np.where(np.abs(tidy - curve) < 1e-11, tidy, curve))


def integral(series: Series, until: Curve) -> Curve:
    edges = np.array(series.edges)
    so_far = np.append(0.0, (np.diff(edges) * series.values).cumsum())
    return np.asarray(np.interp(until, edges, so_far))


def values_at(series: Series, times: Curve) -> Curve:
    return np.array(series.values)[np.searchsorted(series.edges[1:-1], times, side="right")]


def merged(parts: Iterable[ArrayLike], length: float) -> Curve:
    """Edges from 0 to `length`, with those that differ only by rounding taken once."""
    times = np.sort(np.concatenate([[0.0], *(np.ravel(part) for part in parts)]))
    times = times[times.searchsorted(0.0) : times.searchsorted(length - 1e-9)]
    return np.concatenate([[0.0], times[1:][times[1:] - times[:-1] > 1e-9], [length]])


def inside(windows: Windows, times: Curve) -> Flags:
    return (np.searchsorted(np.ravel(windows), times, side="right") % 2).astype(bool)


def overlapping(windows: Windows, edges: Curve) -> Flags:
    """Which of the periods between the edges share some time with the windows."""
    bounds = np.reshape(windows, (-1, 2))
    opened = bounds[:, 0].searchsorted(edges[1:] - TIME_TOLERANCE)
    return opened > bounds[:, 1].searchsorted(edges[:-1] + TIME_TOLERANCE)


class Averager:
    """Turns means over periods into means over other intervals, weighing each by its overlap."""

    def __init__(self, periods: Curve, intervals: Curve) -> None:
        self.edges = intervals
        self._same = len(periods) == len(intervals) and np.abs(periods - intervals).max() < 1e-9
        if not self._same:
            cuts = merged([periods, intervals], periods[-1])
            middles = (cuts[:-1] + cuts[1:]) / 2
            owners = intervals[1:-1].searchsorted(middles)
            self._periods = periods[1:-1].searchsorted(middles)
            self._weights = np.diff(cuts) / np.diff(intervals)[owners]
            self._firsts = owners.searchsorted(np.arange(len(intervals) - 1))

    def __call__(self, table: Table) -> Table:
        if self._same:
            return table
        return np.add.reduceat(table[:, self._periods] * self._weights, self._firsts, axis=1)

"""Series and windows as arrays of means between given edges."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from esched.compiler.linear import Floats
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Series, Windows


def integral(series: Series, until: ArrayLike) -> Floats:
    """The area under a series from 0 to each given time."""
    edges = np.asarray(series.edges)
    running = np.concatenate([[0.0], np.cumsum(np.diff(edges) * series.values)])
    return np.asarray(np.interp(np.asarray(until, dtype=float), edges, running))


def means(series: Series | None, edges: Floats) -> Floats:
    """A series' mean in each period, and exactly its value where it does not change."""
    if series is None:
        return np.zeros(len(edges) - 1)
    inner = np.asarray(series.edges[1:-1])
    first = np.searchsorted(inner, edges[:-1] + 1e-9)
    last = np.searchsorted(inner, edges[1:] - 1e-9)
    mixed = np.diff(integral(series, edges)) / np.diff(edges)
    return np.where(first >= last, np.asarray(series.values)[first], mixed)


def masked(series: Series, windows: Windows) -> Series:
    """The series inside the windows, and zero outside them."""
    cuts = np.asarray(windows, dtype=float).ravel()
    edges = merged_edges([series.edges, cuts])
    middles = (edges[:-1] + edges[1:]) / 2
    values = np.asarray(series.values)[np.searchsorted(series.edges[1:-1], middles)]
    inside = np.searchsorted(cuts, middles) % 2 == 1
    return Series(edges=tuple(edges.tolist()), values=tuple((values * inside).tolist()))


def shares(windows: Windows | None, edges: Floats) -> Floats:
    """How much of each period lies inside the windows; None is always."""
    if windows is None:
        return np.ones(len(edges) - 1)
    return means(masked(Series(edges=(edges[0], edges[-1]), values=(1.0,)), windows), edges)


def merged_edges(parts: Iterable[ArrayLike]) -> Floats:
    """All the given times in order, with those that differ only by rounding taken once."""
    times = np.sort(np.concatenate([np.asarray(part, dtype=float).ravel() for part in parts]))
    return np.asarray(times[np.concatenate([[True], np.diff(times) > 1e-8])])


def untiered_price(plant: Plant) -> Series:
    """What a kWh imported costs at each time, by the untiered energy lines and the surcharges."""
    lines = [masked(x.price, x.during) for x in (*plant.tariff.energy, *plant.tariff.surcharges)]
    edges = merged_edges([(0.0, plant.horizon.length), *(line.edges for line in lines)])
    values = sum((means(line, edges) for line in lines), np.zeros(len(edges) - 1))
    changes = np.concatenate([[True], np.diff(values) != 0])
    return Series(
        edges=(*edges[:-1][changes].tolist(), plant.horizon.length),
        values=tuple(values[changes].tolist()),
    )


def common_divisor(values: Iterable[float], max_denominator: int = 360_000) -> float | None:
    """The largest number of which all values are whole multiples.

    None if all are zero, or if one is not a fraction with a modest denominator.
    """
    numerator, denominator = 0, 1
    for value in set(values):
        fraction = Fraction(value).limit_denominator(max_denominator)
        if abs(fraction - value) > 1e-13 * max(1.0, abs(value)):
            return None
        numerator = math.gcd(numerator, fraction.numerator)
        denominator = math.lcm(denominator, fraction.denominator)
    return numerator / denominator if numerator and denominator <= max_denominator else None

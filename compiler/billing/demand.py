"""Demand charges: a price on each month's or year's highest metered interval."""

from dataclasses import dataclass

import numpy as np

from esched.compiler.billing.tiers import add_extreme, add_tiers, blocks_after
from esched.compiler.curves import common_divisor
from esched.compiler.linear import Expr, Floats, LinearModel
from esched.compiler.peaks import billed_intervals, billed_peaks, most_billed
from esched.compiler.profile import Profile
from esched.dsl.model.tariff import Demand
from esched.dsl.model.time import Horizon

MAX_PEAK_LEVELS = 5_000


@dataclass(frozen=True)
class Meter:
    """The import that demand charges see, between `edges`."""

    edges: Floats
    profile: Profile
    most: float
    whole: bool = False
    """The profile's columns are all integers."""
    floors: tuple[Expr, ...] = ()
    """Values that the profile is known to reach in some period."""


def add_peak(
    model: LinearModel, name: str, means: Profile, meter: Meter, each_period: bool = True
) -> Expr:
    """A value at or above the mean of every interval:    mean[i] <= peak.

    Where every mean is a whole multiple of one unit the peak is too, and solvers prove far more
    when they may round it up.
    """
    numbers = np.unique(np.round(np.concatenate([means.value, means.constant]), 12))
    unit = _unit(np.abs(numbers)) if meter.whole else None
    if unit is None or meter.most / unit > MAX_PEAK_LEVELS:
        unit, peak = 1.0, model.column(name, upper=meter.most)
    else:
        peak = model.column(f"{name}_level", upper=np.ceil(meter.most / unit), integer=True)
    repeated = np.full(len(means), next(iter(peak.terms)))
    (means - Profile.of_columns(repeated, unit)).constrain(model, f"under_{name}", upper=0.0)
    if len(means) == len(meter.profile) and each_period:
        for k, floor in enumerate(meter.floors):
            model.add(f"floor{k}_of_{name}", peak * unit >= floor)
    return peak * unit


def _unit(numbers: Floats) -> float | None:
    if len(numbers) > 2_000:
        return None
    # A mean over up to a dozen steps is a short decimal once it is scaled by their common multiple.
    scaled = numbers * 27_720
    if np.abs(scaled - np.round(scaled, 4)).max(initial=0.0) > 1e-7:
        return None
    whole = common_divisor(np.round(scaled * 1e4).tolist())
    return None if whole is None else whole / 27_720e4


def add_billed_power(
    model: LinearModel, name: str, line: Demand, horizon: Horizon, meter: Meter, exact: bool
) -> list[Expr]:
    """The kW that a line bills in each of its periods m:

        billed[m] >= peak[m],  floor[m],  share * peak[k] for the months k that the ratchet sees

    A charge pushes these down by itself. With `exact`, binaries hold them down, for a tariff in
    which more kW can be cheaper.
    """
    edges = np.asarray(horizon.metering_edges(line.over))
    means = meter.profile.averaged(meter.edges, edges)
    each_period = len(edges) == len(meter.edges) and np.allclose(edges, meter.edges)
    peaks: list[Expr] = []
    billed = []
    for period in billed_peaks(line, horizon):
        counted = means.select(np.flatnonzero(billed_intervals(line, period, edges)))
        peak = Expr()
        if len(counted):
            peak = add_peak(model, f"{name}_peak_{period.name}", counted, meter, each_period)
            if exact:
                _hold_down(model, f"{name}_{period.name}", peak, counted, meter.most)
        peaks.append(peak)
        floors = [Expr(constant=period.floor), peak, *(peaks[m] * part for m, part in period.seen)]
        billed.append(_highest(model, f"{name}_billed_{period.name}", floors, meter, exact))
    return billed


def add_demand(
    model: LinearModel, name: str, line: Demand, horizon: Horizon, meter: Meter
) -> list[Expr]:
    """What the line adds to each month's bill."""
    rewards = any(tier.rate < 0 for tier in line.tiers)
    billed = add_billed_power(model, name, line, horizon, meter, exact=rewards)
    costs, most = [Expr() for _ in horizon.months], most_billed(line, horizon, meter.most)
    for period, power in zip(billed_peaks(line, horizon), billed, strict=True):
        blocks = blocks_after(line.tiers, 1) if period.factor else []
        cost = add_tiers(model, f"{name}_{period.name}", power, most, blocks, line.span)
        costs[period.month] = costs[period.month] + cost * period.factor
    return costs


def _highest(model: LinearModel, name: str, floors: list[Expr], meter: Meter, exact: bool) -> Expr:
    least = max(floor.constant for floor in floors if not floor.terms)
    varying = [floor for floor in floors if floor.terms]
    if not varying:
        return Expr(constant=least)
    if len(varying) == 1 and least == 0:
        return varying[0]
    if exact:
        options = [*varying, Expr(constant=least)]
        return add_extreme(model, name, options, 2 * meter.most + least, highest=True)
    billed = model.column(name, lower=least)
    for k, floor in enumerate(varying):
        model.add(f"{name}_floor{k}", billed >= floor)
    return billed


def _hold_down(model: LinearModel, name: str, peak: Expr, means: Profile, most: float) -> None:
    """peak <= mean[i] + most * (1 - sets[i]),    sum(sets[i]) = 1"""
    sets = model.columns(f"{name}_sets_peak", len(means), upper=1, integer=True)
    model.add(f"{name}_one_peak", Expr.dot(sets).equals(1))
    ((column, unit),) = peak.terms.items()
    excess = Profile.of_columns(np.full(len(means), column), unit) - means
    (excess + Profile.of_columns(sets, most)).constrain(model, f"{name}_at_peak", upper=most)

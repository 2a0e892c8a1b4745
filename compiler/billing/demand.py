"""Demand charges: a price on each month's highest metered interval."""

from dataclasses import dataclass

import numpy as np

from esched.compiler.billing.tiers import add_extreme, add_tiers, blocks_after
from esched.compiler.curves import common_divisor
from esched.compiler.linear import Expr, Floats, LinearModel
from esched.compiler.profile import Profile
from esched.compiler.reading import billed_intervals, demand_factor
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
    """The kW that a line bills in each month m:

        billed[m] >= peak[m],  at_least,  share * peak[k] for the months k that the ratchet sees

    A charge pushes these down by itself. With `exact`, binaries hold them down, for a tariff in
    which more kW can be cheaper.
    """
    edges = np.asarray(horizon.metering_edges(line.over))
    means = meter.profile.averaged(meter.edges, edges)
    each_period = len(edges) == len(meter.edges) and np.allclose(edges, meter.edges)
    peaks: list[list[Expr]] = []
    for m, month in enumerate(horizon.months):
        counted = means.select(np.flatnonzero(billed_intervals(line, month, edges)))
        options = [Expr(constant=line.already if m == 0 else 0.0)]
        if len(counted):
            peak = add_peak(model, f"{name}_peak_m{m + 1}", counted, meter, each_period)
            if exact:
                _hold_down(model, f"{name}_m{m + 1}", peak, counted, meter.most)
            options.append(peak)
        peaks.append(options)
    return [
        _highest(model, f"{name}_billed_m{m + 1}", _floors(line, horizon, peaks, m), meter, exact)
        for m in range(len(horizon.months))
    ]


def add_demand(
    model: LinearModel, name: str, line: Demand, horizon: Horizon, meter: Meter
) -> list[Expr]:
    """What the line costs in each month."""
    rewards = any(tier.rate < 0 for tier in line.tiers)
    billed = add_billed_power(model, name, line, horizon, meter, exact=rewards)
    costs = []
    for m, (month, power) in enumerate(zip(horizon.months, billed, strict=True)):
        factor = demand_factor(line, month)
        blocks = blocks_after(line.tiers, month.days) if factor else []
        most = most_billed(line, meter)
        costs.append(add_tiers(model, f"{name}_m{m + 1}", power, most, blocks, line.span) * factor)
    return costs


def most_billed(line: Demand, meter: Meter) -> float:
    history = line.ratchet.history if line.ratchet else 0.0
    share = max(line.ratchet.share, 1.0) if line.ratchet else 1.0
    return share * max(meter.most, line.already, line.at_least, history)


def _floors(line: Demand, horizon: Horizon, peaks: list[list[Expr]], m: int) -> list[Expr]:
    floors = [*peaks[m], Expr(constant=line.at_least)]
    if (ratchet := line.ratchet) is None:
        return floors
    for back in range(1, ratchet.months_back + 1):
        number = (horizon.months[m].number - back - 1) % 12 + 1
        if ratchet.only_months is None or number in ratchet.only_months:
            earlier = peaks[m - back] if back <= m else [Expr(constant=ratchet.history)]
            floors += [peak * ratchet.share for peak in earlier]
    return floors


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

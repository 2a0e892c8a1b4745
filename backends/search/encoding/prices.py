"""Prices, the standing load and solar as arrays."""

from collections.abc import Sequence

import numpy as np

from esched.backends.search.boundary import Boundary
from esched.backends.search.encoding.tariff import encode_tariff
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.prices import (
    CURVES,
    GUIDE,
    INTENSITY,
    PRICE,
    STANDING_CARBON,
    STANDING_COST,
    STANDING_ENERGY,
)
from esched.backends.search.kernels.world import World
from esched.backends.search.metering import allowed_by, mean_power, stay_draws, step_limits
from esched.compiler.curves import means, merged_edges, shares
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.compiler.reading import PER_KWH, billed_limits
from esched.dsl.model.features import Feature

MOST_BUCKETS = 100_000


def encode_prices(w: World, problem: Problem, boundaries: Sequence[Boundary]) -> None:
    plant, site = problem.plant, problem.plant.site
    edges = problem.step_edges if w.step else _turning_points(w, problem)
    buckets = len(edges) - 1 if w.step else min(8 * len(edges), MOST_BUCKETS)
    bucket = np.searchsorted(edges, np.arange(buckets + 2) * w.horizon / buckets + 1e-9) - 1
    w.fill(
        priced=bool(problem.metrics & PER_KWH),
        closes_when_done=site.closes_when_done,
        supplied=bool(site.solar or site.batteries),
        edges=edges,
        buckets_per_hour=buckets / w.horizon,
        bucket=np.minimum(bucket, len(edges) - 2),
        curves=np.zeros(2 * CURVES * (len(edges) - 1)),
    )
    price, carbon = means(problem.price, edges), means(site.carbon, edges)
    standing = _standing(problem, boundaries, edges)
    set_curve(w, PRICE, price)
    set_curve(w, INTENSITY, carbon)
    set_curve(w, STANDING_ENERGY, standing)
    set_curve(w, STANDING_COST, standing * price)
    set_curve(w, STANDING_CARBON, standing * carbon)
    encode_tariff(w, problem)
    _encode_cells(w, problem, boundaries)
    _encode_export_limits(w, problem)
    drawing = any(rule.power is not None for rule in plant.maintenance)
    w.reclosing = site.closes_when_done and bool(w.cells or w.state_at[w.machines] or drawing)


def set_curve(w: World, curve: int, values: Floats) -> None:
    """Store the integral of a value in each period, as a slope and an intercept."""
    edges, table = w.edges[:], w.curves[:].reshape(-1, CURVES, 2)
    table[:, curve, 0] = values
    table[:, curve, 1] = np.cumsum(values * np.diff(edges)) - values * edges[1:]


def curve_values(w: World, curve: int = GUIDE) -> Floats:
    return w.curves[2 * curve :: 2 * CURVES]


def tier_prices(problem: Problem, edges: Floats, position: float) -> Floats:
    """A rate for each period from the tiered lines: at 0 their lowest, at 1 their highest."""
    price = np.zeros(len(edges) - 1)
    for line in problem.plant.tariff.tiered:
        rates = [tier.rate for tier in line.tiers]
        price += shares(line.during, edges) * (min(rates) + position * (max(rates) - min(rates)))
    return price


def _turning_points(w: World, problem: Problem) -> Floats:
    plant = problem.plant
    series = (problem.price, plant.site.base, plant.site.carbon)
    parts = [x.edges for x in (*series, *(r.capacity for r in plant.resources)) if x]
    parts += [tuple(np.ravel(line.during)) for line in plant.tariff.tiered]
    months = [month.start for month in plant.horizon.months]
    edges = merged_edges([*parts, months, w.shift_from[:], w.shift_to[:]])
    return np.append(edges[edges < w.horizon - 1e-8], w.horizon)


def _standing(problem: Problem, boundaries: Sequence[Boundary], edges: Floats) -> Floats:
    """The base load with every machine idling, but for the stays of the past."""
    plant = problem.plant
    load = means(plant.site.base, edges) + sum(machine.idle for machine in plant.machines)
    for machine, boundary in zip(plant.machines, boundaries, strict=True):
        if draws := [draw for stay in boundary.over for draw in stay_draws(plant, stay)]:
            load += mean_power(draws, machine.idle, edges) - machine.idle
    return load


def _encode_cells(w: World, problem: Problem, boundaries: Sequence[Boundary]) -> None:
    plant, edges = problem.plant, np.linspace(0.0, w.horizon, w.cells + 1)
    w.surges = Feature.SURGES in problem.features and w.lines > 0
    past_surges = np.zeros(w.cells)
    for stay in (stay for boundary in boundaries for stay in boundary.over if w.surges):
        state = plant.machines[stay.machine].states[stay.state]
        past_surges[round(stay.end / w.cell)] += max(state.surge - state.startup_power, 0.0)
    starts = [month.start for month in plant.horizon.months]
    months = np.searchsorted(starts, edges[:-1] + 1e-9) - 1
    solar = means(plant.site.solar, edges)
    w.fill(
        standing=_standing(problem, boundaries, edges),
        past_surges=past_surges,
        solar=solar,
        supply=solar.copy(),
        cell_price=means(problem.price, edges),
        cell_pay=means(plant.tariff.export, edges),
        cell_carbon=means(plant.site.carbon, edges),
        cell_month=months,
        cell_at=np.searchsorted(months, np.arange(len(starts) + 1)),
        line_hours=[shares(line.during, edges) * w.cell for line in plant.tariff.tiered]
        if w.cells
        else [],
    )


def _encode_export_limits(w: World, problem: Problem) -> None:
    """Solar is curtailed to the limits, and to those with a price if it is more than the pay."""
    plant, edges = problem.plant, np.linspace(0.0, w.horizon, w.cells + 1)
    priced = [x for x in billed_limits(problem) if x.limit.on == "export" and w.supplied]
    priced.sort(key=lambda line: line.limit.power)
    allowed = [np.minimum(allowed_by(plant, line.limit, edges), NEVER) for line in priced]
    lowest, pay = step_limits(plant, "export", edges), w.cell_pay[:].copy()
    for line, powers in zip(priced, allowed, strict=True):
        pay -= line.rate * (powers < NEVER)
        lowest = np.where(pay < 0, np.minimum(lowest, powers), lowest)
    w.fill(
        export_limit=np.minimum(lowest, NEVER),
        export_lines=len(priced),
        export_allowed=allowed,
        export_fee=[line.rate * w.cell for line in priced],
    )

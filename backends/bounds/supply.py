"""All that stands between the load and the goal, relaxed to a price for each period's load."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from esched.backends.bounds.peaks import PeakConstraint, cheapest_tier, peak_constraints
from esched.backends.bounds.periods import Periods
from esched.backends.bounds.power_ranges import PowerRanges, resting_powers, waiting_powers
from esched.compiler.curves import means, merged_edges, shares
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY, WHOLE_BILL, periodic_total, weight
from esched.dsl.model.goals import Metric
from esched.dsl.model.site import Battery
from esched.dsl.model.time import Series


class Minorant(NamedTuple):
    """The electric part of the goal is at least `constant + price @ load`, for any load in kW."""

    price: Floats
    constant: float
    supplied: Floats
    """The kW from solar and batteries at which that minimum is reached."""
    slope: Floats
    """Of `constant` in each multiplier, where it does not depend on the load."""


class Supply:
    """The multipliers are: each period's energy price, then the rows of each peak constraint, then
    each battery's storage price in each period. Any within `project`'s bounds give a minorant.
    """

    def __init__(self, problem: Problem, periods: Periods, ranges: PowerRanges) -> None:
        plant, goal = problem.plant, problem.goal
        self.count, self.hours = periods.count, periods.hours
        self.batteries, self.solar = plant.site.batteries, periods.mean(plant.site.solar)
        self.wear_weight = goal.weights.get(Metric.COST, 0.0)
        self.on_load = goal.weights.get(Metric.ENERGY, 0.0) * periods.hours
        swing = sum(battery.power for battery in self.batteries)
        self.most = periods.highest(plant.site.base) + sum(ranges.most) + swing
        least = -periods.highest(plant.site.solar) - swing
        if not plant.site.closes_when_done:
            least += periods.lowest(plant.site.base) + sum(ranges.least)
        buy = periods.lowest(_import_price(problem)) * periods.hours
        sell = periods.highest(plant.tariff.export) * weight(goal, ENERGY_MONEY) * periods.hours
        self.low, self.high, self.constant = _envelope(buy, sell, least, self.most)
        fixed = periodic_total(plant, plant.tariff.fixed)
        self.constant += fixed * weight(goal, WHOLE_BILL)
        kwh = _most_kwh(problem, periods, ranges)
        self.peaks = peak_constraints(problem, periods, self.most, kwh)
        sizes = [self.count, *(peak.rows.count for peak in self.peaks)]
        ends = np.cumsum([0, *sizes, *(self.count for _ in self.batteries)]).tolist()
        _, *parts = (slice(a, b) for a, b in pairwise(ends))
        self._peak_parts = list(zip(self.peaks, parts, strict=False))
        self._stored = list(zip(self.batteries, parts[len(self.peaks) :], strict=True))
        self.size = ends[-1]

    def start(self, spread: bool = True) -> Floats:
        """Import prices, with each peak's steepest cost spread over its rows or left out."""
        multipliers = np.zeros(self.size)
        multipliers[: self.count] = self.high
        for peak, part in self._peak_parts:
            if spread and peak.rows.count and len(peak.levels) > 1:
                multipliers[part] = peak.steepest / peak.rows.count
        typical = float(np.median(self.minorant(multipliers).price)) - self.on_load
        for _, part in self._stored:
            multipliers[part] = typical
        return multipliers

    def curvature(self) -> Floats:
        """How much the squared price moves for each multiplier's squared move."""
        curvature = np.ones(self.size)
        for peak, part in self._peak_parts:
            curvature[part] = np.square(peak.rows.weight).sum() / max(1, peak.rows.count)
        return curvature

    def project(self, multipliers: Floats) -> None:
        np.clip(multipliers[: self.count], self.low, self.high, out=multipliers[: self.count])
        for peak, part in self._peak_parts:
            multipliers[part] = _within_total(multipliers[part], peak.steepest)
            if peak.fees is not None:
                np.minimum(multipliers[part], peak.fees, out=multipliers[part])

    def minorant(self, multipliers: Floats) -> Minorant:
        net, on_load = multipliers[: self.count].copy(), np.full(self.count, self.on_load)
        constant, slope = self.constant, np.zeros(self.size)
        for peak, part in self._peak_parts:
            prices = peak.rows.prices(multipliers[part], self.count)
            if peak.on == "load":
                on_load += prices
            else:
                net += _sign(peak) * prices
            costs = peak.costs - peak.levels * multipliers[part].sum()
            level = int(np.argmax(costs <= costs.min() + 1e-12 * np.abs(peak.costs).max()))
            constant, slope[part] = constant + float(costs.min()), -peak.levels[level]
        supplied = self.solar * (net > 0)
        constant -= float(net @ supplied)
        for battery, part in self._stored:
            cost, power, slope[part] = self._battery(battery, net, multipliers[part])
            constant, supplied = constant + cost, supplied - power
        return Minorant(net + on_load, constant, supplied, slope)

    def slope(self, minorant: Minorant, load: Floats) -> Floats:
        """A subgradient, given the load that is cheapest at the minorant's prices."""
        slope, net = minorant.slope.copy(), load - minorant.supplied
        slope[: self.count] = net * (self.low < self.high)
        for peak, part in self._peak_parts:
            slope[part] += peak.rows.read(load if peak.on == "load" else _sign(peak) * net)
        return slope

    def upper_bound(self) -> float:
        """More than the relaxed cost of any load."""
        rates = np.maximum(np.abs(self.low), np.abs(self.high)) + self.on_load
        swing = sum(battery.power for battery in self.batteries)
        wear = sum(b.wear * b.power for b in self.batteries) * self.hours * self.count
        tops = sum(float(np.abs(peak.costs).max()) for peak in self.peaks)
        strongest = self.most + self.solar + swing
        fees = sum(float(peak.fees.sum()) for peak in self.peaks if peak.fees is not None)
        flows = float(rates @ strongest) + fees * float(strongest.max())
        return abs(self.constant) + flows + tops + wear * self.wear_weight

    def _battery(
        self, battery: Battery, price: Floats, stored: Floats
    ) -> tuple[float, Floats, Floats]:
        """With level[t] = level[t - 1] + efficiency * charge[t] - discharge[t] relaxed at the
        price `stored`, flows and levels take their cheaper bounds. Gives cost, power and slope."""
        charging = price - battery.efficiency * stored
        discharging = battery.wear * self.wear_weight * self.hours - price + stored
        charge, discharge = battery.power * (charging < 0), battery.power * (discharging < 0)
        first, full = battery.initially / self.hours, battery.capacity / self.hours
        holding = stored - np.append(stored[1:], 0.0)
        level = np.where(holding < 0, full, battery.at_least / self.hours)
        level[-1] = max(level[-1], first)
        cost = charging @ charge + discharging @ discharge + holding @ level - stored[0] * first
        slope = np.diff(level, prepend=first) - battery.efficiency * charge + discharge
        return float(cost), charge - discharge, slope


def _sign(peak: PeakConstraint) -> float:
    return -1.0 if peak.on == "export" else 1.0


def _import_price(problem: Problem) -> Series:
    """What a kWh imported adds to the goal, with each tiered line at its cheapest."""
    plant, goal, carbon = problem.plant, problem.goal, problem.plant.site.carbon
    windows = (np.ravel(line.during) for line in plant.tariff.tiered)
    edges = merged_edges([problem.price.edges, carbon.edges if carbon else (), *windows])
    money = means(problem.price, edges)
    for line in plant.tariff.tiered:
        money = money + shares(line.during, edges) * cheapest_tier(line)
    values = money * weight(goal, ENERGY_MONEY) + means(carbon, edges) * goal.weights.get(
        Metric.CARBON, 0
    )
    return Series(edges=tuple(edges.tolist()), values=tuple(values.tolist()))


def _envelope(
    buy: Floats, sell: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats, float]:
    """The range of slopes, and the constant, of the lines under the cost of a net import.

    Where export pays more than import costs, that is the chord from `least` to `most`.
    """
    exports = least < 0
    concave = exports & (sell > buy)
    chord = (buy * most - sell * least) / np.where(concave, most - least, 1.0)
    low = np.where(concave, chord, np.where(exports, sell, buy))
    return low, np.where(concave, chord, buy), float(((sell - chord) * least)[concave].sum())


def _most_kwh(problem: Problem, periods: Periods, ranges: PowerRanges) -> float:
    plant = problem.plant
    others = zip(waiting_powers(problem), map(resting_powers, plant.machines), strict=True)
    standing = sum(max(waiting + resting) for waiting, resting in others)
    standing += sum(battery.power for battery in plant.site.batteries)
    base = float(periods.mean(plant.site.base).mean())
    return ranges.most_work + (standing + base) * plant.horizon.length


def _within_total(values: Floats, total: float) -> Floats:
    """The nearest values that are not negative and add up to at most `total`."""
    clipped = np.maximum(values, 0.0)
    if clipped.sum() <= total:
        return clipped
    ranked = np.sort(values)[::-1]
    shift = np.max((np.cumsum(ranked) - total) / np.arange(1, len(ranked) + 1))
    return np.asarray(np.maximum(values - shift, 0.0))

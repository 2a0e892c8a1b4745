"""What the machines do when they do no work: wait, rest, or stop with the site."""

from typing import NamedTuple

import numpy as np

from esched.backends.bounds.periods import Periods
from esched.backends.bounds.power_ranges import resting_powers, waiting_powers
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric


class Standing(NamedTuple):
    """The cheapest course for base load and machines, if each that is on earns its pool's price."""

    cost: float
    load: Floats
    """kW in each period, with the machines that are on counted as waiting."""
    offered: Floats
    """Machines that are on and can take work, by pool and period."""
    by_makespan: Floats
    """The cost if the last job ends in period c - 1, for c from 0. Empty if that plays no part."""


class MachinePools:
    """A power that may be any in a range counts at the end that the price makes cheapest."""

    def __init__(self, problem: Problem, periods: Periods, makespan: float) -> None:
        plant = problem.plant
        self.periods, self.least_makespan = periods, makespan
        self.closes = plant.site.closes_when_done
        on_makespan = problem.goal.weights.get(Metric.MAKESPAN, 0.0)
        self.ends = self.closes or bool(on_makespan and Feature.STATES not in problem.features)
        """The makespan is a choice of the relaxation: machines are on offer only until then."""
        self.makespan_weight = on_makespan * self.ends
        self.has_paths = periods.are_steps and not self.ends
        """Rest states follow their graphs. If not, a machine can rest in any period, at once."""
        once = (n for n, rule in enumerate(plant.maintenance) if rule.timing in ("at", "between"))
        self.placed_rules = frozenset(() if self.ends else once)
        waiting = waiting_powers(problem, self.placed_rules)
        firsts = [pool[0] for pool in problem.machine_pools]
        resting = [[] if self.has_paths else resting_powers(plant.machines[m]) for m in firsts]
        self.sizes = np.array([len(pool) for pool in problem.machine_pools], dtype=float)
        self._waiting = _ranges([waiting[m] for m in firsts])
        self._loose = any(resting)
        self._either = _ranges([waiting[m] + rest for m, rest in zip(firsts, resting, strict=True)])
        self._base = periods.mean(plant.site.base)
        self._top = periods.highest(plant.site.base)
        self.count = periods.count
        """The periods in which a machine can matter."""
        if self.closes:
            self.count = max(1, min(self.count, int(problem.latest_end / periods.hours + 1e-6) + 1))

    def waiting(self, price: Floats) -> Floats:
        return _cheapest(self._waiting, price[: self.count])

    def standing(
        self, price: Floats, pool_price: Floats, waiting: Floats, on_the_grid: bool
    ) -> Standing:
        price, base = price[: self.count], self._base[: self.count]
        power = off_power = _cheapest(self._either, price) if self._loose else waiting
        on = np.ones(pool_price.shape, dtype=bool)
        if self._loose:
            on = waiting * price - pool_price <= off_power * price
            power = np.where(on, waiting, off_power)
        load, offered = base + self.sizes @ power, self.sizes[:, None] * on
        costs = price * load - np.einsum("pt,pt->t", pool_price, offered)
        if not self.ends:
            return Standing(float(costs.sum()), load, offered, np.zeros(0))
        after = 0.0 * base if self.closes else base + self.sizes @ off_power
        partly = after
        if self.closes:
            partly = (price < 0) * self._most_in_last(base)
        last = costs if on_the_grid else price * partly - self.sizes @ pool_price
        totals = self._by_makespan(costs, last, price * after, on_the_grid)
        end = int(np.argmin(totals))
        load[end:], offered[:, end:] = after[end:], 0.0
        if end and not on_the_grid:
            load[end - 1], offered[:, end - 1] = partly[end - 1], self.sizes
        load = np.pad(load, (0, self.periods.count - self.count))
        return Standing(float(totals[end]), load, offered, totals)

    def _most_in_last(self, base: Floats) -> Floats:
        return np.asarray(
            np.maximum(base, self._top[: self.count]) + self.sizes @ self._either[:, 1]
        )

    def _by_makespan(self, costs: Floats, last: Floats, after: Floats, on_the_grid: bool) -> Floats:
        hours, ends = self.periods.hours, np.arange(self.count + 1)
        totals = np.concatenate([[0.0], np.cumsum(costs) - costs + last - np.cumsum(after)])
        makespans = np.maximum((ends - (not on_the_grid)) * hours, self.least_makespan)
        totals += after.sum() + self.makespan_weight * makespans
        return np.where(ends * hours < self.least_makespan - 1e-5, np.inf, totals)


def _ranges(powers: list[list[float]]) -> Floats:
    return np.array([(min(each), max(each)) for each in powers]).reshape(-1, 2)


def _cheapest(ranges: Floats, price: Floats) -> Floats:
    return np.where(price >= 0, ranges[:, :1], ranges[:, 1:])

"""Parameter control: guide prices, smoothed peaks, and the penalty on broken rules."""

import numpy as np

from esched.backends.search.encoding.prices import curve_values, set_curve, tier_prices
from esched.backends.search.kernels.arrays.goals import (
    BILL,
    CARBON,
    COST,
    DEMAND_COST,
    ENERGY,
    ENERGY_COST,
    MAKESPAN,
    METRIC_COUNT,
    MOVED,
    PEAK,
)
from esched.backends.search.kernels.arrays.prices import GUIDE, INTENSITY, PRICE, STANDING_ENERGY
from esched.backends.search.kernels.world import World
from esched.compiler.problem import Problem

WIDEST_PEAK = 1 / 3
"""At full heat a peak is the mean of this share of its intervals."""
NARROWING = 2.0


class Controller:
    def __init__(self, problem: Problem, world: World, random: np.random.Generator) -> None:
        self.problem, self.world, self.random = problem, world, random
        self.weights = world.weights[:].reshape(-1, METRIC_COUNT)
        self.task_scale = 1.0
        """Roughly what the goal gains or loses by one task."""
        self._meter_price = self._meter_floor = np.zeros(world.meters)
        world.fill(penalty=1.0, temperature=1.0, longest_string=4, most_strings=3, same_time=0.5)
        self.draw_guide()
        world.seed[0] = random.integers(1, 2**31 - 1)

    def calibrate(self) -> None:
        """Take the scale of the goal from the present schedule."""
        w = self.world
        size = float(self.weights[0] @ np.abs(w.metric[:]))
        self.task_scale = (size or float(self.weights[0].sum()) or 1.0) / max(w.tasks, 1)
        w.penalty = 20 * self.task_scale / w.typical_hours

    def draw_guide(self) -> None:
        """Choose anew the prices by which items pick places and gaps pick stays.

        What a cap or a tier is worth is not known, so each cooling makes another guess.
        """
        w, guide = self.world, self.weights[0].copy()
        for weights, scale in zip(self.weights[1:], w.cap_scale[1:], strict=True):
            # A cap on the makespan alone is part of every window already.
            if weights.sum() > weights[MAKESPAN]:
                worth = self.task_scale * scale / w.typical_hours
                guide += weights * worth * 10 ** self.random.uniform(-1.5, 1.5)
        w.guide[:] = guide
        money = guide[COST] + guide[BILL] + guide[ENERGY_COST]
        tiers = tier_prices(self.problem, w.edges[:], self.random.random())
        price = money * (curve_values(w, PRICE) + tiers)
        price += guide[CARBON] * curve_values(w, INTENSITY) + guide[ENERGY]
        # Where energy is free, resting still helps with peaks and limits.
        set_curve(w, GUIDE, price + (1e-9 if w.lines else 0.0))
        standing = np.average(price * curve_values(w, STANDING_ENERGY), None, np.diff(w.edges[:]))
        w.makespan_price = guide[MAKESPAN] + max(float(standing), 0.0) * w.closes_when_done
        w.timed = bool(w.makespan_price or guide[MAKESPAN:].any())
        fees = slice(w.line_at[w.limit_lines], w.line_at[w.all_limit_lines])
        w.slope[fees] = (guide[COST] + guide[BILL]) * w.excess_fee[fees]
        flat = np.ptp(price) == 0 and not (w.meters or w.supplied or w.state_at[w.machines])
        regular = flat and price[0] >= 0 and not guide[MOVED]
        w.eager = (0.5 if w.lines or w.waits_bounded else 0.9) if regular else 0.1 * w.timed
        if w.makespan_price and not regular and self.random.random() < 0.4:
            w.eager = 0.8
        may_not_wait = w.excess_fee[fees].any() or (w.limit_lines and w.state_at[w.machines])
        w.patient = 0.5 if may_not_wait else 0.9
        if w.supplied:
            lost = price - guide[ENERGY] - money * w.cell_pay[:]
            w.slope[w.line_at[w.lines - 1] :] = lost * w.cell
        self._value_meters(guide[COST] + guide[BILL] + guide[DEMAND_COST], guide[PEAK])

    def _value_meters(self, money: float, peak: float) -> None:
        w = self.world
        self._meter_price, self._meter_floor = np.zeros(w.meters), np.zeros(w.meters)
        for charge in range(w.demand_charges):
            rates, own = w.tier_rate[w.tier_at[charge] : w.tier_at[charge + 1]], w.seen_at[charge]
            self._meter_price[w.seen_meter[own]] = money * rates.mean() if len(rates) else 0.0
            self._meter_floor[w.seen_meter[own]] = w.charge_floor[charge]
        if w.peak_meter >= 0:
            self._meter_price[w.peak_meter] = peak

    def smooth_peaks(self, heat: float) -> None:
        """Smooth each peak over fewer intervals as the heat falls from 1 to 0."""
        w = self.world
        w.slope[: w.line_at[w.limit_lines]] = w.penalty * w.hours_per_kw
        for meter in range(w.meters):
            run = slice(w.meter_from[meter], w.meter_to[meter])
            if count := run.stop - run.start:
                spread = max(count * WIDEST_PEAK * max(heat, 0.0) ** NARROWING, 1.0)
                level = np.partition(w.level[run], -int(spread))[-int(spread)]
                w.meter_spread[meter] = spread
                w.threshold[run] = max(level, self._meter_floor[meter])
                w.slope[run] = self._meter_price[meter] / spread

    def adapt_penalty(self, feasible: float) -> None:
        """Raise the penalty while few of the schedules visited are valid; ease it if most are."""
        w = self.world
        penalty = w.penalty * (1.25 if feasible < 0.3 else 0.96 if feasible > 0.8 else 1.0)
        least, most = w.temperature, 1e5 * self.task_scale
        w.penalty = min(max(penalty * w.typical_hours, least), most) / w.typical_hours

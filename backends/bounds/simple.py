"""A bound that takes no time: critical paths, machine loads and the cheapest kWh."""

import math

import numpy as np

from esched.backends.bounds.overheads import overhead_bound
from esched.backends.bounds.periods import Periods, periods_of
from esched.backends.bounds.power_ranges import PowerRanges, power_ranges
from esched.backends.bounds.supply import Supply
from esched.backends.bounds.times import TimeBounds
from esched.compiler.linear import Floats
from esched.compiler.passes.contract import settled
from esched.compiler.problem import Problem
from esched.compiler.reading import ELECTRIC, WHOLE_BILL, periodic_total, weight
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.features import CONTRACTS, FORMAT_1, scope
from esched.dsl.model.goals import Metric

KNOWS = FORMAT_1 | CONTRACTS - scope("BLOCKS")
_MOST_PERIODS = 20_000


def simple_bound(problem: Problem) -> float:
    """No plan is better than this. It is infinity if the work plainly cannot fit."""
    problem = settled(problem)
    if problem.beyond(KNOWS):
        return -math.inf
    goal, times = problem.goal, TimeBounds(problem)
    # The checker has a tolerance for each task, and these add up along a machine.
    tolerance = 2 * TIME_TOLERANCE * (1 + len(problem.tasks) + problem.latest_end)
    if problem.is_circular or times.makespan > problem.latest_end + tolerance:
        return math.inf
    timed = sum(goal.weights.get(name, 0.0) * low for name, low in times.metrics().items())
    electric = _electric(problem, times.makespan) if weight(goal, ELECTRIC) else 0.0
    return goal.constant + timed + electric + overhead_bound(problem)


def _electric(problem: Problem, makespan: float) -> float:
    """The best of a few minorants, each with the jobs' energy in its cheapest periods."""
    plant, goal = problem.plant, problem.goal
    periods, ranges = periods_of(problem, _MOST_PERIODS), power_ranges(problem)
    supply = Supply(problem, periods, ranges)
    selling = supply.start(spread=False)
    selling[: periods.count] = supply.low
    lines = map(supply.minorant, (supply.start(), supply.start(spread=False), selling))
    best = max(m.constant + _cheapest(problem, periods, ranges, m.price, makespan) for m in lines)
    minimum = plant.tariff.minimum
    if minimum and not goal.weights.keys() & {Metric.ENERGY_COST, Metric.DEMAND_COST}:
        floor = periodic_total(plant, (minimum,)) * weight(goal, WHOLE_BILL)
        return max(best, floor)
    return best


def _cheapest(
    problem: Problem, periods: Periods, ranges: PowerRanges, price: Floats, makespan: float
) -> float:
    base = periods.mean(problem.plant.site.base)
    least, most = base + sum(ranges.least), base + sum(ranges.most)
    if problem.plant.site.closes_when_done:
        step = problem.plant.horizon.step or 0.0
        least = least * (
            periods.edges[1:] <= makespan - (0.0 if periods.are_steps else step) + 1e-9
        )
    order = np.argsort(price)
    room = (most - least)[order]
    poured = np.clip(ranges.least_extra / periods.hours - (np.cumsum(room) - room), 0.0, room)
    return float(price @ least + price[order] @ np.where(price[order] < 0, room, poured))

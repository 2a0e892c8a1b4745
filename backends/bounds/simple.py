"""A bound that takes no time: critical paths, machine loads and the cheapest kWh."""

import math

import numpy as np

from esched.backends.bounds.chores import chores_floor
from esched.backends.bounds.draws import Draws, draws_of
from esched.backends.bounds.periods import Periods, periods_of
from esched.backends.bounds.site import Site
from esched.backends.bounds.times import TimeFloors
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.compiler.reading import ELECTRIC, WHOLE_BILL, periodic_total, weight
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Metric

KNOWS = scope(
    """STEP CONTINUOUS IDLE SHIFTS SURGES STATES SETUPS WEAR STAGES ROUTES AFTER MAX_WAITS RELEASES
    DEADLINES PINS OPTIONAL RESUMABLE CREWS SERVICE_AT SERVICE_BETWEEN SERVICE_WORK
    SERVICE_EVERY SERVICE_WORTHWHILE BASE SOLAR BATTERIES LIMITS CLOSES TIERS DEMAND MINIMUM
    PAST""",
    """cost bill energy_cost demand_cost energy peak carbon makespan total_completion
    mean_flow_time total_tardiness late_jobs max_tardiness setup_time moved""",
)
_MOST_PERIODS = 20_000


def simple_bound(problem: Problem) -> float:
    """No plan is better than this. It is infinity if the work plainly cannot fit."""
    if problem.beyond(KNOWS):
        return -math.inf
    goal, floors = problem.goal, TimeFloors(problem)
    # The checker forgives each task a hair, and the hairs add up along a machine.
    hairs = 2 * TIME_TOLERANCE * (1 + len(problem.tasks) + problem.latest_end)
    if problem.is_circular or floors.makespan > problem.latest_end + hairs:
        return math.inf
    times = sum(goal.weights.get(name, 0.0) * floor for name, floor in floors.metrics().items())
    electric = _electric(problem, floors.makespan) if weight(goal, ELECTRIC) else 0.0
    return goal.constant + times + electric + chores_floor(problem)


def _electric(problem: Problem, makespan: float) -> float:
    """The best of a few quotes, each with the jobs' energy poured into its cheapest periods."""
    plant, goal = problem.plant, problem.goal
    periods, draws = periods_of(problem, _MOST_PERIODS), draws_of(problem)
    site = Site(problem, periods, draws)
    selling = site.start(spread=False)
    selling[: periods.count] = site.low
    quotes = map(site.quote, (site.start(), site.start(spread=False), selling))
    best = max(q.constant + _cheapest(problem, periods, draws, q.price, makespan) for q in quotes)
    minimum = plant.tariff.minimum
    if minimum and not goal.weights.keys() & {Metric.ENERGY_COST, Metric.DEMAND_COST}:
        floor = periodic_total(plant, (minimum,)) * weight(goal, WHOLE_BILL)
        return max(best, floor)
    return best


def _cheapest(
    problem: Problem, periods: Periods, draws: Draws, price: Floats, makespan: float
) -> float:
    base = periods.mean(problem.plant.site.base)
    least, most = base + sum(draws.least), base + sum(draws.most)
    if problem.plant.site.closes_when_done:
        step = problem.plant.horizon.step or 0.0
        least = least * (
            periods.edges[1:] <= makespan - (0.0 if periods.are_steps else step) + 1e-9
        )
    order = np.argsort(price)
    room = (most - least)[order]
    poured = np.clip(draws.least_extra / periods.hours - (np.cumsum(room) - room), 0.0, room)
    return float(price @ least + price[order] @ np.where(price[order] < 0, room, poured))

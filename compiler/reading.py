"""Which parts of a plant a problem's goal, caps and limits can see."""

import numpy as np
from numpy.typing import NDArray

from esched.compiler.curves import means, merged_edges, shares
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.site import Limit, PricedLimit
from esched.dsl.model.tariff import Periodic
from esched.dsl.model.time import Month, Series
from esched.dsl.windows import Stretch, without

ENERGY_MONEY = frozenset({Metric.COST, Metric.BILL, Metric.ENERGY_COST})
DEMAND_MONEY = frozenset({Metric.COST, Metric.BILL, Metric.DEMAND_COST})
WHOLE_BILL = ENERGY_MONEY & DEMAND_MONEY
MONEY = ENERGY_MONEY | DEMAND_MONEY
PER_KWH = ENERGY_MONEY | {Metric.ENERGY, Metric.CARBON}
ELECTRIC = MONEY | PER_KWH | {Metric.PEAK}


def weight(goal: Goal, names: frozenset[Metric]) -> float:
    return sum(goal.weights.get(name, 0.0) for name in names)


def goals(problem: Problem) -> tuple[Goal, ...]:
    return (problem.goal, *(cap.goal for cap in problem.caps))


def rate(problem: Problem, goal: Goal) -> Series:
    """What each kWh of load adds to a goal, on a site that imports all its load."""
    plant, carbon = problem.plant, problem.plant.site.carbon
    if plant.horizon.step:
        edges = problem.step_edges
    else:
        edges = merged_edges([problem.price.edges, carbon.edges if carbon else ()])
    values = (
        weight(goal, ENERGY_MONEY) * means(problem.price, edges)
        + goal.weights.get(Metric.CARBON, 0.0) * means(carbon, edges)
        + goal.weights.get(Metric.ENERGY, 0.0)
    )
    changes = np.concatenate([[True], np.diff(values) != 0])
    return Series(
        edges=(*edges[:-1][changes].tolist(), plant.horizon.length),
        values=tuple(values[changes].tolist()),
    )


def kwh_range(problem: Problem, goal: Goal) -> tuple[float, float]:
    """The least and the most that one more kWh can add to a goal, whenever it is used."""
    tariff, carbon = problem.plant.tariff, problem.plant.site.carbon
    tiers = [0.0, *(tier.rate for line in tariff.tiered for tier in line.tiers)]
    low, high = min(problem.price.values) + min(tiers), max(problem.price.values) + max(tiers)
    if any(line.shared for line in tariff.tiered):  # a kWh here moves the price of those there
        low, high = low - (max(tiers) - min(tiers)), high + max(tiers) - min(tiers)
    if tariff.minimum:
        low, high = min(low, 0.0), max(high, 0.0)
    money = sum(goal.weights.get(name, 0.0) for name in ENERGY_MONEY)
    emissions = [
        goal.weights.get(Metric.CARBON, 0.0) * v for v in (carbon.values if carbon else [0.0])
    ]
    flat = goal.weights.get(Metric.ENERGY, 0.0)
    return flat + money * low + min(emissions), flat + money * high + max(emissions)


def late_close_pays(problem: Problem) -> bool:
    """The site closes when done, and a kWh more may be worth having."""
    closes = problem.plant.site.closes_when_done
    return closes and any(kwh_range(problem, goal)[0] < 0 for goal in goals(problem))


def varies_with_time(problem: Problem) -> bool:
    """Whether a kWh's worth changes, or is negative."""
    rates = (rate(problem, goal).values for goal in goals(problem))
    return reads_power(problem) and any(len(values) > 1 or values[0] < 0 for values in rates)


def standing_cost(problem: Problem, per_kwh: Series) -> tuple[Floats, Floats]:
    """Times, and what base load and idling have cost if the last job ends then.

    It runs straight between the times, and is constant unless the site closes when done.
    """
    plant, base = problem.plant, problem.plant.site.base
    edges = merged_edges([per_kwh.edges, base.edges if base else ()])
    power = means(base, edges) + sum(machine.idle for machine in plant.machines)
    spent = np.concatenate([[0.0], np.cumsum(power * means(per_kwh, edges) * np.diff(edges))])
    return edges, spent if plant.site.closes_when_done else np.full(len(edges), spent[-1])


def bills_demand(problem: Problem) -> bool:
    return bool(problem.plant.tariff.demands and problem.metrics & DEMAND_MONEY)


def billed_limits(problem: Problem) -> tuple[PricedLimit, ...]:
    return problem.plant.tariff.priced_limits if problem.metrics & WHOLE_BILL else ()


def all_limits(problem: Problem) -> list[Limit]:
    """Those that must hold, and those whose price is read."""
    return [*problem.plant.site.limits, *(line.limit for line in billed_limits(problem))]


def meters_power(problem: Problem) -> bool:
    """Something reads the load of single steps or metering intervals."""
    return bool(all_limits(problem)) or Metric.PEAK in problem.metrics or bills_demand(problem)


def reads_import(problem: Problem) -> bool:
    """Something reads what is left of the load after solar and batteries."""
    tariff = problem.plant.tariff
    priced = tariff.energy or tariff.tiered or tariff.surcharges or tariff.export
    return bool(
        (priced and problem.metrics & ENERGY_MONEY)
        or problem.metrics & {Metric.CARBON, Metric.PEAK}
        or bills_demand(problem)
        or any(limit.on != "load" for limit in all_limits(problem))
    )


def reads_power(problem: Problem) -> bool:
    return reads_import(problem) or meters_power(problem) or Metric.ENERGY in problem.metrics


def periodic_total(plant: Plant, charges: tuple[Periodic, ...]) -> float:
    return sum(share_of(charge, month) for charge in charges for month in plant.horizon.months)


def share_of(charge: Periodic, month: Month) -> float:
    return charge.amount * month.share * (month.days if charge.per == "day" else 1)


def limited_intervals(limit: Limit, edges: Floats) -> NDArray[np.bool_]:
    """Which metering intervals a limit holds in."""
    return np.asarray(shares(limit.during, edges) * np.diff(edges) > 2 * TIME_TOLERANCE)


def available(problem: Problem, machine: int) -> list[Stretch]:
    windows = problem.plant.machines[machine].available
    return [(0.0, problem.plant.horizon.length)] if windows is None else list(windows)


def open_for_work(problem: Problem, machine: int) -> list[Stretch]:
    """When a machine is available and not in a service that has a fixed time."""
    rules = (rule for rule in problem.plant.maintenance if machine in rule.machines)
    fixed = (rule.window for rule in rules if rule.timing == "at" and rule.window)
    return without(available(problem, machine), fixed)

"""The whole interval model: its rules, its caps and its objective."""

from dataclasses import dataclass
from functools import cache

from ortools.sat.python.cp_model import LinearExpr

from esched.backends.cpsat import rules
from esched.backends.cpsat.clock import Clock
from esched.backends.cpsat.metering import Meter
from esched.backends.cpsat.pricing import Pricer
from esched.backends.cpsat.scaling import scaled, whole_part
from esched.backends.cpsat.services import add_services
from esched.backends.cpsat.shop import Shop, term
from esched.backends.cpsat.timing import TIME_METRICS, add_makespan
from esched.compiler.linear import Expr, total
from esched.compiler.problem import Problem
from esched.compiler.reading import (
    DEMAND_MONEY,
    WHOLE_BILL,
    meters_power,
    periodic_total,
    rate,
    reads_power,
    weight,
)
from esched.dsl.model.goals import Goal, Metric

# Setups and services come before the families that go through all activities.
_FAMILIES = (
    rules.add_routes,
    rules.add_after,
    rules.add_job_order,
    rules.add_setups,
    add_services,
    rules.add_machines,
    rules.add_machine_groups,
    rules.add_crews,
    add_makespan,
)


@dataclass(frozen=True)
class Whole:
    """A goal as `offset + unit * expr`, never above its true value and all but equal to it."""

    expr: LinearExpr
    unit: float
    offset: float

    def value(self, count: float) -> float:
        return self.offset + self.unit * count

    def count(self, value: float) -> int:
        """The most that `expr` can be without the goal going above `value`."""
        reach = (value + 1e-9 * max(1.0, abs(value)) - self.offset) / self.unit
        return whole_part(max(-(2.0**61), min(reach, 2.0**61)))


@dataclass(frozen=True)
class Built:
    shop: Shop
    objective: Whole
    averages: bool
    """Some load is averaged over metering intervals, by a variable for each overlap."""


def build(problem: Problem, clock: Clock) -> Built:
    shop = Shop(problem, clock)
    for family in _FAMILIES:
        family(shop)
    meter = Meter(shop)
    if meters_power(problem):
        meter.add_limits()

    @cache
    def metric(name: str) -> Expr:
        if name in TIME_METRICS:
            return TIME_METRICS[name](shop)
        return meter.peak() if name == Metric.PEAK else meter.demand_cost()

    excess = cache(meter.excess_cost)

    def whole(goal: Goal) -> Whole:
        weights = {n: w for n, w in goal.weights.items() if n in TIME_METRICS or n == Metric.PEAK}
        weights[Metric.DEMAND_COST] = weight(goal, DEMAND_MONEY)
        parts = [metric(name) * factor for name, factor in weights.items() if factor]
        parts += [excess() * billed] if (billed := weight(goal, WHOLE_BILL)) else []
        return _whole(shop, total([goal.constant, *parts, _summed(shop, goal)]))

    for cap in problem.caps:
        capped = whole(cap.goal)
        shop.model.add(capped.expr <= capped.count(cap.at_most))
    objective = whole(problem.goal)
    shop.model.minimize(objective.expr)
    return Built(shop, objective, meter.overlaps > 0)


def _summed(shop: Shop, goal: Goal) -> Expr:
    """The part of a goal that adds up over kWh, months, services, setups and jobs left out."""
    plant, per_kwh = shop.plant, rate(shop.problem, goal)
    priced = reads_power(shop.problem) and any(per_kwh.values)
    fixed = periodic_total(plant, plant.tariff.fixed) * weight(goal, WHOLE_BILL)
    paid = [term(each.present) * each.cost for each in shop.activities if each.cost]
    lost = [(1 - term(m)) * j.worth for j, m in zip(plant.jobs, shop.made, strict=True) if j.worth]
    others = total(paid + lost) * goal.weights.get(Metric.COST, 0.0)
    return total([Pricer(shop, per_kwh).cost() if priced else 0.0, fixed, others])


def _whole(shop: Shop, expr: Expr) -> Whole:
    offset = expr.constant + expr.terms.get(shop.always.index, 0.0)
    terms = {index: w for index, w in expr.terms.items() if w and index != shop.always.index}
    variables = [shop.model.get_int_var_from_proto_index(index) for index in terms]
    tops = [max(1, variable.domain.max()) for variable in variables]
    reach = sum(abs(w) * top for w, top in zip(terms.values(), tops, strict=True))
    largest = max(map(abs, terms.values()), default=1.0)
    counts, unit, _ = scaled(list(terms.values()), 2.0**58 * largest / max(reach, largest))
    return Whole(LinearExpr.weighted_sum(variables, counts.tolist()), unit, offset)

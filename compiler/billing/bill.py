"""The whole bill, and the emissions, of a flow through the meter."""

from dataclasses import dataclass

import numpy as np

from esched.compiler.billing.demand import Meter, add_billed_power, add_demand
from esched.compiler.billing.energy import Amount, add_tiered_line, shares_tiers
from esched.compiler.curves import masked, means, shares
from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.compiler.peaks import most_billed
from esched.compiler.problem import Problem
from esched.compiler.profile import Profile
from esched.compiler.reading import DEMAND_MONEY, ENERGY_MONEY, WHOLE_BILL, share_of
from esched.dsl.model.goals import Metric
from esched.dsl.model.time import Windows


@dataclass(frozen=True)
class Exchange:
    """Mean kW through the meter between `edges`, and bounds on the import."""

    edges: Floats
    imported: Profile
    least: Floats
    most: Floats
    exported: Profile | None
    meter: Meter


def add_exchange(model: LinearModel, problem: Problem, flow: Exchange) -> dict[Metric, Expr]:
    """The metrics energy_cost, demand_cost, bill and carbon. Those not asked for are zero."""
    plant, hours = problem.plant, np.diff(flow.edges)
    tariff, months = plant.tariff, plant.horizon.months
    metrics = dict.fromkeys(
        (Metric.ENERGY_COST, Metric.DEMAND_COST, Metric.BILL, Metric.CARBON), Expr()
    )
    if Metric.CARBON in problem.metrics:
        metrics[Metric.CARBON] = flow.imported.weighted(
            means(plant.site.carbon, flow.edges) * hours
        )
    energy, demand = [Expr() for _ in months], [Expr() for _ in months]
    if problem.metrics & ENERGY_MONEY:
        energy = _energy_costs(model, problem, flow)
    if problem.metrics & DEMAND_MONEY:
        for number, line in enumerate(tariff.demands, 1):
            costs = add_demand(model, f"demand{number}", line, plant.horizon, flow.meter)
            demand = [before + cost for before, cost in zip(demand, costs, strict=True)]
    bills = []
    for m, month in enumerate(months):
        bill = energy[m] + demand[m] + sum(share_of(charge, month) for charge in tariff.fixed)
        if tariff.minimum and problem.metrics & WHOLE_BILL:
            floored = model.column(f"bill_m{m + 1}", lower=share_of(tariff.minimum, month))
            model.add(f"minimum_m{m + 1}", floored >= bill, tariff.minimum.span)
            bill = floored
        bills.append(bill)
    return metrics | {
        Metric.ENERGY_COST: total(energy),
        Metric.DEMAND_COST: total(demand),
        Metric.BILL: total(bills),
    }


def _energy_costs(model: LinearModel, problem: Problem, flow: Exchange) -> list[Expr]:
    """For each month:    sum(hours[t] * (price[t] * import[t] - pay[t] * export[t])) + tiers"""
    tariff, horizon, hours = problem.plant.tariff, problem.plant.horizon, np.diff(flow.edges)
    costs = []
    for m, (month, demand) in enumerate(
        zip(horizon.months, _billing_demands(model, problem, flow), strict=True)
    ):
        inside = ((month.start, month.end),)
        parts = [flow.imported.weighted(means(masked(problem.price, inside), flow.edges) * hours)]
        if flow.exported is not None and tariff.export is not None:
            pay = means(masked(tariff.export, inside), flow.edges)
            parts.append(flow.exported.weighted(-pay * hours))
        for number, line in enumerate(tariff.tiered, 1):
            clipped = ((max(a, month.start), min(b, month.end)) for a, b in line.during)
            own = _energy_in(flow, tuple((a, b) for a, b in clipped if a < b))
            whole = _energy_in(flow, inside) if shares_tiers(line, month) else None
            if own.most > 0:
                name = f"energy{number}_m{m + 1}"
                parts.append(add_tiered_line(model, name, line, month, own, whole, demand))
        costs.append(total(parts))
    return costs


def _energy_in(flow: Exchange, windows: Windows) -> Amount:
    hours = shares(windows, flow.edges) * np.diff(flow.edges)
    return Amount(
        flow.imported.weighted(hours), float(flow.least @ hours), float(flow.most @ hours)
    )


def _billing_demands(model: LinearModel, problem: Problem, flow: Exchange) -> list[Amount | None]:
    tariff, horizon = problem.plant.tariff, problem.plant.horizon
    line = tariff.billing_demand
    if line is None or all(t.up_to_per_kw is None for x in tariff.tiered for t in x.tiers):
        return [None for _ in horizon.months]
    billed = add_billed_power(model, "billing", line, horizon, flow.meter, exact=True)
    return [Amount(power, 0.0, most_billed(line, horizon, flow.meter.most)) for power in billed]

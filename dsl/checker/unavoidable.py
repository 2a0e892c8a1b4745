"""The part of `cost` that every plan pays, whatever it does with its jobs."""

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.billing import Rates
from esched.dsl.checker.curves import jumps_of, means
from esched.dsl.checker.meter import Meter
from esched.dsl.model.copies import changed
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.plant import Plant
from esched.dsl.model.tariff import Tariff, TieredLine

KNOWS = FORMAT_1 | CONTRACTS
_FLOORED = ("demand", "fixed", "block", "limit")
"""No kind of line here gets cheaper with more load."""


def unavoidable_costs(plant: Plant) -> dict[str, float] | None:
    """By kind of bill line, amounts whose sum no valid plan's bill is below. None if unknown.

    "energy" is that of the base load, less the most that solar, batteries and negative prices
    could earn. "minimum" is what a minimum charge adds to these.
    """
    rates = (tier.rate for demand in plant.tariff.demands for tier in demand.tiers)
    if KNOWS.refusal_of(changed(plant, jobs=())) or min(rates, default=0) < 0:
        return None
    site, tariff = plant.site, plant.tariff
    meter = Meter(changed(plant, tariff=changed(tariff, tiered=tuple(map(_flat, tariff.tiered)))))
    base = means(jumps_of(site.base), meter.edges)
    least = 0 * base if site.closes_when_done else base
    stored = sum(battery.power for battery in site.batteries)
    # Exporting is never forced on the site alone, so what it could export is left out.
    reading = meter.read(least[None], None, np.minimum(meter.solar + stored, least)[None])
    lowest = Rates(meter)
    price = means(lowest.price(reading), meter.edges)
    net = least - meter.solar, base + _most_drawn(plant)
    parts = {"energy": _least_energy_cost(meter, price, net, stored)}
    charges = lowest.charges(reading)
    for kind in _FLOORED:
        parts[kind] = sum((float(x.amount[0]) for x in charges if x.kind == kind), 0.0)
    floors = Rates(Meter(changed(plant, tariff=Tariff(minimum=tariff.minimum)), meter.edges))
    if minimum := sum(float(charge.amount[0]) for charge in floors.charges(reading)):
        parts["minimum"] = max(minimum - parts["energy"] - parts["demand"] - parts["fixed"], 0.0)
    return {kind: amount for kind, amount in parts.items() if abs(amount) > 1e-9}


def _flat(line: TieredLine) -> TieredLine:
    """Which tier a kWh falls into can depend on the plan, so each counts at the lowest rate."""
    return changed(line, tiers=(min(line.tiers, key=lambda tier: tier.rate),))


def _most_drawn(plant: Plant) -> float:
    """With each machine at the highest power that it knows."""
    most = [
        max(
            m.power,
            m.idle,
            *(setup.power for setup in m.setups),
            *(max(state.draws, state.startup_power, state.shutdown_power) for state in m.states),
        )
        for m in plant.machines
    ]
    ways = (way for job in plant.jobs for task in job.operations for way in task.ways)
    draws = [(way.machines, stage.power) for way in ways for stage in way.stages]
    draws += [(rule.machines, rule.power) for rule in plant.maintenance]
    highest: dict[tuple[int, ...], float] = {}
    for machines, power in draws:
        highest[machines] = max(highest.get(machines, 0.0), power or 0.0)
    for machines, power in highest.items():
        for machine in machines:
            most[machine] = max(most[machine], power)
    return sum(most)


def _least_energy_cost(
    meter: Meter, price: Curve, net: tuple[Curve, Curve], stored: float
) -> float:
    """Each period at its cheapest, for load less solar within `net` and `stored` kW of batteries.

    Batteries take in no less than they give out. So charging them a rent for each kWh given, and
    paying it for each taken, leaves a floor at any rent that is not negative.
    """
    paid = means(jumps_of(meter.plant.tariff.export), meter.edges)
    charging = [np.clip(kw, -stored, stored) for kw in (-stored, stored, -net[0], -net[1])]
    corners = [(x + kw, kw) for kw in charging for x in (*net, np.clip(-kw, *net))]
    costs = [(np.where(grid > 0, price, paid) * grid, kw) for grid, kw in corners]
    rents = {0.0, *np.quantile(price.clip(0), np.linspace(0, 1, 5))} if stored else {0.0}
    return max(
        float(np.min([cost - rent * kw for cost, kw in costs], axis=0) @ meter.hours)
        for rent in rents
    )

"""From the load to the meter: solar, batteries, limits and the metrics of power."""

from dataclasses import dataclass

import numpy as np

from esched.compiler.billing.bill import Exchange, add_exchange
from esched.compiler.billing.demand import Meter, add_peak
from esched.compiler.billing.energy import approximations
from esched.compiler.curves import means, shares
from esched.compiler.formulations.formulation import Lowered
from esched.compiler.formulations.grid.batteries import Storage, add_battery, battery_plan
from esched.compiler.linear import Expr, Floats, Ints, LinearModel, total
from esched.compiler.problem import Problem
from esched.compiler.profile import Profile
from esched.compiler.reading import billed_limits, limited_intervals
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.site import Limit, PricedLimit


@dataclass(frozen=True)
class Load:
    power: Profile
    surges: Profile
    """What surges add for demand charges, limits and `peak`."""
    least: Floats
    most: Floats
    """With surges."""
    whole: bool = False
    """Both profiles use integer columns alone."""
    floors: tuple[Expr, ...] = ()
    """Values that the load with its surges reaches in some step."""


@dataclass(frozen=True)
class SiteModel:
    metrics: dict[Metric, Expr]
    """`cost` is the bill and the batteries' wear."""
    storage: list[Storage]
    curtailed: Ints | None

    def decode(self, solution: Floats) -> Plan:
        curtailed = () if self.curtailed is None else np.maximum(solution[self.curtailed], 0.0)
        return Plan(
            battery_power=tuple(battery_plan(storage, solution) for storage in self.storage),
            curtailed=tuple(map(float, curtailed)),
        )


def add_site(model: LinearModel, problem: Problem, edges: Floats, load: Load) -> SiteModel:
    site = problem.plant.site
    storage = [add_battery(model, problem.plant, number) for number in range(len(site.batteries))]
    surged, curtailed = load.power + load.surges, None
    if site.solar is None and not storage:
        meter = Meter(edges, surged, float(load.most.max()), load.whole, load.floors)
        exchange = Exchange(edges, load.power, load.least, load.most, None, meter)
    else:
        if site.solar is not None:
            curtailed = model.columns("curtailed", len(surged), upper=means(site.solar, edges))
        exchange = _add_balance(model, problem, edges, load, storage, curtailed)
    seen = {"import": exchange.meter.profile, "load": surged, "export": exchange.exported}
    for number, limit in enumerate(site.limits, 1):
        if (profile := seen[limit.on]) is not None:
            add_limit(model, f"limit{number}", problem, limit, profile)
    metrics = add_exchange(model, problem, exchange)
    unsurged = {"import": exchange.imported, "load": load.power, "export": exchange.exported}
    for number, line in enumerate(billed_limits(problem), 1):
        if (profile := unsurged[line.limit.on]) is not None:
            excess = add_excess(model, f"excess{number}", problem, line, profile)
            metrics[Metric.BILL] = metrics[Metric.BILL] + excess
    metrics[Metric.COST] = total([metrics[Metric.BILL], *(each.wear for each in storage)])
    if Metric.ENERGY in problem.metrics:
        metrics[Metric.ENERGY] = load.power.weighted(np.diff(edges))
    if Metric.PEAK in problem.metrics:
        metrics[Metric.PEAK] = add_peak(model, "peak", exchange.meter.profile, exchange.meter)
    return SiteModel(metrics, storage, curtailed)


def add_limit(model: LinearModel, name: str, problem: Problem, limit: Limit, flow: Profile) -> None:
    """mean(flow over I) <= P,    for each metering interval I that overlaps the limit's window"""
    _limited(problem, limit, flow)[0].constrain(model, name, upper=limit.power, source=limit.span)


def add_excess(
    model: LinearModel, name: str, problem: Problem, line: PricedLimit, flow: Profile
) -> Expr:
    """mean(flow over I) - excess[I] <= P,    at a cost of sum(rate * hours[I] * excess[I])"""
    averages, hours = _limited(problem, line.limit, flow)
    excess = Profile.of_columns(model.columns(name, len(hours)))
    (averages - excess).constrain(model, f"under_{name}", upper=line.limit.power, source=line.span)
    return excess.weighted(hours * line.rate)


def _limited(problem: Problem, limit: Limit, flow: Profile) -> tuple[Profile, Floats]:
    """The mean and the hours of each interval that a limit holds in."""
    edges = np.asarray(problem.plant.horizon.metering_edges(limit.over))
    held = np.flatnonzero(limited_intervals(limit, edges))
    return flow.averaged(problem.step_edges, edges).select(held), np.diff(edges)[held]


def _add_balance(
    model: LinearModel,
    problem: Problem,
    edges: Floats,
    load: Load,
    storage: list[Storage],
    curtailed: Ints | None,
) -> Exchange:
    """load + charging - discharging - solar + curtailed = import - export

    Where importing and exporting at once would pay, a binary picks one of the two.
    """
    solar, steps = means(problem.plant.site.solar, edges), len(edges) - 1
    net = Profile.sum([load.power, Profile(-solar), *(each.power for each in storage)])
    if curtailed is not None:
        net += Profile.of_columns(curtailed)
    stored = sum(each.battery.power for each in storage)
    most_in, most_out = load.most + stored, np.maximum(solar + stored - load.least, 0.0)
    imported = Profile.of_columns(model.columns("import", steps, upper=most_in))
    exported = Profile.of_columns(model.columns("export", steps, upper=most_out))
    (net - imported + exported).constrain(model, "balance", 0.0, 0.0)
    torn = np.flatnonzero(_round_trip_pays(problem, edges) & (most_out > 0))
    imports = model.columns("imports", len(torn), upper=1, integer=True)
    inward = imported.select(torn) - Profile.of_columns(imports, most_in[torn])
    inward.constrain(model, "only_import", upper=0.0)
    outward = exported.select(torn) + Profile.of_columns(imports, most_out[torn])
    outward.constrain(model, "only_export", upper=most_out[torn])
    metered = imported
    if len(load.surges.value) or load.surges.constant.any():
        metered = Profile.of_columns(model.columns("metered", steps, upper=most_in))
        (metered - imported + exported - load.surges).constrain(model, "with_surges", lower=0.0)
    meter = Meter(edges, metered, float(most_in.max()))
    return Exchange(edges, imported, np.zeros(steps), most_in, exported, meter)


def _round_trip_pays(problem: Problem, edges: Floats) -> np.typing.NDArray[np.bool_]:
    """The steps in which a kWh bought and sold again could lower some metric."""
    tariff = problem.plant.tariff
    margin = means(problem.price, edges) - means(tariff.export, edges)
    for line in tariff.tiered:
        margin += shares(line.during, edges) * min(tier.rate for tier in line.tiers)
    rewards_peaks = any(tier.rate < 0 for line in tariff.demands for tier in line.tiers)
    coupled = rewards_peaks or any(line.shared for line in tariff.tiered)
    return np.asarray((margin < 0) | (means(problem.plant.site.carbon, edges) < 0) | coupled)


def dispatch_model(problem: Problem, load: Floats, surged_load: Floats) -> Lowered:
    """The best use of batteries and solar under a fixed load. Its plans hold nothing else.

    Only the metrics of power count: the rest of the goal is a constant, and is left out, as are
    the caps that read anything else, `cost` included.
    """
    model = LinearModel()
    fixed = Load(Profile(load), Profile(surged_load - load), load, surged_load)
    site = add_site(model, problem, problem.step_edges, fixed)
    known = site.metrics
    model.objective = total(known[m] * w for m, w in problem.goal.weights.items() if m in known)
    for number, cap in enumerate(problem.caps, 1):
        if all(name in known and name != Metric.COST for name in cap.goal.weights):
            value = total(known[name] * w for name, w in cap.goal.weights.items())
            model.add(f"require{number}", value + cap.goal.constant <= cap.at_most, cap.span)
    inexact = approximations(problem.plant.tariff, problem.plant.horizon)
    return Lowered(model, site.decode, inexact, bounds=False, plans_hold=False)

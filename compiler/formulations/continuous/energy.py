"""The kWh that the site uses in each period, and what they cost and emit."""

import numpy as np

from esched.compiler.billing.bill import Exchange, add_exchange
from esched.compiler.billing.demand import Meter
from esched.compiler.curves import means
from esched.compiler.formulations.continuous.instants import Instant, Tally, add_instant
from esched.compiler.formulations.continuous.logic import ALWAYS, Bounded, at_most_if
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.services import Slot
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.problem import Problem
from esched.compiler.profile import Profile
from esched.dsl.model.goals import Metric


def add_energy(model: LinearModel, shop: Shop, closing: Bounded | None) -> dict[Metric, Expr]:
    kwh, beyond_idle = _activities(model, shop, closing), sum(map(_most_beyond_idle, shop.lanes))
    closes = _located(model, shop, "closes", closing) if closing else None
    return add_load_metrics(model, shop.problem, shop.periods, kwh, beyond_idle, closes)


def add_load_metrics(
    model: LinearModel,
    problem: Problem,
    periods: Periods,
    kwh: Tally,
    most_kw: float,
    closes: Instant | None = None,
) -> dict[Metric, Expr]:
    """The metrics of the load, from the kWh that activities use beyond idling, at most `most_kw`:

    hours[p] * mean kW[p] = (base[p] + idle) * hours before the site closes[p] + kWh[p]
    """
    plant, edges, lengths = problem.plant, np.array(periods.edges), periods.lengths
    standing = means(plant.site.base, edges) + sum(machine.idle for machine in plant.machines)
    site_open = Tally(periods.edges)
    if closes:
        site_open.add_until(closes)
    else:
        site_open.add_stretch(0.0, plant.horizon.length, ALWAYS)
    most = standing + most_kw
    mean = model.columns("load", len(lengths), 0.0, most)
    for period, length in enumerate(lengths):
        used = kwh[period] + float(standing[period]) * site_open[period]
        model.add(f"define_load_{period}", Expr({int(mean[period]): length}).equals(used))
    load = Profile.of_columns(mean)
    flow = Exchange(edges, load, np.zeros(len(mean)), most, None, Meter(edges, load, most.max()))
    return add_exchange(model, problem, flow) | {Metric.ENERGY: Expr.dot(mean, lengths)}


def _activities(model: LinearModel, shop: Shop, closing: Bounded | None) -> Tally:
    """The kWh that work, setups and services use beyond idling."""
    kwh = Tally(shop.periods.edges)
    for lane in shop.lanes:
        idle = lane.machine.idle
        for option in lane.options:
            for (_, power), hours in zip(option.stages, shop.hours[option], strict=True):
                kwh.add_tally(hours, power - idle)
        for slot in lane.slots:
            if slot.rule.power is not None and slot.rule.power != idle:
                hours = _hours_before(model, shop, slot, closing) if closing else slot.hours
                kwh.add_tally(hours, slot.rule.power - idle)
    for change in shop.changeovers:
        kwh.add_tally(change.hours, change.line.power - shop.lanes[change.machine].machine.idle)
    return kwh


def _located(model: LinearModel, shop: Shop, name: str, time: Bounded) -> Instant:
    pieces = shop.periods.start_pieces([(time.least, time.most)], [0.0])
    instant = add_instant(model, name, ALWAYS, pieces)
    model.add(f"locate_{name}", instant.value.equals(time.expr))
    return instant


def _hours_before(model: LinearModel, shop: Shop, slot: Slot, closing: Bounded) -> Tally:
    """A service draws from min(start, closing) to min(end, closing)."""
    hours, sides = Tally(shop.periods.edges), []
    for side, time, sign in (("start", slot.start, -1.0), ("end", slot.end, 1.0)):
        name = f"drawing_{side}_{slot.name}"
        span = (min(time.least, closing.least), min(time.most, closing.most))
        instant = add_instant(model, name, ALWAYS, shop.periods.start_pieces([span], [0.0]))
        earlier, still_open = instant.bounded, model.binary(f"open_at_{side}_{slot.name}")
        for label, other, switch in (
            ("own", time, still_open),
            ("closing", closing, 1 - still_open),
        ):
            at_most_if(model, f"{name}_by_{label}", ALWAYS, earlier, other)
            at_most_if(model, f"{name}_at_{label}", switch, other, earlier)
        hours.add_until(instant, sign)
        sides.append(sign * earlier.expr)
    model.add(f"drawing_{slot.name}_min", total(sides) >= 0)
    model.add(f"drawing_{slot.name}_max", total(sides) <= slot.rule.duration * slot.used)
    return hours


def _most_beyond_idle(lane: Lane) -> float:
    powers = [power for option in lane.options for _, power in option.stages]
    powers += [line.power for line in lane.machine.setups]
    powers += [chain.rule.power or 0.0 for chain in lane.chains]
    return max([lane.machine.idle, *powers]) - lane.machine.idle

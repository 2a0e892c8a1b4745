"""Judges a plan: every broken rule, the load, the bill and the metrics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from esched.dsl.checker import metrics as measures
from esched.dsl.checker.audit import ENERGY_KINDS, Audit, Curve, Fault, Flows
from esched.dsl.checker.billing import Charge, Rates
from esched.dsl.checker.crew_rules import crew_faults
from esched.dsl.checker.curves import Jumps, jumps_of, means, merged
from esched.dsl.checker.draws import FixedDraws
from esched.dsl.checker.entries import Dispatch, read_entries
from esched.dsl.checker.job_rules import job_faults, run_faults
from esched.dsl.checker.load import load_jumps, surge_extra
from esched.dsl.checker.machine_rules import machine_faults, state_faults
from esched.dsl.checker.meter import Meter, Reading
from esched.dsl.checker.past_rules import past_battery_faults, past_faults
from esched.dsl.checker.replay import Replay
from esched.dsl.checker.service_rules import service_faults
from esched.dsl.checker.site_rules import (
    battery_faults,
    curtailment_faults,
    limit_breaches,
    limit_faults,
)
from esched.dsl.checker.timeline import Lane, Timeline, lay_out
from esched.dsl.model.copies import changed
from esched.dsl.model.goals import SAMPLED_METRICS, Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant


def check_plan(plant: Plant, plan: Plan, *, sampled: bool = False) -> Audit:
    """Judge any plan, however wrong.

    The sampled metrics take time, so they are there only if the objective or a requirement names
    them, or if `sampled` asks for them and a machine can fail.
    """
    return Checker(plant, sampled=sampled).audit(plan)


def bill_plan(plant: Plant, plan: Plan | None) -> Audit:
    """Price a plan, or without one the site alone: its base load, solar and fixed charges."""
    if plan is not None:
        return check_plan(plant, plan)
    site = changed(plant.site, closes_when_done=False, limits=())
    alone = Plant(horizon=plant.horizon, currency=plant.currency, site=site, tariff=plant.tariff)
    return check_plan(alone, Plan())


def lane_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    """The rules that are broken on one machine, whatever the others do."""
    for run in lane.runs:
        yield from run_faults(plant, run)
    yield from machine_faults(plant, lane)
    yield from service_faults(plant, lane)
    yield from state_faults(plant, lane)
    yield from past_faults(plant, lane)


def shared_faults(plant: Plant, timeline: Timeline) -> Iterator[Fault]:
    """The rules that are broken between machines."""
    yield from job_faults(plant, timeline)
    yield from crew_faults(plant, timeline)


def schedule_faults(plant: Plant, timeline: Timeline) -> Iterator[Fault]:
    for lane in timeline.lanes:
        yield from lane_faults(plant, lane)
    yield from shared_faults(plant, timeline)


class _Energy(NamedTuple):
    load: Jumps
    reading: Reading
    charges: list[Charge]


class Checker:
    """Judges many plans of one plant, and lays out its tariff only once."""

    def __init__(self, plant: Plant, *, sampled: bool = False) -> None:
        self.plant = plant
        self.meter = Meter(plant)
        self._rates = Rates(self.meter)
        self._base = jumps_of(plant.site.base)
        carbon = plant.site.carbon
        self._carbon = means(jumps_of(carbon), self.meter.edges) if carbon else None
        named = measures.named_metrics(plant)
        operations = (operation for job in plant.jobs for operation in job.operations)
        self._moves = (
            Metric.MOVED in named or bool(plant.past) or any(x.earlier for x in operations)
        )
        asked = sampled and any(machine.fails for machine in plant.machines)
        self._draws = FixedDraws() if asked or named & SAMPLED_METRICS else None

    def audit(self, plan: Plan) -> Audit:
        plant = self.plant
        entries = read_entries(plant, plan)
        timeline, dispatch = lay_out(plant, entries), entries.dispatch
        energy = self._energy(timeline, dispatch)
        metrics = self._metrics(timeline, dispatch, energy)
        ends = {run.number: run.end for run in timeline.runs}
        return Audit(
            faults=(
                *entries.faults,
                *schedule_faults(plant, timeline),
                *self._dispatch_faults(dispatch),
                *limit_faults(self.meter, energy.reading),
                *measures.requirement_faults(plant, metrics),
            ),
            metrics=metrics,
            bill=self._rates.lines(energy.charges),
            other_costs=measures.other_costs(plant, timeline, dispatch.battery_power),
            ends=tuple(ends.get(index, 0.0) for index in range(len(plan.tasks))),
            blocks=tuple(block for lane in timeline.lanes for block in lane.blocks),
            flows=self._flows(dispatch, energy),
            unsettled=tuple(n for n, charge in enumerate(energy.charges) if charge.unsettled),
        )

    def measure(self, timeline: Timeline, dispatch: Dispatch) -> dict[str, float] | None:
        """For a search: the metrics of a schedule without faults, or None if the site has one."""
        if any(self._dispatch_faults(dispatch)):
            return None
        energy = self._energy(timeline, dispatch)
        limits = self.plant.site.limits
        if any(limit_breaches(self.meter, limit, energy.reading)[1].any() for limit in limits):
            return None
        return self._metrics(timeline, dispatch, energy)

    def _dispatch_faults(self, dispatch: Dispatch) -> Iterator[Fault]:
        for battery, power in zip(self.plant.site.batteries, dispatch.battery_power, strict=True):
            yield from battery_faults(self.meter, battery, power)
        yield from past_battery_faults(self.plant, dispatch.battery_power)
        yield from curtailment_faults(self.meter, dispatch.curtailed)

    def _solar(self, dispatch: Dispatch) -> Curve:
        solar = self.meter.solar
        return np.minimum(np.maximum(solar - dispatch.curtailed, 0.0), solar)

    def _energy(self, timeline: Timeline, dispatch: Dispatch) -> _Energy:
        plant = self.plant
        jumps = load_jumps(plant, timeline, self._base)
        surges = surge_extra(plant, timeline)
        own = None
        if plant.site.solar or plant.site.batteries:
            own = (self._solar(dispatch) - dispatch.battery_power.sum(axis=0))[None]
        load = np.maximum(means(jumps, self.meter.edges), 0.0)[None]
        reading = self.meter.read(load, None if surges is None else surges[None], own)
        return _Energy(jumps, reading, self._rates.charges(reading))

    def _metrics(self, timeline: Timeline, dispatch: Dispatch, energy: _Energy) -> dict[str, float]:
        plant, reading, hours = self.plant, energy.reading, self.meter.hours
        amounts = [(charge.kind, float(charge.amount[0])) for charge in energy.charges]

        def total(*kinds: str) -> float:
            return sum((amount for kind, amount in amounts if kind in kinds), 0.0)

        bill = sum((amount for _, amount in amounts), 0.0)
        others = measures.other_costs(plant, timeline, dispatch.battery_power)
        metrics = {
            Metric.COST: bill + sum(others.values()),
            Metric.BILL: bill,
            Metric.ENERGY_COST: total(*ENERGY_KINDS),
            Metric.DEMAND_COST: total("demand"),
            Metric.ENERGY: float(reading.load[0] @ hours),
        }
        if plant.horizon.step:
            metrics[Metric.PEAK] = float(reading.metered.max())
        emitted = 0.0 if self._carbon is None else reading.imported[0] @ (self._carbon * hours)
        metrics |= {Metric.CARBON: float(emitted), **measures.time_metrics(plant, timeline)}
        if self._moves:
            metrics[Metric.MOVED] = measures.moved_tasks(plant, timeline)
        if self._draws:
            replay = Replay(plant, timeline, self._draws, early=False, recording=False)
            ends, distances = replay.summed_ends()
            metrics[Metric.EXPECTED_COMPLETION] = float(ends.mean())
            metrics[Metric.INSTABILITY] = float(distances.mean())
        return {str(metric): value for metric, value in metrics.items()}

    def _flows(self, dispatch: Dispatch, energy: _Energy) -> Flows:
        edges, reading = self.meter.edges, energy.reading
        price = self._rates.price(reading)
        if self.plant.horizon.step:
            curves = reading.load[0], reading.imported[0], reading.exported[0], reading.metered[0]
            return Flows(edges, *curves, self._solar(dispatch), means(price, edges))
        edges = merged([edges, energy.load.times], self.plant.horizon.length)
        load, none = np.maximum(means(energy.load, edges), 0.0), np.zeros(len(edges) - 1)
        return Flows(edges, load, load, none, load, none, means(price, edges))

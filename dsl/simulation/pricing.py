"""The energy and the bill of each sample, by the checker's own tariff arithmetic."""

import math
from typing import NamedTuple

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.billing import Rates
from esched.dsl.checker.curves import Flags, Indices, Table, integral, mean_levels, merged
from esched.dsl.checker.entries import Dispatch
from esched.dsl.checker.meter import Meter, Reading, price_changes
from esched.dsl.checker.replay import Replay
from esched.dsl.checker.site_rules import limit_breaches
from esched.dsl.checker.tolerance import before
from esched.dsl.diagnostics import Diagnostic, SpecError
from esched.dsl.model.plant import Plant
from esched.dsl.simulation.drawn import Extras, Surges, drawn_by
from esched.dsl.simulation.overrun import extended

_MOST_CELLS = 1_000_000
"""Samples times periods that are priced at once."""
_LONGEST_OVERRUN = 10 * 366 * 24.0


class Priced(NamedTuple):
    """One value for each sample."""

    makespan: Curve
    last_end: Curve
    """Of any activity, and at least the horizon's end."""
    energy: Curve
    bill: Curve
    limits_broken: Flags
    """A row for each limit."""


def price_replay(replay: Replay, dispatch: Dispatch) -> Priced:
    plant, length = replay.plant, replay.plant.horizon.length
    makespan = np.max([np.zeros(replay.size), *replay.job_ends.values()], axis=0)
    last_end = np.max([np.full(replay.size, length), *replay.free], axis=0)
    closing = makespan if plant.site.closes_when_done else last_end
    meter = _OverrunMeter(plant, float(last_end.max()))
    rates = Rates(meter)
    draws = [drawn_by(replay, lane, closing) for lane in replay.timeline.lanes]
    energy, bill = np.zeros(replay.size), np.zeros(replay.size)
    broken = np.zeros((len(plant.site.limits), replay.size), dtype=bool)
    size = max(_MOST_CELLS // len(meter.hours), 1)
    for first in range(0, replay.size, size):
        batch = range(first, min(first + size, replay.size))
        reading = meter.read_samples(draws, batch, closing, last_end, dispatch)
        energy[batch] = reading.load @ meter.hours
        bill[batch] = sum(charge.amount for charge in rates.charges(reading))
        for number, limit in enumerate(meter.plant.site.limits):
            broken[number, batch] = limit_breaches(meter, limit, reading)[1].any(axis=1)
    return Priced(makespan, last_end, energy, bill, broken)


def _among(rows: Indices, batch: range) -> Indices:
    return np.flatnonzero((rows >= batch.start) & (rows < batch.stop))


class _OverrunMeter(Meter):
    """Reads the plant up to `end`, in periods as long as the tariff and the site allow."""

    def __init__(self, plant: Plant, end: float) -> None:
        self._horizon_end, site, tariff = plant.horizon.length, plant.site, plant.tariff
        overrun = end - self._horizon_end if before(self._horizon_end, end) else 0.0
        if overrun > _LONGEST_OVERRUN:
            span = next((m.place("fails") for m in plant.machines if m.fails), plant.horizon.span)
            message = "breakdowns carry the plan more than ten years past its horizon"
            hint = "check the units of `scale` and `repair`"
            raise SpecError([Diagnostic(span, message, hint, source_line=plant.source_line(span))])
        plant = extended(plant, math.ceil(overrun / 24) * 24.0)
        metered = site.limits or tariff.priced_limits or tariff.demands or tariff.billing_demand
        self._sees_peaks = bool(metered)
        step, edges = plant.horizon.step, None
        if step and not (self._sees_peaks or site.solar or site.batteries):
            changes = price_changes(plant) / step
            around = [np.floor(changes + 1e-9) * step, np.ceil(changes - 1e-9) * step]
            edges = merged(around, plant.horizon.length)
        super().__init__(plant, edges)

    def interval_edges(self, over: float) -> Curve:
        """The horizon's end still cuts an interval, as it does in the plan's own bill."""
        return merged([super().interval_edges(over), self._horizon_end], self.edges[-1])

    def read_samples(
        self,
        draws: list[tuple[Extras, Surges | None]],
        batch: range,
        closing: Curve,
        last_end: Curve,
        dispatch: Dispatch,
    ) -> Reading:
        site, idle = self.plant.site, sum(machine.idle for machine in self.plant.machines)

        def background(times: Curve) -> Curve:
            return idle * times + (integral(site.base, times) if site.base else 0.0)

        load = self._up_to(background(self.edges), background(closing[batch]))
        if draws:
            load = np.maximum(load + self._above_idle([extras for extras, _ in draws], batch), 0.0)
        surging = [surges for _, surges in draws if surges and self._sees_peaks]
        surges = self._surged(surging, batch) if surging else None
        own = self._own(last_end[batch], dispatch) if site.solar or site.batteries else None
        return self.read(load, surges, own)

    def _above_idle(self, machines: list[Extras], batch: range) -> Table:
        parts = [(x, _among(x.rows, batch)) for x in machines]
        rows = np.concatenate([x.rows[kept] for x, kept in parts] * 2) - batch.start
        times = [x.start[kept] for x, kept in parts] + [x.end[kept] for x, kept in parts]
        power = np.concatenate([x.power[kept] for x, kept in parts])
        sizes = np.concatenate([power, -power])
        return mean_levels(rows, np.concatenate(times), sizes, self.edges, len(batch))

    def _surged(self, machines: list[Surges], batch: range) -> Table:
        added = np.zeros((len(batch), len(self.hours)))
        for rows, steps, power in machines:
            kept = _among(rows, batch)
            added[rows[kept] - batch.start, steps[kept]] += power[kept]
        return added

    def _own(self, last_end: Curve, dispatch: Dispatch) -> Table:
        """Batteries and curtailment keep to the plan, and stop at the horizon's end."""
        shone = np.append(0.0, (self.solar * self.hours).cumsum())
        own = self._up_to(shone, np.interp(last_end, self.edges, shone))
        own[:, : len(dispatch.curtailed)] -= dispatch.curtailed + dispatch.battery_power.sum(axis=0)
        return own

    def _up_to(self, at_edges: Curve, at_stops: Curve) -> Table:
        """Mean kW from the kWh so far at each edge, and at the time when each sample stops."""
        return np.diff(np.minimum(at_edges, at_stops[:, None])) / self.hours

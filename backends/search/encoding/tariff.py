"""Limits, demand lines and tiers as meters and charges."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esched.backends.search.encoding.items import offsets
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.tariff import (
    DEMAND,
    IMPORT_LIMIT,
    LOAD_LIMIT,
    PRICED_IMPORT,
    PRICED_LOAD,
    SURPLUS,
)
from esched.backends.search.kernels.world import World
from esched.backends.search.metering import limit_intervals
from esched.compiler.curves import common_divisor
from esched.compiler.linear import Floats
from esched.compiler.peaks import billed_peaks
from esched.compiler.problem import Problem
from esched.compiler.reading import MONEY, billed_limits, share_of
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.tariff import Demand, Tier

MOST_TIER_CELLS = 2_000


class Line(NamedTuple):
    kind: int
    starts: Floats
    ends: Floats
    threshold: float = 0.0
    rate: float = 0.0
    """For each kWh above the threshold."""


class Charge(NamedTuple):
    month: int
    tiers: Sequence[Tier]
    floor: float
    scale: float = 1.0
    seen: Sequence[tuple[int, float]] = ()
    """The meters whose peaks it bills, each with its share."""
    line: int = 0
    shared: bool = False
    demand: int = -1


def encode_tariff(w: World, problem: Problem) -> None:
    plant, billed = problem.plant, bool(problem.metrics & MONEY)
    tariff, months, steps = plant.tariff, plant.horizon.months, problem.step_edges
    lines = _limit_lines(problem)
    w.limit_lines = len(lines)
    lines += _priced_lines(problem)
    w.all_limit_lines = len(lines)
    demands = [*tariff.demands] if billed else []
    sizing = tariff.billing_demand if billed and w.step else None
    demands += [sizing.model_copy(update={"tiers": ()})] if sizing else []
    runs: list[tuple[int, int]] = []
    charges: list[Charge] = []
    for demand in demands:
        first, line = sum(len(each.starts) for each in lines), _demand_line(plant, demand)
        peaks = billed_peaks(demand, plant.horizon)
        cuts = np.searchsorted(line.starts + 1e-7, [*(p.start for p in peaks), w.horizon]) + first
        for index, peak in enumerate(peaks):
            seen = [(len(runs) + k, share) for k, share in ((index, 1.0), *peak.seen)]
            charges.append(Charge(peak.month, demand.tiers, peak.floor, peak.factor, seen))
        runs += itertools.pairwise(cuts.tolist())
        lines.append(line)
    w.fill(
        demand_charges=len(charges), peak_meter=len(runs) if Metric.PEAK in problem.metrics else -1
    )
    if Metric.PEAK in problem.metrics:
        first = sum(len(each.starts) for each in lines)
        runs.append((first, first + len(steps) - 1))
        lines.append(Line(DEMAND, steps[:-1], steps[1:]))
    w.may_curtail_all = all(line.kind in (LOAD_LIMIT, PRICED_LOAD) for line in lines)
    if w.supplied:
        lines.append(Line(SURPLUS, steps[:-1], steps[1:]))
    sized = len(charges) - len(months) if sizing else None
    for number, tiered in enumerate(tariff.tiered if billed else ()):
        for m in range(len(months)):
            filled, kw = 0.0 if m else tiered.already, -1 if sized is None else sized + m
            charges.append(Charge(m, tiered.tiers, filled, 1.0, (), number, tiered.shared, kw))
    w.itemised = billed and bool(tariff.tiered or tariff.minimum)
    w.cells = _cell_count(w, problem, lines)
    w.cell = w.horizon / max(w.cells, 1)
    _encode_lines(w, lines, runs)
    _encode_charges(w, plant, charges)


def _limit_lines(problem: Problem) -> list[Line]:
    """Curtailment always meets an export limit, so that needs no line."""
    plant, steps = problem.plant, problem.step_edges
    kinds = {"import": IMPORT_LIMIT, "load": LOAD_LIMIT}
    limits = (limit for limit in plant.site.limits if limit.on in kinds)
    lines = [Line(kinds[x.on], *limit_intervals(plant, x), x.power) for x in limits]
    for cap in problem.caps:
        if cap.goal.weights.keys() == {Metric.PEAK}:
            power = (cap.at_most - cap.goal.constant) / cap.goal.weights[Metric.PEAK]
            lines.append(Line(IMPORT_LIMIT, steps[:-1], steps[1:], power))
    return lines


def _priced_lines(problem: Problem) -> list[Line]:
    kinds = {"import": PRICED_IMPORT, "load": PRICED_LOAD}
    return [
        Line(kinds[x.limit.on], *limit_intervals(problem.plant, x.limit), x.limit.power, x.rate)
        for x in billed_limits(problem)
        if x.limit.on in kinds
    ]


def _demand_line(plant: Plant, demand: Demand) -> Line:
    edges = np.asarray(plant.horizon.metering_edges(demand.over))
    counted = np.ones(len(edges) - 1, dtype=bool)
    if demand.during is not None:
        counted = np.searchsorted(np.ravel(demand.during), edges[:-1] + 1e-7) % 2 == 1
    return Line(DEMAND, edges[:-1][counted], edges[1:][counted])


def _cell_count(w: World, problem: Problem, lines: Sequence[Line]) -> int:
    """The load is kept only if something reads it, and no finer than that reads it."""
    plant, steps = problem.plant, problem.plant.horizon.steps
    if not (lines or w.itemised):
        return 0
    if not w.step:
        times = [w.horizon, *(month.start for month in plant.horizon.months), *problem.price.edges]
        times += [time for line in plant.tariff.tiered for span in line.during for time in span]
        unit = common_divisor(times)
        return min(round(w.horizon / unit), MOST_TIER_CELLS) if unit else MOST_TIER_CELLS
    if w.itemised or w.supplied or Feature.SURGES in problem.features:
        return steps
    edges = np.concatenate([[w.horizon], *(x for line in lines for x in line[1:3])]) / w.step
    if np.abs(edges - edges.round()).max() > 1e-6:
        return steps
    return steps // int(np.gcd.reduce(edges.round().astype(np.int64)))


def _encode_lines(w: World, lines: Sequence[Line], runs: Sequence[tuple[int, int]]) -> None:
    starts = np.concatenate([[], *(line.starts for line in lines)])
    ends = np.concatenate([[], *(line.ends for line in lines)])
    at, cell_starts = offsets(len(line.starts) for line in lines), np.arange(w.cells) * w.cell
    # One more threshold than intervals, for a meter that has none.
    thresholds = np.repeat([*(line.threshold for line in lines), 0.0], [*np.diff(at), 1])
    limited = thresholds[: at[w.limit_lines]]
    w.fill(
        lines=len(lines),
        line_kind=[line.kind for line in lines],
        line_at=at,
        first_interval=[
            first + np.searchsorted(line.ends, cell_starts + 1e-9)
            for first, line in zip(at, lines, strict=False)
        ],
        interval_from=np.round(starts / w.cell, 7),
        interval_to=np.round(ends / w.cell, 7),
        first_step=np.floor(starts / (w.step or 1.0) + 1e-7),
        last_step=np.ceil(ends / (w.step or 1.0) - 1e-7),
        threshold=thresholds,
        slope=np.ones(len(starts)),
        excess_fee=np.repeat([line.rate for line in lines], np.diff(at)) * (ends - starts),
        hours_per_kw=4 * w.cell / max(np.mean(limited), 1e-3) if len(limited) else 0.0,
        meters=len(runs),
        meter_from=[first for first, _ in runs],
        meter_to=[stop for _, stop in runs],
        meter_spread=np.ones(len(runs)),
    )


def _encode_charges(w: World, plant: Plant, charges: Sequence[Charge]) -> None:
    months, tariff = plant.horizon.months, plant.tariff
    tiers = [(tier, c.scale, months[c.month].days) for c in charges for tier in c.tiers]
    last = [tier is c.tiers[-1] for c in charges for tier in c.tiers]
    ends = [NEVER if t.up_to is None else t.up_to * (d if t.daily else 1) for t, _, d in tiers]
    per_kw = [(t.up_to_per_kw or -1.0) * (d if t.daily_per_kw else 1) for t, _, d in tiers]
    minimum = tariff.minimum if w.itemised else None
    w.fill(
        months=len(months),
        month_fixed=[sum(share_of(charge, month) for charge in tariff.fixed) for month in months],
        month_minimum=[share_of(minimum, month) if minimum else -NEVER for month in months],
        charges=len(charges),
        charge_month=[charge.month for charge in charges],
        charge_floor=[charge.floor for charge in charges],
        charge_demand=[charge.demand for charge in charges],
        charge_shared=[charge.shared for charge in charges],
        charge_line=[charge.line for charge in charges],
        seen_at=offsets(len(charge.seen) for charge in charges),
        seen_meter=[meter for charge in charges for meter, _ in charge.seen],
        seen_share=[share for charge in charges for _, share in charge.seen],
        tier_at=offsets(len(charge.tiers) for charge in charges),
        tier_end=np.where(last, NEVER, ends),
        tier_per_kw=np.where(last, -1.0, per_kw),
        tier_rate=[tier.rate * scale for tier, scale, _ in tiers],
    )

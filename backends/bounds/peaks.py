"""Limits, demand and tiers as peak constraints: sums of power, with a cost on the highest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esched.backends.bounds.periods import Periods
from esched.compiler.billing.tiers import blocks_after
from esched.compiler.curves import merged_edges, shares
from esched.compiler.linear import Floats, Ints
from esched.compiler.peaks import billed_intervals, billed_peaks, most_billed
from esched.compiler.problem import Problem
from esched.compiler.reading import (
    DEMAND_MONEY,
    ENERGY_MONEY,
    WHOLE_BILL,
    limited_intervals,
    weight,
)
from esched.dsl.model.goals import Metric
from esched.dsl.model.site import Limit
from esched.dsl.model.tariff import Demand, TieredLine
from esched.dsl.model.time import Month


@dataclass(frozen=True)
class Rows:
    """Row r reads the sum of `weight * power[period]` over its entries."""

    count: int
    row: Ints
    period: Ints
    weight: Floats
    hours: Floats
    """That each row spans."""

    def read(self, power: Floats) -> Floats:
        return np.bincount(self.row, self.weight * power[self.period], self.count).astype(float)

    def prices(self, multipliers: Floats, periods: int) -> Floats:
        return np.bincount(self.period, self.weight * multipliers[self.row], periods).astype(float)


@dataclass(frozen=True)
class PeakConstraint:
    """Every row reads at most a level, whose cost runs straight between `levels` and never falls.

    With one level alone it is a limit.
    """

    rows: Rows
    levels: Floats
    costs: Floats
    on: str = "import"
    fees: Floats | None = None
    """A limit's rows may read more, at these costs for each unit. No multiplier is above them."""

    @property
    def steepest(self) -> float:
        """Multipliers that add up to more than this would only buy the highest level."""
        if len(self.levels) == 1:
            return math.inf
        return float(
            np.max((self.costs[-1] - self.costs[:-1]) / (self.levels[-1] - self.levels[:-1]))
        )


def peak_constraints(
    problem: Problem, periods: Periods, most: Floats, most_kwh: float
) -> list[PeakConstraint]:
    """`most` is the highest import of each period, and `most_kwh` that of the horizon."""
    return [
        *_limits(problem, periods),
        *_peaks(problem, periods, float(most.max())),
        *_energy_tiers(problem, periods, most, most_kwh),
    ]


def cheapest_tier(line: TieredLine) -> float:
    return min(tier.rate for tier in line.tiers)


def _means(periods: Periods, edges: Floats, counted: NDArray[np.bool_]) -> Rows:
    """The mean of each metering interval that counts.

    Periods longer than a step cannot see inside themselves. Intervals then join until they fill
    whole periods, and count if all of them do.
    """
    if not periods.are_steps:
        places = edges / periods.hours
        kept = np.flatnonzero(np.abs(places - np.rint(places)) < 1e-7)
        edges, counted = edges[kept], np.logical_and.reduceat(counted, kept[:-1])
    cuts = merged_edges([edges, periods.edges])
    middles = (cuts[:-1] + cuts[1:]) / 2
    interval = np.searchsorted(edges[1:-1], middles)
    entries = counted[interval]
    return Rows(
        int(counted.sum()),
        (np.cumsum(counted) - 1)[interval][entries],
        np.searchsorted(periods.edges[1:-1], middles)[entries],
        (np.diff(cuts) / np.diff(edges)[interval])[entries],
        np.diff(edges)[counted],
    )


def _limits(problem: Problem, periods: Periods) -> Iterator[PeakConstraint]:
    for limit in problem.plant.site.limits:
        yield _limit(limit, periods)
    worth = weight(problem.goal, WHOLE_BILL)
    for line in problem.plant.tariff.priced_limits if worth else ():
        yield _limit(line.limit, periods, worth * line.rate)
    for cap in problem.caps:
        if cap.goal.weights.keys() == {Metric.PEAK}:
            level = (cap.at_most - cap.goal.constant) / cap.goal.weights[Metric.PEAK]
            yield PeakConstraint(_every_step(problem, periods), np.array([level]), np.zeros(1))


def _limit(limit: Limit, periods: Periods, rate: float | None = None) -> PeakConstraint:
    """A mean of joined intervals is above a limit by no more kWh than they are together."""
    edges = np.asarray(periods.horizon.metering_edges(limit.over))
    rows = _means(periods, edges, limited_intervals(limit, edges))
    fees = None if rate is None else rate * rows.hours
    return PeakConstraint(rows, np.array([limit.power]), np.zeros(1), limit.on, fees)


def _every_step(problem: Problem, periods: Periods) -> Rows:
    return _means(periods, problem.step_edges, np.ones(problem.plant.horizon.steps, dtype=bool))


def _peaks(problem: Problem, periods: Periods, top: float) -> Iterator[PeakConstraint]:
    """Surges and ratchets on later months only raise a peak, and are left out."""
    plant, worth = problem.plant, weight(problem.goal, DEMAND_MONEY)
    if on_peak := problem.goal.weights.get(Metric.PEAK):
        yield _priced(_every_step(problem, periods), [(math.inf, on_peak)], 0.0, top)
    for line in plant.tariff.demands if worth else ():
        edges = np.asarray(plant.horizon.metering_edges(line.over))
        for peak in billed_peaks(line, plant.horizon):
            factor = worth * peak.factor
            blocks = [(width, rate * factor) for width, rate in blocks_after(line.tiers, 1)]
            rows = _means(periods, edges, billed_intervals(line, peak, edges))
            if min(rate for _, rate in blocks) < 0:
                yield _rewarded(problem, line, rows, min(rate for _, rate in blocks), top)
            elif factor:
                yield _priced(rows, blocks, peak.floor, top)


def _rewarded(
    problem: Problem, line: Demand, rows: Rows, rate: float, top: float
) -> PeakConstraint:
    """A negative rate counts as if it were paid on the highest peak that could be billed."""
    top += sum(max([m.surge, *(state.surge for state in m.states)]) for m in problem.plant.machines)
    top = most_billed(line, problem.plant.horizon, top)
    return PeakConstraint(rows, np.array([0.0, top + 1]), np.full(2, rate * top))


def _priced(
    rows: Rows, blocks: Sequence[tuple[float, float]], floor: float, top: float
) -> PeakConstraint:
    """A level from `floor` to `top` that fills blocks of (width, rate)."""
    top = max(top, floor + 1e-3)
    ends = np.minimum(np.cumsum([0.0, *(width for width, _ in blocks)]), top)
    levels = np.unique(np.maximum(ends, floor))
    filled = np.clip(levels[:, None] - ends[:-1], 0.0, np.diff(ends))
    return PeakConstraint(rows, levels, filled @ np.array([rate for _, rate in blocks]))


def _energy_tiers(
    problem: Problem, periods: Periods, most: Floats, kwh: float
) -> Iterator[PeakConstraint]:
    """What tiers cost beyond their cheapest rate, which is part of the price of every kWh."""
    plant, worth = problem.plant, weight(problem.goal, ENERGY_MONEY)
    for line in plant.tariff.tiered if worth else ():
        if line.shared or any(tier.up_to_per_kw is not None for tier in line.tiers):
            continue
        for number, month in enumerate(plant.horizon.months):
            hours = _hours_in(line, month, periods)
            inside = np.flatnonzero(hours)
            blocks = blocks_after(line.tiers, month.days, 0.0 if number else line.already)
            blocks = [(width, worth * (rate - cheapest_tier(line))) for width, rate in blocks]
            if len(inside):
                rows = Rows(
                    1,
                    np.zeros(len(inside), dtype=np.int64),
                    inside,
                    hours[inside],
                    hours.sum(keepdims=True),
                )
                yield _priced(rows, blocks, 0.0, min(kwh, float(hours @ most)))


def _hours_in(line: TieredLine, month: Month, periods: Periods) -> Floats:
    """The hours of each period whose import is known to fill the line's tiers in a month."""
    clipped = ((max(a, month.start), min(b, month.end)) for a, b in line.during)
    share = shares(tuple((a, b) for a, b in clipped if a < b), periods.edges)
    if not periods.are_steps:
        holds_whole_steps = periods.horizon.steps % periods.count == 0
        share = np.where(share > 1 - 1e-9, float(holds_whole_steps), 0.0)
    return share * periods.hours

"""The periods in which nothing that matters changes, and what a plan may gain by waiting."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from esched.compiler.curves import merged_edges
from esched.compiler.formulations.continuous.instants import cut
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY, PER_KWH, late_close_pays
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric
from esched.dsl.model.time import Series
from esched.dsl.windows import Stretch


@dataclass(frozen=True)
class Periods:
    edges: list[float]
    timeless: bool
    """A kWh counts the same whenever it is used."""
    late_close_pays: bool
    """The site closes when done, and a kWh more may be worth having."""

    @property
    def lengths(self) -> list[float]:
        return [float(length) for length in np.diff(self.edges)]

    def start_pieces(self, starts: Sequence[Stretch], offsets: Sequence[float]) -> list[Stretch]:
        """Start times, split wherever the start plus one of the offsets meets a period's edge."""
        points = merged_edges(np.asarray(self.edges) - offset for offset in offsets)
        return cut(starts, points.tolist())


def periods_of(problem: Problem) -> Periods:
    plant = problem.plant
    ends = (0.0, plant.horizon.length)
    rates = merged_edges([ends, *_rate_changes(problem)])
    calendars = [np.ravel(machine.available or ()) for machine in plant.machines]
    calendars += [np.array(_changes(resource.capacity)) for resource in plant.resources]
    closes = plant.site.closes_when_done and bool(problem.metrics & PER_KWH)
    base = _changes(plant.site.base) if closes else []
    return Periods(
        edges=merged_edges([rates, base, *calendars]).tolist(),
        timeless=len(rates) == 2,
        late_close_pays=late_close_pays(problem),
    )


def _rate_changes(problem: Problem) -> Iterator[Sequence[float]]:
    plant = problem.plant
    if Metric.CARBON in problem.metrics:
        yield _changes(plant.site.carbon)
    if problem.metrics & ENERGY_MONEY:
        yield problem.price.edges
        yield [time for line in plant.tariff.tiered for window in line.during for time in window]
        if problem.features & {Feature.TIERS, Feature.MINIMUM}:
            yield [month.start for month in plant.horizon.months]


def _changes(series: Series | None) -> list[float]:
    return series.changes if series else []

"""The periods in which nothing that matters changes, and what a plan may gain by waiting."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from esched.compiler.curves import merged_edges
from esched.compiler.formulations.continuous.instants import Stretch, cut, without
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY, PER_KWH
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.time import Series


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
        late_close_pays=closes and any(kwh_range(problem, g)[0] < 0 for g in goals_of(problem)),
    )


def goals_of(problem: Problem) -> list[Goal]:
    return [problem.goal, *(cap.goal for cap in problem.caps)]


def kwh_range(problem: Problem, goal: Goal) -> tuple[float, float]:
    """The least and the most that one more kWh can add to a goal, whenever it is used."""
    tariff, carbon = problem.plant.tariff, problem.plant.site.carbon
    tiers = [0.0, *(tier.rate for line in tariff.tiered for tier in line.tiers)]
    low, high = min(problem.price.values) + min(tiers), max(problem.price.values) + max(tiers)
    if any(line.shared for line in tariff.tiered):  # a kWh here moves the price of those there
        low, high = low - (max(tiers) - min(tiers)), high + max(tiers) - min(tiers)
    if tariff.minimum:
        low, high = min(low, 0.0), max(high, 0.0)
    money = sum(goal.weights.get(name, 0.0) for name in ENERGY_MONEY)
    emissions = [
        goal.weights.get(Metric.CARBON, 0.0) * v for v in (carbon.values if carbon else [0.0])
    ]
    flat = goal.weights.get(Metric.ENERGY, 0.0)
    return flat + money * low + min(emissions), flat + money * high + max(emissions)


def available(problem: Problem, machine: int) -> list[Stretch]:
    windows = problem.plant.machines[machine].available
    return [(0.0, problem.plant.horizon.length)] if windows is None else list(windows)


def open_for_work(problem: Problem, machine: int) -> list[Stretch]:
    """When a machine is available and not in a service that has a fixed time."""
    rules = (rule for rule in problem.plant.maintenance if machine in rule.machines)
    fixed = (rule.window for rule in rules if rule.timing == "at" and rule.window)
    return without(available(problem, machine), fixed)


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
    if series is None:
        return []
    steps = zip(series.edges[1:], series.values, series.values[1:], strict=False)
    return [edge for edge, before, after in steps if before != after]

"""Simulated annealing with the checker as the only judge, since it alone simulates breakdowns."""

import math
from typing import NamedTuple

import numpy as np

from esched.backends.engine import Settings
from esched.backends.search.reporting import Reporter
from esched.backends.search.robust.neighbours import Neighbours
from esched.compiler.linear import Ints
from esched.dsl.checker.check import Checker, schedule_faults
from esched.dsl.checker.entries import read_entries
from esched.dsl.checker.timeline import lay_out
from esched.dsl.model.plan import Plan

PATIENCE = 4
"""Descents in a row that gain less than the gap, after which the search ends."""
_PENALTY_GROWTH = 1.01


class Point(NamedTuple):
    excess: float
    """By how much it breaks the caps, each relative to its own size."""
    value: float
    schedule: Ints


class Annealing:
    """Caps are priced, not enforced: their price rises while they are broken and falls while they
    hold, which keeps the search along their edge, where the best plans are."""

    def __init__(
        self, reporter: Reporter, checker: Checker, start: Plan, settings: Settings
    ) -> None:
        self._reporter, self._problem, self._checker = reporter, reporter.problem, checker
        self._random = np.random.default_rng(abs(settings.seed))
        self._neighbours = Neighbours(self._problem, self._random)
        self._dispatch = read_entries(checker.plant, start).dispatch
        self._rounds = 100 + 100 * len(self._problem.tasks)
        self._rounds_left = math.inf if settings.rounds is None else settings.rounds
        schedule = self._neighbours.schedule_of(start)
        self._best = Point(math.inf, math.inf, schedule)
        first = self._judged(schedule, start)
        self._penalty = self._size = max(abs(first.value), 1e-3) if first else 1.0
        self._rise = 0.0
        """A running estimate of the lower quartile of the steps uphill."""

    def descend(self, heat: float) -> None:
        """One cooling from the best point."""
        current = self._best
        for done in range(int(min(self._rounds, self._rounds_left))):
            if self._reporter.finished():
                break
            self._rounds_left -= 1
            point = self._judged(*self._neighbours.near(current.schedule))
            if point and self._accepts(current, point, heat * 1e-3 ** (done / self._rounds)):
                current = point
            penalty = self._penalty * _PENALTY_GROWTH ** (1 if current.excess else -1)
            self._penalty = min(max(penalty, self._size * 1e-4), self._size * 1e6)
        self._reporter.flush()

    def carry_on(self) -> None:
        """Longer and longer descents, hot and cool by turns, until they stop paying."""
        fruitless = descents = 0
        while fruitless < PATIENCE and self._rounds_left > 0 and not self._reporter.finished():
            excess, value, _ = self._best
            self._rounds += self._rounds // 3
            self.descend(heat=(2.0, 0.2)[descents % 2])
            gain = (value - self._best.value) / (abs(value) + 1e-9)
            gain = 1 - self._best.excess / excess if excess else gain
            fruitless = 0 if gain > max(self._reporter.gap, 1e-5) else fruitless + 1
            descents += 1

    def _accepts(self, current: Point, point: Point, heat: float) -> bool:
        rise = point.value - current.value + self._penalty * (point.excess - current.excess)
        if not rise > 1e-12:
            return True
        self._rise = (self._rise or rise) * (1.06 if rise > self._rise else 0.84)
        return rise < heat * self._rise * self._random.exponential()

    def _judged(self, schedule: Ints, plan: Plan) -> Point | None:
        """None if the plan breaks a rule. The best so far is kept, and reported if it is valid."""
        plant = self._checker.plant
        timeline = lay_out(plant, read_entries(plant, plan))
        if any(schedule_faults(plant, timeline)):
            return None
        if (metrics := self._checker.measure(timeline, self._dispatch)) is None:
            return None
        shares = (
            (cap.goal.value(metrics) - cap.at_most) / max(abs(cap.at_most), 1.0)
            for cap in self._problem.caps
        )
        excess = sum(share for share in shares if share > 1e-12)
        point = Point(excess, self._problem.goal.value(metrics), schedule)
        if point[:2] < (self._best.excess, self._best.value - 1e-11):
            self._best = point
            if not excess:
                self._reporter.take(timeline.plan(self._dispatch), point.value)
        return point

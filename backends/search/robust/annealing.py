"""Simulated annealing over sequences, with the checker as the only judge of each."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from esched.backends.search.robust.moves import Moves
from esched.backends.search.robust.sequence import Sequence, place, sequence_of
from esched.compiler.problem import Problem
from esched.dsl.checker.check import Checker, schedule_faults
from esched.dsl.checker.entries import read_entries
from esched.dsl.checker.timeline import Timeline, lay_out
from esched.dsl.model.plan import Plan

_PENALTY_GROWTH = 1.01


class Point(NamedTuple):
    excess: float
    """By how much it breaks the caps, each relative to its own size."""
    value: float
    sequence: Sequence
    timeline: Timeline


class Annealing:
    """Caps are priced, not enforced: their price rises while they are broken and falls while they
    hold, which keeps the search along their edge, where the best plans are."""

    def __init__(self, problem: Problem, checker: Checker, start: Plan, seed: int) -> None:
        self._problem, self._checker, plant = problem, checker, problem.plant
        self._chance = random.Random(seed)
        self._moves = Moves(plant, self._chance)
        entries = read_entries(plant, start)
        self._dispatch, timeline = entries.dispatch, lay_out(plant, entries)
        sequence, self._fixed = sequence_of(plant, timeline)
        placed = place(plant, self._fixed, sequence, keep_starts=True)
        unusable = Point(math.inf, math.inf, sequence, timeline)
        self.best = self._judged(placed[0] if placed else sequence, timeline) or unusable
        self._size = max(abs(self.best.value), 1e-3) if self.best is not unusable else 1.0
        self._penalty = self._size
        self._rise = 0.0
        """A running estimate of the lower quartile of the steps uphill."""

    def plan(self) -> Plan:
        return self.best.timeline.plan(self._dispatch)

    def cool(self, rounds: int, heat: float, go_on: Callable[[bool], bool]) -> None:
        """One descent from the best point. `go_on` is told whether that has just improved."""
        current = self.best
        for done in range(rounds):
            point = self._neighbour(current)
            improved = point is not None and point[:2] < (self.best.excess, self.best.value - 1e-11)
            if point and improved:
                self.best = point
            if point and self._accepts(current, point, heat * 1e-3 ** (done / rounds)):
                current = point
            penalty = self._penalty * _PENALTY_GROWTH ** (1 if current.excess else -1)
            self._penalty = min(max(penalty, self._size * 1e-4), self._size * 1e6)
            if not go_on(improved):
                return

    def _accepts(self, current: Point, point: Point, heat: float) -> bool:
        rise = point.value - current.value + self._penalty * (point.excess - current.excess)
        if not rise > 1e-12:
            return True
        self._rise = (self._rise or rise) * (1.06 if rise > self._rise else 0.84)
        return rise < heat * self._rise * self._chance.expovariate(1.0)

    def _neighbour(self, point: Point) -> Point | None:
        plant = self._problem.plant
        placed = place(plant, self._fixed, *self._moves.change(point.sequence))
        if placed is None or any(schedule_faults(plant, placed[1])):
            return None
        return self._judged(*placed)

    def _judged(self, sequence: Sequence, timeline: Timeline) -> Point | None:
        metrics = self._checker.measure(timeline, self._dispatch)
        if metrics is None:
            return None
        shares = (
            (cap.goal.value(metrics) - cap.at_most) / max(abs(cap.at_most), 1.0)
            for cap in self._problem.caps
        )
        excess = sum(share for share in shares if share > 1e-12)
        return Point(excess, self._problem.goal.value(metrics), sequence, timeline)

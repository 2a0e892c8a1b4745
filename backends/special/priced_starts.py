"""An exact engine for jobs and services whose costs add up, on tables of millions of starts.

The LP's prices give a bound, and for each start its slack: the least by which a plan that uses it
exceeds that bound. A MIP over the starts with the least slack finds a plan, and proves it once
every start that is left out has more slack than the plan's gap.
"""

import math

import numpy as np

from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed, judge
from esched.backends.milp.solvers import solve_matrix
from esched.backends.special.pricing import Priced, price
from esched.compiler.formulations.special.packing import Packing
from esched.compiler.formulations.special.starts import TABLE, start_table, why_no_table
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan

KNOWS = TABLE
FIRST_STARTS_PER_ITEM = 12
GROWTH = 3
MOST_STARTS = 1_000_000


def declines(problem: Problem) -> str | None:
    return why_no_table(problem)


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    empty = problem.goal.value(judge(problem, Plan()).audit.metrics)
    packing = Packing(start_table(problem), empty)
    if priced := price(packing, settings, channel):
        _Closing(packing, priced, settings, channel).run()


class _Closing:
    """Solves MIPs over ever more starts."""

    def __init__(
        self, packing: Packing, priced: Priced, settings: Settings, channel: Channel
    ) -> None:
        self.packing, self.priced, self.settings, self.channel = packing, priced, settings, channel
        self.until, self.since = packing.paths(priced.worth)
        self.floor = packing.bound(priced.worth, self.since)
        self.value = math.inf
        self.best: dict[int, float] = {}
        """How often the best plan so far uses each start."""

    def run(self) -> None:
        self._solve(self.priced.used, self.floor)
        count = FIRST_STARTS_PER_ITEM * int(self.packing.amounts.sum())
        while count <= MOST_STARTS and (wanted := self._useful_slack()) > 0:
            cells, beyond = self._least_slack(count, wanted)
            extra = self.priced.used if beyond < wanted else ()
            cells = np.union1d(cells, np.array([*extra, *self.best], dtype=np.int64))
            if not self._solve(cells, self.floor + beyond) or beyond >= wanted:
                return
            count *= GROWTH

    def _useful_slack(self) -> float:
        """A start with this much slack is in no plan that is better by more than the gap."""
        best, gap = self.channel.best(), self.settings.gap
        value = min(self.value, best[1] if best else math.inf)
        if is_closed(value, self.channel.best_bound(), gap):
            return 0.0
        return value - self.floor - 0.5 * gap * abs(value) if value < math.inf else math.inf

    def _least_slack(self, count: int, wanted: float) -> tuple[Ints, float]:
        """About `count` starts, and a slack such that they hold an optimum if it has less."""
        packing, worth = self.packing, self.priced.worth
        runs = np.flatnonzero(packing.cheapest - packing.net(worth) < wanted)
        slack = packing.reduced(runs, worth, self.until - self.since[:, :1], self.since)
        rows, starts = np.nonzero(slack < wanted)
        cells, slack = runs[rows] * packing.steps + starts, slack[rows, starts]
        size = 2 * count
        while True:
            edge = np.partition(slack, size)[size] + packing.noise if size < len(slack) else wanted
            kept = packing.anchored(cells[slack < edge])
            if len(kept) >= count or size >= len(slack):
                return kept, float(slack[slack >= edge].min(initial=wanted))
            size *= 2

    def _solve(self, cells: Ints, ceiling: float) -> bool:
        """`cells` hold an optimum, unless none is below `ceiling`. False if time runs out."""
        packing, channel = self.packing, self.channel
        matrix = packing.matrix(cells)

        def found(solution: Floats) -> None:
            counts = np.round(solution[: len(cells)])
            value = float(matrix.cost[: len(cells)] @ counts) + matrix.offset
            if value < self.value:
                channel.found(packing.plan(cells, solution))
                used = zip(cells[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True)
                self.value, self.best = value, dict(used)

        start = {int(np.searchsorted(cells, cell)): count for cell, count in self.best.items()}
        outcome = solve_matrix(
            matrix,
            self.settings,
            seconds=channel.remaining(),
            start=start or None,
            on_solution=found,
            on_bound=lambda bound: channel.bound(min(bound, ceiling)),
            stop=lambda: channel.remaining() <= 0,
        )
        if outcome.solution is not None:
            found(outcome.solution)
        channel.bound(min(outcome.bound, ceiling))
        return outcome.proven

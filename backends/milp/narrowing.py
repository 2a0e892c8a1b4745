"""A model solved on the few columns that a good solution could use."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed
from esched.backends.milp.outcome import Outcome
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.curves import common_divisor
from esched.compiler.linear import Floats, Ints, Matrix
from esched.dsl.model.plan import Plan


class Narrowing:
    """For a model whose columns are all integers from zero up."""

    def __init__(
        self, matrix: Matrix, decode: Callable[[Floats], Plan], settings: Settings, channel: Channel
    ) -> None:
        self.matrix, self.decode, self.settings, self.channel = matrix, decode, settings, channel
        self.value, self.bound = math.inf, -math.inf
        self._unit = common_divisor(np.round(np.abs(matrix.cost), 10).tolist())

    @property
    def is_over(self) -> bool:
        closed = self.bound == math.inf or is_closed(self.value, self.bound, self.settings.gap)
        return closed or self.channel.remaining() <= 0

    def raise_bound(self, bound: float) -> None:
        """Costs that are all multiples of one unit let a bound be rounded up."""
        if self._unit and math.isfinite(bound):
            units = (bound - self.matrix.offset) / self._unit
            rounded = math.ceil(units - 1e-4 - 1e-8 * abs(units)) * self._unit + self.matrix.offset
            bound = max(bound, rounded)
        self.bound = max(self.bound, bound)
        self.channel.bound(self.bound)

    def try_columns(self, kept: Ints, seconds: float = math.inf) -> Outcome:
        """Solve with every other column at zero, and report the plans."""

        def on_solution(solution: Floats) -> None:
            whole = np.zeros(len(self.matrix.cost))
            whole[kept] = np.round(solution)
            value = float(self.matrix.cost @ whole) + self.matrix.offset
            if value < self.value:
                self.value = value
                self.channel.found(self.decode(whole))

        outcome = solve_matrix(
            _only(self.matrix, kept),
            self.settings,
            seconds=min(seconds, self.channel.remaining()),
            on_solution=on_solution,
            stop=lambda: self.is_over,
        )
        if outcome.solution is not None:
            on_solution(outcome.solution)
        return outcome

    def close_gap(self, least_with: Floats) -> None:
        """Widen the model until its optimum is proven. No solution that uses column j is better
        than `least_with[j]`."""
        floor, reach = float(least_with.min(initial=math.inf)), self.bound
        while not self.is_over:
            inside = least_with <= reach + 1e-8 * (1 + abs(reach))
            outside = float(least_with[~inside].min(initial=math.inf))
            outcome = self.try_columns(np.flatnonzero(inside))
            self.raise_bound(min(outcome.bound, outside))
            if outcome.bound <= outside:
                return
            reach = max(outside, self.bound, min(self.value, floor + 3 * (outside - floor)))


def _only(matrix: Matrix, kept: Ints) -> Matrix:
    position = np.full(len(matrix.cost), -1)
    position[kept] = np.arange(len(kept))
    entries = position[matrix.index] >= 0
    return replace(
        matrix,
        cost=matrix.cost[kept],
        lower=matrix.lower[kept],
        upper=matrix.upper[kept],
        integer=matrix.integer[kept],
        starts=np.searchsorted(matrix.row_of_entry[entries], np.arange(len(matrix.starts))),
        index=position[matrix.index[entries]],
        value=matrix.value[entries],
    )

"""The equal periods in which a relaxation sets its prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esched.compiler.curves import common_divisor, means, merged_edges
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.compiler.reading import rate
from esched.dsl.model.time import Horizon, Series

_USUAL_COUNT = 500


@dataclass(frozen=True)
class Periods:
    horizon: Horizon
    count: int

    @property
    def are_steps(self) -> bool:
        """If not, a task may start anywhere inside a period."""
        return self.count == self.horizon.steps

    @property
    def hours(self) -> float:
        return self.horizon.length / self.count

    @cached_property
    def edges(self) -> Floats:
        return np.linspace(0.0, self.horizon.length, self.count + 1)

    def mean(self, series: Series | None) -> Floats:
        return means(self._as_metered(series), self.edges)

    def lowest(self, series: Series | None) -> Floats:
        return self._extreme(series, np.minimum)

    def highest(self, series: Series | None) -> Floats:
        return self._extreme(series, np.maximum)

    def _extreme(self, series: Series | None, pick: np.ufunc) -> Floats:
        if series is None or self.are_steps:
            return means(series, self.edges)
        seen = self._as_metered(series) or series
        cuts = merged_edges([seen.edges, self.edges])
        firsts = np.searchsorted(cuts, self.edges[:-1] - 1e-7)
        return np.asarray(pick.reduceat(means(seen, cuts), firsts))

    def _as_metered(self, series: Series | None) -> Series | None:
        """With a step, a series counts as its mean over each step."""
        steps = self.horizon.steps
        if series is None or not steps or self.are_steps:
            return series
        edges = np.linspace(0.0, self.horizon.length, steps + 1)
        return Series(edges=tuple(edges.tolist()), values=tuple(means(series, edges).tolist()))


def periods_of(problem: Problem, most: int) -> Periods:
    """The steps if there are few enough, and else periods in which prices do not change."""
    horizon = problem.plant.horizon
    if 0 < horizon.steps <= most:
        return Periods(horizon, horizon.steps)
    steady = common_divisor(rate(problem, problem.goal).edges)
    needed = round(horizon.length / steady) if steady else most + 1
    unit = needed if needed <= most else 1
    counts = range(max(unit, min(most, _USUAL_COUNT) // unit * unit), 0, -unit)
    whole_steps = (n for n in counts if horizon.steps % n == 0 and 4 * n >= counts[0])
    return Periods(horizon, next(whole_steps, counts[0]))

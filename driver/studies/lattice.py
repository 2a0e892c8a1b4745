"""The values that a metric can take, so that "strictly better" has an exact meaning."""

import math
from typing import NamedTuple

from esched.compiler.presolve.grain import grain
from esched.dsl.model.plant import Plant

_RELATIVE_RESOLUTION = 1e-5
_FINEST_RESOLUTION = 1e-3
"""Both stay clear of the tolerances within which a solver may overstep a cap."""
_SOLVER_TOLERANCE = 2e-6


class Axis(NamedTuple):
    """A metric in whole steps. An exact one takes no value between two steps."""

    metric: str
    step: float
    exact: bool

    @property
    def resolution(self) -> float:
        """A value lies within half a step of its cell, and within one of the cap that admits it."""
        return 0.0 if self.exact else 2 * self.step

    def cell(self, value: float) -> int:
        return round(value / self.step)

    def cap(self, cell: int) -> float:
        return cell * self.step

    def highest_below(self, bound: float) -> int:
        """The last cell whose cap no value of at least `bound` can meet, noise allowed for."""
        return math.ceil(bound / self.step - 0.25) - 1

    def settles(self, value: float, bound: float) -> bool:
        """Whether `bound` leaves no room for a better value."""
        noise = _SOLVER_TOLERANCE * max(abs(value), 1)
        return value - bound <= (0.75 * self.step if self.exact else noise)


def axis_of(plant: Plant, metric: str, magnitude: float) -> Axis:
    """Exact where the plant's structure gives a grain that a solver can tell apart."""
    wanted = max(abs(magnitude) * _RELATIVE_RESOLUTION, _FINEST_RESOLUTION)
    size = grain(plant, metric)
    if size and size >= wanted:
        return Axis(metric, size, exact=True)
    return Axis(metric, 10.0 ** math.ceil(math.log10(wanted) - 1e-9) / 2, exact=False)

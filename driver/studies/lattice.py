"""The values that a metric can take, so that "strictly better" has an exact meaning."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from esched.compiler.problem import duration
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant

_RELATIVE_RESOLUTION = 1e-5
_FINEST_RESOLUTION = 1e-3
"""Both stay clear of the tolerances within which a solver may overstep a cap."""
_SOLVER_TOLERANCE = 2e-6
_LARGEST_DENOMINATOR = 36_000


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


def grain(plant: Plant, metric: str) -> float | None:
    """A number of which the metric is a whole multiple in every plan, if one is known."""
    weights = _divisor(job.weight for job in plant.jobs)
    if metric == Metric.LATE_JOBS:
        return weights
    if metric == Metric.SETUP_TIME:
        return _divisor(setup.duration for machine in plant.machines for setup in machine.setups)
    wearing = any(machine.fails and machine.fails.repair for machine in plant.machines)
    if plant.horizon.step is None or wearing:
        return None
    dues = [job.due for job in plant.jobs if job.due is not None]
    releases = [job.release for job in plant.jobs]
    total_weight = sum(job.weight for job in plant.jobs)
    all_made = all(job.worth is None for job in plant.jobs)
    offsets_and_factors = {
        Metric.MAKESPAN: ([], 1.0),
        Metric.TOTAL_COMPLETION: ([], weights),
        Metric.MAX_TARDINESS: (dues, 1.0),
        Metric.TOTAL_TARDINESS: (dues, weights),
        Metric.MEAN_FLOW_TIME: (releases, weights / total_weight if weights and all_made else None),
    }
    offsets, factor = offsets_and_factors.get(Metric(metric), ([], None))
    if factor is None:
        return None
    tick = _divisor([plant.horizon.step, *offsets, *_parts_of_ends(plant)])
    return tick and tick * factor


def _parts_of_ends(plant: Plant) -> Iterator[float]:
    """A task ends at a grid point plus or minus some of these."""
    operations = [operation for job in plant.jobs for operation in job.operations]
    for operation in operations:
        for way in operation.ways:
            yield from (duration(way, plant.machines[machine]) for machine in way.machines)
    if any(operation.resumable for operation in operations):
        yield from (rule.duration for rule in plant.maintenance)
        for machine in plant.machines:
            yield from (edge for window in machine.available or () for edge in window)


def _divisor(values: Iterable[float]) -> float | None:
    """The greatest common divisor, if all values are plain fractions and not all are zero."""
    numerator, denominator = 0, 1
    for value in set(values):
        fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
        numerator = math.gcd(numerator, fraction.numerator)
        denominator = math.lcm(denominator, fraction.denominator)
        if abs(fraction - value) > 1e-11 or denominator > _LARGEST_DENOMINATOR:
            return None
    return numerator / denominator or None

"""All the times that matter to a problem, taken from the fields of its plant."""

from collections.abc import Collection, Iterator
from functools import cache

from esched.compiler.problem import Problem, segments
from esched.compiler.reading import ENERGY_MONEY, reads_power
from esched.dsl.model.base import Kind
from esched.dsl.model.fields import class_of, fields_of, parts_of
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Way
from esched.dsl.model.time import Series

_NOT_ON_THE_CLOCK = {"Horizon.months", "Demand.years", "Machine.fails", "Machine.age"}
_ROUNDED_BY_A_STEP = {
    *("Job.release", "Job.deadline", "Operation.starts", "Operation.earlier", "Past.now"),
    *("Operation.wait_min", "Operation.wait_max", "RestState.shutdown", "RestState.at_least"),
    *("Maintenance.window", "Maintenance.period", "Maintenance.last_done", "Past.stays"),
    *("Plant.tariff", "Site.carbon", "Site.solar", "Site.limits"),
}
"""These only rule out grid points, or count by their mean over each step."""
_LATENESS = {Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.LATE_JOBS}


def times_that_matter(problem: Problem, aside: Collection[str] = ()) -> set[float]:
    """Every instant and duration in the plant, unless its field is known not to matter here."""
    plant, skipped = problem.plant, _skipped(problem).union(aside)
    times: set[float] = set()
    for part in parts_of(plant, skipped | {"Way.stages"}):
        if isinstance(part, Way):  # its hours depend on the machine's speed
            for machine in {plant.machines[m].speed: m for m in part.machines}.values():
                times.update(hours for hours, _ in segments(part, plant.machines[machine]))
        elif isinstance(part, Series):
            times.update(part.changes)
        else:
            for name, key in _time_fields(class_of(part)):
                times.update(() if key in skipped else _numbers(getattr(part, name)))
    return times


def _skipped(problem: Problem) -> set[str]:
    plant, metrics = problem.plant, problem.metrics
    matters = {
        "Plant.tariff": metrics & ENERGY_MONEY,
        "Site.carbon": Metric.CARBON in metrics,
        "Site.base": plant.site.closes_when_done and reads_power(problem),
        "Job.due": metrics & _LATENESS,
        "Operation.earlier": Metric.MOVED in metrics,
    }
    unread = {key for key, is_read in matters.items() if not is_read}
    return unread | _NOT_ON_THE_CLOCK | (_ROUNDED_BY_A_STEP if plant.horizon.step else set())


@cache
def _time_fields(part: type) -> tuple[tuple[str, str], ...]:
    return tuple((field.name, field.key) for field in fields_of(part) if field.kind is Kind.TIME)


def _numbers(value: object) -> Iterator[float]:
    if isinstance(value, tuple):
        yield from (number for each in value for number in _numbers(each))
    elif isinstance(value, int | float):
        yield value

"""The number of which a metric is a whole multiple in every plan."""

from collections.abc import Iterable

from esched.compiler.curves import common_divisor
from esched.compiler.problem import Problem
from esched.compiler.times import times_that_matter
from esched.dsl.model.features import CONTRACTS, FORMAT_1, Feature, scope
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant

KNOWS = (FORMAT_1 | CONTRACTS) - scope(
    metrics="cost bill energy_cost demand_cost energy peak carbon moved"
)
_LARGEST_DENOMINATOR = 36_000


def grain(plant: Plant, metric: str) -> float | None:
    """None if no such number is known."""
    problem, jobs = Problem(plant, Goal.of(Metric(metric))), plant.jobs
    if problem.beyond(KNOWS):
        return None
    weights = _divisor(job.weight for job in jobs)
    if metric == Metric.LATE_JOBS:
        return weights
    if metric == Metric.SETUP_TIME:
        return _divisor(setup.duration for machine in plant.machines for setup in machine.setups)
    if plant.horizon.step is None or Feature.WEAR in problem.features:
        return None
    # A task starts on the grid, and only its work and its pauses lie between that and its end.
    aside = {"Machine.setups", "Machine.states", "Plant.resources"}
    if Feature.RESUMABLE not in problem.features:
        aside |= {"Machine.available", "Plant.maintenance"}
    times = times_that_matter(problem, aside)
    factor = 1.0 if metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS) else weights
    if factor and metric == Metric.MEAN_FLOW_TIME:
        times |= {job.release for job in jobs}
        all_made = Feature.OPTIONAL not in problem.features
        factor = factor / sum(job.weight for job in jobs) if all_made else None
    tick = _divisor(times)
    return tick * factor if tick and factor else None


def _divisor(values: Iterable[float]) -> float | None:
    return common_divisor(values, _LARGEST_DENOMINATOR)

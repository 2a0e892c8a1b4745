"""The least and the most that each machine, and the whole site, can draw."""

from operator import mul
from typing import NamedTuple

from esched.compiler.problem import Problem, segments
from esched.dsl.model.shop import Machine, Operation


class PowerRanges(NamedTuple):
    """Lists are by machine, in kW, and hold the range of all that a machine does."""

    least: list[float]
    most: list[float]
    least_extra: float
    """The kWh that the jobs which must be made draw beyond their machines' `least`."""
    most_work: float
    """The kWh of all jobs, each in the way that uses most."""


def resting_powers(machine: Machine) -> list[float]:
    """What it can draw from the beginning of a shutdown to the end of a startup."""
    return [
        power
        for state in machine.states
        for power, hours in (
            (state.draws, 1.0),
            (state.startup_power, state.startup),
            (state.shutdown_power, state.shutdown),
        )
        if hours
    ]


def waiting_powers(problem: Problem, but_for: frozenset[int] = frozenset()) -> list[list[float]]:
    """What each machine can draw while it is on and not working, but for some rules' services."""
    plant = problem.plant
    powers = [[m.idle, *(s.power for s in m.setups if s.duration)] for m in plant.machines]
    for number, rule in enumerate(plant.maintenance):
        if rule.power is not None and number not in but_for:
            for machine in rule.machines:
                powers[machine].append(rule.power)
    return powers


def power_ranges(problem: Problem) -> PowerRanges:
    machines, jobs = problem.plant.machines, problem.plant.jobs
    others = [w + resting_powers(m) for w, m in zip(waiting_powers(problem), machines, strict=True)]
    least, most = [min(each) for each in others], [max(each) for each in others]
    operations = {id(task.operation): task.operation for task in problem.tasks}
    runs = {key: _runs(problem, operation) for key, operation in operations.items()}
    for machine, low, high, _, _ in (run for options in runs.values() for run in options):
        least[machine], most[machine] = min(least[machine], low), max(most[machine], high)
    extra = {
        key: min((run.kwh - run.hours * least[run.machine] for run in options), default=0.0)
        for key, options in runs.items()
    }
    most_kwh = {key: max((r.kwh for r in options), default=0.0) for key, options in runs.items()}
    return PowerRanges(
        least,
        most,
        sum(extra[id(task.operation)] for task in problem.tasks if jobs[task.job].worth is None),
        sum(most_kwh[id(task.operation)] for task in problem.tasks),
    )


class _Run(NamedTuple):
    machine: int
    low: float
    high: float
    hours: float
    kwh: float


def _runs(problem: Problem, operation: Operation) -> list[_Run]:
    runs = []
    for way in operation.ways:
        known: dict[tuple[float, float], tuple[float, float, float, float]] = {}
        for number in way.machines:
            machine = problem.plant.machines[number]
            if (kind := (machine.speed, machine.power)) not in known:
                hours, powers = zip(*segments(way, machine), strict=True)
                known[kind] = min(powers), max(powers), sum(hours), sum(map(mul, hours, powers))
            runs.append(_Run(number, *known[kind]))
    return runs

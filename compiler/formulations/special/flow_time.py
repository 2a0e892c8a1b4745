"""What the two classic flow-time models share: single tasks, and one stop on each machine."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from esched.compiler.formulations.continuous.decode import tidy
from esched.compiler.formulations.continuous.logic import Bounded, at_most_if
from esched.compiler.formulations.continuous.metrics import add_objective_and_caps
from esched.compiler.linear import Expr, Floats, LinearModel, TooLargeError
from esched.compiler.problem import Problem, duration
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan, Service, Task
from esched.dsl.model.shop import Maintenance

MOST_BINARIES = 1_000_000
ONE_STOP = scope(
    "CONTINUOUS RESUMABLE SERVICE_AT SERVICE_BETWEEN IDLE BASE STAGES CLOSES TIERS MINIMUM",
    "mean_flow_time total_completion",
)
"""The last six change the load alone, which a flow time does not read."""
CLASSIC = ONE_STOP | scope("RELEASES DEADLINES", "makespan")


class Choice(NamedTuple):
    job: int
    way: int
    hours: float


class Stop(NamedTuple):
    number: int
    rule: Maintenance
    start: Bounded


def why_not_classic(problem: Problem) -> str | None:
    plant, stopped = problem.plant, set()
    for machine in (machine for rule in plant.maintenance for machine in rule.machines):
        if machine in stopped:
            return f"it takes one stop on each machine, but {plant.machines[machine].name} has more"
        stopped.add(machine)
    return None


def choices_by_machine(problem: Problem) -> list[list[Choice]]:
    """Each job's shortest way on each machine, as no other can be better."""
    plant = problem.plant
    shortest: list[dict[int, Choice]] = [{} for _ in plant.machines]
    for job, task in enumerate(problem.tasks):
        for number, way in enumerate(task.operation.ways):
            for machine in way.machines:
                choice = Choice(job, number, duration(way, plant.machines[machine]))
                if job not in shortest[machine] or choice.hours < shortest[machine][job].hours:
                    shortest[machine][job] = choice
    return [list(choices.values()) for choices in shortest]


def check_size(choices: Sequence[Sequence[Choice]]) -> None:
    if (binaries := sum(len(own) ** 2 for own in choices)) > MOST_BINARIES:
        raise TooLargeError(f"it would have {binaries:,} binaries, more than {MOST_BINARIES:,}")


def add_stops(model: LinearModel, problem: Problem) -> dict[int, Stop]:
    """Each machine's stop starts so that it lies inside its window."""
    plant, stops = problem.plant, {}
    for number, rule in enumerate(plant.maintenance):
        assert rule.window is not None
        first = max(rule.window[0], 0.0)
        last = min(rule.window[1], plant.horizon.length) - rule.duration
        for machine in rule.machines:
            name = f"start_{rule.name}_{plant.machines[machine].name}"
            start = model.column(name, first, max(first, last))
            if last < first:
                model.add(f"window_{name}", start <= last, rule.place("timing"))
            stops[machine] = Stop(number, rule, Bounded(start, first, max(first, last)))
    return stops


def add_around_stop(
    model: LinearModel,
    name: str,
    stop: Stop,
    times: tuple[Bounded, Bounded],
    early: Expr,
    inside: Expr,
    late: Expr,
) -> None:
    """A task from S to C and a stop of length d from s, by which of three switches is on:

    early: C <= s,     inside: S <= s and s + d <= C,     late: s + d <= S
    """
    (start, end), hours, source = times, stop.rule.duration, stop.rule.place("timing")
    at_most_if(model, f"before_stop_{name}", early, end, stop.start, source)
    at_most_if(model, f"begun_by_stop_{name}", inside, start, stop.start, source)
    at_most_if(model, f"resumed_after_stop_{name}", inside, stop.start, end, source, hours)
    at_most_if(model, f"after_stop_{name}", late, stop.start, start, source, hours)


def add_flow_goals(
    model: LinearModel, problem: Problem, completion: Expr, last_ends: Iterable[Expr]
) -> None:
    """The objective and the caps, from the weighted sum of ends and those that may be last."""
    jobs = problem.plant.jobs
    released = sum(job.weight * job.release for job in jobs)
    metrics = {
        Metric.TOTAL_COMPLETION: completion,
        Metric.MEAN_FLOW_TIME: (completion - released)
        * (1 / (sum(job.weight for job in jobs) or 1.0)),
    }
    if Metric.MAKESPAN in problem.metrics:
        metrics[Metric.MAKESPAN] = model.column("makespan", 0.0, problem.plant.horizon.length)
        for index, end in enumerate(last_ends, 1):
            model.add(f"makespan_{index}", metrics[Metric.MAKESPAN] >= end)
    add_objective_and_caps(model, problem, metrics)


def plan_of(tasks: Iterable[Task], stops: dict[int, Stop], solution: Floats) -> Plan:
    """A task that the model starts just as the stop does truly starts when that is over."""
    starts = {machine: tidy(stop.start.expr.value(solution)) for machine, stop in stops.items()}

    def settled(task: Task) -> Task:
        stop = starts.get(task.machine)
        if stop is not None and abs(task.start - stop) <= TIME_TOLERANCE:
            return task._replace(start=tidy(stop + stops[task.machine].rule.duration))
        return task._replace(start=tidy(task.start))

    services = (Service(stops[machine].number, machine, start) for machine, start in starts.items())
    return Plan(tasks=tuple(sorted(map(settled, tasks))), services=tuple(services))

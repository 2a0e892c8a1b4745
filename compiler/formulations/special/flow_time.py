"""What the two classic flow-time models share: single tasks, and one stop on each machine."""

from collections.abc import Iterable
from typing import NamedTuple

from esched.compiler.formulations.continuous.logic import Bounded, at_most_if, tidy
from esched.compiler.formulations.formulation import Lowered, add_objective_and_caps
from esched.compiler.linear import Expr, Floats, LinearModel, TooLargeError, total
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


class FlowModel:
    """The stops, and the binaries that give each job a machine. A formulation adds the order."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant, self.model = problem, problem.plant, LinearModel()
        self.choices = choices_by_machine(problem)
        if (binaries := sum(len(own) ** 2 for own in self.choices)) > MOST_BINARIES:
            raise TooLargeError(f"it would have {binaries:,} binaries, more than {MOST_BINARIES:,}")
        self.stops = {
            machine: self._add_stop(number, rule, machine)
            for number, rule in enumerate(self.plant.maintenance)
            for machine in rule.machines
        }
        self._options: list[list[tuple[Expr, Task, Expr]]] = [[] for _ in self.plant.jobs]
        """For each job: a binary, the task that it stands for, and that task's start."""

    def add_time(self, name: str) -> Bounded:
        horizon = self.plant.horizon.length
        return Bounded(self.model.column(name, 0.0, horizon), 0.0, horizon)

    def add_option(self, name: str, machine: int, choice: Choice, start: Bounded) -> Expr:
        """A binary for doing a job so. Exactly one of each job's is on."""
        flag, task = self.model.binary(name), Task(choice.job, 0, machine, choice.way, 0.0)
        self._options[choice.job].append((flag, task, start.expr))
        return flag

    def add_around_stop(
        self, name: str, stop: Stop, start: Bounded, end: Bounded, sides: tuple[Expr, Expr, Expr]
    ) -> None:
        """A task from S to C and a stop of length d from s, by which of three switches is on:

        early: C <= s,     inside: S <= s and s + d <= C,     late: s + d <= S
        """
        early, inside, late = sides
        model, hours, source = self.model, stop.rule.duration, stop.rule.place("timing")
        at_most_if(model, f"before_stop_{name}", early, end, stop.start, source)
        at_most_if(model, f"begun_by_stop_{name}", inside, start, stop.start, source)
        at_most_if(model, f"resumed_after_stop_{name}", inside, stop.start, end, source, hours)
        at_most_if(model, f"after_stop_{name}", late, stop.start, start, source, hours)

    def finished(self, completion: Expr, last_ends: Iterable[Expr]) -> Lowered:
        """With objective and caps, from the weighted sum of ends and those that may be last."""
        model, jobs = self.model, self.plant.jobs
        for job, options in zip(jobs, self._options, strict=True):
            model.add(f"once_{job.name}", total(flag for flag, *_ in options).equals(1), job.span)
        flow = completion - sum(job.weight * job.release for job in jobs)
        mean_flow = flow * (1 / (sum(job.weight for job in jobs) or 1.0))
        metrics = {Metric.TOTAL_COMPLETION: completion, Metric.MEAN_FLOW_TIME: mean_flow}
        if Metric.MAKESPAN in self.problem.metrics:
            metrics[Metric.MAKESPAN] = self.add_time("makespan").expr
            for index, end in enumerate(last_ends, 1):
                model.add(f"makespan_{index}", metrics[Metric.MAKESPAN] >= end)
        add_objective_and_caps(model, self.problem, metrics)
        return Lowered(model, self._decode, plans_hold=False, big_m=True)

    def _add_stop(self, number: int, rule: Maintenance, machine: int) -> Stop:
        """It starts so that it lies inside its window."""
        assert rule.window is not None
        first = max(rule.window[0], 0.0)
        last = min(rule.window[1], self.plant.horizon.length) - rule.duration
        name = f"start_{rule.name}_{self.plant.machines[machine].name}"
        start = self.model.column(name, first, max(first, last))
        if last < first:
            self.model.add(f"window_{name}", start <= last, rule.place("timing"))
        return Stop(number, rule, Bounded(start, first, max(first, last)))

    def _decode(self, solution: Floats) -> Plan:
        """A task that the model starts just as the stop does truly starts when that is over."""
        services = {
            machine: Service(stop.number, machine, tidy(stop.start.expr.value(solution)))
            for machine, stop in self.stops.items()
        }
        tasks = []
        for options in self._options:
            _, task, time = max(options, key=lambda option: option[0].value(solution))
            start, service = time.value(solution), services.get(task.machine)
            if service and abs(start - service.start) <= TIME_TOLERANCE:
                start = service.start + self.stops[task.machine].rule.duration
            tasks.append(task._replace(start=tidy(start)))
        return Plan(tasks=tuple(tasks), services=tuple(services.values()))

"""A table of what each start of each job and service costs, where those costs simply add up.

That is so if machines share nothing but their jobs, and each kWh has a price of its own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from esched.compiler.curves import means, shares
from esched.compiler.formulations.grid.layout import Layout
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem, Segments, TaskSpec, segments
from esched.compiler.reading import ENERGY_MONEY
from esched.dsl.model.features import Feature, scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job

MOST_CELLS = 25_000_000
MOST_STEPS = 20_000
NONE = -1

TABLE = scope(
    """CONTINUOUS IDLE BASE SHIFTS STAGES RELEASES DEADLINES PINS OPTIONAL RESUMABLE SERVICE_AT
    SERVICE_BETWEEN""",
    """cost bill energy_cost energy carbon makespan total_completion mean_flow_time total_tardiness
    late_jobs""",
)


class Run(NamedTuple):
    """A row of the table: a job, a service, or a job with the service that interrupts it."""

    lane: int
    length: int
    """In steps."""
    job_item: int = NONE
    way: Segments = ()
    service_item: int = NONE
    stops: dict[int, int] | None = None
    """Where it is both: the service's start for each start of the job."""


class Item(NamedTuple):
    """What must be done: some identical jobs, or one service."""

    jobs: tuple[int, ...] = ()
    rule: int = NONE
    optional: bool = False

    @property
    def amount(self) -> int:
        return len(self.jobs) or 1


@dataclass(frozen=True)
class StartTable:
    problem: Problem
    step: float
    lanes: list[tuple[int, ...]]
    """Machines that can swap schedules. One that has a service stands alone."""
    items: list[Item]
    runs: list[Run]
    costs: Floats
    """By run and start: what it adds to the goal's value for the empty plan, or infinity."""


def why_no_table(problem: Problem) -> str | None:
    if reason := problem.beyond(TABLE):
        return reason
    plant = problem.plant
    if Metric.MAKESPAN in problem.goal.weights:
        return "the makespan is not a sum over the jobs"
    if any(cap.goal.weights.keys() != {Metric.MAKESPAN} for cap in problem.caps):
        return "it can bound only the makespan"
    if Metric.MEAN_FLOW_TIME in problem.metrics and Feature.OPTIONAL in problem.features:
        return "the mean flow time of optional jobs is not a sum over the jobs"
    if Feature.RESUMABLE in problem.features and not _pauses_are_simple(problem):
        return "resumable work can pause only for one service, and cannot be pinned"
    if not plant.jobs or (step := problem.grid_step) is None:
        return "the spec has no jobs, or its times have no common divisor"
    steps = plant.horizon.length / step
    ways = (way for pool in problem.job_pools for way in plant.jobs[pool[0]].operations[0].ways)
    if steps > MOST_STEPS or steps * sum(len(way.machines) for way in ways) > MOST_CELLS:
        return f"the common divisor of the spec's times, {step * 3600:g} s, is too fine"
    return None


def _pauses_are_simple(problem: Problem) -> bool:
    plant = problem.plant
    services = [machine for rule in plant.maintenance for machine in rule.machines]
    resumable = [task.operation for task in problem.tasks if task.operation.resumable]
    machines = {machine for op in resumable for way in op.ways for machine in way.machines}
    return all(op.starts is None for op in resumable) and all(
        plant.machines[machine].available is None and services.count(machine) <= 1
        for machine in machines
    )


def start_table(problem: Problem) -> StartTable:
    step = problem.grid_step
    assert step is not None
    builder = _Builder(problem, Layout(problem, step))
    rows = [row for row in (*builder.services(), *builder.jobs()) if np.isfinite(row[1]).any()]
    costs = np.array([costs for _, costs in rows]).reshape(len(rows), builder.grid.steps)
    return StartTable(problem, step, builder.lanes, builder.items, [run for run, _ in rows], costs)


class _Builder:
    def __init__(self, problem: Problem, grid: Layout) -> None:
        self.problem, self.plant, self.grid = problem, problem.plant, grid
        weights, edges = problem.goal.weights, grid.edges
        rate = sum(weights.get(name, 0.0) for name in ENERGY_MONEY) * means(problem.price, edges)
        rate += weights.get(Metric.CARBON, 0.0) * means(self.plant.site.carbon, edges)
        self.drawn = _running((rate + weights.get(Metric.ENERGY, 0.0)) * grid.step)
        """What one kW adds to the goal up to each grid point."""
        serviced = {machine for rule in self.plant.maintenance for machine in rule.machines}
        self.lanes = [
            lane
            for pool in problem.machine_pools
            for lane in ([(machine,) for machine in pool] if pool[0] in serviced else [pool])
        ]
        self.lane_of = {lane[0]: number for number, lane in enumerate(self.lanes)}
        self.closed = {
            number: _running(np.round(1 - shares(machine.available, edges)))
            for number, machine in enumerate(self.plant.machines)
            if machine.available is not None
        }
        self.items: list[Item] = []
        self.windows: dict[int, list[tuple[int, int, int]]] = {}
        self.service_on: dict[int, tuple[Run, Floats]] = {}

    def services(self) -> Iterator[tuple[Run, Floats]]:
        for number, rule in enumerate(self.plant.maintenance):
            assert rule.window is not None
            length, opens, closes = (self.grid.up(time) for time in (rule.duration, *rule.window))
            for machine in rule.machines:
                idle = self.plant.machines[machine].idle
                draw = ((rule.duration, idle if rule.power is None else rule.power),)
                costs = self._row(draw, idle, max(opens, 0), min(closes, self.grid.steps) - length)
                run = Run(self.lane_of[machine], length, service_item=len(self.items))
                self.items.append(Item(rule=number))
                self.windows.setdefault(machine, []).append((opens, closes, length))
                fee = self.problem.goal.weights.get(Metric.COST, 0.0) * rule.cost
                self.service_on[machine] = run, costs + fee
                yield self.service_on[machine]

    def jobs(self) -> Iterator[tuple[Run, Floats]]:
        for pool in self.problem.job_pools:
            job, spec = self.plant.jobs[pool[0]], self.problem.tasks[pool[0]]
            self.items.append(Item(pool, optional=job.worth is not None))
            ends = self._end_costs(job)
            for way in spec.operation.ways:
                for machine in (m for m in way.machines if m in self.lane_of):
                    stages = segments(way, self.plant.machines[machine])
                    yield from self._runs(spec, machine, stages, ends)

    def _runs(
        self, spec: TaskSpec, machine: int, stages: Segments, ends: Floats
    ) -> Iterator[tuple[Run, Floats]]:
        grid, idle = self.grid, self.plant.machines[machine].idle
        length = grid.up(sum(hours for hours, _ in stages))
        first, last = grid.up(spec.earliest_start), grid.down(spec.latest_end) - length
        if spec.operation.starts is not None:
            last = min(last, grid.down(spec.operation.starts))
        if last < first:
            return
        run = Run(self.lane_of[machine], length, len(self.items) - 1, stages)
        costs = self._row(stages, idle, first, last)
        costs[first : last + 1] += ends[first + length : last + length + 1]
        if (closed := self.closed.get(machine)) is not None:
            starts = np.arange(first, last + 1)
            costs[starts[closed[starts + length] > closed[starts]]] = math.inf
        for opens, closes, pause in self.windows.get(machine, ()):
            # These starts would leave a service no room in its window, on either side.
            costs[max(closes - pause - length + 1, 0) : max(opens + pause, 0)] = math.inf
        yield run, costs
        if spec.operation.resumable and machine in self.service_on:
            yield self._interrupted(run, machine, range(first, last + 1), ends)

    def _row(self, stages: Segments, idle: float, first: int, last: int) -> Floats:
        costs = np.full(self.grid.steps, math.inf)
        count = len(costs[first : max(last + 1, 0)])
        costs[first : first + count] = 0.0
        for begin, end, power in self._offsets(stages) if count else ():
            drawn = self.drawn[first + end :][:count] - self.drawn[first + begin :][:count]
            costs[first : first + count] += (power - idle) * drawn
        return costs

    def _offsets(self, stages: Segments) -> list[tuple[int, int, float]]:
        marks = [0, *map(self.grid.up, accumulate(hours for hours, _ in stages))]
        return [(*span, power) for span, (_, power) in zip(pairwise(marks), stages, strict=True)]

    def _interrupted(self, run: Run, machine: int, span: range, ends: Floats) -> tuple[Run, Floats]:
        """A job with the machine's service inside it, wherever that is cheapest for each start."""
        service, fees = self.service_on[machine]
        pause, idle = service.length, self.plant.machines[machine].idle
        stops, costs = np.flatnonzero(np.isfinite(fees)), np.full(self.grid.steps, math.inf)
        both = run._replace(length=run.length + pause, service_item=service.service_item)
        if not len(stops):
            return both, costs
        first = max(span.start, stops[0] - run.length + 1)
        starts: Ints = np.arange(first, min(span.stop - pause, stops[-1]))[:, None]
        done = stops - starts
        table = np.where((done > 0) & (done < run.length), fees[stops], math.inf)
        for begin, end, power in self._offsets(run.way):
            split = starts + np.clip(done, begin, end)
            drawn = self.drawn[split] - self.drawn[starts + begin]
            drawn += self.drawn[starts + pause + end] - self.drawn[split + pause]
            table += (power - idle) * drawn
        costs[starts[:, 0]] = table.min(axis=1) + ends[starts[:, 0] + both.length]
        best = zip(starts[:, 0].tolist(), stops[table.argmin(axis=1)].tolist(), strict=True)
        return both._replace(stops=dict(best)), costs

    def _end_costs(self, job: Job) -> Floats:
        """What a job adds to the goal by ending at each grid point, beside its energy."""
        weights, ends = self.problem.goal.weights, self.grid.edges
        whole = sum(other.weight for other in self.plant.jobs) or 1.0
        late = np.zeros_like(ends) if job.due is None else np.maximum(ends - job.due, 0.0)
        metrics = {
            Metric.TOTAL_COMPLETION: ends,
            Metric.MEAN_FLOW_TIME: (ends - job.release) / whole,
            Metric.TOTAL_TARDINESS: late,
            Metric.LATE_JOBS: late > 1e-7,
        }
        timed = np.sum([weights.get(name, 0.0) * v for name, v in metrics.items()], axis=0)
        return np.asarray(job.weight * timed - weights.get(Metric.COST, 0.0) * (job.worth or 0.0))


def _running(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])

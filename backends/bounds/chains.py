"""Each job as a chain of tasks, and each task as runs of possible starts, in flat arrays."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from esched.backends.bounds.periods import Periods
from esched.backends.bounds.prefix_sums import PrefixTerms, Stages
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem, TaskSpec, segments
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job, Machine, Need, Operation
from esched.dsl.model.time import Windows

UNLINKED = -1


class Chains(NamedTuple):
    jobs: Ints
    """First task, and the task after the last."""
    job_costs: Floats
    """By job: copies, the cost of leaving one out, and the weights of its end, its tardiness and
    its being late, then when it is due. Times are in periods."""
    tasks: Ints
    """First run, the run after the last, how many periods it may start after the task before
    lets it or else UNLINKED, and whether its end is the job's."""
    runs: Ints
    """First term, the term after the last, first start, last start, and the periods until the next
    task may start."""
    lengths: Floats
    """By run: the phase of its starts, and the least time from start to end."""
    windows: Ints
    """By task: its first and last start."""


class EndWeights(NamedTuple):
    """What the goal charges for each unit of a job's weight."""

    completion: float
    tardiness: float
    lateness: float


class _Run(NamedTuple):
    first_term: int
    end_term: int
    first: int
    last: int
    lag: int = 0
    phase: float = 0.0
    length: float = 0.0


class _Option(NamedTuple):
    pool: int
    machine: Machine
    stages: Stages
    repair: float


class ChainBuilder:
    """Times are in periods. Where those are not the steps, a start anywhere in a period costs at
    least as much as one at an edge or at a phase that puts a stage's end on an edge."""

    def __init__(
        self, problem: Problem, periods: Periods, terms: PrefixTerms, ends: EndWeights
    ) -> None:
        self.problem, self.periods, self.terms, self.ends = problem, periods, terms, ends
        plant = problem.plant
        self._pool_of = {pool[0]: number for number, pool in enumerate(problem.machine_pools)}
        self._serviced = {machine for rule in plant.maintenance for machine in rule.machines}
        self._tolerance = 2 * TIME_TOLERANCE / periods.hours
        self._jobs: list[tuple[int, int]] = []
        self._job_costs: list[tuple[float, ...]] = []
        self._tasks: list[tuple[int, int, int, int]] = []
        self._runs: list[_Run] = []
        self.pausing: set[int] = set()
        self.on_the_grid = periods.are_steps
        """Every job ends on the edge of a period."""

    def add_jobs(self) -> None:
        jobs = self.problem.plant.jobs
        firsts = [0, *accumulate(len(job.operations) for job in jobs)]
        for pool in self.problem.job_pools:
            first = len(self._tasks)
            self._add_route(self.problem.tasks[firsts[pool[0]] : firsts[pool[0] + 1]])
            self._jobs.append((first, len(self._tasks)))
            self._job_costs.append((len(pool), *self._costs_of(jobs[pool[0]])))

    def add_services(self, rules: frozenset[int]) -> None:
        """Each machine's one service under each of these rules, as a job of its own."""
        plant, hours = self.problem.plant, self.periods.hours
        for rule in (plant.maintenance[number] for number in sorted(rules)):
            for machine in (m for m in rule.machines if m in self._pool_of):
                pool, spec = self._pool_of[machine], plant.machines[machine]
                stages = ((rule.duration / hours, spec.idle if rule.power is None else rule.power),)
                opens, closes = rule.window or (0.0, 0.0)
                starts = [(max(0.0, opens) / hours, min(closes, plant.horizon.length) / hours)]
                starts = [(begin, end - stages[0][0]) for begin, end in starts]
                # Paused work resumes the instant that a service ends, on the grid or not.
                rounds_up = pool not in self.pausing
                option = _Option(pool, spec, stages, 0.0)
                self._add_task(list(self._placed(option, starts, rule.needs, 0.0, rounds_up)))
                self._jobs.append((len(self._tasks) - 1, len(self._tasks)))
                self._job_costs.append(
                    (len(self.problem.machine_pools[pool]), math.inf, 0, 0, 0, 0)
                )

    def chains(self) -> Chains:
        runs = np.array(self._runs, dtype=float).reshape(-1, 7)
        tasks = (self._runs[first:end] for first, end, _, _ in self._tasks)
        windows = [
            (
                min((run.first for run in each), default=0),
                max((run.last for run in each), default=-1),
            )
            for each in tasks
        ]
        return Chains(
            np.array(self._jobs, dtype=np.int64).reshape(-1, 2),
            np.array(self._job_costs, dtype=float).reshape(-1, 6),
            np.array(self._tasks, dtype=np.int64).reshape(-1, 4),
            np.ascontiguousarray(runs[:, :5], dtype=np.int64),
            np.ascontiguousarray(runs[:, 5:]),
            np.array(windows, dtype=np.int64).reshape(-1, 2),
        )

    def _costs_of(self, job: Job) -> tuple[float, ...]:
        hours, weight, due = self.periods.hours, job.weight, job.due
        lost = self.problem.goal.weights.get(Metric.COST, 0.0) * (job.worth or 0.0)
        return (
            math.inf if job.worth is None else lost,
            weight * hours * self.ends.completion,
            weight * hours * self.ends.tardiness * (due is not None),
            weight * self.ends.lateness * (due is not None),
            (due or 0.0) / hours + self._tolerance,
        )

    def _add_task(self, runs: list[_Run], link: int = UNLINKED, is_last: bool = False) -> None:
        self._tasks.append((len(self._runs), len(self._runs) + len(runs), link, is_last))
        self._runs += runs

    def _add_route(self, route: tuple[TaskSpec, ...]) -> None:
        hours, link = self.periods.hours, UNLINKED
        pieces: list[list[_Run]] = []
        for task, following in zip(route, (*route[1:], None), strict=True):
            operation, options = task.operation, self._options(task.operation)
            wait = following.operation.wait_min / hours if following else 0.0
            pauses = self._can_pause(operation)
            if pauses:
                self.pausing |= {option.pool for option in options}
                pieces += self._scattered(task, options)
                runs = [run for option in options for run in self._timed(task, option, wait)]
            else:
                runs = [
                    run
                    for option in options
                    for run in self._placed(
                        option, self._starts(task, option), operation.needs, wait
                    )
                ]
            self._add_task(runs, link, following is None)
            loose = pauses or any(option.machine.fails for option in options)
            self.on_the_grid &= not loose and all(_is_whole(run.length) for run in runs)
            link = self._link(runs, following, loose)
        for runs in pieces:
            self._add_task(runs)

    def _link(self, runs: list[_Run], following: TaskSpec | None, loose: bool) -> int:
        most = following.operation.wait_max if following else None
        if most is None or loose:
            return self.periods.count
        rounded = self._down if self.periods.are_steps else math.ceil
        spare = (rounded(run.length + most / self.periods.hours) - run.lag for run in runs)
        return max([0, *spare])

    def _can_pause(self, operation: Operation) -> bool:
        machines = self.problem.plant.machines
        return operation.resumable and any(
            machines[m].available is not None or m in self._serviced
            for way in operation.ways
            for m in way.machines
        )

    def _options(self, operation: Operation) -> list[_Option]:
        options, hours = [], self.periods.hours
        for way in operation.ways:
            for machine in (m for m in way.machines if m in self._pool_of):
                spec = self.problem.plant.machines[machine]
                stages = tuple((length / hours, power) for length, power in segments(way, spec))
                work, fails, repair = _length(stages) * hours, spec.fails, 0.0
                if fails and fails.shape >= 1 and not operation.resumable:
                    age = 0.0 if machine in self._serviced else spec.age
                    worn = ((age + work) / fails.scale) ** fails.shape
                    repair = (worn - (age / fails.scale) ** fails.shape) * fails.repair / hours
                options.append(_Option(self._pool_of[machine], spec, stages, repair))
        return options

    def _open(self, task: TaskSpec, available: Windows | None) -> Iterator[tuple[float, float]]:
        """The parts of a task's window in which a machine may work."""
        hours, end = self.periods.hours, min(task.latest_end, self.periods.horizon.length)
        for opens, closes in ((0.0, end),) if available is None else available:
            yield max(opens, task.earliest_start) / hours, min(closes, end) / hours

    def _latest(self, task: TaskSpec, option: _Option) -> float:
        pin = math.inf if task.operation.starts is None else task.operation.starts
        latest = task.latest_end / self.periods.hours - _length(option.stages) - option.repair
        return min(latest, pin / self.periods.hours)

    def _starts(self, task: TaskSpec, option: _Option) -> list[tuple[float, float]]:
        latest, work = self._latest(task, option), _length(option.stages)
        windows = self._open(task, option.machine.available)
        return [(opens, min(closes - work, latest)) for opens, closes in windows]

    def _down(self, time: float) -> int:
        return math.floor(time + self._tolerance)

    def _up(self, time: float) -> int:
        return math.ceil(time - self._tolerance)

    def _lag(self, time: float) -> int:
        return self._up(time) if self.periods.are_steps else math.floor(time + 1e-9)

    def _periods(self, earliest: float, latest: float, phase: float) -> tuple[int, int]:
        """The first and last period in which a start between two times is priced at a phase."""
        if latest < earliest - self._tolerance:
            return 0, -1
        if self.periods.are_steps:
            return self._up(earliest), self._down(latest)
        first, last = self._down(earliest), self._down(max(earliest, latest))
        return first, last - (phase > 0 and _is_whole(latest))

    def _placed(
        self,
        option: _Option,
        starts: list[tuple[float, float]],
        needs: tuple[Need, ...],
        wait: float,
        rounds_up: bool = True,
    ) -> Iterator[_Run]:
        held = length = _length(option.stages) + option.repair
        phases = {0.0}
        if not self.periods.are_steps:
            marks = (*accumulate(part for part, _ in option.stages), length)
            phases |= {1.0, *(-mark % 1 for mark in marks if not _is_whole(mark))}
        elif rounds_up:
            held = self._up(length)
        for phase in sorted(phases):
            runs = [self._periods(*pair, phase) for pair in starts]
            if runs := [(first, last) for first, last in runs if first <= last]:
                terms = self.terms.activity(option.pool, option.stages, held, needs, phase)
                yield from (
                    _Run(*terms, *run, self._lag(length + wait), phase, length) for run in runs
                )

    def _timed(self, task: TaskSpec, option: _Option, wait: float) -> Iterator[_Run]:
        """Work that may pause keeps its place in the chain, as if it did not, and costs nothing."""
        earliest, length = task.earliest_start / self.periods.hours, _length(option.stages)
        first, last = self._periods(earliest, self._latest(task, option), 0.0)
        if first <= last:
            yield _Run(0, 0, first, last, self._lag(length + wait), 0.0, length)

    def _scattered(self, task: TaskSpec, options: list[_Option]) -> Iterator[list[_Run]]:
        """Each stage of work that may pause pays for its hours at its cheapest period's prices."""
        for stage in range(max(len(option.stages) for option in options)):
            runs = []
            for option in options:
                length, power = option.stages[stage] if stage < len(option.stages) else (0.0, 0.0)
                terms = self.terms.activity(
                    option.pool, ((1.0, power),), needs=task.operation.needs, times=length
                )
                for opens, closes in self._open(task, option.machine.available):
                    if closes > opens:
                        first = min(self._down(opens), self.periods.count - 1)
                        runs.append(_Run(*terms, first, max(first, self._up(closes) - 1)))
            yield runs


def _length(stages: Stages) -> float:
    return sum(length for length, _ in stages)


def _is_whole(periods: float) -> bool:
    return abs(periods - round(periods)) < 1e-9

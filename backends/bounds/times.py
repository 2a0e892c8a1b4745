"""Lower bounds on the metrics that read only when jobs end."""

import math
from typing import NamedTuple

import numpy as np

from esched.compiler.problem import Problem, duration
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job

_MOST_GROUPS = 200
"""Groups of machines whose load is weighed, the smallest first."""


class _Work(NamedTuple):
    """A task that must be made: the time before it, its shortest duration and the time after."""

    head: float
    hours: float
    tail: float


class TimeBounds:
    """Rests on each task's earliest start and shortest way, and on how few machines can take it."""

    def __init__(self, problem: Problem) -> None:
        self.plant = plant = problem.plant
        self.ends = [0.0] * len(plant.jobs)
        self.hours = [0.0] * len(plant.jobs)
        self._groups: dict[frozenset[int], list[_Work]] = {}
        known: dict[int, tuple[float, frozenset[int]]] = {}
        tail = 0.0
        for job, position, operation, earliest, _ in reversed(problem.tasks):
            if id(operation) not in known:
                pairs = [(way, machine) for way in operation.ways for machine in way.machines]
                shortest = min((duration(w, plant.machines[m]) for w, m in pairs), default=0.0)
                known[id(operation)] = shortest, frozenset(machine for _, machine in pairs)
            hours, group = known[id(operation)]
            if position == len(plant.jobs[job].operations) - 1:
                self.ends[job], tail = earliest + hours, 0.0
            self.hours[job] += hours
            if plant.jobs[job].worth is None:
                self._groups.setdefault(group, []).append(_Work(earliest, hours, tail))
            tail += hours + operation.wait_min
        self.makespan = self._makespan()

    def metrics(self) -> dict[Metric, float]:
        jobs = list(zip(self.plant.jobs, self.ends, strict=True))
        needed = [(job, end) for job, end in jobs if job.worth is None]
        late = [(job.weight, lateness(job, end)) for job, end in needed]
        completion = max(sum(job.weight * end for job, end in needed), self._queued())
        weight = sum(job.weight for job, _ in needed)
        released = sum(job.weight * job.release for job, _ in needed)
        flows = [end - job.release for job, end in jobs if job.worth is not None]
        return {
            Metric.MAKESPAN: self.makespan,
            Metric.TOTAL_COMPLETION: completion,
            Metric.MEAN_FLOW_TIME: min(
                [(completion - released) / weight if weight else 0.0, *flows]
            ),
            Metric.TOTAL_TARDINESS: sum(w * hours for w, hours in late),
            Metric.LATE_JOBS: sum(w for w, hours in late if hours),
            Metric.MAX_TARDINESS: max((hours for _, hours in late), default=0.0),
        }

    def _makespan(self) -> float:
        """The longest chain, or the load of a group of machines with the time around it."""
        groups = self._groups
        everywhere = frozenset().union(*groups)
        chains = (sum(work) for works in groups.values() for work in works)
        loads = [_span([work for works in groups.values() for work in works], len(everywhere))]
        for group in sorted(groups, key=len)[:_MOST_GROUPS]:
            inside = [other for other in groups if other <= group]
            loads.append(_span([work for other in inside for work in groups[other]], len(group)))
        return max([*chains, *loads])

    def _queued(self) -> float:
        """The weighted ends if all machines worked as one, on the densest job first.

        A job ends at least half its duration after the mean time at which it is worked on.
        """
        machines = max(1, len(frozenset().union(*self._groups)))
        jobs = zip(self.plant.jobs, self.hours, strict=True)
        queue = [(job.weight, hours) for job, hours in jobs if job.worth is None and hours]
        time = total = 0.0
        for weight, hours in sorted(queue, key=lambda pair: -pair[0] / pair[1]):
            total += weight * (time + hours / machines / 2 + hours / 2)
            time += hours / machines
        return total


def lateness(job: Job, end: float) -> float:
    return end - job.due if job.due is not None and end > job.due + TIME_TOLERANCE else 0.0


def _span(works: list[_Work], machines: int) -> float:
    """The most of head + load + tail, over the tasks with the longest heads or longest tails."""
    if not works or not machines:
        return math.inf if works else 0.0
    heads, hours, tails = np.array(works).T
    spans = (
        np.minimum.accumulate(heads[order])
        + np.cumsum(hours[order]) / machines
        + np.minimum.accumulate(tails[order])
        for order in (np.argsort(-heads), np.argsort(-tails))
    )
    return max(float(span.max()) for span in spans)

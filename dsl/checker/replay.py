"""A plan replayed under breakdowns, for all samples at once."""

from typing import NamedTuple

import numpy as np

from esched.dsl.checker.activities import Activity, activities_of
from esched.dsl.checker.audit import Curve
from esched.dsl.checker.crews import Crew
from esched.dsl.checker.curves import Indices
from esched.dsl.checker.draws import Draws, Key
from esched.dsl.checker.timeline import Timeline, expected_failures, open_hours
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Weibull

_MOST_STOPS = 16
"""More failures than this in one piece of work are repaired several at a time."""


class Stretch(NamedTuple):
    """Time in which a machine does not idle, in the samples `rows`."""

    rows: Indices
    start: Curve
    end: Curve
    power: float
    begins_work: Indices | None = None
    """The positions in `rows` at which work begins or resumes with this stretch."""


class _Shifts(NamedTuple):
    opens: Curve
    closes: Curve

    def around(self, time: Curve) -> tuple[Curve, Curve]:
        """The first instant from `time` on at which work can go on, and that shift's end."""
        shift = self.closes.searchsorted(time + TIME_TOLERANCE, side="right")
        return np.maximum(time, self.opens[shift]), self.closes[shift]

    def fitting(self, time: Curve, length: float) -> Curve:
        """The first instant from `time` on that has so much of a shift ahead."""
        latest = self.closes - length + TIME_TOLERANCE
        long = latest >= self.opens
        return np.maximum(time, self.opens[long][latest[long].searchsorted(time)])


class Replay:
    """Plays the plan through. With `recording`, it keeps what is needed to price the samples."""

    def __init__(
        self, plant: Plant, timeline: Timeline, draws: Draws, early: bool, recording: bool
    ) -> None:
        self.plant, self.timeline, self.size = plant, timeline, draws.size
        self.starts: dict[tuple[int, int], Curve] = {}
        """By job and operation, as are `ends`."""
        self.ends: dict[tuple[int, int], Curve] = {}
        self.job_ends: dict[int, Curve] = {}
        self.services: list[tuple[Service, Curve]] = []
        self.stretches: list[list[Stretch]] = [[] for _ in plant.machines]
        self.free = [np.full(self.size, _startup(timeline, m)) for m in range(len(plant.machines))]
        """When each machine is done with all that it has been given so far."""
        self._draws, self._recording, self._all = draws, recording, np.arange(self.size)
        self._shifts = {
            number: _Shifts(*np.array(open_hours(plant, machine)).T)
            for number, machine in enumerate(plant.machines)
            if machine.available is not None
        }
        activities = activities_of(plant, timeline)
        self._crews = _crews(plant, activities, self.size)
        for activity in activities:
            self._play(activity, activity.earliest if early else activity.planned)

    def _play(self, activity: Activity, earliest: float) -> None:
        run, machine = activity.run, activity.machine
        ready = np.maximum(self.free[machine], earliest)
        if run and activity.piece == 0:
            ready = self._after_predecessors(run.task.job, run.task.operation, ready)
        start = self._first_chance(activity, ready)
        if run:
            end = self._work(activity, start)
            self.starts.setdefault(run.task[:2], start)
            self.ends[run.task[:2]] = self.job_ends[run.task.job] = end
        else:
            end = start + activity.length
            self._record(machine, Stretch(self._all, start, end, activity.power))
        if activity.service:
            self.services.append((activity.service, start))
        self.free[machine] = end
        for need in activity.needs:
            self._crews[need.resource].reserve(machine, need.units, end)

    def _after_predecessors(self, job: int, operation: int, time: Curve) -> Curve:
        spec = self.plant.jobs[job]
        if (job, operation - 1) in self.ends:
            wait = spec.operations[operation].wait_min
            return np.maximum(time, self.ends[job, operation - 1] + wait)
        for other in spec.after:
            time = np.maximum(time, self.job_ends.get(other, 0.0))
        return time

    def _first_chance(self, activity: Activity, time: Curve) -> Curve:
        """The first start from `time` on that suits both the machine's shifts and the crews."""
        shifts = None if activity.service else self._shifts.get(activity.machine)
        while True:
            length: Curve | float = activity.length
            if shifts and self._pauses(activity):
                time, closes = shifts.around(time)
                length = np.minimum(length, closes - time)
            elif shifts:
                time = shifts.fitting(time, activity.length)
            later = time
            for need in activity.needs:
                crew = self._crews[need.resource]
                later = np.maximum(later, crew.later_start(time, length, need.units))
            if later is time or (later == time).all():
                return time
            time = later

    def _pauses(self, activity: Activity) -> bool:
        run = activity.run
        return run is not None and run.operation.resumable and activity.machine in self._shifts

    def _work(self, activity: Activity, start: Curve) -> Curve:
        run, law = activity.run, self.plant.machines[activity.machine].fails
        followed = self._recording or self._pauses(activity)
        if run is None or law is None or not law.repair or not activity.length:
            if not followed:
                return start + activity.length
            whole = np.full(self.size, activity.length)
            return self._advance(activity, self._all, start, np.zeros(self.size), whole)
        key, age = (*run.task[:2], activity.piece), run.ages[activity.piece]
        failures = self._draws.failures(key, expected_failures(law, age, activity.length))
        if not followed:
            return start + activity.length + failures * law.repair
        return self._failing_work(activity, start, failures, law, age, key)

    def _failing_work(
        self, activity: Activity, start: Curve, left: Indices, law: Weibull, age: float, key: Key
    ) -> Curve:
        """Work up to each failure, repair it, and go on. `left` is the number of failures."""
        time, rows, done = start.copy(), self._all, np.zeros(self.size)
        idle, moments = self.plant.machines[activity.machine].idle, self._draws.moments(key)
        for stop in range(_MOST_STOPS + 1):
            failing = left > 0
            left = left[failing]
            repairs = -(-left // max(_MOST_STOPS - stop, 1))
            target = np.full(len(rows), activity.length)
            quantile = moments.random(len(left)) ** (repairs / left)
            aged = _next_failure(law, age + done[failing], age + activity.length, quantile)
            target[failing] = aged - age
            time[rows] = self._advance(activity, rows, time[rows], done, target)
            rows, done, left = rows[failing], target[failing], left - repairs
            if not len(rows):
                break
            broken = time[rows]
            time[rows] += repairs * law.repair
            self._record(activity.machine, Stretch(rows, broken, time[rows], idle))
        return time

    def _advance(
        self, activity: Activity, rows: Indices, time: Curve, done: Curve, target: Curve
    ) -> Curve:
        """When the work has got from `done` to `target`, with its pauses between shifts."""
        if not self._pauses(activity):
            self._record_work(activity, rows, time, done, target)
            return time + (target - done)
        result, going = np.empty(len(rows)), np.arange(len(rows))
        while len(going):
            time, closes = self._shifts[activity.machine].around(time)
            cut = time + (target - done) > closes + TIME_TOLERANCE
            reached = np.where(cut, done + (closes - time), target)
            self._record_work(activity, rows[going], time, done, reached)
            result[going] = time + (reached - done)
            going, time, done, target = going[cut], closes[cut], reached[cut], target[cut]
        return result

    def _record_work(
        self, activity: Activity, rows: Indices, time: Curve, done: Curve, target: Curve
    ) -> None:
        if not self._recording or activity.run is None:
            return
        if len(activity.run.stages) == 1:
            end, power = time + (target - done), activity.run.stages[0][1]
            self._record(activity.machine, Stretch(rows, time, end, power, self._all[: len(rows)]))
            return
        opens = -activity.offset
        for length, power, _ in activity.run.stages:
            first, last = np.maximum(done, opens), np.minimum(target, opens + length)
            kept = np.flatnonzero(last > first + 1e-12)
            origin, first = time[kept] - done[kept], first[kept]
            begins = np.flatnonzero(first <= done[kept] + 1e-12)
            stretch = Stretch(rows[kept], origin + first, origin + last[kept], power, begins)
            self._record(activity.machine, stretch)
            opens += length

    def _record(self, machine: int, stretch: Stretch) -> None:
        if self._recording and len(stretch.rows):
            self.stretches[machine].append(stretch)

    def summed_ends(self) -> tuple[Curve, Curve]:
        """For each sample, the sum of the job ends and of their distances from the plan's."""
        total, distance = np.zeros(self.size), np.zeros(self.size)
        for job, end in self.job_ends.items():
            total += end
            distance += np.abs(end - self.timeline.job_ends[job])
        return total, distance


def _startup(timeline: Timeline, machine: int) -> float:
    rests = timeline.lanes[machine].rests
    return rests[0].finish - rests[0].stay.end if rests and rests[0].initial else 0.0


def _crews(plant: Plant, activities: list[Activity], samples: int) -> dict[int, Crew]:
    uses: dict[int, set[tuple[int, float]]] = {}
    for activity in activities:
        for need in activity.needs:
            uses.setdefault(need.resource, set()).add((activity.machine, need.units))
    return {number: Crew(plant.resources[number], used, samples) for number, used in uses.items()}


def _next_failure(law: Weibull, age: Curve, final_age: float, quantile: Curve) -> Curve:
    """The age at the next failure.

    Failures are uniform in (age / scale)^shape, and `quantile` is the share of what remains of that
    which lies after the next one.
    """
    reached = (age / final_age) ** law.shape
    return np.maximum(final_age * (1 - (1 - reached) * quantile) ** (1 / law.shape), age)

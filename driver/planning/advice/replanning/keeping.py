"""What a replanning keeps of the earlier plan, and what it has to let go.

All that begins before the fence is kept, unless a breakdown makes that impossible. What has not
begun yet also gives way to an overrun. Any other clash with the past is left for the solver to
find and explain, as the spec and the plan then contradict each other.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from esched.dsl.checker.timeline import Interval, Lane, Rest, Run, lay_out_lane, service_end
from esched.dsl.checker.tolerance import before, same_time
from esched.dsl.model.copies import TaskKey
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant


@dataclass
class Kept:
    tasks: dict[TaskKey, Task] = field(default_factory=dict)
    services: list[Service] = field(default_factory=list)
    stays: list[Stay] = field(default_factory=list)
    cut: dict[TaskKey, Service] = field(default_factory=dict)
    """The tasks that a breakdown hit."""
    displaced: list[TaskKey] = field(default_factory=list)
    """The tasks that cannot start on time because of another."""


def keep(plant: Plant, old: Plan, now: float, fence: float, under_way: Collection[TaskKey]) -> Kept:
    """Tasks that are under way began before the horizon, whatever their starts say."""
    keeper = _Keeper(plant, old, now, fence)
    for task in sorted(old.tasks, key=lambda task: task.start):
        keeper.consider(task, (task.job, task.operation) in under_way)
    for machine in range(len(plant.machines)):
        keeper.settle(machine, [stay for stay in old.stays if stay.machine == machine])
    return keeper.kept


def _clash(first: Iterable[Interval], second: Interval) -> bool:
    return any(before(start, second[1]) and before(second[0], end) for start, end in first)


def _busy(run: Run) -> list[Interval]:
    """Its setup, its work and its expected repairs, but not its pauses."""
    spans = [(run.begin, run.task.start + 1e-5), *run.pieces, (run.pieces[-1][1], run.end)]
    return [(start, end) for start, end in spans if end > start]


class _Keeper:
    def __init__(self, plant: Plant, old: Plan, now: float, fence: float) -> None:
        self.kept = Kept()
        self._plant, self._now, self._fence = plant, now, fence
        self._made = {task.job for task in old.tasks}
        self._runs: dict[TaskKey, Run] = {}
        self._free_at: dict[int, float] = defaultdict(float)
        self._disturbed: set[int] = set()
        """The machines on which a breakdown, or what followed from one, has changed the past."""
        self._fixed: dict[int, list[Service]] = defaultdict(list)
        for index, rule in enumerate(plant.maintenance):
            if rule.timing == "at" and rule.window:
                for machine in rule.machines:
                    self._fixed[machine].append(Service(index, machine, rule.window[0]))
        self._services: dict[int, list[Service]] = defaultdict(list)
        for service in filter(self._stands, old.services):
            self._services[service.machine].append(service)
        self._tasks: dict[int, list[Task]] = defaultdict(list)
        for task in old.tasks:
            self._tasks[task.machine].append(task)
        self._laid_out: dict[int, dict[Task, Run]] = {}

    def consider(self, task: Task, under_way: bool) -> None:
        """Tasks must come in the order of their starts."""
        key, machine = (task.job, task.operation), task.machine
        run = self._run(task)
        if not (under_way or before(task.start, self._fence) or before(run.begin, self._now)):
            return
        hits = [s for s in self._fixed[machine] if _clash(_busy(run), self._interval(s))]
        if hits:
            self.kept.cut[key] = hits[0]
        elif not under_way and self._is_displaced(run):
            self.kept.displaced.append(key)
        else:
            self.kept.tasks[key], self._runs[key], self._free_at[machine] = task, run, run.end
            if any(
                _clash([(task.start, run.end)], self._interval(s)) for s in self._fixed[machine]
            ):
                self._disturbed.add(machine)
            return
        self._disturbed.add(machine)
        self._tasks[machine].remove(task)
        spec = self._plant.machines[machine]
        if spec.setups or spec.fails:  # the tasks behind it find another family and age
            del self._laid_out[machine]

    def settle(self, machine: int, stays: list[Stay]) -> None:
        """Keep the services and the rests that fit around the tasks that are kept."""
        runs = [run for run in self._runs.values() if run.task.machine == machine]
        busy = [span for run in runs for span in _busy(run)]
        for service in self._services[machine]:
            may_move = machine in self._disturbed or not before(service.start, self._now)
            if not (may_move and _clash(busy, self._interval(service))):
                self.kept.services.append(service)
                busy.append(self._interval(service))
        busy += map(self._interval, self._fixed[machine])
        rests = self._lane(machine, [], self._from_the_start(machine, stays)).rests
        begun = (rest for rest in rests if before(rest.begin, self._now))
        self.kept.stays += filter(None, (self._fitted(rest, busy) for rest in begun))

    def _interval(self, service: Service) -> Interval:
        return service.start, service_end(self._plant, service)

    def _stands(self, service: Service) -> bool:
        rule, (start, end) = self._plant.maintenance[service.rule], self._interval(service)
        if rule.timing == "at" or before(start, 0.0) or not before(start, self._fence):
            return False
        if _clash(map(self._interval, self._fixed[service.machine]), (start, end)):
            return False
        opens, closes = rule.window or (0.0, self._plant.horizon.length)
        return before(start, self._now) or not (before(start, opens) or before(closes, end))

    def _lane(self, machine: int, tasks: list[Task], stays: list[Stay]) -> Lane:
        services = [*self._fixed[machine], *self._services[machine]]
        return lay_out_lane(self._plant, machine, enumerate(tasks), services, stays)

    def _run(self, task: Task) -> Run:
        if task.machine not in self._laid_out:
            runs = self._lane(task.machine, self._tasks[task.machine], []).runs
            self._laid_out[task.machine] = {run.task: run for run in runs}
        return self._laid_out[task.machine][task]

    def _is_displaced(self, run: Run) -> bool:
        task = run.task
        to_come = not before(task.start, self._now)
        earlier = (self._interval(s) for s in self._services[task.machine] if s.start < task.start)
        free_at = max([self._free_at[task.machine], *(end for _, end in earlier)])
        if before(run.begin, free_at) and (to_come or task.machine in self._disturbed):
            return True
        return any(
            self._holds_up(key, task.start - wait, to_come) for key, wait in self._before(run)
        )

    def _holds_up(self, key: TaskKey, needed_by: float, to_come: bool) -> bool:
        other = self._runs.get(key)
        if other is None:
            return to_come or key in self.kept.cut or key in self.kept.displaced
        return before(needed_by, other.end) and (to_come or other.task.machine in self._disturbed)

    def _before(self, run: Run) -> Iterator[tuple[TaskKey, float]]:
        """The tasks that a task waits for, and for how long after each."""
        jobs, task = self._plant.jobs, run.task
        if task.operation:
            yield (task.job, task.operation - 1), run.operation.wait_min
            return
        for other in jobs[task.job].after:
            if jobs[other].worth is None or other in self._made:
                yield (other, len(jobs[other].operations) - 1), 0.0

    def _from_the_start(self, machine: int, stays: list[Stay]) -> list[Stay]:
        """The stays inside the horizon, beginning with the one that `initially` calls for."""
        state = self._plant.machines[machine].initially
        inside = [stay for stay in stays if not before(stay.start, 0.0)]
        if state is None or any(s.state == state and same_time(s.start, 0.0) for s in inside):
            return inside
        ends = [s.end for s in stays if s.state == state and before(s.start, 0.0)]
        return [Stay(machine, state, 0.0, max([0.0, *ends])), *inside]

    def _fitted(self, rest: Rest, busy: list[Interval]) -> Stay | None:
        """A stay ends early for what needs the machine, or else it did not take place."""
        stay, step = rest.stay, self._plant.horizon.step or 1.0
        if before(rest.begin, 0.0):
            return None
        needed = [span[0] for span in busy if _clash([span], (rest.begin, rest.finish))]
        if not needed:
            return stay
        end = math.floor((min(needed) - rest.state.startup) / step + 1e-6) * step
        if rest.initial:
            return stay._replace(end=max(end, 0.0))
        return None if before(end - stay.start, rest.state.at_least) else stay._replace(end=end)

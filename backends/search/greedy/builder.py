"""One pass over the jobs in a given order, each taking the best place that is left."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Literal

import numpy as np

from esched.backends.search.boundary import EPS
from esched.backends.search.greedy.partial import Fit, PartialSchedule
from esched.backends.search.greedy.power import Headroom, hardened
from esched.backends.search.greedy.rests import stays_of
from esched.backends.search.greedy.timeline import Booking, Timeline
from esched.compiler.curves import integral
from esched.compiler.problem import Problem, TaskSpec, duration, segments
from esched.dsl.model.plan import Plan, Service, Task
from esched.dsl.model.plant import fixed_services

SHORTLIST = 12
"""Of more machines than this, those with the least work booked are tried first."""
RESTARTS = 400
"""How often a job's first operations are put off to meet a later `wait at most`."""
LEAN_TRIES = 4
"""How many of its thriftiest options a task tries before it takes the earliest."""

Option = tuple[int, int]
"""A way and a machine."""


@dataclass(frozen=True)
class Policy:
    pick: Literal["start", "end", "lean", "price"] = "start"
    """What a task looks for: the earliest start or end, the least waste, or cheap energy."""
    services: Literal["early", "late", "last"] = "early"
    """Services with a window go before the jobs, early or late in it, or else after them."""
    thrifty: bool = False
    """Machines rest wherever that saves energy."""
    overhauls: bool = True
    optional: bool = True
    lift: float = 0.0
    """The kW by which batteries are trusted to lift the import limits."""
    strict: bool = False
    """A task passes a standing limit with a price only if it finds no other place."""
    campaign: float = 0.0
    """Jobs of one family go together if they are wanted within one stretch of so many hours."""
    made: frozenset[int] | None = None
    """The jobs to make, all of them and no others. None leaves the optional ones open."""


class Builder:
    def __init__(self, problem: Problem, policy: Policy) -> None:
        self.problem, self.plant, self.policy = problem, problem.plant, policy
        self.partial = PartialSchedule(problem, policy.overhauls)
        self.routes: list[list[TaskSpec]] = [[] for _ in self.plant.jobs]
        for spec in problem.tasks:
            self.routes[spec.job].append(spec)
        self.pinned: dict[tuple[int, int], Booking] = {}
        self.ends: dict[int, float] = {}
        self.stuck: list[int] = []
        """The jobs that must be made and found no place."""
        if policy.pick == "price":
            edges = problem.step_edges if self.partial.grid.step else problem.price.edges
            self.times = np.asarray(edges)
            self.paid = integral(problem.price, self.times)

    def build(self, order: Sequence[int]) -> Plan | None:
        """`order` has each job after those that it waits for."""
        policy = self.policy
        self._begin(fixed_services(self.plant))
        if policy.services != "last" and not self._serve(late=policy.services == "late"):
            return None
        for job in order:
            if self._required(job):
                self.stuck += [] if self._place(job) else [job]
            elif policy.optional and policy.made is None:
                self._place(job)
        if self.stuck or (policy.services == "last" and not self._serve(late=False)):
            return None
        return self.plan()

    def _required(self, job: int) -> bool:
        return self.plant.jobs[job].worth is None or job in (self.policy.made or ())

    def _begin(self, services: Iterable[Service]) -> None:
        """Book what has no choice of time, and watch the limits from then on."""
        partial, policy = self.partial, self.policy
        for service in services:
            partial.book_service(service)
        self._pin()
        site = (hardened(self.plant) if policy.strict else self.plant).site
        if any(limit.on != "export" for limit in site.limits):
            partial.headroom = Headroom(self.problem, partial.lines, policy.thrifty, policy.lift)

    def plan(self) -> Plan:
        partial, policy = self.partial, self.policy
        tasks = (b.task for line in partial.lines for b in line.bookings if b.task.job in self.ends)
        return Plan.model_construct(
            tasks=tuple(sorted(tasks)),
            services=tuple(service for line in partial.lines for service in line.services),
            stays=tuple(stay for line in partial.lines for stay in stays_of(line, policy.thrifty)),
        )

    def _pin(self) -> None:
        """Reserve the places of pinned tasks, but for those of jobs that may be left out."""
        pins = [
            spec
            for spec in self.problem.tasks
            if spec.operation.starts is not None and self._required(spec.job)
        ]
        pins.sort(key=lambda s: (s.earliest_start, sum(len(w.machines) for w in s.operation.ways)))
        for spec in pins:
            if fit := self._choose(spec, spec.earliest_start, spec.latest_end):
                self.partial.book(fit, pinned=True)
                self.pinned[spec.job, spec.position] = fit.booking

    def _serve(self, late: bool) -> bool:
        rules = self.plant.maintenance
        duties = [(number, m) for number, rule in enumerate(rules) for m in rule.machines]
        duties.sort(key=lambda duty: (rules[duty[0]].window or (0.0, math.inf))[1])
        return all(self._serve_rule(number, machine, late) for number, machine in duties)

    def _serve_rule(self, number: int, machine: int, late: bool) -> bool:
        rule, line = self.plant.maintenance[number], self.partial.lines[machine]
        last = line.last_service(math.inf, number)
        if rule.timing == "between" and rule.window and last < 0:
            first, until = rule.window[0], rule.window[1] - rule.duration
            if service := self.partial.find_service(line, number, first, until, late):
                self.partial.book_service(service)
            return service is not None
        if rule.timing == "every" and rule.period:
            last = max(last, rule.last_done)
            while last + rule.period < self.plant.horizon.length - EPS:
                service = self.partial.find_service(line, number, last, last + rule.period, True)
                if service is None or service.start <= last + EPS:
                    return False
                self.partial.book_service(service)
                last = service.start
        return True

    def _place(self, job: int) -> bool:
        route = self.routes[job]
        not_before = [spec.earliest_start for spec in route]
        awaited = (self.ends.get(other, 0.0) for other in self.plant.jobs[job].after)
        not_before[0] = max([not_before[0], *awaited])
        self.partial.begin(undoable=len(route) > 1)
        for _ in range(RESTARTS):
            outcome = self._place_route(route, not_before)
            if outcome is True:
                return True
            self.partial.undo()
            if outcome is False:
                break
        return False

    def _place_route(self, route: list[TaskSpec], not_before: list[float]) -> bool | None:
        """None asks for another try, with an operation put off in `not_before`."""
        previous: Booking | None = None
        for position, spec in enumerate(route):
            operation, earliest = spec.operation, not_before[position]
            if previous:
                earliest = max(earliest, previous.end + operation.wait_min)
            booking = self.pinned.get((spec.job, position))
            if booking is None:
                fit = self._choose(spec, earliest, spec.latest_end)
                if fit is None:
                    return False
                self.partial.book(fit, pinned=operation.starts is not None)
                booking = fit.booking
            if booking.start < earliest - EPS:
                return False
            if previous and operation.wait_max is not None:
                excess = booking.start - previous.end - operation.wait_max
                if excess > EPS:
                    shift = max(self.partial.grid.down(excess), self.partial.grid.step)
                    not_before[position - 1] = previous.start + shift
                    return None
            previous = booking
        self.ends[route[0].job] = previous.end if previous else 0.0
        return True

    def _choose(self, spec: TaskSpec, earliest: float, last_end: float) -> Fit | None:
        if self.policy.strict and (headroom := self.partial.headroom):
            headroom.strict = True
            fit = self._search(spec, earliest, last_end)
            headroom.strict = False
            if fit:
                return fit
        return self._search(spec, earliest, last_end)

    def _options(self, spec: TaskSpec) -> list[Option]:
        return [(number, m) for number, way in enumerate(spec.operation.ways) for m in way.machines]

    def _search(self, spec: TaskSpec, earliest: float, last_end: float) -> Fit | None:
        ways, lines, options = spec.operation.ways, self.partial.lines, self._options(spec)
        if self.policy.pick == "lean" and (fit := self._lean(spec, options, earliest, last_end)):
            return fit
        if len(options) > SHORTLIST >= len(ways):
            few = heapq.nsmallest(SHORTLIST, options, key=lambda option: lines[option[1]].frontier)
            if fit := self._best(spec, few, earliest, last_end):
                return fit
        return self._best(spec, options, earliest, last_end)

    def _lean(
        self, spec: TaskSpec, options: list[Option], earliest: float, last_end: float
    ) -> Fit | None:
        """The earliest of the places that waste least and leave the job in time."""
        lines, due = self.partial.lines, self.plant.jobs[spec.job].due
        if due is not None:
            last_end = min(last_end, due - self.routes[spec.job][-1].latest_end + spec.latest_end)
        ranked = sorted(
            (_waste(spec, way, lines[m]), lines[m].frontier, (way, m)) for way, m in options
        )
        for _, equals in islice(groupby(ranked, key=lambda entry: entry[0]), LEAN_TRIES):
            few = [option for _, _, option in islice(equals, SHORTLIST)]
            if fit := self._best(spec, few, earliest, last_end):
                return fit
        return None

    def _best(
        self, spec: TaskSpec, options: Iterable[Option], earliest: float, last_end: float
    ) -> Fit | None:
        pin, pick = spec.operation.starts, self.policy.pick
        last_start = math.inf if pin is None else pin
        tasks = [Task(spec.job, spec.position, m, way, earliest) for way, m in options]
        alone = len(self.routes[spec.job]) == 1
        if pick == "price" and pin is None and alone and (fit := self._cheapest(spec, tasks)):
            return fit
        best = None
        for task in tasks:
            fit = self.partial.fit(task, last_start, last_end)
            if fit is None:
                continue
            if best is None or _rank(fit, pick) < _rank(best, pick):
                best = fit
            if pick == "start":
                last_start = best.booking.start
            else:
                last_end = best.booking.end
        return best

    def _cheapest(self, spec: TaskSpec, tasks: list[Task]) -> Fit | None:
        """The first of a few cheap starts that is still free."""
        offers: list[tuple[float, int, Task]] = []
        for task in tasks:
            line = self.partial.lines[task.machine]
            if not line.ages:
                cheap = self._cheap_starts(spec, task, line)
                offers += [(cost, task.machine, task._replace(start=at)) for cost, at in cheap]
        for _, _, task in heapq.nsmallest(SHORTLIST, offers):
            if fit := self.partial.fit(task, math.inf, spec.latest_end):
                return fit
        return None

    def _cheap_starts(
        self, spec: TaskSpec, task: Task, line: Timeline
    ) -> Iterable[tuple[float, float]]:
        way = spec.operation.ways[task.way]
        work, ends = duration(way, line.machine), np.asarray(line.free.ends)
        starts = self.times if line.grid.step else np.append(self.times, line.free.starts)
        starts = starts[(starts >= task.start - EPS) & (starts + work <= spec.latest_end + EPS)]
        room = np.searchsorted(ends, starts + work - EPS)
        starts = starts[np.append(line.free.starts, math.inf)[room] <= starts + EPS]
        costs, time = np.zeros(len(starts)), starts
        for hours, power in segments(way, line.machine):
            paid = np.interp([time, time + hours], self.times, self.paid)
            costs, time = costs + power * (paid[1] - paid[0]), time + hours
        few = np.argsort(costs.round(9), kind="stable")[:2]
        return zip(costs[few].round(9).tolist(), starts[few].tolist(), strict=True)


def _waste(spec: TaskSpec, way: int, line: Timeline) -> tuple[float, float, float]:
    """The money, kWh and hours of setup that a task adds after a machine's last one."""
    machine = line.machine
    anyway = min([machine.idle, *(state.draws for state in machine.states)])
    kwh = sum(h * (power - anyway) for h, power in segments(spec.operation.ways[way], machine))
    family = line.family_at(math.inf) if machine.setups else None
    if setup := machine.changeover(family, spec.operation.family):
        return setup.cost, round(kwh + setup.duration * (setup.power - anyway), 6), setup.duration
    return 0.0, round(kwh, 6), 0.0


def _rank(fit: Fit, pick: str) -> tuple[float, float]:
    start, end = round(fit.booking.start, 6), round(fit.booking.end, 6)
    return (start, end) if pick == "start" else (end, start)

"""The whole shop while a plan is built: where a task or a service fits, and booking it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from esched.backends.search.boundary import EPS, best_cycle, grid_of
from esched.backends.search.greedy.power import Headroom
from esched.backends.search.greedy.spans import Crew
from esched.backends.search.greedy.timeline import Booking, Pieces, Timeline
from esched.compiler.problem import Problem, segments
from esched.dsl.model.plan import Service, Task
from esched.dsl.model.shop import Need, Operation

Hold = tuple[float, float, int, float]
"""Start, end, resource and units."""


class Fit(NamedTuple):
    """A task with a place, and all else that booking it changes."""

    booking: Booking
    line: Timeline
    """The machine's timeline, or a copy of it with the services that the task needs."""
    holds: tuple[Hold, ...]
    follower: Booking | None
    """The next task with a family, if it gets another setup."""


def holds_of(needs: Iterable[Need], spans: Iterable[tuple[float, float]]) -> tuple[Hold, ...]:
    return tuple((a, b, need.resource, need.units) for a, b in spans for need in needs if b > a)


def _setup_holds(booking: Booking) -> tuple[Hold, ...]:
    needs = booking.setup.needs if booking.setup else ()
    return holds_of(needs, [(booking.begin, booking.start)])


class PartialSchedule:
    def __init__(self, problem: Problem, overhauls: bool) -> None:
        """With `overhauls`, machines that fail get the services that pay for their own time."""
        self.plant = plant = problem.plant
        self.grid, self.overhauls = grid_of(plant), overhauls
        rules: list[list[int]] = [[] for _ in plant.machines]
        for number, rule in enumerate(plant.maintenance):
            for machine in rule.machines:
                rules[machine].append(number)
        self.lines = [Timeline(plant, index, own) for index, own in enumerate(rules)]
        self.crews = [Crew(resource.capacity) for resource in plant.resources]
        self.headroom: Headroom | None = None
        self._saved: dict[int, Timeline] | None = None
        self._held: list[Hold] = []

    def begin(self, undoable: bool) -> None:
        self._saved, self._held = {} if undoable else None, []

    def undo(self) -> None:
        """Take back all that was booked since `begin`."""
        for line in (self._saved or {}).values():
            self._install(line)
        for start, end, resource, units in self._held:
            self.crews[resource].hold(start, end, -units)
        self.begin(True)

    def book(self, fit: Fit, pinned: bool) -> None:
        line = fit.line
        if self._saved is not None:
            self._saved.setdefault(line.index, self.lines[line.index].copy())
        _write(line, fit)
        if not pinned:
            line.frontier = max(line.frontier, fit.booking.end)
        self._hold(fit.holds)
        self._install(line)

    def book_service(self, service: Service) -> None:
        self.lines[service.machine].add_service(service)
        self._hold(self._service_holds(service))
        self._install(self.lines[service.machine])

    def service_fits(self, line: Timeline, service: Service) -> bool:
        end = service.start + self.plant.maintenance[service.rule].duration
        if service.start < line.boundary.opens - EPS or end > line.boundary.closes + EPS:
            return False
        if not line.free.holds(service.start, end) or self._delay(self._service_holds(service)):
            return False
        if self.headroom:
            line = line.copy()
            line.add_service(service)
            return self.headroom.allows(line)
        return True

    def find_service(
        self, line: Timeline, rule: int, first: float, last: float, late: bool
    ) -> Service | None:
        """The first or the last place for a service that starts between two times."""
        spec = self.plant.maintenance[rule]
        first = max(first, line.boundary.opens)
        last = min(last, line.boundary.closes - spec.duration)
        edges = [*line.free.starts, *line.free.ends]
        edges += [edge for need in spec.needs for edge in self.crews[need.resource].edges]
        times = {self.grid.up(time) for time in (first, *edges)}
        times |= {self.grid.down(time) for time in (last, *(e - spec.duration for e in edges))}
        if self.headroom:
            times.update(self.headroom.edges.tolist())
        inside = sorted((t for t in times if first - EPS <= t <= last + EPS), reverse=late)
        services = (Service(rule, line.index, time) for time in inside)
        return next((service for service in services if self.service_fits(line, service)), None)

    def fit(self, task: Task, last_start: float, last_end: float) -> Fit | None:
        """The earliest place for a task in its way on its machine, from `task.start` on."""
        line = self.lines[task.machine]
        operation = self.plant.jobs[task.job].operations[task.operation]
        stages = segments(operation.ways[task.way], line.machine)
        work = sum(hours for hours, _ in stages)
        time = task.start
        if operation.starts is None:
            # Work put in front of other work would lengthen its repairs.
            time = max(time, line.boundary.opens, line.frontier if line.ages else 0.0)
            last_end = min(last_end, line.boundary.closes)
        while time <= last_start + EPS and time + work <= last_end + EPS:
            start = self._room(line, operation, self.grid.up(time), work)
            if self.headroom and not operation.resumable and start < math.inf:
                start = max(
                    start, self.headroom.first_chance(line.index, stages, self.grid.up(time))
                )
            if start > time + EPS:
                time = start
                continue
            draft = Booking(start, start, task._replace(start=start), (), stages, None, None)
            found = self._try(line, operation, draft, work)
            if isinstance(found, Fit):
                return found if found.booking.end <= last_end + EPS else None
            time = max(found, start + max(self.grid.step, 2 * EPS))
        return None

    def _room(self, line: Timeline, operation: Operation, time: float, work: float) -> float:
        """`time` if the machine is free for the setup and the start then, or else a later time."""
        lead = 0.0
        if operation.family is not None and line.machine.setups:
            setup = line.machine.changeover(line.family_at(time), operation.family)
            lead = setup.duration if setup else 0.0
        length = lead + (min(work, 4 * EPS) if operation.resumable else work)
        begin = max(time - lead, line.boundary.opens if operation.starts is None else 0.0)
        begin = line.workable.first_fit(line.free.first_fit(begin, length)[0], length)[0]
        if begin + lead <= time + EPS:
            return time
        # After the next task the setup may be a shorter one.
        following = line.position(time)
        if lead and following < len(line.bookings):
            return min(begin + lead, max(line.bookings[following].end, begin))
        return begin + lead

    def _try(
        self, line: Timeline, operation: Operation, draft: Booking, work: float
    ) -> Fit | float:
        """The task starting as drafted, or a time before which it cannot."""
        start = draft.start
        setup = None
        if operation.family is not None and line.machine.setups:
            setup = line.machine.changeover(line.family_at(start), operation.family)
        draft = draft._replace(family=operation.family, setup=setup)
        served = self._served(line, operation, draft, work) if line.ages else line
        if not isinstance(served, Timeline):
            return served
        pieces = served.pieces(start, work) if operation.resumable else ((start, start + work),)
        if pieces is None:
            return math.inf
        booking = draft._replace(pieces=pieces, end=pieces[-1][1] + served.repairs(pieces))
        following = line.position(start)
        if following < len(line.bookings) and line.bookings[following].begin < booking.end - EPS:
            return line.bookings[following].end
        if not served.free.holds(pieces[-1][1], booking.end):
            return served.free.first_fit(served.free.first_fit(start, 0.0)[1], 0.0)[0]
        own = _setup_holds(booking) + holds_of(operation.needs, pieces)
        if delay := self._delay(own):
            return start + (delay if len(pieces) == 1 else min(delay, pieces[0][1] - start))
        changed = self._follower(served, booking)
        if isinstance(changed, float):
            return changed
        added = (s for s in served.services if served is not line and s not in line.services)
        holds = own + tuple(hold for service in added for hold in self._service_holds(service))
        fit = Fit(booking, served, holds + changed[1], changed[0])
        if self.headroom and not self.headroom.allows(_write(served.copy(), fit)):
            return start
        return fit

    def _follower(
        self, line: Timeline, booking: Booking
    ) -> tuple[Booking | None, tuple[Hold, ...]] | float:
        """The next task with its new setup and crew, or its end if that setup does not fit."""
        index = line.next_with_family(booking.start) if line.machine.setups else None
        if booking.family is None or index is None:
            return None, ()
        old = line.bookings[index]
        new = old._replace(setup=line.machine.changeover(booking.family, old.family))
        if new.setup is old.setup:
            return None, ()
        fits = new.begin >= booking.end - EPS and line.free.holds(new.begin, old.begin)
        if not (fits and line.workable.holds(new.begin, new.start)):
            return old.end
        if self._delay(_setup_holds(new)):
            return old.end
        freed = tuple((a, b, resource, -units) for a, b, resource, units in _setup_holds(old))
        return new, freed + _setup_holds(new)

    def _served(
        self, line: Timeline, operation: Operation, draft: Booking, work: float
    ) -> Timeline | float:
        """The timeline with the services that must come before or within a task."""
        before = line.position(draft.start)
        idle_from = line.bookings[before - 1].end if before else 0.0
        for rule in self._due(line, operation, draft.start, work):
            service = self.find_service(line, rule, idle_from, math.inf, late=False)
            if service is None:
                return math.inf
            ready = service.start + self.plant.maintenance[rule].duration
            if ready > draft.begin + EPS:
                return ready + draft.start - draft.begin
            line = line.copy()
            line.add_service(service)
        while operation.resumable and (pieces := line.pieces(draft.start, work)):
            overrun = min(self._overruns(line, pieces), default=None)
            if overrun is None:
                break
            time, rule = overrun
            first = max(draft.start, line.last_service(time, rule)) + 4 * EPS
            service = self.find_service(line, rule, self.grid.up(first), time, late=True)
            if service is None or service.start < first:
                return draft.start if self.grid.step and time > first else math.inf
            line = line.copy()
            line.add_service(service)
        return line

    def _due(self, line: Timeline, operation: Operation, time: float, work: float) -> Iterator[int]:
        wanted = self.overhauls and operation.starts is None
        for number in line.rules:
            rule = self.plant.maintenance[number]
            if rule.timing == "work" and rule.period is not None:
                worked = line.worked(time, number)
                ahead = min(work, max(self.grid.step, 8 * EPS)) if operation.resumable else work
                if worked + ahead > rule.period + EPS:
                    yield from [number] if ahead <= rule.period + EPS else []
            elif rule.timing == "worthwhile" and wanted:
                age = line.worked(time, None)
                if age and age + work / 2 > best_cycle(line.machine, rule):
                    yield number
                    wanted = False

    def _overruns(self, line: Timeline, pieces: Pieces) -> Iterator[tuple[float, int]]:
        """When work would pass the period of a rule that counts it."""
        for rule in line.usage_rules:
            for start, end in pieces:
                left = (self.plant.maintenance[rule].period or 0) - line.worked(start, rule, pieces)
                if end - start > left + EPS:
                    yield start + max(left, 0.0), rule

    def _service_holds(self, service: Service) -> tuple[Hold, ...]:
        rule = self.plant.maintenance[service.rule]
        return holds_of(rule.needs, [(service.start, service.start + rule.duration)])

    def _delay(self, holds: tuple[Hold, ...]) -> float:
        """By how much these must move at least for the crews to be there; 0 if they are."""
        for start, end, resource, units in holds:
            if (until := self.crews[resource].short_until(start, end, units)) is not None:
                return until - start
        return 0.0

    def _hold(self, holds: tuple[Hold, ...]) -> None:
        self._held += holds
        for start, end, resource, units in holds:
            self.crews[resource].hold(start, end, units)

    def _install(self, line: Timeline) -> None:
        self.lines[line.index] = line
        if self.headroom:
            self.headroom.update(line)


def _write(line: Timeline, fit: Fit) -> Timeline:
    if fit.follower:
        line.bookings[line.position(fit.follower.start)] = fit.follower
        line.free.take(fit.follower.begin, fit.follower.start)
    line.add_task(fit.booking)
    return line

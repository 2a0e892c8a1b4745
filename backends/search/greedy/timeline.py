"""What has been booked on one machine so far."""

import copy
import math
from bisect import bisect_left, insort
from typing import NamedTuple

from esched.backends.search.boundary import EPS, boundary_of, grid_of
from esched.backends.search.greedy.spans import Spans
from esched.compiler.problem import Segments
from esched.dsl.model.plan import Service, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Setup

Pieces = tuple[tuple[float, float], ...]


class Booking(NamedTuple):
    start: float
    end: float
    """With the expected repairs."""
    task: Task
    pieces: Pieces
    """The stretches of work, between which the task is paused."""
    segments: Segments
    family: str | None
    setup: Setup | None

    @property
    def begin(self) -> float:
        return self.start - (self.setup.duration if self.setup else 0.0)


class Timeline:
    def __init__(self, plant: Plant, index: int, rules: list[int]) -> None:
        self.plant, self.index, self.rules = plant, index, rules
        self.machine = machine = plant.machines[index]
        self.grid = grid_of(plant)
        self.boundary = boundary_of(plant, index)
        whole = ((0.0, plant.horizon.length),)
        self.free = Spans(whole)
        self.workable = Spans(whole if machine.available is None else machine.available)
        """Available, and not in a service."""
        self.bookings: list[Booking] = []
        self.services: list[Service] = []
        self.usage_rules = [r for r in rules if plant.maintenance[r].timing == "work"]
        self.ages = bool(self.usage_rules or (machine.fails and machine.fails.repair))
        self.frontier = 0.0
        """The end of the last task that is not pinned."""

    def copy(self) -> "Timeline":
        twin = copy.copy(self)
        twin.free, twin.workable = self.free.copy(), self.workable.copy()
        twin.bookings, twin.services = self.bookings[:], self.services[:]
        return twin

    def position(self, time: float) -> int:
        """How many tasks start before a time."""
        return bisect_left(self.bookings, (time - EPS,))

    def family_at(self, time: float) -> str | None:
        for index in reversed(range(self.position(time))):
            if self.bookings[index].family is not None:
                return self.bookings[index].family
        return self.machine.family

    def next_with_family(self, time: float) -> int | None:
        later = range(self.position(time), len(self.bookings))
        return next((index for index in later if self.bookings[index].family is not None), None)

    def last_service(self, time: float, rule: int | None) -> float:
        """The last start up to a time of a rule's service, or with None of any that resets age."""
        for service in reversed(self.services):
            resets = not self.plant.maintenance[service.rule].keeps_age
            if service.start <= time + EPS and (resets if rule is None else service.rule == rule):
                return service.start
        return -math.inf

    def worked(self, time: float, rule: int | None, pending: Pieces = ()) -> float:
        """The work between `last_service` and a time, with pieces that are not booked yet."""
        since = self.last_service(time, rule)
        total = self.machine.age if since < 0 else 0.0
        earlier = self.bookings[max(self.position(max(since, 0.0)) - 1, 0) : self.position(time)]
        for pieces in (pending, *(booking.pieces for booking in earlier)):
            total += sum(max(min(end, time) - max(start, since), 0.0) for start, end in pieces)
        return total

    def pieces(self, start: float, work: float) -> Pieces | None:
        """How resumable work that begins at a time is cut up; None if it never gets done."""
        pieces = []
        while work > EPS:
            start, until = self.workable.first_fit(start, 0.0)
            if start == math.inf:
                return None
            pieces.append((start, min(until, start + work)))
            work, start = work - (until - start), until
        return tuple(pieces) or ((start, start),)

    def repairs(self, pieces: Pieces) -> float:
        fails = self.machine.fails
        if fails is None:
            return 0.0
        failures = 0.0
        for start, end in pieces:
            age = self.worked(start, None, pieces)
            failures += ((age + end - start) / fails.scale) ** fails.shape
            failures -= (age / fails.scale) ** fails.shape
        return failures * fails.repair

    def add_task(self, booking: Booking) -> None:
        self.bookings.insert(self.position(booking.start), booking)
        # Only a setup can use the rest of a step.
        self.free.take(
            booking.begin, booking.end if self.machine.setups else self.grid.up(booking.end)
        )

    def add_service(self, service: Service) -> None:
        insort(self.services, service, key=lambda each: each.start)
        end = service.start + self.plant.maintenance[service.rule].duration
        self.free.take(service.start, end)
        self.workable.take(service.start, end)

    def busy(self) -> list[tuple[float, float]]:
        """The stretches in which the machine has to be on, in order."""
        rules = self.plant.maintenance
        spans = [(s.start, s.start + rules[s.rule].duration) for s in self.services]
        for booking in self.bookings:
            spans += [(booking.begin, booking.start), *booking.pieces]
            spans.append((booking.pieces[-1][1], booking.end))
        return sorted(span for span in spans if span[1] > span[0])

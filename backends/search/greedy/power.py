"""Keeping a plan under the site's limits while it is built, and once it is."""

from collections.abc import Iterator

import numpy as np

from esched.backends.search.boundary import EPS
from esched.backends.search.greedy.rests import stays_of
from esched.backends.search.greedy.timeline import Booking, Timeline
from esched.backends.search.metering import (
    Draw,
    limit_intervals,
    mean_power,
    stay_draws,
    step_limits,
)
from esched.compiler.curves import means
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem, Segments
from esched.dsl.checker.audit import Flows
from esched.dsl.model.copies import changed
from esched.dsl.model.plan import Plan, Stay
from esched.dsl.model.plant import Plant
from esched.dsl.model.site import PricedLimit

Bound = tuple[Floats, Floats, float, Floats]
"""A limit's intervals by start and end, its kW, and what the site supplies itself in each step."""


def standing_limits(plant: Plant) -> list[PricedLimit]:
    """Those with a price that always hold, which any planner knows. The others are events."""
    return [line for line in plant.tariff.priced_limits if line.limit.during is None]


def hardened(plant: Plant) -> Plant:
    """The plant with its standing limits among those that must hold."""
    limits = (*plant.site.limits, *(line.limit for line in standing_limits(plant)))
    return changed(plant, site=changed(plant.site, limits=limits))


class Headroom:
    """The site's load with surges, machine by machine, against its limits."""

    def __init__(self, problem: Problem, lines: list[Timeline], thrifty: bool, lift: float) -> None:
        """`lift` is the kW that batteries are trusted to take off the import."""
        plant, self.edges, self.thrifty = problem.plant, problem.step_edges, thrifty
        self.step = float(self.edges[1])
        supply = means(plant.site.solar, self.edges) + lift
        self.rows = [self._row(line) for line in lines]
        self.load = means(plant.site.base, self.edges) + sum(self.rows)
        self.strict = False
        """While it is set, the limits with a price hold too."""
        firm = self._limits(plant, supply)
        self._bounds = (
            firm,
            self._limits(hardened(plant), supply) if standing_limits(plant) else firm,
        )

    def _limits(self, plant: Plant, supply: Floats) -> tuple[list[Bound], Floats]:
        """Each limit, and the ceiling that those on single steps set."""
        limits = [
            (*limit_intervals(plant, limit), limit.power, supply * (limit.on == "import"))
            for limit in plant.site.limits
            if limit.on != "export"
        ]
        alone = [x for x in plant.site.limits if (x.over or 0.0) <= self.step + EPS]
        stepwise = changed(plant, site=changed(plant.site, limits=tuple(alone)))
        return limits, np.minimum(
            step_limits(stepwise, "import", self.edges) + supply,
            step_limits(stepwise, "load", self.edges),
        )

    def first_chance(self, machine: int, segments: Segments, time: float) -> float:
        """No unbroken run of these segments that starts earlier stays under the limits."""
        times = np.cumsum([0.0, *(hours for hours, _ in segments)])
        used = np.cumsum([0.0, *(hours * power for hours, power in segments)])
        steps = int(np.ceil(times[-1] / self.step - EPS))
        shape = np.diff(np.interp(np.arange(steps + 1) * self.step, times, used)) / self.step
        first = round(time / self.step)
        room = (self._bounds[self.strict][1] - self.load + self.rows[machine])[first:] + 1e-7
        count = len(room) - steps + 1
        fits = np.ones(max(count, 0), dtype=bool)
        for offset, power in enumerate(shape if count > 0 else ()):
            fits &= room[offset : offset + count] >= power
        return (first + int(fits.argmax())) * self.step if fits.any() else np.inf

    def allows(self, line: Timeline) -> bool:
        """Whether this version of a machine's timeline breaks no limit more than now."""
        load = self.load - self.rows[line.index] + self._row(line)
        for starts, ends, power, supply in self._bounds[self.strict][0]:
            after = self._averages(load - supply, starts, ends)
            if (after > power + 1e-7).any():
                before = self._averages(self.load - supply, starts, ends)
                if (after > np.maximum(before, power) + 1e-7).any():
                    return False
        return True

    def update(self, line: Timeline) -> None:
        row = self._row(line)
        self.load += row - self.rows[line.index]
        self.rows[line.index] = row

    def _averages(self, load: Floats, starts: Floats, ends: Floats) -> Floats:
        used = np.concatenate([[0.0], np.cumsum(np.maximum(load, 0.0))]) * self.step
        between = np.interp(ends, self.edges, used) - np.interp(starts, self.edges, used)
        return np.asarray(between / (ends - starts))

    def _row(self, line: Timeline) -> Floats:
        stays = stays_of(line, self.thrifty)
        draws = [draw for draw in _draws(line, stays) if draw[1] > draw[0] + EPS]
        row = mean_power(draws, line.machine.idle, self.edges)
        surges = [(stay.end, line.machine.states[stay.state].surge) for stay in stays]
        if line.machine.surge:
            table = np.array(draws).reshape(-1, 3)
            for start, _ in (piece for booking in line.bookings for piece in booking.pieces):
                edge = line.grid.down(start)
                if not ((table[:, 0] < edge - EPS) & (table[:, 1] > edge - self.step + EPS)).any():
                    surges.append((start, line.machine.surge))
        for time, power in surges:
            if (index := int(time / self.step + EPS)) < len(row):
                row[index] = max(row[index], power)
        return row


def _draws(line: Timeline, stays: list[Stay]) -> Iterator[Draw]:
    idle = line.machine.idle
    for stay in stays:
        yield from stay_draws(line.plant, stay)
    for service in line.services:
        rule = line.plant.maintenance[service.rule]
        power = idle if rule.power is None else rule.power
        yield service.start, service.start + rule.duration, power
    for booking in line.bookings:
        if booking.setup:
            yield booking.begin, booking.start, booking.setup.power
        yield from _work(booking)
        yield booking.pieces[-1][1], booking.end, idle


def _work(booking: Booking) -> Iterator[Draw]:
    pieces = iter(booking.pieces)
    time, until = next(pieces)
    for hours, power in booking.segments:
        while hours > until - time + EPS:
            yield time, until, power
            hours -= until - time
            time, until = next(pieces, (until, np.inf))
        yield time, time + hours, power
        time += hours


def idle_batteries(problem: Problem) -> Floats:
    """kW for each battery and step: what the past has fixed, and nothing after it."""
    plant = problem.plant
    power = np.zeros((len(plant.site.batteries), plant.horizon.steps))
    for row, past in zip(power, plant.past.battery_power if plant.past else (), strict=False):
        row[: len(past)] = past
    return power


def within_limits(problem: Problem, plan: Plan, flows: Flows, stock_up: bool) -> Plan:
    """Use batteries and curtailment no more than the limits ask, given the plan's flows without.

    A battery is refilled as soon as there is room: to the brim if it has to `stock_up` for a
    later step, and otherwise to the level that it has to end with.
    """
    plant, edges = problem.plant, problem.step_edges
    step, solar = float(edges[1]), means(plant.site.solar, edges)
    room = step_limits(plant, "import", edges) - np.maximum(flows.metered, flows.load - solar)
    room += np.where(flows.metered > 0, 0.0, flows.exported)
    power = idle_batteries(problem)
    fixed = max(map(len, plant.past.battery_power), default=0) if plant.past else 0
    for row, battery in zip(power, plant.site.batteries, strict=True):
        level, wanted = battery.initially, battery.capacity if stock_up else battery.initially
        for index in range(len(row)):
            if index >= fixed and room[index] < 0:
                row[index] = -min(-room[index], battery.power, (level - battery.at_least) / step)
            elif index >= fixed:
                missing = max(wanted - level, 0.0) / step / battery.efficiency
                row[index] = min(room[index], battery.power, missing)
            level += step * row[index] * (battery.efficiency if row[index] > 0 else 1.0)
        room -= row
    surplus = solar - flows.load - power.sum(axis=0)
    curtailed = np.clip(surplus - step_limits(plant, "export", edges), 0.0, solar)
    return with_dispatch(plan, power, curtailed)


def with_dispatch(plan: Plan, power: Floats, curtailed: Floats) -> Plan:
    return changed(
        plan,
        battery_power=tuple(map(tuple, power.tolist())) if power.any() else (),
        curtailed=tuple(curtailed.tolist()) if curtailed.any() else (),
    )

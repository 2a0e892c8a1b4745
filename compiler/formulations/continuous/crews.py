"""Resources, as units that pass from whatever gives them back to whatever takes them next."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from esched.compiler.curves import means
from esched.compiler.formulations.continuous.instants import Tally, clipped
from esched.compiler.formulations.continuous.logic import (
    ALWAYS,
    NEVER,
    ROUNDING,
    Bounded,
    at_most_if,
    constant,
    free,
)
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.reading import available
from esched.dsl.model.shop import Need, Resource


class Event(NamedTuple):
    """Units are taken or given back."""

    name: str
    time: Bounded
    units: Expr
    most: float


@dataclass(frozen=True)
class Hold:
    """Units are taken at one event and given back at a later one."""

    take: Event
    give: Event
    present: Expr
    least_hours: float
    unbroken: bool


def add_crews(model: LinearModel, shop: Shop, makespan: Bounded | None) -> None:
    for number, resource in enumerate(shop.problem.plant.resources):
        holds = list(_holds(shop, number))
        if not holds:
            continue
        takes, gives = [hold.take for hold in holds], [hold.give for hold in holds]
        for give, take in (
            pair for lane in shop.lanes for pair in _loans(model, shop, lane, number)
        ):
            gives.append(give)
            takes.append(take)
        capacity = resource.capacity
        for index, (before, after) in enumerate(pairwise([0.0, *capacity.values])):
            size = abs(after - before)
            change = Event(f"shift{index}", constant(capacity.edges[index]), size * ALWAYS, size)
            if size:
                (gives if after > before else takes).append(change)
        own = {(hold.give.name, hold.take.name) for hold in holds}
        earlier = _add_handovers(model, resource, gives, takes, own)
        _add_pair_cuts(model, resource, holds, earlier)
        _add_hour_cuts(model, shop, number, makespan)


def _units(needs: tuple[Need, ...], resource: int) -> float:
    return sum(need.units for need in needs if need.resource == resource)


def _holds(shop: Shop, resource: int) -> Iterator[Hold]:
    def hold(
        name: str, times: tuple[Bounded, Bounded], units: Expr, most: float
    ) -> tuple[Event, Event]:
        start, end = times
        return Event(f"{name}_start", start, units, most), Event(f"{name}_end", end, units, most)

    for task in (task for task in shop.tasks if task.options):
        if units := _units(task.spec.operation.needs, resource):
            events = hold(task.name, (task.start, task.worked), units * task.made, units)
            hours = min(option.work for option in task.options)
            yield Hold(*events, task.made, hours, not any(o.pauses for o in task.options))
        lines = [(_units(c.line.needs, resource), c) for c in shop.changeovers if c.task is task]
        if lines := [(units, c) for units, c in lines if units and c.line.duration]:
            taken, most = total(units * c.applies for units, c in lines), max(u for u, _ in lines)
            events = hold(f"setup_{task.name}", (task.begin, task.start), taken, most)
            present = total(c.applies for units, c in lines if units == most)
            yield Hold(*events, present, min(c.line.duration for _, c in lines), True)
    for slot in (slot for lane in shop.lanes for slot in lane.slots):
        if (units := _units(slot.rule.needs, resource)) and slot.rule.duration:
            events = hold(slot.name, (slot.start, slot.end), units * slot.used, units)
            yield Hold(*events, slot.used, slot.rule.duration, True)


def _loans(
    model: LinearModel, shop: Shop, lane: Lane, resource: int
) -> Iterator[tuple[Event, Event]]:
    """A paused task gives its units back, and takes them again when it resumes.

    It does so between two windows of availability, and in each window's part of a service.
    """
    paused = [
        (units, option)
        for task in lane.tasks
        for option in task.options_on(lane.number)
        if option.pauses and (units := _units(task.spec.operation.needs, resource))
    ]
    if not paused:
        return
    most, windows = max(units for units, _ in paused), available(shop.problem, lane.number)
    for index, ((_, closes), (opens, _)) in enumerate(pairwise(windows)):
        lent = total(
            u * (o.marks[-1].from_on(opens) - o.marks[0].from_on(opens)) for u, o in paused
        )
        name = f"break{index + 1}_{lane.machine.name}"
        give = Event(f"{name}_start", constant(closes), lent, most)
        yield give, Event(f"{name}_end", constant(opens), lent, most)
    for slot in lane.slots:
        held = total(units * total(lane.inside[slot, option]) for units, option in paused)
        for index, window in enumerate(clipped(windows, slot.start.least, slot.end.most)):
            name = f"loan{index + 1}_{slot.name}_{shop.problem.plant.resources[resource].name}"
            made, lent = model.binary(name), model.column(f"{name}_units", 0.0, most)
            start, end = (free(model, f"{name}_{side}", *window) for side in ("start", "end"))
            model.add(f"{name}_if_made", lent <= most * made)
            model.add(f"{name}_if_paused", lent <= held)
            model.add(f"{name}_forwards", start.expr <= end.expr)
            at_most_if(model, f"{name}_from", made, slot.start, start)
            at_most_if(model, f"{name}_to", made, end, slot.end)
            yield Event(f"{name}_start", start, lent, most), Event(f"{name}_end", end, lent, most)


def _add_handovers(
    model: LinearModel,
    resource: Resource,
    gives: list[Event],
    takes: list[Event],
    barred: set[tuple[str, str]],
) -> dict[tuple[str, str], Expr]:
    """The capacity is never exceeded exactly if every unit taken was given no later:

        sum(flow[g, t] for g) = units[t],   sum(flow[g, t] for t) <= units[g],
        flow[g, t] <= units * earlier[g, t],   time[g] <= time[t] if earlier[g, t]

    A capacity that rises gives units, and one that falls takes them.
    """
    source = resource.place("capacity")
    earlier: dict[tuple[str, str], Expr] = {}
    given: list[list[Expr]] = [[] for _ in gives]
    for take in takes:
        taken = []
        for give, flows in zip(gives, given, strict=True):
            if (give.name, take.name) in barred or give.time.least > take.time.most + ROUNDING:
                continue
            name, most = f"{resource.name}_{give.name}_to_{take.name}", min(give.most, take.most)
            flow, flag = model.column(f"passes_{name}", 0.0, most), ALWAYS
            if give.time.most > take.time.least + ROUNDING:
                flag = model.binary(f"earlier_{name}")
                model.add(f"passes_{name}_if_earlier", flow <= most * flag, source)
                at_most_if(model, f"in_time_{name}", flag, give.time, take.time, source)
            earlier[give.name, take.name] = flag
            flows.append(flow)
            taken.append(flow)
        model.add(f"takes_{resource.name}_{take.name}", total(taken).equals(take.units), source)
    for give, flows in zip(gives, given, strict=True):
        model.add(f"gives_{resource.name}_{give.name}", total(flows) <= give.units, source)
    return earlier


def _add_pair_cuts(
    model: LinearModel, resource: Resource, holds: list[Hold], earlier: dict[tuple[str, str], Expr]
) -> None:
    """Cuts. Two holds that do not fit side by side are in order, and none starts before the
    unit-hours of those ahead of it are over:

        capacity * start[b] >= sum(units[a] * hours[a] * earlier[a, b])
    """
    capacity, source = max(resource.capacity.values), resource.place("capacity")

    def ahead(a: Hold, b: Hold) -> Expr:
        return earlier.get((a.give.name, b.take.name), NEVER)

    for a, b in combinations(holds, 2):
        name, ordered = f"{resource.name}_{a.take.name}_{b.take.name}", ahead(a, b) + ahead(b, a)
        if ahead(a, b).terms and ahead(b, a).terms:
            model.add(f"one_order_{name}", ordered <= 3 - a.present - b.present, source)
        if a.unbroken and b.unbroken and a.take.most + b.take.most > capacity + ROUNDING:
            model.add(f"apart_{name}", ordered >= a.present + b.present - 1, source)
    sure = [hold for hold in holds if not hold.present.terms]
    for b in holds:
        used = total(a.take.most * a.least_hours * a.present.constant * ahead(a, b) for a in sure)
        name = f"queue_{resource.name}_{b.take.name}"
        model.add(name, capacity * b.take.time.expr >= used, source)


def _add_hour_cuts(model: LinearModel, shop: Shop, number: int, makespan: Bounded | None) -> None:
    """Cuts. The unit-hours in each period, and those before the makespan, fit the capacity."""
    resource, periods = shop.problem.plant.resources[number], shop.periods
    used, source = Tally(periods.edges), resource.place("capacity")
    for task in shop.tasks:
        for stage in (stage for option in task.options for stage in shop.hours[option]):
            used.add_tally(stage, _units(task.spec.operation.needs, number))
    for changeover in shop.changeovers:
        used.add_tally(changeover.hours, _units(changeover.line.needs, number))
    if makespan:
        whole = total(used[period] for period in range(len(periods.lengths)))
        room = max(resource.capacity.values) * makespan.expr
        model.add(f"unit_hours_{resource.name}", whole <= room, source)
    for slot in (slot for lane in shop.lanes for slot in lane.slots):
        used.add_tally(slot.hours, _units(slot.rule.needs, number))
    rooms = means(resource.capacity, np.array(periods.edges)) * periods.lengths
    for period, unit_hours in enumerate(rooms.tolist()):
        model.add(f"unit_hours_{resource.name}_{period}", used[period] <= unit_hours, source)

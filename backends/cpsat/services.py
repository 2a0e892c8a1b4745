"""Maintenance, one function for each timing.

A service that no rule calls for never helps on a plant that the model takes. So there are none
for `when worthwhile`, and a repeating rule gets only as many as a plan without spare ones holds.
"""

import math
from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from esched.backends.cpsat.modes import Piece, Point, fixed_services, ready_at
from esched.backends.cpsat.shop import Activity, Shop
from esched.backends.engine import DeclinedError
from esched.dsl.model.shop import Maintenance

MAX_CYCLE_CHOICES = 20_000


def add_services(shop: Shop) -> None:
    clock, fixed = shop.clock, fixed_services(shop.problem)
    for number, machine, start in fixed:
        slot = clock.ticks(start) // clock.stride
        rule = shop.plant.maintenance[number]
        shop.fixed.append(_service(shop, rule, machine, (slot, slot), shop.always))
    done = {service[:2] for service in fixed}
    timings = {"between": _add_windowed, "every": _add_periodic, "work": _add_by_work}
    for number, rule in enumerate(shop.plant.maintenance):
        for machine in rule.machines:
            if rule.timing in timings and (number, machine) not in done:
                shop.services[number, machine] = timings[rule.timing](shop, rule, machine)


def _service(
    shop: Shop, rule: Maintenance, machine: int, slots: tuple[int, int], present: IntVar
) -> Activity:
    """One service that starts in `slots`, on a machine that is on, and ends within the horizon."""
    length = shop.clock.ticks(rule.duration)
    first, last = shop.clock.slots(
        ready_at(shop.problem, shop.clock, machine), shop.horizon - length
    )
    first, last = max(first, slots[0]), min(last, slots[1])
    if first > last:
        shop.model.add_bool_or([~present])
        first = last = 0
    power = shop.plant.machines[machine].idle if rule.power is None else rule.power
    pieces = (Piece(Point(0), Point(length), power),)
    slot = shop.integer(first, last)
    return Activity(machine, slot, ((first, last),), present, pieces, rule.needs, rule.cost)


def _add_windowed(shop: Shop, rule: Maintenance, machine: int) -> list[Activity]:
    """Exactly one service, wholly inside the window."""
    opens, closes = rule.window or (0.0, 0.0)
    opens = max(opens, shop.plant.past.now if shop.plant.past else 0.0)
    slots = shop.clock.slots(shop.clock.up(opens), shop.clock.down(closes - rule.duration))
    return [_service(shop, rule, machine, slots, shop.always)]


def _chain(shop: Shop, rule: Maintenance, machine: int, count: int) -> list[Activity]:
    """Up to `count` services in order of time, of which the first ones take place."""
    if count * (1 + len(shop.runs_on[machine])) > MAX_CYCLE_CHOICES:
        raise DeclinedError("the plant may need too many services")
    chain = [
        _service(shop, rule, machine, (0, shop.horizon), shop.model.new_bool_var(""))
        for _ in range(count)
    ]
    for before, after in pairwise(chain):
        shop.model.add_implication(after.present, before.present)
        gap = (after.slot - before.slot) * shop.clock.stride
        shop.model.add(gap >= before.length).only_enforce_if(after.present)
    return chain


def _add_periodic(shop: Shop, rule: Maintenance, machine: int) -> list[Activity]:
    """At most a period lies between starts, from `last done` up to the horizon's end.

    Without a spare service, every second start is more than a period after the one before last.
    """
    model, clock, period = shop.model, shop.clock, rule.period or math.inf
    length, first_due = shop.plant.horizon.length, rule.last_done + period
    if clock.down(first_due) >= shop.horizon:
        return []
    chain = _chain(shop, rule, machine, 2 * math.ceil(length / period) + 1)
    starts = [service.slot * clock.stride for service in chain]
    model.add_bool_or([chain[0].present])
    model.add(starts[0] <= clock.down(first_due))
    for before, start, service in zip(starts, starts[1:], chain[1:], strict=False):
        model.add(start <= before + clock.down(period)).only_enforce_if(service.present)
    for k, service in enumerate(chain):
        is_last = [service.present, *(~after.present for after in chain[k + 1 : k + 2])]
        model.add(starts[k] >= clock.up(length - period)).only_enforce_if(is_last)
    return chain


def _add_by_work(shop: Shop, rule: Maintenance, machine: int) -> list[Activity]:
    """Each task lies in one cycle between services, and a cycle's work is at most the period.

    Without a spare service, any two cycles in a row hold more than a period of work.
    """
    model, clock, runs = shop.model, shop.clock, shop.runs_on[machine]
    period = clock.down(rule.period or 0.0)
    left = max(0, clock.down((rule.period or 0.0) - shop.plant.machines[machine].age))
    work = sum(run.length for _, run in runs)
    if work <= left:
        return []
    chain = _chain(shop, rule, machine, min(len(runs), 2 * work // max(period, 1) + 2))
    loads = []
    for task, run in runs:
        cycles = [model.new_bool_var("") for _ in range(len(chain) + 1)]
        model.add_exactly_one([*cycles, ~run.present])
        for service, (before, after) in zip(chain, pairwise(cycles), strict=True):
            start = service.slot * clock.stride
            model.add(task.end <= start).only_enforce_if([before, service.present])
            model.add(task.start >= start + service.length).only_enforce_if(after)
            model.add_implication(after, service.present)
        loads.append([run.length * cycle for cycle in cycles])
    first, *later = (sum(load) for load in zip(*loads, strict=True))
    model.add(first <= left)
    for load, service in zip(later, chain, strict=True):
        model.add(load <= period * service.present)
    return chain

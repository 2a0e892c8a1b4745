"""Simulated annealing on a list of tasks under a limit on the energy in each metering interval.

Each task in turn starts as early as its route, its machine and the energy that is left allow,
and then later by a delay of its own, which lets two tasks share the interval in which they start.
"""

import math
from typing import NamedTuple

import numpy as np

from esched.backends.compiled import compiled
from esched.backends.search.orders.jobshop import JobShop
from esched.backends.search.orders.stream import MODULUS, draw
from esched.compiler.linear import Floats, Ints

_LONGEST_DELAY = 12


class EnergyLimits(NamedTuple):
    """The last interval lies beyond the horizon, and has no limit."""

    power: Floats
    """By task, beyond its machine's idling."""
    room: Floats
    """By interval, in kW times slots."""
    edges: Ints
    interval_at: Ints
    """By slot, up to the horizon's end."""


class Scratch(NamedTuple):
    starts: Ints
    free: Ints
    """By machine."""
    left: Floats
    """By interval."""
    trial: Ints
    delays: Ints

    @staticmethod
    def sized(tasks: int, machines: int, intervals: int) -> "Scratch":
        starts, free, trial, delays = (
            np.zeros(size, dtype=np.int64) for size in (tasks + 1, machines, tasks, tasks)
        )
        return Scratch(starts, free, np.zeros(intervals), trial, delays)


@compiled
def _fit(limits: EnergyLimits, left: Floats, start: int, length: int, power: float) -> int:
    """The first start from `start` on at which a task overdraws no interval."""
    edges, k = limits.edges, limits.interval_at[min(start, len(limits.interval_at) - 1)]
    while edges[k] < start + length:
        if power * (min(start + length, edges[k + 1]) - max(start, edges[k])) > left[k]:
            start = edges[k + 1] - int(max(left[k], 0.0) / power)
        k += 1
    return start


@compiled
def _place(
    shop: JobShop, limits: EnergyLimits, order: Ints, scratch: Scratch, aim: int
) -> tuple[int, float]:
    """The makespan of a list, and the energy that it draws after `aim`. Both are huge for a
    list that puts a task before the one that it follows."""
    starts, free, left, edges = scratch.starts, scratch.free, scratch.left, limits.edges
    free[:], starts[:], starts[len(order)] = 0, -1, 0
    for k in range(len(left)):
        left[k] = limits.room[k]
    delays = scratch.delays
    makespan, over, last = 0, 0.0, len(limits.interval_at) - 1
    for task in order:
        job, length, power = shop.before[task], shop.length[task], limits.power[task]
        if starts[job] < 0:
            return MODULUS, 1e300
        start = max(free[shop.machine[task]], starts[job] + shop.length[job] + shop.wait[job])
        start = _fit(limits, left, max(start, shop.release[task]), length, power)
        if delays[task]:
            start = _fit(limits, left, start + delays[task], length, power)
        k, end = limits.interval_at[min(start, last)], start + length
        while edges[k] < end:
            left[k] -= power * (min(end, edges[k + 1]) - max(start, edges[k]))
            k += 1
        starts[task], free[shop.machine[task]], makespan = start, end, max(makespan, end)
        over += (power + 1e-3) * max(0, end - max(start, aim))
    return makespan, over


@compiled
def _neighbour(order: Ints, trial: Ints, stream: Ints) -> tuple[int, int]:
    """Copy the list with one task moved or two swapped, or not. Gives a task and its new delay."""
    count = len(order)
    for k in range(count):
        trial[k] = order[k]
    source, target = draw(stream, count), draw(stream, count)
    kind = draw(stream, np.int64(10))
    if kind < 2:
        return order[source], draw(stream, 1 + draw(stream, np.int64(_LONGEST_DELAY)))
    if kind < 6:
        step = 1 if target > source else -1
        for k in range(source, target, step):
            trial[k] = order[k + step]
    else:
        trial[source] = order[target]
    trial[target] = order[source]
    return order[source], 0


@compiled
def anneal(
    shop: JobShop,
    limits: EnergyLimits,
    order: Ints,
    scratch: Scratch,
    record: int,
    margin: int,
    temperature: float,
    moves: int,
    stream: Ints,
) -> int:
    """Change `order` until its makespan beats the record, and give that; else give the record.
    After a new record, `scratch.starts` holds its starts.

    The cost is the energy drawn in the last `margin` slots before the record, or later.
    """
    makespan, cost = _place(shop, limits, order, scratch, record - margin)
    for _ in range(moves):
        if makespan < record:
            return makespan
        task, delay = _neighbour(order, scratch.trial, stream)
        scratch.delays[task], delay = delay, scratch.delays[task]
        span, over = _place(shop, limits, scratch.trial, scratch, record - margin)
        threshold = -temperature * math.log((draw(stream, np.int64(MODULUS)) + 1) / MODULUS)
        if span < record or over <= cost + threshold:
            makespan, cost = span, over
            for k in range(len(order)):
                order[k] = scratch.trial[k]
        else:
            scratch.delays[task] = delay
    return min(makespan, record)

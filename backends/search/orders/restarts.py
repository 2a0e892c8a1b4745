"""Anneals of growing length, for a shop whose power is limited."""

import math
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from esched.backends.cpsat.clock import Clock
from esched.backends.engine import Channel, Settings
from esched.backends.search.orders.energy_limits import EnergyLimits, Scratch, anneal
from esched.backends.search.orders.jobshop import job_shop, plan_of, random_order
from esched.backends.search.orders.stream import new_stream
from esched.compiler.curves import means
from esched.compiler.linear import Ints
from esched.compiler.problem import Problem, segments
from esched.compiler.reading import limited_intervals

_TEMPERATURES = np.geomspace(0.7, 0.04, 12).tolist()
"""In slots of a typical task's power."""
_MOST_PLACEMENTS = 3_000_000
"""Between two looks at the clock."""


def energy_limits(problem: Problem) -> EnergyLimits | None:
    """None if base load and idling alone break a limit. All limits have the same intervals."""
    plant, site = problem.plant, problem.plant.site
    edges = np.asarray(plant.horizon.metering_edges(site.limits[0].over))
    slots = np.rint(edges / (plant.horizon.step or 1.0)).astype(np.int64)
    powers = [np.where(limited_intervals(each, edges), each.power, 1e12) for each in site.limits]
    standing = means(site.base, edges) + sum(machine.idle for machine in plant.machines)
    room = (np.min(powers, axis=0) * (1 + 1e-10) - standing) * np.diff(slots)
    ways = (task.operation.ways[0] for task in problem.tasks)
    runs = ((way, plant.machines[way.machines[0]]) for way in ways)
    power = np.array([max(1e-9, segments(way, m)[0][1] - m.idle) for way, m in runs])
    if room.min() < 0:
        return None
    interval_at = np.searchsorted(slots, np.arange(slots[-1] + 1), side="right") - 1
    return EnergyLimits(power, np.append(room, 1e30), np.append(slots, 2**40), interval_at)


def search(problem: Problem, clock: Clock, settings: Settings, channel: Channel) -> None:
    shop, limits = job_shop(problem, clock), energy_limits(problem)
    if limits is None:
        return
    random = np.random.default_rng(settings.seed % 2**32)
    stream, typical = new_stream(random), float(limits.power.mean())
    last_slot, record = clock.down(problem.latest_end) // clock.stride, 2**30
    stages = islice(_stages(problem, len(limits.room), random), settings.rounds)
    for order, scratch, margin, temperature, moves in stages:
        if channel.remaining() <= 0:
            return
        effort = (margin, temperature * typical, moves, stream)
        while (best := anneal(shop, limits, order, scratch, record, *effort)) < record:
            record = best
            if best <= last_slot:
                channel.found(plan_of(problem, clock, scratch.starts))


def _stages(
    problem: Problem, intervals: int, random: np.random.Generator
) -> Iterator[tuple[Ints, Scratch, int, float, int]]:
    """For each call in turn: the list, its scratch space, margin, temperature and moves."""
    tasks = len(problem.tasks)
    for turn in count(1):
        order = random_order(problem, random)
        scratch = Scratch.sized(tasks, len(problem.plant.machines), intervals)
        moves, batch = 200 * tasks * math.isqrt(4 * turn), max(1, _MOST_PLACEMENTS // tasks)
        for temperature in np.repeat(_TEMPERATURES, math.ceil(moves / batch)).tolist():
            yield order, scratch, 1 + turn % 2, temperature, min(moves, batch)

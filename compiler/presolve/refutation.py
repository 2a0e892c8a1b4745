"""Cheap proofs that a plant has no plan. They need no solver, and most plants escape them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from esched.compiler.curves import integral, masked
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem, TaskSpec, duration, segments
from esched.compiler.reading import open_for_work
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Machine
from esched.dsl.model.time import Series, Windows
from esched.dsl.windows import Stretch, without

KNOWS = FORMAT_1 | CONTRACTS
_SLACK = 1e-4
"""Hours. Anything closer than this is left to a solver."""
_MOST_TRIED = 24

Work = tuple[float, float, float]
"""Earliest start, latest end and least duration."""


class _Headroom(NamedTuple):
    """What a limit leaves for one task."""

    interval: float
    power: float
    during: Windows | None


def refuted(plant: Plant) -> bool:
    """Whether some task cannot run even alone, or machines or a crew have more work than time."""
    problem = Problem(plant, Goal(weights={}), plant.requirements)
    if KNOWS.refusal(problem.features, ()):
        return False
    if problem.is_circular:
        return True
    work: dict[frozenset[int], list[Work]] = defaultdict(list)
    crew_work: dict[int, list[Work]] = defaultdict(list)
    headroom = list(_headroom(plant))
    openings = [_openings(problem, index) for index in range(len(plant.machines))]
    for task in problem.tasks:
        if plant.jobs[task.job].worth is not None:
            continue
        options = list(_options(plant, task, headroom, openings))
        pin = task.operation.starts
        if not options or (pin is not None and pin < task.earliest_start - _SLACK):
            return True
        window, least = (task.earliest_start, task.latest_end), min(h for _, h in options)
        work[frozenset(m for m, _ in options)].append((*window, least))
        for need in task.operation.needs:
            crew_work[need.resource].append((*window, least * need.units))
    for rule in plant.maintenance:
        for machine in rule.machines:
            # Outside its shifts a machine can be serviced for free.
            if rule.window and plant.machines[machine].available is None:
                work[frozenset([machine])].append((*rule.window, rule.duration))
    busiest = sorted(work, key=lambda machines: -len(work[machines]))[:_MOST_TRIED]
    groups = {*busiest, frozenset(range(len(plant.machines)))}
    return any(
        _overloaded(
            [item for own in work if own <= group for item in work[own]],
            partial(_machine_hours, plant, group),
        )
        for group in groups
    ) or any(
        _overloaded(items, partial(integral, plant.resources[crew].capacity))
        for crew, items in crew_work.items()
    )


def _headroom(plant: Plant) -> Iterator[_Headroom]:
    site = plant.site
    for limit in site.limits:
        is_on_load = limit.on == "load" or (
            limit.on == "import" and not site.solar and not site.batteries
        )
        # An interval of more than an hour is stretched by a clock change.
        if is_on_load and (limit.over or 0.0) <= 1:
            left = limit.power - (min(site.base.values) if site.base else 0.0)
            interval = limit.over or plant.horizon.step or 0.0
            yield _Headroom(interval, left + 1e-4 * (1 + limit.power), limit.during)


def _openings(problem: Problem, index: int) -> list[Stretch]:
    """When a machine can work: in its shifts, once started up, and between fixed services."""
    machine = problem.plant.machines[index]
    ready = 0.0 if machine.initially is None else machine.states[machine.initially].startup
    return without(open_for_work(problem, index), [(0.0, ready)])


def _options(
    plant: Plant, task: TaskSpec, headroom: list[_Headroom], openings: list[list[Stretch]]
) -> Iterator[tuple[int, float]]:
    """The machine and the hours of each way that fits the window, an opening and the limits."""
    unbroken, first, last = not task.operation.resumable, task.earliest_start, task.latest_end
    binding = [
        limit
        for limit in (headroom if unbroken else ())
        if limit.during is None or any(a <= first and last <= b for a, b in limit.during)
    ]
    for way in task.operation.ways:
        for index in way.machines:
            machine = plant.machines[index]
            hours = duration(way, machine)
            room = [max(min(b, last) - max(a, first), 0.0) for a, b in openings[index]]
            fits = (max(room, default=0.0) if unbroken else sum(room)) >= hours - _SLACK
            # Wherever it lies, a stage as long as two intervals fills one of them.
            too_strong = any(
                length >= 2 * limit.interval and power > limit.power
                for limit in binding
                for length, power in segments(way, machine)
            )
            if fits and not too_strong:
                yield index, hours


def _overloaded(work: list[Work], hours_until: Callable[[Floats], Floats]) -> bool:
    """For some a and b, the work that must lie in [a, b] exceeds the hours on offer in it."""
    if not work:
        return False
    starts, ends, hours = np.array(sorted(work, key=lambda item: item[1])).T
    distinct = np.unique(starts)
    firsts = distinct[:: len(distinct) // _MOST_TRIED + 1]
    offered = hours_until(np.concatenate([firsts, ends]))
    for first, before in zip(firsts, offered, strict=False):
        inside = starts >= first
        excess = np.cumsum(hours[inside]) - (offered[len(firsts) :][inside] - before)
        if excess.max() > _SLACK + 1e-6 * len(work):
            return True
    return False


def _machine_hours(plant: Plant, group: frozenset[int], times: Floats) -> Floats:
    return sum((_hours_until(plant.machines[m], times, plant) for m in group), np.zeros(len(times)))


def _hours_until(machine: Machine, times: Floats, plant: Plant) -> Floats:
    if machine.available is None:
        return times
    always = Series(edges=(0.0, plant.horizon.length), values=(1.0,))
    return integral(masked(always, machine.available), times)

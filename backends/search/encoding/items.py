"""Tasks, services and wakes as numbered items."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from esched.backends.search.boundary import Boundary, best_cycle, now_of
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.items import WAKE
from esched.backends.search.kernels.world import World
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant, fixed_services
from esched.dsl.model.shop import Maintenance, Stage, Way

SPARE_WAKES = 3
MOST_WAKES = 120
"""Over all machines. A large plant gains little from a second stay in one gap."""


class Slot(NamedTuple):
    """A service that may take place or, with a rule of -1, a wake."""

    rule: int
    machine: int
    earliest: float
    latest_end: float
    optional: bool
    pinned: bool = False


def offsets(counts: Iterable[int]) -> Ints:
    return np.array([0, *itertools.accumulate(counts)], dtype=np.int64)


def slots_of(problem: Problem, boundaries: Sequence[Boundary]) -> list[Slot]:
    plant, length, now = problem.plant, problem.plant.horizon.length, now_of(problem.plant)
    fixed = fixed_services(plant)
    slots = [Slot(s.rule, s.machine, s.start, length, False, True) for s in fixed]
    done, share = {(s.rule, s.machine) for s in fixed}, _work_shares(problem)
    for number, rule in enumerate(plant.maintenance):
        for m in rule.machines:
            if rule.window is None:
                count = _most_services(problem, rule, m, *share[m])
                slots += [Slot(number, m, now, length, True)] * count
            elif (number, m) not in done:
                slots.append(Slot(number, m, rule.window[0], rule.window[1], False))
    resting_machines = [m for m, machine in enumerate(plant.machines) if machine.states]
    for m in resting_machines:
        machine, resting = plant.machines[m], boundaries[m].resting
        if resting and machine.ends_in not in ("any", resting.state):
            instant = machine.ends_in == "on" and not machine.states[resting.state].startup
            slots += [] if instant else [Slot(-1, m, now, length, False)]
        slots += [Slot(-1, m, now, length, True)] * min(
            SPARE_WAKES, MOST_WAKES // len(resting_machines)
        )
    return slots


def _work_shares(problem: Problem) -> Floats:
    """For each machine, its tasks and its hours of work if all were shared out evenly."""
    shares = np.zeros((len(problem.plant.machines), 2))
    if all(rule.window for rule in problem.plant.maintenance):
        return shares
    for spec in problem.tasks:
        options = sum(len(way.machines) for way in spec.operation.ways)
        for way in spec.operation.ways:
            hours = sum(stage.duration for stage in way.stages)
            shares[list(way.machines)] += (1 / max(options, 1), hours / max(options, 1))
    return shares


def _most_services(problem: Problem, rule: Maintenance, m: int, tasks: float, hours: float) -> int:
    """Enough for any sensible plan; each one more slows every round a little."""
    plant = problem.plant
    machine, length = plant.machines[m], plant.horizon.length
    work = min(length, 2 * hours / machine.speed)
    needed = min(2 * tasks, work / max(best_cycle(machine, rule), 1e-9))
    if Metric.INSTABILITY in problem.metrics:  # a service before every task may pay
        needed = max(needed, tasks)
    if rule.period:
        needed = max(needed, (length if rule.timing == "every" else work) / rule.period)
    fitting = length / max(rule.duration, plant.horizon.step or 1e-3)
    return math.ceil(min(1.5 * needed + 3, fitting))


def encode_items(w: World, problem: Problem, slots: Sequence[Slot]) -> None:
    plant, specs = problem.plant, problem.tasks
    operations = [spec.operation for spec in specs]
    rules = [plant.maintenance[slot.rule] if slot.rule >= 0 else None for slot in slots]
    rest, ends = len(slots), 2 * len(plant.machines)
    optional = [plant.jobs[spec.job].worth is not None for spec in specs]
    optional += [slot.optional for slot in slots]
    leaders = [spec.position == 0 for spec in specs] + [True] * rest
    extras = np.flatnonzero(np.logical_and(optional, leaders))
    waits = [(spec.operation.wait_min, spec.operation.wait_max) for spec in specs]
    waits = [
        wait if spec.position else (0.0, None) for wait, spec in zip(waits, specs, strict=True)
    ]
    w.fill(
        tasks=len(specs),
        items=len(specs) + rest,
        job=[spec.job for spec in specs],
        earliest=[spec.earliest_start for spec in specs] + [slot.earliest for slot in slots],
        latest_start=[NEVER if op.starts is None else op.starts for op in operations]
        + [slot.earliest if slot.pinned else NEVER for slot in slots],
        latest_end=[spec.latest_end for spec in specs] + [slot.latest_end for slot in slots],
        pinned=[op.starts is not None for op in operations] + [slot.pinned for slot in slots],
        optional=optional,
        extras=extras,
        extra_count=len(extras),
        wait_min=[least for least, _ in waits] + [0.0] * rest,
        wait_max=[NEVER if most is None else most for _, most in waits],
        waits_bounded=any(most is not None for _, most in waits),
        resumable=[op.resumable for op in operations] + [False] * (rest + ends),
        fee=[0.0] * len(specs) + [rule.cost if rule else 0.0 for rule in rules],
        resets_age=[False] * len(specs) + [bool(rule and not rule.keeps_age) for rule in rules],
    )
    earlier = [op.earlier for op in operations] + [None] * rest
    w.fill(earlier_start=[old.start if old else -NEVER for old in earlier])
    w.fill(earlier_machine=[-1 if not e or e.machine is None else e.machine for e in earlier])
    _encode_jobs(w, plant)
    _encode_links(w, plant)
    ways = [op.ways for op in operations]
    ways += [(_service_way(plant, rule, s.machine),) for rule, s in zip(rules, slots, strict=True)]
    _encode_ways(w, plant, ways)


def _encode_jobs(w: World, plant: Plant) -> None:
    w.fill(
        jobs=len(plant.jobs),
        task_at=offsets(len(job.operations) for job in plant.jobs),
        release=[job.release for job in plant.jobs],
        due=[NEVER if job.due is None else job.due for job in plant.jobs],
        weight=[job.weight for job in plant.jobs],
        worth=[job.worth or 0.0 for job in plant.jobs],
    )


def _encode_links(w: World, plant: Plant) -> None:
    links: list[list[int]] = [[] for _ in range(2 * w.items)]
    at = w.task_at[:].tolist()
    for number, job in enumerate(plant.jobs):
        pairs = [(at[other + 1] - 1, at[number]) for other in job.after]
        for first, second in [*pairs, *itertools.pairwise(range(at[number], at[number + 1]))]:
            links[2 * second].append(first)
            links[2 * first + 1].append(second)
    w.fill(link_at=offsets(map(len, links)), link=[*itertools.chain(*links)], linked=any(links))


def _service_way(plant: Plant, rule: Maintenance | None, m: int) -> Way:
    power = plant.machines[m].idle if rule is None or rule.power is None else rule.power
    stage = Stage.model_construct(duration=rule.duration if rule else WAKE, power=power)
    return Way.model_construct(kind="stages", stages=(stage,), machines=(m,))


def open_ways(ways: Sequence[Way]) -> list[int]:
    """The numbers of the ways that have a machine, which are the only ones encoded."""
    return [number for number, way in enumerate(ways) if way.machines]


def _encode_ways(w: World, plant: Plant, listed: Sequence[Sequence[Way]]) -> None:
    choices = [[ways[number] for number in open_ways(ways)] for ways in listed]
    ways = [*itertools.chain(*choices)]
    groups: dict[tuple[int, ...], int] = {}
    way_group = [groups.setdefault(way.machines, len(groups)) for way in ways]
    fastest = np.array([max(plant.machines[m].speed for m in group) for group in groups])
    stages = [stage for way in ways for stage in way.stages]
    w.fill(
        way_at=offsets(map(len, choices)),
        way_group=way_group,
        way_scales=[way.kind == "takes" for way in ways],
        way_hours=[sum(stage.duration for stage in way.stages) for way in ways],
        group_at=offsets(map(len, groups)),
        group_machine=[*itertools.chain(*groups)],
        stage_at=offsets(len(way.stages) for way in ways),
        stage_hours=[stage.duration for stage in stages],
        stage_power=[-1.0 if stage.power is None else stage.power for stage in stages],
    )
    hours = w.way_hours[:] / np.where(w.way_scales[:], fastest[w.way_group[:]], 1.0)
    w.fill(shortest=np.minimum.reduceat(hours, w.way_at[:-1]) if w.items else [])
    typical = np.mean(w.shortest[: w.tasks]) if w.tasks else plant.horizon.length / 10
    w.typical_hours = max(float(typical), 1e-3)

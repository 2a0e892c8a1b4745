"""Between flows and plans: a solution splits into one path for each machine, and back."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from esched.compiler.formulations.grid.flows import Flow, Shop
from esched.compiler.formulations.grid.layout import EPS, Layout
from esched.compiler.formulations.grid.network import Network
from esched.compiler.linear import Floats
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.shop import Operation

Decision = tuple[int, int, tuple[int, ...]]
"""A grid point, a kind, and what it is about."""
_LEAVE, _ENTER, _SERVICE, _BEGIN = range(4)


class _Run(NamedTuple):
    start: float
    end: float
    machine: int
    ordinal: int


def decode(shop: Shop, solution: Floats) -> Plan:
    layout = shop.layout
    runs: list[list[_Run]] = [[] for _ in layout.classes]
    services: list[Service] = []
    stays: list[Stay] = []
    for flow in shop.flows:
        network, start = flow.network, 0.0
        for machine, path in _paths(flow, solution):
            stays += _stays(network, machine, path)
            for arc in path:
                events, t = network.actions[network.action[arc]].events, int(network.time[arc])
                if events.service is not None:
                    services.append(Service(events.service, machine, _hours(layout, t)))
                if events.begins:
                    start = _hours(layout, t + events.begins[1])
                if events.ends:
                    choice, end = network.choices[events.ends[0]], t * layout.step + events.ends[1]
                    runs[choice.task_class].append(_Run(start, end, machine, choice.ordinal))
    return Plan(tasks=tuple(_tasks(layout, runs)), services=tuple(services), stays=tuple(stays))


def _hours(layout: Layout, t: int) -> float:
    return t * layout.problem.plant.horizon.length / layout.steps


def _paths(flow: Flow, solution: Floats) -> Iterator[tuple[int, list[int]]]:
    network, taken = flow.network, np.round(solution[flow.columns]).astype(int)
    leaving: dict[int, list[int]] = defaultdict(list)
    for arc in np.flatnonzero(taken).tolist():
        leaving[int(network.tail[arc])] += [arc] * taken[arc]
    for machine in network.machines:
        node, path = 0, []
        while node not in network.final:
            path.append(leaving[node].pop())
            node = int(network.head[path[-1]])
        yield machine, path


def _stays(network: Network, machine: int, path: list[int]) -> Iterator[Stay]:
    spec, layout = network.book.machine, network.book.layout
    state, since = spec.initially, 0.0
    for arc in path:
        events, now = (
            network.actions[network.action[arc]].events,
            _hours(layout, int(network.time[arc])),
        )
        if events.enters is not None:
            state, since = events.enters, now + (spec.states[events.enters].shutdown or 0.0)
        if events.leaves is not None:
            yield Stay(machine, events.leaves, min(since, now), now)
            state = None
    if state is not None:
        end = _hours(layout, layout.steps)
        yield Stay(machine, state, min(since, end), end)


def _ways_on(operation: Operation, machine: int) -> list[int]:
    return [number for number, way in enumerate(operation.ways) if machine in way.machines]


def _tasks(layout: Layout, runs: list[list[_Run]]) -> list[Task]:
    """Identical jobs take their operations first come, first served, which keeps every wait."""
    tasks, queue = [], list[int]()
    for task_class, found in zip(layout.classes, runs, strict=True):
        spec = task_class.spec
        matched = list(
            zip(queue if spec.position else task_class.jobs, sorted(found), strict=False)
        )
        for job, run in matched:
            way = _ways_on(spec.operation, run.machine)[run.ordinal]
            tasks.append(Task(job, spec.position, run.machine, way, run.start))
        queue = [job for job, _ in sorted(matched, key=lambda pair: pair[1].end)]
    return sorted(tasks)


def encode(shop: Shop, plan: Plan) -> dict[int, float] | None:
    """How many machines take each arc, or None if the plan is not on the grid."""
    decisions = _decisions(shop.layout, plan)
    if any(abs(t.start - shop.layout.up(t.start) * shop.layout.step) > EPS for t in plan.tasks):
        return None
    taken: dict[int, float] = defaultdict(float)
    for network, columns in shop.flows:
        leaving = defaultdict(list)
        for arc, tail in enumerate(network.tail.tolist()):
            leaving[tail].append(arc)
        for machine in network.machines:
            path = _follow(network, leaving, decisions[machine])
            if path is None:
                return None
            for column in columns[path].tolist():
                taken[column] += 1
    return dict(taken)


def _decisions(layout: Layout, plan: Plan) -> dict[int, list[Decision]]:
    plant, found = layout.problem.plant, defaultdict[int, list[Decision]](list)
    class_of = {(j, c.spec.position): k for k, c in enumerate(layout.classes) for j in c.jobs}
    resting = {m for m, machine in enumerate(plant.machines) if machine.initially is not None}
    for stay in plan.stays:
        machine = plant.machines[stay.machine]
        if stay.machine not in resting:
            t = layout.up(stay.start - (machine.states[stay.state].shutdown or 0.0))
            found[stay.machine].append((t, _ENTER, (stay.state,)))
        resting.discard(stay.machine)
        if layout.up(stay.end) < layout.steps or machine.ends_in not in ("any", stay.state):
            found[stay.machine].append((layout.up(stay.end), _LEAVE, (stay.state,)))
    for service in plan.services:
        found[service.machine].append((layout.up(service.start), _SERVICE, (service.rule,)))
    for task in plan.tasks:
        ordinal = _ways_on(plant.jobs[task.job].operations[task.operation], task.machine).index(
            task.way
        )
        about = (class_of[task.job, task.operation], ordinal)
        found[task.machine].append((layout.up(task.start), _BEGIN, about))
    for decisions in found.values():
        decisions.sort(key=lambda decision: decision[0])
    return found


def _follow(
    network: Network, leaving: dict[int, list[int]], wanted: list[Decision]
) -> list[int] | None:
    """The path that makes exactly these decisions, by depth-first search."""
    came_from: dict[tuple[int, int], tuple[tuple[int, int], int]] = {}
    stack = [(0, 0)]
    while stack:
        node, done = place = stack.pop()
        if node in network.final and done == len(wanted):
            path = []
            while place in came_from:
                place, arc = came_from[place]
                path.append(arc)
            return path
        for arc in leaving[node]:
            made = _made_by(network, arc)
            following = (int(network.head[arc]), done + len(made))
            in_time = done == len(wanted) or network.time[arc] <= wanted[done][0]
            if in_time and wanted[done : following[1]] == made and following not in came_from:
                came_from[following] = place, arc
                stack.append(following)
    return None


def _made_by(network: Network, arc: int) -> list[Decision]:
    events, t = network.actions[network.action[arc]].events, int(network.time[arc])
    simple = ((_ENTER, events.enters), (_LEAVE, events.leaves), (_SERVICE, events.service))
    made: list[Decision] = [(t, kind, (about,)) for kind, about in simple if about is not None]
    if events.begins:
        choice = network.choices[events.begins[0]]
        made.append((t + events.begins[1], _BEGIN, (choice.task_class, choice.ordinal)))
    return made

"""Each pool's rest states as a graph through time, whose arcs take a machine out of use."""

import math
from typing import NamedTuple

import numpy as np

from esched.backends.bounds.prefix_sums import PrefixTerms, Stages
from esched.compiler.linear import Floats, Ints
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.shop import Machine

_ON = 0


class RestGraphs(NamedTuple):
    """Node 0 is on. State s has the node 1 + 2s, and 2 + 2s for a stay that lasts to the end."""

    pools: Ints
    """First arc, the arc after the last, and the number of machines."""
    arcs: Ints
    """First term, the term after the last, source, target and steps. Instant arcs come first."""
    entry: Floats
    """By pool and node: 0 where a path may begin, and infinity elsewhere."""
    exit: Floats


def rest_graphs(
    pools: list[tuple[int, Machine, int]], terms: PrefixTerms, step: float
) -> RestGraphs:
    """For (pool, one of its machines, its size) triples."""
    nodes = 1 + 2 * max((len(machine.states) for _, machine, _ in pools), default=0)
    entry, leave = np.full((2, len(pools), nodes), np.inf)
    ranges = []
    arcs: list[tuple[int, int, int, int, int]] = []
    for row, (pool, machine, size) in enumerate(pools):
        first = len(arcs)
        for source, target, stages in _arcs(machine, step):
            steps = _whole(sum(length for length, _ in stages), step)
            arcs.append((*terms.activity(pool, stages), source, target, steps))
        # An instant startup may lead to an instant shutdown, and that to any other arc.
        arcs[first:] = sorted(arcs[first:], key=lambda arc: (arc[4] > 0, arc[3] != _ON))
        ranges.append((first, len(arcs), size))
        entry[row, _entries(machine)], leave[row, _exits(machine)] = 0.0, 0.0
    return RestGraphs(
        np.array(ranges, dtype=np.int64).reshape(-1, 3),
        np.array(arcs, dtype=np.int64).reshape(-1, 5),
        entry,
        leave,
    )


def _whole(steps: float, step: float) -> int:
    return math.ceil(steps - TIME_TOLERANCE / step)


def _arcs(machine: Machine, step: float) -> list[tuple[int, int, Stages]]:
    """Waiting while on is free, and has no arc of its own."""
    arcs: list[tuple[int, int, Stages]] = []
    for number, state in enumerate(machine.states):
        resting, final = 1 + 2 * number, 2 + 2 * number
        arcs += [(node, node, ((1.0, state.draws),)) for node in (resting, final)]
        arcs.append((resting, _ON, ((state.startup / step, state.startup_power),)))
        if state.shutdown is None:
            continue
        closing = state.shutdown / step
        for node, stay in ((resting, state.at_least / step), (final, 0.0)):
            until_grid = max(0.0, _whole(closing + stay, step) - closing)
            arcs.append((_ON, node, ((closing, state.shutdown_power), (until_grid, state.draws))))
    return arcs


def _entries(machine: Machine) -> list[int]:
    """The shortest stay is waived for one that starts at 0, also after an instant shutdown."""
    instant = [1 + 2 * s for s, state in enumerate(machine.states) if state.shutdown == 0]
    if machine.initially is None:
        return [_ON, *instant]
    leaves_at_once = machine.states[machine.initially].startup == 0
    return [1 + 2 * machine.initially, *(instant if leaves_at_once else ())]


def _exits(machine: Machine) -> list[int]:
    states = range(len(machine.states))
    if isinstance(machine.ends_in, int):
        return [1 + 2 * machine.ends_in, 2 + 2 * machine.ends_in]
    allowed = [s for s in states if machine.ends_in == "any" or machine.states[s].startup == 0]
    return [_ON, *(1 + 2 * s for s in allowed), *(2 + 2 * s for s in allowed)]

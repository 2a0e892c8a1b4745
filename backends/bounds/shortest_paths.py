"""The two shortest-path passes of the relaxation, compiled by Numba."""

from typing import NamedTuple

import numpy as np

from esched.backends.bounds.chains import Chains
from esched.backends.bounds.rest_graphs import RestGraphs
from esched.backends.compiled import compiled
from esched.compiler.linear import Floats, Ints

NEVER = 1e200
"""Stands for infinity in sums, which then stay free of NaN."""


class Table(NamedTuple):
    """From start t, a term reads `weight * totals[offset + t]`."""

    totals: Floats
    offsets: Ints
    weights: Floats
    used: Floats
    """A pass adds the terms of what it chose, which makes this the gradient of its cost."""


class Scratch(NamedTuple):
    costs: Floats
    ready: Floats
    """By start: the least cost of the job's tasks before this one."""
    done: Floats
    """By the time from which the next task may start: the least cost up to this one."""
    queue: Ints
    chosen: Ints
    """By position in the job and entry of `done`: the run."""
    source: Ints
    """By position in the job and entry of `ready`: the entry of `done`."""
    picks: Ints
    """By position in the job: its run and start."""
    reached: Floats
    came_by: Ints
    """By step and node of a rest graph: the least cost, and its last arc or -1 for waiting."""

    @staticmethod
    def sized(width: int, longest_job: int, steps: int, nodes: int) -> "Scratch":
        def whole(*shape: int) -> Ints:
            return np.zeros(shape, dtype=np.int64)

        costs, ready, done = np.zeros((3, width))
        chosen, source = whole(2, longest_job, width)
        graph = np.zeros((steps + 1, nodes)), whole(steps + 1, nodes)
        return Scratch(
            costs, ready, done, whole(width), chosen, source, whole(longest_job, 2), *graph
        )


@compiled
def _use(table: Table, terms: Ints, start: int, copies: float) -> None:
    for term in range(terms[0], terms[1]):
        table.used[table.offsets[term] + start] += copies * table.weights[term]


@compiled
def _run_costs(
    table: Table, chains: Chains, scratch: Scratch, job: int, task: int, run: int
) -> int:
    """Fill `costs`, for each start of a run, with its own cost, that of the chain before it and
    that of its end. Gives the number of starts."""
    first, job_costs = chains.runs[run, 2], chains.job_costs[job]
    cost, before = scratch.costs[: chains.runs[run, 3] - first + 1], scratch.ready[first:]
    follows = chains.tasks[task, 2] >= 0
    for i in range(len(cost)):
        cost[i] = before[i] if follows else 0.0
    for term in range(chains.runs[run, 0], chains.runs[run, 1]):
        totals, weight = table.totals[table.offsets[term] + first :], table.weights[term]
        for i in range(len(cost)):
            cost[i] += weight * totals[i]
    if chains.tasks[task, 3] and job_costs[2] + job_costs[3] + job_costs[4] > 0:
        for i in range(len(cost)):
            end = first + i + chains.lengths[run, 1]
            cost[i] += job_costs[2] * (end + chains.lengths[run, 0])
            if end > job_costs[5]:
                cost[i] += job_costs[3] * (end - job_costs[5]) + job_costs[4]
    return len(cost)


@compiled
def _propagate(table: Table, chains: Chains, scratch: Scratch, job: int, task: int) -> None:
    """Price a task that another follows, and leave that one's `ready`: a sliding minimum."""
    done, queue, k = scratch.done, scratch.queue, task - chains.jobs[job, 0]
    low = min(chains.windows[task, 0], chains.windows[task + 1, 0])
    high = chains.windows[task + 1, 1] + 1
    for t in range(low, high):
        done[t] = NEVER
    for run in range(chains.tasks[task, 0], chains.tasks[task, 1]):
        cost = scratch.costs[: _run_costs(table, chains, scratch, job, task, run)]
        freed = chains.runs[run, 2] + chains.runs[run, 4]
        for i in range(min(len(cost), high - freed)):
            if cost[i] < done[freed + i]:
                done[freed + i], scratch.chosen[k, freed + i] = cost[i], run
    head = tail = 0
    for t in range(low, high):
        while tail > head and done[queue[tail - 1]] >= done[t]:
            tail -= 1
        queue[tail] = t
        tail += 1
        if queue[head] < t - chains.tasks[task + 1, 2]:
            head += 1
        scratch.ready[t], scratch.source[k + 1, t] = done[queue[head]], queue[head]


@compiled
def _close_chain(table: Table, chains: Chains, scratch: Scratch, job: int, task: int) -> float:
    """The least cost of the chain that ends in a task. Its runs and starts go into `picks`."""
    best, best_run, start, first_task = NEVER, -1, 0, chains.jobs[job, 0]
    for run in range(chains.tasks[task, 0], chains.tasks[task, 1]):
        cost = scratch.costs[: _run_costs(table, chains, scratch, job, task, run)]
        for i in range(len(cost)):
            if cost[i] < best:
                best, best_run, start = cost[i], run, chains.runs[run, 2] + i
    k = task - first_task
    while best < NEVER / 2:
        scratch.picks[k, 0], scratch.picks[k, 1] = best_run, start
        if chains.tasks[first_task + k, 2] < 0:
            break
        freed = scratch.source[k, start]
        k -= 1
        best_run = scratch.chosen[k, freed]
        start = freed - chains.runs[best_run, 4]
    return best


@compiled
def price_jobs(table: Table, chains: Chains, scratch: Scratch) -> float:
    """The cost of every job on its cheapest way along its route, or left out if that is cheaper."""
    total = 0.0
    for job in range(len(chains.jobs)):
        first, end, cost = chains.jobs[job, 0], chains.jobs[job, 1], 0.0
        for task in range(first, end):
            if task + 1 < end and chains.tasks[task + 1, 2] >= 0:
                _propagate(table, chains, scratch, job, task)
            else:
                cost += _close_chain(table, chains, scratch, job, task)
        copies, lost = chains.job_costs[job, 0], chains.job_costs[job, 1]
        total += copies * min(cost, lost)
        if cost < min(lost, NEVER / 2):
            for k in range(end - first):
                _use(table, chains.runs[scratch.picks[k, 0]], scratch.picks[k, 1], copies)
    return total


@compiled
def _relax_arcs(table: Table, graphs: RestGraphs, scratch: Scratch, pool: int) -> None:
    """The least cost of every (step, node) of one pool's graph."""
    reached, came_by, arcs = scratch.reached, scratch.came_by, graphs.arcs
    for t in range(len(reached)):
        for node in range(reached.shape[1]):
            reached[t, node] = NEVER if t else min(graphs.entry[pool, node], NEVER)
            came_by[t, node] = -1
    for t in range(len(reached)):
        if t and reached[t - 1, 0] <= reached[t, 0]:
            reached[t, 0], came_by[t, 0] = reached[t - 1, 0], -1
        for arc in range(graphs.pools[pool, 0], graphs.pools[pool, 1]):
            cost, then, target = reached[t, arcs[arc, 2]], t + arcs[arc, 4], arcs[arc, 3]
            if then < len(reached) and cost < NEVER:
                for term in range(arcs[arc, 0], arcs[arc, 1]):
                    cost += table.weights[term] * table.totals[table.offsets[term] + t]
                if cost < reached[then, target]:
                    reached[then, target], came_by[then, target] = cost, arc


@compiled
def price_rests(table: Table, graphs: RestGraphs, scratch: Scratch) -> float:
    """What each pool's cheapest path through its rest states costs, against staying on."""
    total = 0.0
    for pool in range(len(graphs.pools)):
        _relax_arcs(table, graphs, scratch, pool)
        t, node, best, size = len(scratch.reached) - 1, 0, NEVER, float(graphs.pools[pool, 2])
        for last in range(graphs.exit.shape[1]):
            if graphs.exit[pool, last] == 0 and scratch.reached[t, last] < best:
                node, best = last, scratch.reached[t, last]
        total += size * best
        while best < NEVER and (t or scratch.came_by[t, node] >= 0):
            arc = scratch.came_by[t, node]
            if arc < 0:
                t -= 1
            else:
                t, node = t - graphs.arcs[arc, 4], graphs.arcs[arc, 2]
                _use(table, graphs.arcs[arc], t, size)
    return total

"""The cheapest starts for fixed machine orders, as a minimum cut.

A node (task, t) says that the task starts at t or later. It costs the rise of the task's cost
from t - 1 to t, and implies (task, t - 1) and the matching node of every task that must follow.
The makespan is one more task, which pays for the site's standing load.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from esched.backends.cpsat.clock import Clock
from esched.backends.search.orders.jobshop import JobShop
from esched.backends.search.orders.tabu import heads_and_tails, machine_neighbours
from esched.compiler.curves import integral
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem, segments
from esched.compiler.reading import rate, standing_cost
from esched.dsl.model.goals import Metric

_LONGEST_DELAY, _LONGEST_OVERRUN = 72, 24
"""Slots by which a task, and the last job, may be later than they need be."""
_UNCUT = 2**45


class Retimer:
    def __init__(self, problem: Problem, clock: Clock, shop: JobShop) -> None:
        self.shop, self.hours = shop, clock.stride * clock.tick
        self.last_slot = clock.down(problem.latest_end) // clock.stride
        per_kwh = rate(problem, problem.goal)
        self._prices = np.asarray(per_kwh.edges), integral(per_kwh, per_kwh.edges)
        self._standing = standing_cost(problem, per_kwh)
        self._per_hour = problem.goal.weights.get(Metric.MAKESPAN, 0.0)
        self._stages = []
        for task in problem.tasks:
            way = task.operation.ways[0]
            machine = problem.plant.machines[way.machines[0]]
            parts = segments(way, machine)
            marks = pairwise([0.0, *accumulate(hours for hours, _ in parts)])
            stages = zip(marks, parts, strict=True)
            self._stages.append([(a, b, power - machine.idle) for (a, b), (_, power) in stages])

    def cheapest(self, order: Ints) -> tuple[float, Ints]:
        """The goal's value, but for constants, and the starts. The order must fit the horizon."""
        heads, tails = heads_and_tails(self.shop, order)
        makespan = int((heads + tails).max())
        end = min(makespan + _LONGEST_OVERRUN, self.last_slot)
        first = np.append(heads, makespan)
        counts = np.minimum(np.append(end - tails, end) - first, _LONGEST_DELAY)
        costs = [self._costs(i, first[i] + np.arange(count + 1)) for i, count in enumerate(counts)]
        delays = _cheapest_closure(costs, list(self._lags(order, first)))
        value = sum(float(cost[delay]) for cost, delay in zip(costs, delays, strict=True))
        return value, heads + delays[:-1]

    def _costs(self, task: int, slots: Ints) -> Floats:
        times = slots * self.hours
        if task == len(self._stages):
            return np.asarray(np.interp(times, *self._standing) + self._per_hour * times)
        parts = (
            power * (np.interp(times + b, *self._prices) - np.interp(times + a, *self._prices))
            for a, b, power in self._stages[task]
        )
        return np.asarray(sum(parts))

    def _lags(self, order: Ints, first: Ints) -> Iterator[tuple[int, int, int]]:
        """A task, one that follows it, and by how much the first may be delayed on its own."""
        shop, (_, following) = self.shop, machine_neighbours(self.shop, order)
        for task in range(len(order)):
            for other, wait in ((shop.after[task], shop.wait[task]), (following[task], 0)):
                yield task, other, first[other] - first[task] - shop.length[task] - wait


def _cheapest_closure(costs: list[Floats], lags: list[tuple[int, int, int]]) -> Ints:
    """The delay of each task that minimises the sum of `costs[task][delay]`."""
    rises = np.concatenate([np.diff(cost) for cost in costs])
    firsts = np.cumsum([0, *(len(cost) - 1 for cost in costs)])
    owner = np.repeat(np.arange(len(costs)), np.diff(firsts))
    if not rises.any():
        return np.zeros(len(costs), dtype=np.int64)
    nodes, source, sink = np.arange(len(rises)), len(rises), len(rises) + 1
    later = nodes[1:][owner[1:] == owner[:-1]]
    tails, heads = [later], [later - 1]
    for task, other, free in lags:
        tails.append(np.arange(firsts[task] + free, firsts[task + 1]))
        heads.append(firsts[other] + np.arange(len(tails[-1])))
    sizes = [np.full(sum(map(len, tails)), _UNCUT), np.abs(rises) * (2**20 / np.abs(rises).max())]
    flow = SimpleMaxFlow()
    flow.add_arcs_with_capacity(
        np.concatenate([*tails, np.where(rises < 0, source, nodes)]).astype(np.int32),
        np.concatenate([*heads, np.where(rises < 0, nodes, sink)]).astype(np.int32),
        np.concatenate(sizes).astype(np.int64),
    )
    flow.add_arc_with_capacity(source, sink, 0)
    if flow.solve(source, sink) != flow.OPTIMAL:
        raise RuntimeError("the minimum cut of a re-timing failed")
    chosen = np.array(flow.get_source_side_min_cut(), dtype=np.int64)
    return np.bincount(owner[chosen[chosen < source]], minlength=len(costs))

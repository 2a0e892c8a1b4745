"""One machine whose jobs differ only in length: choose when it works, then pack the jobs in.

The cheapest path through the machine's network that does the right total of work is a bound. Its
stretches of work are bins, and if the jobs fill them exactly the bound is met. If they do not, a
solver sees only the arcs that lie on a path within reach of the bound.
"""

import math
from collections import Counter
from itertools import groupby

import numpy as np

from esched.backends.engine import Channel, DeclinedError, Settings
from esched.backends.milp.narrowing import Narrowing
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.formulations.grid.formulation import GridModel, build
from esched.compiler.formulations.grid.network import Network
from esched.compiler.linear import Expr, Floats, Ints, LinearModel, Matrix
from esched.compiler.problem import Problem, segments
from esched.dsl.model.features import scope
from esched.dsl.model.plan import Plan, Task

KNOWS = scope(
    "STEP IDLE STATES SHIFTS BASE SERVICE_AT SERVICE_BETWEEN SERVICE_WORTHWHILE",
    "cost bill energy_cost energy carbon",
)
MAX_CELLS = 40_000_000
PATHS_TRIED = 12


def declines(problem: Problem) -> str | None:
    if reason := problem.beyond(KNOWS):
        return reason
    plant = problem.plant
    if len(plant.machines) != 1 or not plant.jobs or problem.caps:
        return "it takes one machine with jobs, and no `require`"
    ways = [job.operations[0].ways for job in plant.jobs]
    if any(len(each) != 1 or not each[0].machines for each in ways):
        return "it takes one way for each job"
    runs = [segments(each[0], plant.machines[0])[0] for each in ways]
    steps = np.array([hours for hours, _ in runs]) / (plant.horizon.step or 1.0)
    if len({power for _, power in runs}) > 1 or np.abs(steps - np.round(steps)).max() > 1e-9:
        return "it takes jobs of whole steps that all draw the same power"
    return None


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    grid = build(problem)
    matrix = grid.model.matrix()
    paths = _Paths(grid, matrix)
    narrowing = Narrowing(matrix, grid.decode, settings, channel)
    narrowing.raise_bound(paths.bound)
    dice = np.random.default_rng(settings.seed % 2**32)
    for _ in range(PATHS_TRIED):
        if narrowing.is_over:
            return
        if (plan := _packed(grid, paths.cheapest(dice), settings, channel)) is not None:
            channel.found(plan)
            return
    narrowing.close_gap(paths.through_each_arc())


class _Paths:
    """The least cost from each node to the end, for each amount of work that is still to do."""

    def __init__(self, grid: GridModel, matrix: Matrix) -> None:
        self.network = network = grid.shop.flows[0].network
        self.cost, self.offset = matrix.cost, matrix.offset
        layout = grid.shop.layout
        lengths = [layout.up(choice.length) for choice in network.choices]
        unit = math.gcd(*lengths)
        self.total = (
            sum(len(c.jobs) * n for c, n in zip(layout.classes, lengths, strict=True)) // unit
        )
        self.work = _work_steps(network) // unit
        self.nodes = int(network.head.max(initial=0)) + 1
        if self.nodes * (self.total + 1) > MAX_CELLS:
            raise DeclinedError("its table would be too large")
        arcs = np.arange(len(network.tail))[::-1]
        self.to_go = self._sweep(list(network.final), arcs, network.head, network.tail)
        self.bound = float(self.to_go[0, self.total]) + self.offset

    def cheapest(self, dice: np.random.Generator) -> list[int]:
        """One of the paths that reach the bound."""
        network, node, left, path = self.network, 0, self.total, []
        order = np.argsort(network.tail, kind="stable")
        first = np.searchsorted(network.tail[order], np.arange(self.nodes + 1))
        while node not in network.final:
            arcs = order[first[node] : first[node + 1]]
            arcs = arcs[self.work[arcs] <= left]
            costs = self.cost[arcs] + self.to_go[network.head[arcs], left - self.work[arcs]]
            ties = arcs[costs <= costs.min() + 1e-12 * (1 + abs(costs.min()))]
            path.append(int(dice.choice(ties)))
            node, left = int(network.head[path[-1]]), left - int(self.work[path[-1]])
        return path

    def through_each_arc(self) -> Floats:
        """The cost of the cheapest path that uses it."""
        network, size = self.network, self.total + 1
        so_far = self._sweep([0], np.arange(len(network.tail)), network.tail, network.head)
        joined = (
            (so_far[tail, : size - work] + self.to_go[head, : size - work][::-1]).min()
            for tail, head, work in zip(network.tail, network.head, self.work, strict=True)
        )
        rest: Floats = np.fromiter(joined, float)
        return rest + self.cost + self.offset

    def _sweep(self, origins: list[int], arcs: Ints, source: Ints, target: Ints) -> Floats:
        size = self.total + 1
        table = np.full((self.nodes, size), math.inf)
        table[origins, 0] = 0.0
        fields = (source[arcs], target[arcs], self.work[arcs], self.cost[arcs])
        for known, sought, work, cost in zip(*(field.tolist() for field in fields), strict=True):
            row = table[sought, work:]
            np.minimum(row, table[known, : size - work] + cost, out=row)
        return table


def _work_steps(network: Network) -> Ints:
    steps = [action.steps if action.events.begins else 0 for action in network.actions]
    return np.array(steps, dtype=np.int64)[network.action]


def _packed(grid: GridModel, path: list[int], settings: Settings, channel: Channel) -> Plan | None:
    """The path's plan with the real jobs in its stretches of work, if they fit."""
    layout, network = grid.shop.layout, grid.shop.flows[0].network
    work = _work_steps(network)
    bins, aside = [], np.zeros(grid.model.column_count)
    aside[path] = 1
    for works, run_of_arcs in groupby(path, key=lambda arc: work[arc] > 0):
        arcs = list(run_of_arcs)
        if works:
            bins.append((int(network.time[arcs[0]]), int(work[arcs].sum())))
    queues: dict[int, list[int]] = {}
    for choice in network.choices:
        queues.setdefault(layout.up(choice.length), []).extend(
            layout.classes[choice.task_class].jobs
        )
    fill = _fill(
        [size for _, size in bins], {n: len(q) for n, q in queues.items()}, settings, channel
    )
    if fill is None:
        return None
    tasks = []
    for (t, _), lengths in zip(bins, fill, strict=True):
        for length in lengths.elements():
            tasks.append(Task(queues[length].pop(0), 0, 0, 0, float(layout.edges[t])))
            t += length
    return grid.decode(aside).model_copy(update={"tasks": tuple(sorted(tasks))})


def _fill(
    sizes: list[int], counts: dict[int, int], settings: Settings, channel: Channel
) -> list[Counter[int]] | None:
    """How many jobs of each length go into each bin, so that every bin is full."""
    model, lengths = LinearModel(), list(counts)
    columns = model.columns("count", len(sizes) * len(lengths), 0, max(counts.values()), True)
    table = columns.reshape(len(sizes), len(lengths))
    for row, size in zip(table, sizes, strict=True):
        model.add("full", Expr.dot(row, lengths).equals(size))
    for column, count in zip(table.T, counts.values(), strict=True):
        model.add("all", Expr.dot(column).equals(count))
    found = solve_matrix(model.matrix(), settings, seconds=min(channel.remaining(), 1.0)).solution
    if found is None:
        return None
    return [
        Counter(dict(zip(lengths, row, strict=True)))
        for row in np.round(found[table]).astype(int).tolist()
    ]

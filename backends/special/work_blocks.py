"""One machine whose jobs differ only in length: choose when it works, then pack the jobs in.

The cheapest path through the machine's network that does the right total of work is a bound. Its
stretches of work are bins, and if the jobs fill them exactly the bound is met. If they do not, a
solver sees only the arcs that lie on a path within reach of the bound.
"""

import math
from itertools import groupby

import numpy as np

from esched.backends.engine import Channel, DeclinedError, Settings
from esched.backends.milp.solvers import solve_matrix
from esched.backends.special.networks import CostedNetwork, path_model
from esched.compiler.formulations.grid.formulation import GridModel
from esched.compiler.linear import Floats, Ints, LinearModel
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
    grid, narrowing = path_model(problem, settings, channel)
    paths, offset = _Paths(grid, narrowing.matrix.cost), narrowing.matrix.offset
    narrowing.raise_bound(float(paths.to_go[0, paths.total]) + offset)
    dice = np.random.default_rng(settings.seed % 2**32)
    for _ in range(PATHS_TRIED):
        if narrowing.is_over:
            return
        if (plan := _packed(grid, paths, paths.cheapest(dice), settings, channel)) is not None:
            channel.found(plan)
            return
    narrowing.close_gap(paths.through_each_arc() + offset)


class _Paths(CostedNetwork):
    """The least cost from each node to the end, for each amount of work that is still to do."""

    def __init__(self, grid: GridModel, cost: Floats) -> None:
        super().__init__(grid.shop.flows[0], cost)
        layout, network = grid.shop.layout, self.network
        lengths = [layout.up(choice.length) for choice in network.choices]
        self.jobs: dict[int, list[int]] = {}
        """By their length in steps."""
        for length, task_class in zip(lengths, layout.classes, strict=True):
            self.jobs.setdefault(length, []).extend(task_class.jobs)
        self.unit = math.gcd(*lengths)
        self.total = sum(length * len(jobs) for length, jobs in self.jobs.items()) // self.unit
        self.work = self.by_arc(lengths, 0) // self.unit
        if self.nodes * (self.total + 1) > MAX_CELLS:
            raise DeclinedError("its table would be too large")
        arcs = np.arange(len(network.tail))[::-1]
        self.to_go = self._sweep(list(network.final), arcs, network.head, network.tail)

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
        return self.cost + np.fromiter(joined, np.float64)

    def _sweep(self, origins: list[int], arcs: Ints, source: Ints, target: Ints) -> Floats:
        size = self.total + 1
        table = np.full((self.nodes, size), math.inf)
        table[origins, 0] = 0.0
        fields = (source[arcs], target[arcs], self.work[arcs], self.cost[arcs])
        for known, sought, work, cost in zip(*(field.tolist() for field in fields), strict=True):
            row = table[sought, work:]
            np.minimum(row, table[known, : size - work] + cost, out=row)
        return table


def _packed(
    grid: GridModel, paths: _Paths, path: list[int], settings: Settings, channel: Channel
) -> Plan | None:
    """The path's plan with the real jobs in its stretches of work, if they fit."""
    bins = [list(arcs) for works, arcs in groupby(path, lambda a: paths.work[a] > 0) if works]
    sizes = [paths.unit * int(paths.work[arcs].sum()) for arcs in bins]
    if (fill := _fill(sizes, paths.jobs, settings, channel)) is None:
        return None
    tasks, waiting = [], {length: iter(jobs) for length, jobs in paths.jobs.items()}
    for arcs, counts in zip(bins, fill, strict=True):
        t = paths.network.time[arcs[0]]
        for length in np.repeat(list(waiting), counts).tolist():
            tasks.append(Task(next(waiting[length]), 0, 0, 0, float(grid.shop.layout.edges[t])))
            t += length
    taken = np.bincount(path, minlength=len(paths.cost)).astype(float)
    return grid.decode(taken).model_copy(update={"tasks": tuple(sorted(tasks))})


def _fill(
    sizes: list[int], jobs: dict[int, list[int]], settings: Settings, channel: Channel
) -> Ints | None:
    """How many jobs of each length go into each bin, so that every bin is full."""
    model, counts = LinearModel(), [len(alike) for alike in jobs.values()]
    columns = model.columns("count", len(sizes) * len(jobs), 0, max(counts), True)
    table = columns.reshape(len(sizes), len(jobs))
    bins, lengths = np.indices(table.shape)
    model.add_rows("full", len(sizes), [(bins, table, list(jobs))], sizes, sizes)
    model.add_rows("all", len(jobs), [(lengths, table, 1.0)], counts, counts)
    found = solve_matrix(model.matrix(), settings, seconds=min(channel.remaining(), 1.0)).solution
    return None if found is None else np.round(found[table]).astype(np.int64)

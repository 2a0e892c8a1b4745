"""Machines that share nothing but a few kinds of job: price the kinds, and take shortest paths.

With a price on each kind of job, each pool of machines has a cheapest path through its network.
A small LP over the paths found so far sets the prices, and they converge on the grid model's own
relaxation at a fraction of its cost. A solver then sees only the arcs that fit in the gap.
"""

import math
from collections.abc import Set
from typing import NamedTuple

import numpy as np

from esched.backends.engine import Channel, Settings
from esched.backends.milp.solvers import solve_matrix
from esched.backends.special.networks import CostedNetwork, path_model
from esched.compiler.formulations.grid.flows import Flow
from esched.compiler.formulations.grid.formulation import GridModel, layout_of
from esched.compiler.linear import Floats, Ints, LinearModel
from esched.compiler.problem import Problem
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Metric

KNOWS = scope(
    """STEP IDLE STATES SHIFTS SETUPS SURGES STAGES BASE RELEASES DEADLINES PINS SERVICE_AT
    SERVICE_BETWEEN SERVICE_WORTHWHILE""",
    """cost bill energy_cost energy carbon setup_time makespan total_completion mean_flow_time
    total_tardiness late_jobs""",
)
MAX_KINDS = 40
MIN_STARTS = 2_000
"""A smaller model is as quick to solve whole."""
SMOOTHING = 0.6
MAX_ROUNDS = 600
RECOMBINING_SECONDS = 2.0


def declines(problem: Problem) -> str | None:
    if reason := problem.beyond(KNOWS):
        return reason
    if Metric.MAKESPAN in problem.goal.weights or any(
        cap.goal.weights.keys() != {Metric.MAKESPAN} for cap in problem.caps
    ):
        return "it takes a goal that is a sum over the tasks, and a `require` on the makespan alone"
    layout = layout_of(problem)
    if len(problem.job_pools) > MAX_KINDS or layout is None or layout.size[0] < MIN_STARTS:
        return f"it takes large plants with at most {MAX_KINDS} kinds of job"
    return None


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    grid, narrowing = path_model(problem, settings, channel)
    master = _Master(grid, narrowing.matrix.cost, narrowing.matrix.offset)
    master.converge(settings, channel)
    narrowing.raise_bound(master.bound)
    if narrowing.is_over:
        return
    least_with = master.least_with()
    # Good paths cross at their nodes, so their arcs alone hold many more plans than they do.
    seen = np.unique(np.concatenate([path.columns for path in master.paths]))
    narrowing.try_columns(seen[least_with[seen] <= narrowing.bound + 1e-6], RECOMBINING_SECONDS)
    narrowing.close_gap(least_with)


class _Path(NamedTuple):
    pool: int
    columns: Ints
    cost: float
    kinds: Ints
    """The kind of each job that it does."""


class _Pool(CostedNetwork):
    def __init__(self, flow: Flow, cost: Floats) -> None:
        super().__init__(flow, cost)
        self.size = len(self.network.machines)
        self.kind = self.by_arc((choice.task_class for choice in self.network.choices), -1)
        self._tail, self._head = self.network.tail.tolist(), self.network.head.tolist()

    def priced(self, prices: Floats) -> Floats:
        return np.asarray(self.cost - np.append(prices, 0.0)[self.kind])

    def cheapest(self, prices: Floats) -> tuple[float, list[int]]:
        reach, last_arc = self._sweep({0}, self._tail, self._head, self.priced(prices))
        length, node = min(((reach[end], end) for end in self.network.final), default=(math.inf, 0))
        path = []
        while node:
            path.append(last_arc[node])
            node = self._tail[path[-1]]
        return length, path

    def detours(self, prices: Floats) -> Floats:
        """How much dearer than the cheapest path is the cheapest one through each arc."""
        costs = self.priced(prices)
        reach, _ = self._sweep({0}, self._tail, self._head, costs)
        to_go, _ = self._sweep(self.network.final, self._head[::-1], self._tail[::-1], costs[::-1])
        ends = np.array(reach)[self.network.tail] + np.array(to_go)[self.network.head]
        return np.asarray(ends + costs - to_go[0])

    def _sweep(
        self, origins: Set[int], sources: list[int], targets: list[int], costs: Floats
    ) -> tuple[list[float], list[int]]:
        reach, last_arc = [math.inf] * self.nodes, [0] * self.nodes
        for node in origins:
            reach[node] = 0.0
        for arc, (known, sought, cost) in enumerate(
            zip(sources, targets, costs.tolist(), strict=True)
        ):
            if (length := reach[known] + cost) < reach[sought]:
                reach[sought], last_arc[sought] = length, arc
        return reach, last_arc


class _Master:
    """For any prices p, every plan costs at least

    sum(p[k] * jobs of kind k) + sum(machines in a pool * its cheapest path at those prices)
    """

    def __init__(self, grid: GridModel, cost: Floats, offset: float) -> None:
        self.pools, self.offset = [_Pool(flow, cost) for flow in grid.shop.flows], offset
        self.wanted = np.array([len(task_class.jobs) for task_class in grid.shop.layout.classes])
        self.paths: list[_Path] = []
        self.prices, self.bound = np.zeros(len(self.wanted)), -math.inf
        # What the LP pays for a job too few or too many. It is safe at any level.
        self._fine = 10 * float(np.abs(cost).max(initial=0.0)) + 1

    def converge(self, settings: Settings, channel: Channel) -> None:
        self._price(self.prices)
        for _ in range(MAX_ROUNDS):
            if math.isinf(self.bound):
                return
            value, duals = self._solve(settings, channel)
            if duals is None or value - self.bound <= 1e-9 * (1 + abs(value)):
                return
            kinds, pools = duals[: len(self.wanted)], duals[len(self.wanted) :]
            # Prices near the best so far converge much sooner than the LP's own.
            for weight in (SMOOTHING, 0.0):
                paths = self._price(weight * self.prices + (1 - weight) * kinds)
                if any(p.cost - kinds[p.kinds].sum() - pools[p.pool] < -1e-9 for p in paths):
                    break
            else:
                return

    def least_with(self) -> Floats:
        return self.bound + np.concatenate([pool.detours(self.prices) for pool in self.pools])

    def _price(self, prices: Floats) -> list[_Path]:
        bound, paths = self.offset + float(prices @ self.wanted), []
        for number, pool in enumerate(self.pools):
            length, arcs = pool.cheapest(prices)
            bound += pool.size * length
            kinds, cost = pool.kind[arcs], float(pool.cost[arcs].sum())
            paths.append(_Path(number, pool.columns[arcs], cost, kinds[kinds >= 0]))
        if bound > self.bound:
            self.bound, self.prices = bound, prices
        self.paths += paths
        return paths

    def _solve(self, settings: Settings, channel: Channel) -> tuple[float, Floats | None]:
        model, kinds = LinearModel(), np.arange(len(self.wanted))
        used = model.columns("path", len(self.paths))
        short, over = model.columns("short", len(kinds)), model.columns("over", len(kinds))
        done = np.concatenate([path.kinds for path in self.paths])
        doer = np.repeat(used, [len(path.kinds) for path in self.paths])
        entries = [(done, doer, 1.0), (kinds, short, 1.0), (kinds, over, -1.0)]
        model.add_rows("kind", len(kinds), entries, self.wanted, self.wanted)
        sizes = [pool.size for pool in self.pools]
        owners = [path.pool for path in self.paths]
        model.add_rows("pool", len(sizes), [(owners, used, 1.0)], sizes, sizes)
        matrix = model.matrix()
        matrix.cost[:] = [path.cost for path in self.paths] + [self._fine] * (2 * len(kinds))
        outcome = solve_matrix(matrix, settings, seconds=channel.remaining(), relax=True)
        return outcome.bound + self.offset, outcome.duals

"""A model over some of a table's starts, and the prices that say which others could help."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from esched.compiler.formulations.special.starts import NONE, Run, StartTable
from esched.compiler.linear import Expr, Floats, Ints, LinearModel, Matrix
from esched.compiler.problem import segments
from esched.dsl.model.plan import Plan, Service, Task


class Packing:
    """A start is named by its cell in the table: its run times the steps, plus its step."""

    def __init__(self, table: StartTable, offset: float) -> None:
        self.table, self.steps = table, int(table.costs.shape[1])
        self.offset = offset
        """The goal's value for the empty plan."""
        self.lane: Ints = np.array([run.lane for run in table.runs], dtype=np.int64)
        self.length: Ints = np.array([run.length for run in table.runs], dtype=np.int64)
        pairs = [(run.job_item, run.service_item) for run in table.runs]
        self.covers: Ints = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        """Each run's two items, of which one may be `NONE`."""
        self.owner: Ints = np.where(self.covers[:, 0] != NONE, self.covers[:, 0], self.covers[:, 1])
        """Each run's job, or else its service."""
        self.amounts: Floats = np.array([item.amount for item in table.items], dtype=float)
        self.required: Floats = self.amounts * [not item.optional for item in table.items]
        self.machines: Floats = np.array([len(lane) for lane in table.lanes], dtype=float)
        self.cheapest: Floats = table.costs.min(axis=1)
        self.size = float(np.abs(table.costs).max(initial=0.0, where=np.isfinite(table.costs)))
        """No start costs or earns more."""
        self.noise = 1e-11 * (self.size or 1.0)
        """Costs this close differ only by rounding."""

    def nodes(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """The (lane, time) points that the starts touch, and those where each begins and ends."""
        runs, starts = np.divmod(cells, self.steps)
        begins = self.lane[runs] * (self.steps + 1) + starts
        points, index = np.unique([begins, begins + self.length[runs]], return_inverse=True)
        first, last = index.reshape(2, -1)
        return points, first, last

    def matrix(self, cells: Ints, shortfall: float | None = None) -> Matrix:
        """Each item is done as often as it must be, and each lane's machines flow through time:

            sum(x[start] for the item's starts) = amount
            sum(x leaving a node) + idle[node] = sum(x entering it) + idle[node before]

        The items' rows come first. With `shortfall`, an item may go undone at that price.
        """
        model, runs = LinearModel(), cells // self.steps
        points, first, last = self.nodes(cells)
        lanes = points // (self.steps + 1)
        starts = model.columns("start", len(cells), 0.0, self.machines[self.lane[runs]], True)
        idle = model.columns("idle", len(points), 0.0, self.machines[lanes])
        model.objective = Expr.dot(starts, self.table.costs.ravel()[cells]) + self.offset
        covering = [(item[item != NONE], starts[item != NONE], 1.0) for item in self.covers[runs].T]
        if shortfall is not None:
            undone = model.columns("undone", len(self.amounts))
            covering.append((np.arange(len(undone)), undone, 1.0))
            model.objective += Expr.dot(undone, shortfall)
        model.add_rows("done", len(self.amounts), covering, self.required, self.amounts)
        opens = np.diff(lanes, prepend=NONE) != 0
        supply, later = self.machines[lanes] * opens, np.flatnonzero(~opens)
        flow = [(first, starts, 1.0), (last, starts, -1.0), (np.arange(len(idle)), idle, 1.0)]
        model.add_rows("flow", len(points), [*flow, (later, idle[later - 1], -1.0)], supply, supply)
        return model.matrix()

    def prices(self, cells: Ints, duals: Floats) -> tuple[Floats, Floats]:
        """Each item's dual price, and for each lane a potential that rises with time."""
        worth, at_nodes = np.split(duals, [len(self.amounts)])
        lanes, times = np.divmod(self.nodes(cells)[0], self.steps + 1)
        potentials = np.zeros((len(self.machines), self.steps + 1))
        for lane in np.unique(lanes):
            own = lanes == lane
            potentials[lane] = np.interp(np.arange(self.steps + 1), times[own], at_nodes[own])
        return np.where(self.required > 0, worth, np.minimum(worth, 0.0)), potentials

    def net(self, worth: Floats) -> Floats:
        """What each run earns by its items."""
        return np.asarray(np.append(worth, 0.0)[self.covers].sum(axis=1))

    def across(self, runs: Ints, before: Floats, after: Floats) -> Floats:
        """before[lane, start] + after[lane, end], for each start of some runs."""
        padded = np.pad(after, ((0, 0), (0, self.steps)), mode="edge")
        shifted = np.lib.stride_tricks.sliding_window_view(padded, self.steps, axis=1)
        lanes = self.lane[runs]
        return np.asarray(before[lanes, :-1] + shifted[lanes, self.length[runs]])

    def reduced(self, runs: Ints, worth: Floats, before: Floats, after: Floats) -> Floats:
        costs = self.table.costs[runs] - self.net(worth)[runs, None]
        return costs + self.across(runs, before, after)

    def bound(self, worth: Floats, since: Floats) -> float:
        """The worth of all items plus each machine's cheapest path: a bound for any worths."""
        return self.offset + float(worth @ self.amounts + self.machines @ since[:, 0])

    def paths(self, worth: Floats) -> tuple[Floats, Floats]:
        """The least that a machine of each lane can pay, net of worth, until and from each time.

        On such a path, an item may be done any number of times.
        """
        runs = np.flatnonzero(self.cheapest < self.net(worth))
        costs = np.ascontiguousarray((self.table.costs[runs] - self.net(worth)[runs, None]).T)
        lanes, lengths = self.lane[runs], self.length[runs]
        until, since = np.zeros((2, 2 * self.steps + 1, len(self.machines)))
        for time, gains in enumerate(costs):
            np.minimum.at(until, (time + lengths, lanes), until[time, lanes] + gains)
            np.minimum(until[time + 1], until[time], out=until[time + 1])
        for time in reversed(range(self.steps)):
            since[time] = since[time + 1]
            np.minimum.at(since[time], lanes, costs[time] + since[time + lengths, lanes])
        return until[: self.steps + 1].T, since[: self.steps + 1].T

    def anchored(self, cells: Ints) -> Ints:
        """Those of the starts that the earliest of equally good plans can use.

        In that plan, a block of runs without a gap gains nothing by moving either way, so one of
        them starts where its cost bends upwards. The others are chained to it.
        """
        runs, starts = np.divmod(cells, self.steps)
        costs = self.table.costs
        earlier = np.where(starts > 0, costs[runs, starts - 1], np.inf)
        later = np.where(starts + 1 < self.steps, costs[runs, (starts + 1) % self.steps], np.inf)
        anchors = earlier + later > 2 * costs[runs, starts] + self.noise
        points, first, last = self.nodes(cells)
        items = self.owner[runs]
        # A run cannot follow itself, unless there are several of its kind.
        labels = np.where(self.amounts[items] > 1, len(self.amounts), items)
        forwards = _chained(anchors, first, last, items, labels, len(points))
        return cells[forwards | _chained(anchors, last, first, items, labels, len(points))]

    def plan(self, cells: Ints, solution: Floats) -> Plan:
        table = self.table
        waiting = [list(item.jobs) for item in table.items]
        tasks, services = [], []
        for run, start, machine in self._placed(cells, solution):
            if run.job_item != NONE:
                job = waiting[run.job_item].pop(0)
                way = self._way(job, machine, run)
                tasks.append(Task(job, 0, machine, way, self._hours(start)))
            if run.service_item != NONE:
                stop = self._hours(run.stops[start] if run.stops else start)
                services.append(Service(table.items[run.service_item].rule, machine, stop))
        return Plan(tasks=tuple(sorted(tasks)), services=tuple(sorted(services)))

    def _placed(self, cells: Ints, solution: Floats) -> Iterator[tuple[Run, int, int]]:
        """The chosen starts in the order of time, each on a machine of its lane that is free."""
        chosen = np.repeat(cells, np.round(solution[: len(cells)]).astype(np.int64))
        free_from = [0] * len(self.table.problem.plant.machines)
        for start, number in sorted(divmod(cell, self.steps)[::-1] for cell in chosen.tolist()):
            run = self.table.runs[number]
            machine = min(self.table.lanes[run.lane], key=free_from.__getitem__)
            free_from[machine] = start + run.length
            yield run, start, machine

    def _way(self, job: int, machine: int, run: Run) -> int:
        """Machines of one lane may know the same way by different numbers."""
        plant = self.table.problem.plant
        return next(
            number
            for number, way in enumerate(plant.jobs[job].operations[0].ways)
            if machine in way.machines and segments(way, plant.machines[machine]) == run.way
        )

    def _hours(self, step: int) -> float:
        return self.table.problem.plant.horizon.length * step / self.steps


def _chained(
    anchors: NDArray[np.bool_], tails: Ints, heads: Ints, items: Ints, labels: Ints, nodes: int
) -> NDArray[np.bool_]:
    """The arcs that an anchor leads to, each from the head of an arc with another label."""
    lowest, highest = np.full(nodes, np.iinfo(np.int64).max), np.full(nodes, NONE)
    reached, fresh = anchors.copy(), anchors
    while fresh.any():
        np.minimum.at(lowest, heads[fresh], labels[fresh])
        np.maximum.at(highest, heads[fresh], labels[fresh])
        fresh = ~reached & ((lowest[tails] < items) | (highest[tails] > items))
        reached |= fresh
    return reached

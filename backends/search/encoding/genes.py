"""A problem's `World`, and the way between plans and the genes that the kernels work on."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from esched.backends.search.boundary import EPS, boundary_of, grid_of
from esched.backends.search.encoding.items import encode_items, open_ways, slots_of
from esched.backends.search.encoding.machines import encode_machines
from esched.backends.search.encoding.prices import encode_prices
from esched.backends.search.kernels.arrays import Reals
from esched.backends.search.kernels.arrays.goals import METRIC_COUNT, METRICS
from esched.backends.search.kernels.arrays.schedule import CLOSING, TALLIES, ScheduleArrays
from esched.backends.search.kernels.arrays.search import SCORES, STAYS
from esched.backends.search.kernels.world import FIELDS, World
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan, Service, Stay, Task


class Genes(NamedTuple):
    """The decisions for each item. `rest` has entries for the heads and the tails too."""

    machine: Ints
    way: Ints
    start: Floats
    rest: Ints

    def copy(self) -> "Genes":
        return Genes(self.machine.copy(), self.way.copy(), self.start.copy(), self.rest.copy())


class Encoding:
    def __init__(self, problem: Problem) -> None:
        plant = problem.plant
        self.problem, self.world = problem, World()
        self.boundaries = [boundary_of(plant, m) for m in range(len(plant.machines))]
        self.slots = slots_of(problem, self.boundaries)
        self.ways = [open_ways(spec.operation.ways) for spec in problem.tasks]
        w = self.world
        encode_items(w, problem, self.slots)
        families = encode_machines(w, problem, self.slots, self.boundaries)
        encode_prices(w, problem, self.boundaries)
        _encode_goals(w, problem)
        _allocate_schedule(w)
        _allocate_scratch(w)
        heads = slice(w.items, w.items + w.machines)
        w.age[heads] = [machine.age for machine in plant.machines]
        w.last_family[heads] = [families[m.family] if m.family else -1 for m in plant.machines]

    def genes(self) -> Genes:
        """Those of the world's present schedule."""
        w = self.world
        return Genes(w.machine[: w.items], w.way[: w.items], w.start[: w.items], w.rest[:]).copy()

    def load(self, genes: Genes) -> int:
        """Put genes into the world, listed by start for `rebuild`. Gives the length of the list."""
        w, items = self.world, slice(0, self.world.items)
        w.machine[items], w.way[items], w.start[items], w.rest[:] = genes
        w.end[items] = genes.start + w.shortest[:]
        keys = np.where(genes.machine >= 0, genes.start + np.minimum(w.shortest[:], 1e-6), np.inf)
        w.ranked[:] = w.order[items] = np.argsort(keys, kind="stable")
        return int((genes.machine >= 0).sum())

    def blank(self) -> Genes:
        """Each item that has to take place at its earliest, on the first of its machines."""
        w = self.world
        way = w.way_at[:-1].copy()
        machine = np.where(w.optional[:], -1, w.group_machine[w.group_at[w.way_group[way]]])
        return Genes(machine, way, w.earliest[:].copy(), np.zeros_like(w.rest[:]))

    def genes_of(self, plan: Plan) -> Genes | None:
        """None if the plan has more services than there are items for. Its stays are not kept."""
        w, genes = self.world, self.blank()
        for task in plan.tasks:
            i = w.task_at[task.job] + task.operation
            genes.machine[i], genes.start[i] = task.machine, task.start
            genes.way[i] += self.ways[i].index(task.way)
        spare: dict[tuple[int, int], list[int]] = defaultdict(list)
        for i, slot in reversed(list(enumerate(self.slots, w.tasks))):
            spare[slot.rule, slot.machine].append(i)
        for service in sorted(plan.services):
            if not spare[service.rule, service.machine]:
                return None
            i = spare[service.rule, service.machine].pop()
            genes.machine[i], genes.start[i] = service.machine, service.start
        for i, slot in enumerate(self.slots, w.tasks):
            if slot.rule < 0 and not slot.optional:
                genes.start[i] = grid_of(self.problem.plant).down(w.closes[slot.machine])
        return genes

    def plan(self) -> Plan:
        """The world's present schedule, once its stays have been recorded."""
        w = self.world
        machines, starts = w.machine[: w.items].tolist(), w.start[: w.items].tolist()
        ways = (w.way[: w.items] - w.way_at[:-1]).tolist()
        tasks = [
            Task(spec.job, spec.position, machines[i], self.ways[i][ways[i]], starts[i])
            for i, spec in enumerate(self.problem.tasks)
            if machines[i] >= 0
        ]
        services = [
            Service(slot.rule, slot.machine, starts[i])
            for i, slot in enumerate(self.slots, w.tasks)
            if machines[i] >= 0 and slot.rule >= 0
        ]
        stays = [stay for each in self.boundaries for stay in each.over]
        recorded = w.stays[: 4 * int(w.score[STAYS])].reshape(-1, 4).tolist()
        stays += [Stay(int(m), int(state), start, end) for m, state, start, end in recorded]
        dropped = w.curtailed[:]
        return Plan.model_construct(
            tasks=tuple(tasks),
            services=tuple(sorted(services, key=lambda service: service.start)),
            stays=tuple(stays),
            curtailed=tuple(dropped.tolist()) if dropped.any() else (),
        )


def _encode_goals(w: World, problem: Problem) -> None:
    goals = [problem.goal, *(cap.goal for cap in problem.caps)]
    weights = np.array([[goal.weights.get(name, 0.0) for name in METRICS] for goal in goals])
    allowed = np.array([0.0, *(cap.at_most for cap in problem.caps)])
    allowed -= [goal.constant for goal in goals]
    # Going over a cap by one task's share of it is as bad as one task that is late by its length.
    share = np.maximum(np.abs(allowed), 1e-2 * weights.sum(axis=1)) / max(w.tasks, 1)
    w.fill(
        goals=len(goals),
        weights=weights,
        allowed=allowed,
        cap_scale=w.typical_hours / np.maximum(share, EPS),
        guide=np.zeros(METRIC_COUNT),
    )


def _allocate_schedule(w: World) -> None:
    nodes = w.items + 2 * w.machines
    sizes = dict.fromkeys(ScheduleArrays.__annotations__, nodes) | {
        "tally": TALLIES,
        "load": w.cells,
        "surged": w.cells * w.surges,
        "level": w.line_at[w.lines],
        "spare": w.crews * w.crew_cells,
    }
    w.size = sum(sizes.values())
    w.fill(state=np.zeros(w.size), kept=np.zeros(w.size), best=np.zeros(w.size))
    at = 0
    for name, size in sizes.items():
        view = w.state[at : at + size]
        setattr(w, name, view.view(np.float64) if FIELDS[name][1] is Reals else view)
        at += size
    tails = slice(w.items + w.machines, nodes)
    w.machine[w.items :] = np.tile(np.arange(w.machines), 2)
    w.start[tails], w.next[tails], w.tally[CLOSING] = w.horizon, -1, w.horizon


def _allocate_scratch(w: World) -> None:
    nodes, shifts = w.items + 2 * w.machines, w.shift_at[w.machines]
    pieces = shifts + 2 * (w.items - w.tasks) + 4
    sizes = {
        ("seed",): 1,
        ("score",): SCORES,
        ("metric", "offer", "stay"): METRIC_COUNT,
        ("peaks",): 2 * w.meters,
        ("billed",): w.charges,
        ("month_bill",): 2 * w.months,
        ("imported", "curtailed"): w.cells,
        ("busy", "surge_cell", "surge_left"): w.machines,
        ("counter",): w.duty_at[w.machines],
        ("piece_from", "piece_to", "piece_item"): pieces,
        ("used",): round(w.horizon / w.step) + 3 if w.step else 0,
        ("stays",): 4 * (nodes + pieces),
        ("unplaced", "order", "keys", "marks", "spill"): nodes,
    }
    for names, size in sizes.items():
        w.fill(**{name: np.zeros(size) for name in names})
    w.fill(ranked=np.arange(w.items), recording=0)

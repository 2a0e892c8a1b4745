"""Cycles as paths through their loads, a model whose relaxation is close to its optimum."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from esched.compiler.formulations.formulation import Lowered
from esched.compiler.formulations.special.cycles import Cycles, Split
from esched.compiler.linear import Expr, Floats, LinearModel, TooLargeError
from esched.dsl.model.plan import Plan

MOST_ARCS = 500_000


def lower_cycles(
    cycles: Cycles, offset: float, firsts: Sequence[int], laters: Sequence[int]
) -> Lowered:
    """The best split whose first cycle, and whose later ones, have loads among those given.

    An arc adds a job of one size to a load, and a cycle ends at the load that it pays for:

        sum(arcs into a load) = sum(arcs out of it) + ends[load],   sum(ends of first cycles) = 1
        sum(arcs of a size) = the number of jobs of that size

    The horizon and the caps are left out, so this bounds the problem.
    """
    model, counts = LinearModel(), Counter(cycles.sizes)
    tails, sizes = np.array(_arcs(counts, {*firsts, *laters}), dtype=np.int64).reshape(-1, 2).T
    jobs = len(cycles.sizes)
    arcs = model.columns("adds", len(tails), 0.0, [counts[size] for size in sizes], True)
    first = model.columns("first_cycle", len(firsts), 0.0, 1.0, True)
    later = model.columns("later_cycles", len(laters), 0.0, jobs, True)
    services = model.column("services", 0.0, jobs, True)
    model.add("define_services", services.equals(Expr.dot(later)))
    model.add("one_first", Expr.dot(first).equals(1))
    kinds, needed = np.unique(cycles.sizes, return_counts=True)
    model.add_rows("done", len(kinds), [(np.searchsorted(kinds, sizes), arcs, 1.0)], needed, needed)
    loads, columns = np.array([*tails, *firsts, *laters]), np.concatenate([arcs, first, later])
    nodes = np.setdiff1d([*loads, *(tails + sizes)], [0])
    leaving = np.searchsorted(nodes, loads[loads > 0]), columns[loads > 0], -1.0
    model.add_rows(
        "flow", len(nodes), [(np.searchsorted(nodes, tails + sizes), arcs, 1.0), leaving], 0, 0
    )
    costs = Expr.dot(first, cycles.first[list(firsts)]) + Expr.dot(
        later, cycles.later[list(laters)]
    )
    model.objective = costs + offset

    def decode(solution: Floats) -> Plan:
        taken = np.round(solution).astype(np.int64)
        steps = zip(
            *(np.repeat(part, taken[arcs]).tolist() for part in (tails, sizes)), strict=True
        )
        ends = [*np.repeat(firsts, taken[first]), *np.repeat(laters, taken[later])]
        return cycles.plan(_traced(cycles, list(steps), [int(end) for end in ends]))

    return Lowered(model, decode, plans_hold=False)


def _arcs(counts: Counter[int], ends: set[int]) -> list[tuple[int, int]]:
    """The (load, size) pairs on the way to an end, when a cycle takes its longest jobs first."""
    most, reached = max(ends, default=0), {0}
    layers: list[tuple[int, set[int]]] = []
    for size in sorted(counts, reverse=True):
        tails, fresh = set[int](), reached
        for _ in range(min(counts[size], most // size)):
            tails |= fresh
            fresh = {load + size for load in fresh if load + size <= most} - reached
            reached = reached | fresh
        layers.append((size, tails))
        if sum(len(loads) for _, loads in layers) > MOST_ARCS:
            raise TooLargeError(f"it would have more than {MOST_ARCS:,} arcs")
    arcs, useful = [], set(ends)
    for size, tails in reversed(layers):
        for load in sorted(tails, reverse=True):
            if load + size in useful:
                useful.add(load)
                arcs.append((load, size))
    return arcs


def _traced(cycles: Cycles, steps: list[tuple[int, int]], ends: list[int]) -> Split:
    """Follow the flow back from each cycle's end."""
    into, waiting = defaultdict(list), defaultdict(list)
    for load, size in steps:
        into[load + size].append(size)
    for job, size in enumerate(cycles.sizes):
        waiting[size].append(job)
    split: Split = [[] for _ in ends]
    for jobs, load in zip(split, ends, strict=True):
        while load:
            size = into[load].pop()
            jobs.append(waiting[size].pop())
            load -= size
    return split

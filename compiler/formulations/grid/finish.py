"""When the last job ends."""

from typing import NamedTuple

import numpy as np

from esched.compiler.curves import merged_edges
from esched.compiler.formulations.grid.flows import Shop, joined
from esched.compiler.formulations.grid.layout import EPS
from esched.compiler.linear import Expr, Floats, Ints, LinearModel
from esched.compiler.profile import spread

MAX_TIMES_PER_STEP = 3


class Finish(NamedTuple):
    times: Floats
    """Times at which a job can end: all of them, where the site closes."""
    reached: Ints
    """A binary for each: the makespan is at least that."""
    makespan: Expr


def add_finish(model: LinearModel, shop: Shop) -> Finish:
    """With c[k] the times at which a job can end, and reached[k] falling with k:

        sum(x[a] for a of a pool that runs at c[k] and ends a task) <= its size * reached[k]
        reached[k] - reached[k + 1] <= sum(x[a] for a that ends a job at c[k])

    The second row matters only where a site that stays open can earn from it.
    """
    layout, jobs = shop.layout, shop.layout.problem.plant.jobs
    lasts = [(c, ends) for c, ends in zip(layout.classes, shop.ends, strict=True) if c.is_last]
    lasts = [(c, ends) for c, ends in lasts if len(ends.hours)]
    if not lasts:
        return Finish(np.zeros(0), np.zeros(0, dtype=np.int64), Expr())
    final, every = joined([ends for _, ends in lasts]), joined(shop.ends)
    times = merged_edges([final.hours])
    stride = -(-len(times) // (MAX_TIMES_PER_STEP * layout.steps))
    # Jobs without copies state their own ends, so a few of the times give strength enough.
    complete = stride == 1 or layout.closes or any(len(c.jobs) > 1 for c, _ in lasts)
    if not complete:
        times, stride = times[::stride], 1
    certain = max((e.hours.min() for c, e in lasts if jobs[c.spec.job].worth is None), default=0.0)
    reached = model.columns("reached", len(times), times < certain + EPS, 1, integer=True)
    rows = np.arange(len(times))
    falling = [(rows[:-1], reached[:-1], 1.0), (rows[:-1], reached[1:], -1.0)]
    model.add_rows("reached_in_order", len(times) - 1, falling, lower=0.0)
    for position, flow in enumerate(shop.flows):
        own = every.flow == position
        first, stop = (np.searchsorted(times, x[own] + EPS) for x in (every.since, every.hours))
        # An arc counts at its own end, and for strength at every few times before that.
        arc, row = spread(-(-first // stride), -(-(stop - 1) // stride))
        columns, seen = every.columns[own], first < stop
        entries = [
            (row * stride, columns[arc], 1.0),
            (stop[seen] - 1, columns[seen], 1.0),
            (rows, reached, -len(flow.network.machines)),
        ]
        model.add_rows(f"running_{flow.network.book.machine.name}", len(times), entries, upper=0.0)
    makespan = model.column("makespan")
    at_least = Expr.dot(reached, np.diff(times, prepend=0.0))
    model.add("define_makespan", makespan.equals(at_least) if complete else makespan >= at_least)
    for task_class, ends in lasts:
        mean_end = Expr.dot(ends.columns, ends.hours / len(task_class.jobs))
        model.add(f"ends_{jobs[task_class.spec.job].name}", makespan >= mean_end)
    if layout.closes:
        ending = (np.searchsorted(times, final.hours - EPS / 2), final.columns, -1.0)
        entries_closing = [(rows, reached, 1.0), falling[1], ending]
        model.add_rows("closes", len(times), entries_closing, upper=0.0)
    return Finish(times, reached, makespan)

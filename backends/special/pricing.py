"""The LP over a whole table of starts, solved over the few starts that its prices call for."""

import math
from typing import NamedTuple

import numpy as np

from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.formulations.special.packing import Packing
from esched.compiler.formulations.special.starts import NONE
from esched.compiler.linear import Floats, Ints

STARTS_PER_ITEM = 12
"""So many are priced in for each job and service in each round."""
SPANS = 8
"""A run offers its best start in each of so many parts of the time in which it gains."""
GREEDY_PLANS = 4


class Priced(NamedTuple):
    worth: Floats
    """Of each item."""
    used: Ints
    """The starts that the LP's solution has a part of."""


def price(packing: Packing, settings: Settings, channel: Channel) -> Priced | None:
    """Report the LP's bound. None if time runs out, or if it shows that there is no plan."""
    random = np.random.default_rng(settings.seed)
    dearest = packing.size * packing.amounts.sum()
    cells = np.unique(np.concatenate([_greedy(packing, random, k) for k in range(GREEDY_PLANS)]))
    shortfall = 2 * packing.size or 1.0
    while True:
        matrix = packing.matrix(cells, shortfall)
        outcome = solve_matrix(matrix, settings, seconds=channel.remaining(), relax=True)
        if outcome.duals is None or outcome.solution is None:
            return None
        worth, potentials = packing.prices(cells, outcome.duals)
        bound = packing.bound(worth, packing.paths(worth)[1])
        if bound > packing.offset + dearest * (1 + 1e-6) + 1e-6:
            channel.bound(math.inf)
            return None
        channel.bound(bound)
        fresh = np.setdiff1d(_gaining(packing, worth, potentials, random), cells)
        if len(fresh) and not is_closed(outcome.bound, bound, 0.0):
            cells = np.concatenate([cells, fresh])
        elif outcome.solution[-len(worth) :].max() < 1e-7 or shortfall > 1e3 * (dearest or 1.0):
            return Priced(worth, cells[outcome.solution[: len(cells)] > 1e-7])
        else:
            shortfall *= 10


def _greedy(packing: Packing, random: np.random.Generator, attempt: int) -> Ints:
    """Each item in turn takes its cheapest free start: services first, then jobs, short first."""
    items, steps = packing.table.items, packing.steps
    single = (packing.covers == NONE).any(axis=1)
    runs_of = [np.flatnonzero(single & (packing.owner == item)) for item in range(len(items))]
    lengths = np.array([packing.length[runs].min(initial=steps) for runs in runs_of])
    keys = (
        lengths * random.uniform(1, 1 + 0.2 * attempt, len(items)) * [bool(i.jobs) for i in items]
    )
    in_use = np.zeros((len(packing.machines), steps))
    full = np.zeros((len(packing.machines), steps + 1))  # how many steps so far have no room
    cells = []
    for item in np.repeat(np.argsort(keys), packing.amounts[np.argsort(keys)].astype(int)):
        runs = runs_of[item]
        blocked = packing.across(runs, -full, full) > 0
        costs = np.where(blocked, math.inf, packing.table.costs[runs])
        if np.isfinite(costs).any():
            row, start = divmod(int(costs.argmin()), steps)
            lane = packing.lane[runs[row]]
            in_use[lane, start : start + packing.length[runs[row]]] += 1
            full[lane, 1:] = np.cumsum(in_use[lane] >= packing.machines[lane])
            cells.append(runs[row] * steps + start)
    return np.array(cells, dtype=np.int64)


def _gaining(
    packing: Packing, worth: Floats, potentials: Floats, random: np.random.Generator
) -> Ints:
    """For each item, starts with negative reduced costs, spread over its runs and over time."""
    runs = np.flatnonzero(packing.cheapest < packing.net(worth) - packing.noise)
    reduced = packing.reduced(runs, worth, -potentials, potentials)
    times = np.flatnonzero((reduced < -packing.noise).any(axis=0))
    if not len(times):
        return times
    spans = [random.permutation(span) for span in np.array_split(times, min(SPANS, len(times)))]
    starts = np.stack([span[reduced[:, span].argmin(axis=1)] for span in spans], axis=1)
    gains = np.take_along_axis(reduced, starts, axis=1).ravel()
    cells = (runs[:, None] * packing.steps + starts).ravel()
    cells, gains = cells[gains < -packing.noise], gains[gains < -packing.noise]
    owners = packing.owner[cells // packing.steps]
    order = np.lexsort((gains, owners))
    ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    return np.asarray(cells[order[ranks < STARTS_PER_ITEM * packing.amounts[owners[order]]]])

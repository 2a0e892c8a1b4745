"""An exact engine for one machine that wears, or needs a service after so much work.

Even cycles give a bound. Sharing out the jobs of a few cycles anew mostly reaches it; where it does
not, a MIP over the loads that could still be better closes the gap.
"""

import heapq
import math
import random
from bisect import bisect_left
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed, judge
from esched.backends.milp.engine import solve_once
from esched.compiler.formulations.special.cycle_flow import lower_cycles
from esched.compiler.formulations.special.cycles import KNOWS as KNOWS
from esched.compiler.formulations.special.cycles import Cycles, Split, cycles_of, why_no_cycles
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan

COUNTS_TRIED = 3
SWEEPS = 30
PARTNERS = 40


def declines(problem: Problem) -> str | None:
    return why_no_cycles(problem)


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    cycles, dice = cycles_of(problem), random.Random(settings.seed)
    offset = problem.goal.value(judge(problem, Plan()).audit.metrics) + cycles.fixed
    bounds = sorted(
        (offset + _even(cycles, count), count) for count in range(len(cycles.sizes) + 1)
    )
    channel.bound(bounds[0][0])
    value = math.inf
    for bound, count in bounds[:COUNTS_TRIED]:
        if math.isinf(bound) or is_closed(value, bound, settings.gap):
            break
        split = _longest_first(cycles, count)
        for _ in range(SWEEPS):
            _rebalance(cycles, split, dice)
            if is_closed(offset + cycles.cost(split), bound, 0.0) or channel.remaining() <= 0:
                break
        if offset + cycles.cost(split) < value:
            value, plan = offset + cycles.cost(split), cycles.plan(split)
            if math.isfinite(judge(problem, plan).value):
                channel.found(plan)
    if math.isfinite(bounds[0][0]) and not is_closed(value, bounds[0][0], settings.gap):
        counts = [count for bound, count in bounds if bound <= value and math.isfinite(bound)]
        loads = _promising_loads(cycles, counts, value - offset + 1e-9 * abs(value))
        solve_once(lower_cycles(cycles, offset, *loads), problem, settings, channel)


def _spread(table: Floats, work: Ints, count: int) -> Floats:
    """The cost of so many even cycles, which is the least because the table is convex."""
    if not count:
        return np.where(work == 0, 0.0, math.inf)
    load, longer = np.divmod(np.maximum(work, 0), count)
    low, high = (table[np.minimum(load + more, len(table) - 1)] for more in (0, 1))
    fits = (work >= 0) & (work <= count * (len(table) - 1))
    return np.where(fits, (count - longer) * low + longer * high, math.inf)


def _even(cycles: Cycles, count: int, taken: int = 0) -> float:
    """A bound on the cost of the first cycle and `count` more, for all work but `taken`."""
    work = sum(cycles.sizes) - taken

    def cost(load: int) -> float:
        return float(cycles.first[load] + _spread(cycles.later, np.array(work - load), count))

    loads = range(
        max(work - count * (len(cycles.later) - 1), 0), min(len(cycles.first) - 1, work) + 1
    )
    if not loads:
        return math.inf
    return cost(loads[bisect_left(loads[:-1], True, key=lambda x: cost(x + 1) >= cost(x))])


def _promising_loads(cycles: Cycles, counts: list[int], cost: float) -> tuple[list[int], list[int]]:
    """The loads of a first and of a later cycle with which the other cycles can be cheap enough."""
    rest = sum(cycles.sizes) - np.arange(len(cycles.first))
    least = cycles.first + np.min([_spread(cycles.later, rest, count) for count in counts], axis=0)
    firsts = np.flatnonzero(np.isfinite(least) & (least <= cost)).tolist()
    laters = []
    for load in range(min(cycles.sizes), len(cycles.later)):
        others = (_even(cycles, count - 1, load) for count in counts if count)
        if any(cycles.later[load] + other <= cost for other in others):
            laters.append(load)
    return firsts, laters


def _longest_first(cycles: Cycles, count: int) -> Split:
    """Each job, the longest first, joins the cycle in which the machine is youngest."""
    head_start = len(cycles.later) - len(cycles.first)
    ages = [(head_start * (number == 0), number) for number in range(count + 1)]
    heapq.heapify(ages)
    split: Split = [[] for _ in ages]
    for job in sorted(range(len(cycles.sizes)), key=lambda job: -cycles.sizes[job]):
        age, number = ages[0]
        split[number].append(job)
        heapq.heapreplace(ages, (age + cycles.sizes[job], number))
    return split


def _rebalance(cycles: Cycles, split: Split, dice: random.Random) -> None:
    """Share out the jobs of pairs of cycles anew, each time in a best way that chance picks."""
    numbers = range(len(split))
    drawn = (sorted(dice.sample(numbers, 2)) for _ in range(PARTNERS * len(split) // 2))
    pairs: list[Sequence[int]] = list(combinations(numbers, 2) if len(split) <= PARTNERS else drawn)
    dice.shuffle(pairs)
    for one, other in pairs:
        jobs = split[one] + split[other]
        dice.shuffle(jobs)
        sums = [1]  # bit L of sums[k] says that some of the first k jobs add up to L
        for job in jobs:
            sums.append(sums[-1] | sums[-1] << cycles.sizes[job])
        load = _best_share(cycles.later if one else cycles.first, cycles.later, sums[-1], dice)
        split[one], split[other] = [], []
        for job, without in zip(reversed(jobs), reversed(sums[:-1]), strict=True):
            stays_out = without >> load & 1
            split[other if stays_out else one].append(job)
            load -= 0 if stays_out else cycles.sizes[job]


def _best_share(own: Floats, other: Floats, sums: int, dice: random.Random) -> int:
    """The load among `sums` that costs least with the rest in another cycle, overload first."""
    work = sums.bit_length() - 1
    bits = np.frombuffer(sums.to_bytes(work // 8 + 1, "little"), np.uint8)
    loads = np.flatnonzero(np.unpackbits(bits, bitorder="little"))
    kept, given = np.minimum(loads, len(own) - 1), np.minimum(work - loads, len(other) - 1)
    costs = np.where(kept + given == (kept + given).max(), own[kept] + other[given], math.inf)
    return int(dice.choice(loads[costs <= costs.min()].tolist()))

"""One schedule at a time in the kernels: loading it, and cooling it in batches of rounds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from esched.backends.search.control import Controller
from esched.backends.search.encoding.genes import Encoding, Genes
from esched.backends.search.kernels.annealing import advance
from esched.backends.search.kernels.arrays.search import (
    ACCEPTED,
    BEST,
    EFFORT,
    FEASIBLE,
    REBUILD,
    RECORD,
    REINSERT,
    REORDER,
    RUIN,
    STAYS,
    TRAVEL,
    UPHILL,
    VALUE,
    VIOLATION,
)
from esched.compiler.linear import Floats, Ints
from esched.dsl.model.plan import Plan

BATCH_EFFORT = 100_000
BATCHES = 150
"""At least, in one cooling: the parameters are adapted between them."""
WARM_UP = 0.06
"""The part of a first cooling in which its temperature is found."""
INITIAL_ACCEPTANCE = 0.15
COOLING = 40.0
LEAST_SHARE = 0.04


class Outcome(NamedTuple):
    genes: Genes
    violation: float
    value: float


class Annealer:
    """Effort is counted by the kernels, so that no decision depends on the clock."""

    def __init__(self, encoding: Encoding, random: np.random.Generator) -> None:
        self.encoding, self.world, self.random = encoding, encoding.world, random
        self.controller = Controller(encoding.problem, encoding.world, random)
        self.rounds = 0
        self.hottest = 0.0
        """The temperature at which a cooling from scratch begins, once it is known."""
        self._travel = {RUIN: 1e-4, REORDER: 1e-4}
        self._round_effort = dict.fromkeys(self._travel, 50.0 + self.world.items)

    @property
    def effort(self) -> float:
        return self.world.score[EFFORT]

    @property
    def best_value(self) -> float:
        return self.world.score[BEST]

    def load(self, genes: Genes, unplaced: Ints | None = None) -> None:
        """Make the genes the present schedule. Unplaced items look for their cheapest places."""
        w = self.world
        if unplaced is not None and len(unplaced):
            placed = genes.copy()
            placed.machine[unplaced] = -1
            self._build(placed)
            w.unplaced[: len(unplaced)], w.marks[unplaced] = unplaced, genes.machine[unplaced]
            advance(w, REINSERT, len(unplaced))
            placed = self.encoding.genes()
            lost = unplaced[(placed.machine[unplaced] < 0) & (w.optional[unplaced] == 0)]
            for gene, wish in zip(placed, genes, strict=True):
                gene[lost] = wish[lost]
            genes = placed
        self._build(genes)

    def _build(self, genes: Genes) -> None:
        self.world.score[BEST] = math.inf
        advance(self.world, REBUILD, self.encoding.load(genes))

    def plan(self, best: bool) -> tuple[Plan, Floats, Floats]:
        """The present schedule, or the best since `load`, and its load without and with surges."""
        w = self.world
        state, score = w.state[:].copy(), w.score[:].copy()
        if best:
            w.state[:] = w.best[:]
        w.recording, w.score[STAYS] = 1, 0
        advance(w, RECORD, 0)
        plan, load = self.encoding.plan(), np.maximum(w.load[:], 0.0)
        surged = load + np.maximum(w.surged[:], 0.0) if w.surges else load
        w.recording, w.state[:], w.score[:] = 0, state, score
        return plan, load, surged

    def anneal(self, effort: float, heat: float, spent: Callable[[], float]) -> Outcome:
        """Cool from a share of the full heat, and end at the best schedule on the way.

        `spent` says what part of the time or the rounds that it may take is gone.
        """
        w, begun = self.world, self.effort
        used = dict.fromkeys(self._travel, 0.0)
        calibrating = heat >= 1
        self.hottest = self.hottest or 0.02 * self.controller.task_scale
        while w.items and (progress := max((self.effort - begun) / effort, spent())) < 1:
            left = heat * (1 / (COOLING * heat)) ** progress
            # The last stretch only descends.
            w.temperature = self.hottest * left * min(1.0, 12 * (1.001 - progress))
            self.controller.smooth_peaks(math.log(left * COOLING) / math.log(COOLING))
            mode = self._next_mode(used)
            used[mode] += self._batch(mode, min(BATCH_EFFORT, effort / BATCHES))
            if calibrating and progress < WARM_UP and w.score[UPHILL] >= 1:
                seen = (w.score[ACCEPTED] + 0.3) / (w.score[UPHILL] + 0.3 / INITIAL_ACCEPTANCE)
                self.hottest *= min(max(INITIAL_ACCEPTANCE / seen, 0.5), 2.0) ** (
                    0.7 * self._share(mode)
                )
        if self.best_value < math.inf:
            w.state[:] = w.best[:]
            advance(w, RUIN, 0)
        return Outcome(self.encoding.genes(), w.score[VIOLATION], w.score[VALUE])

    def _share(self, mode: int) -> float:
        """Each kind of round gets effort by how far it has lately moved the schedule for it."""
        # Where no time is paid for, reordering moves little that matters.
        ruin = self._travel[RUIN] * (1 if self.world.timed else 6)
        share = ruin / (ruin + self._travel[REORDER])
        share = share if mode == RUIN else 1 - share
        return min(max(share, LEAST_SHARE), 1 - LEAST_SHARE)

    def _next_mode(self, used: dict[int, float]) -> int:
        return min(used, key=lambda mode: used[mode] / self._share(mode))

    def _batch(self, mode: int, effort: float) -> float:
        w, before = self.world, self.effort
        rounds = max(int(effort / self._round_effort[mode]), 4)
        w.score[UPHILL : FEASIBLE + 1] = 0.0
        advance(w, mode, rounds)
        spent = self.effort - before
        self.rounds += rounds
        self._round_effort[mode] = spent / rounds
        self._travel[mode] += 0.1 * ((w.score[TRAVEL] + 0.01) / spent - self._travel[mode])
        self.controller.adapt_penalty(w.score[FEASIBLE] / rounds)
        return spent

    def use_batteries(self, flow: Floats) -> None:
        """Take the batteries' charging as given, from the next `load` on."""
        self.world.supply[:] = self.world.solar[:] - flow

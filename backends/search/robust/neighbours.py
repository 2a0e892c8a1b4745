"""Random changes to a schedule: the main search's moves in a list, and moves of time buffers."""

import numpy as np

from esched.backends import kernel_cache
from esched.backends.search.boundary import EPS
from esched.backends.search.control import Controller
from esched.backends.search.encoding.genes import Encoding
from esched.backends.search.kernels.arrays.items import WAKE
from esched.backends.search.kernels.arrays.schedule import FAULT
from esched.backends.search.kernels.arrays.search import KEEP_DELAYS, KEEP_STARTS
from esched.backends.search.kernels.editing import reschedule
from esched.backends.search.kernels.native import Entry
from esched.backends.search.kernels.reordering import change_rest, rank, relocate, swap, toggle
from esched.compiler.linear import Ints
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan

_MOST_DRAWS = 3
_KEEP_BUFFERS = 0.65
"""The chance that items keep their delays after a change, and not their starts."""


class Neighbours:
    """A schedule is a copy of the world's `state`, and an item's buffer is its `delay`."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._encoding, self._random = Encoding(problem), random
        self._world = w = self._encoding.world
        Controller(problem, w, random)  # sets the prices by which gaps choose their stays
        # The checker prices each plan, so the kernels need not.
        w.fill(priced=False, recording=True)
        self._extras = w.extras[:][w.shortest[w.extras[:]] > WAKE]
        self._count = 0
        self._reschedule: Entry = reschedule
        # As plain Python it takes less time than a simulation, so no run waits for the compiler.
        if kernel_cache.is_prepared():
            from esched.backends.search.kernels.annealing import advance

            self._reschedule = advance
        weights = {
            self._relocate: 4,
            lambda i: swap(w, i, self._count): 3,
            self._sort: 0.5,
            lambda i: self._delay(i, random.choice((-1, 1)) * self._amount(i)): 5.4,
            lambda i: self._delay(i, -w.delay[i]): 0.6,
            self._pass_buffer: 3,
            self._stretch_all: 1,
            self._toggle: 2 * bool(len(self._extras)),
            lambda i: change_rest(w, i): bool(w.state_at[w.machines]),
        }
        self._moves, self._odds = list(weights), np.cumsum(list(weights.values()))

    def schedule_of(self, plan: Plan) -> Ints:
        encoding = self._encoding
        self._count = encoding.load(encoding.genes_of(plan) or encoding.blank())
        self._reschedule(self._world, KEEP_STARTS, self._count)
        return self._world.state[:].copy()

    def near(self, schedule: Ints) -> tuple[Ints, Plan]:
        """A neighbour and its plan, which may break rules.

        A simulation is dear, so a change that is plainly late or does nothing is drawn again.
        """
        w = self._world
        for _ in range(_MOST_DRAWS):
            w.state[:] = schedule
            before, fault = self._encoding.genes(), w.tally[FAULT]
            self._change()
            same = all(map(np.array_equal, before, self._encoding.genes()))
            if not same and w.tally[FAULT] <= fault + EPS:
                break
        return w.state[:].copy(), self._encoding.plan()

    def _change(self) -> None:
        w, random = self._world, self._random
        self._count = rank(w)
        w.order[: w.items] = w.ranked[:]
        for lot in random.uniform(0, self._odds[-1], max(1, int(random.integers(-1, 4)))):
            if self._count:
                self._moves[np.searchsorted(self._odds, lot)](self._any())
            elif len(self._extras):
                self._toggle(w.order[0])
        if keep_buffers := random.random() < _KEEP_BUFFERS:
            placed = w.order[: self._count]
            # A service inside a paused task is there by its start alone.
            w.start[placed[w.nested[w.prev[placed]] == 0]] = 0.0
        self._reschedule(w, KEEP_DELAYS if keep_buffers else KEEP_STARTS, self._count)

    def _any(self) -> int:
        return self._world.order[int(self._random.integers(self._count))]

    def _relocate(self, i: int) -> None:
        """To just before or after another item, which half of the time is a near one."""
        w = self._world
        buffer, place = w.delay[i], (w.way[i], w.machine[i])
        w.delay[i] = 0.0  # or it would leave its buffer behind
        others = np.argsort(np.abs(w.keys[w.order[: self._count]] - w.keys[i]), kind="stable")
        reach = 4 * w.machines + 1 if self._random.random() < 0.5 else self._count
        time = w.keys[w.order[int(self._random.choice(others[:reach]))]]
        relocate(w, i, self._count, time + self._random.uniform(-WAKE, WAKE))
        w.delay[i], w.start[i] = buffer, time
        if self._random.random() < 0.4:
            w.way[i], w.machine[i] = place

    def _sort(self, i: int) -> None:
        """Shortest first, for the tasks of an item's machine between it and another."""
        w = self._world
        placed, (first, last) = w.order[: self._count], sorted(w.keys[np.array([i, self._any()])])
        inside = (w.keys[placed] >= first) & (w.keys[placed] <= last) & (placed < w.tasks)
        places = np.flatnonzero(inside & (w.machine[placed] == w.machine[i]))
        old = placed[places]
        w.order[places] = new = old[np.argsort(w.way_hours[w.way[old]], kind="stable")]
        w.delay[new], w.start[new] = w.delay[old], 0.0

    def _toggle(self, i: int) -> None:
        """Drop a service or an optional job, or as often add one just before an item."""
        w, extras = self._world, self._extras
        alike = extras[(w.machine[extras] >= 0) == (self._random.random() < 0.5)]
        extra = self._random.choice(alike if len(alike) else extras)
        self._count = toggle(w, extra, self._count, w.keys[i] if self._count else 0.0)

    def _delay(self, i: int, hours: float) -> None:
        w = self._world
        hours = max(hours, -w.delay[i])
        w.delay[i], w.start[i] = w.delay[i] + hours, w.start[i] + hours

    def _amount(self, i: int) -> float:
        """From a sliver of the item's length to a good part of the horizon."""
        w, random = self._world, self._random
        size = w.shortest[i] * 10 ** random.uniform(-3.5, 0.3)
        if random.random() < 0.15:
            size = random.uniform(0, w.horizon / 2)
        return max(round(size / w.step), 1) * w.step if w.step else size

    def _pass_buffer(self, i: int) -> None:
        hours = min(self._amount(i), self._world.delay[i])
        self._delay(i, -hours)
        self._delay(self._any(), hours)

    def _stretch_all(self, _: int) -> None:
        """Scale every buffer and add to it. On a grid, the parts of a step are drawn by lot."""
        w, random = self._world, self._random
        factor = random.choice((1.0, random.uniform(0, 1), random.uniform(0.9, 1.1)))
        share = random.choice((0, 1, 1, -1)) * 10 ** random.uniform(-3, 0)
        for i in w.order[: self._count]:
            hours = w.delay[i] * (factor - 1) + share * w.shortest[i]
            self._delay(i, (hours / w.step + random.random()) // 1 * w.step if w.step else hours)

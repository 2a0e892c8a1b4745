"""The genetic algorithm: a small population of annealed schedules, and their offspring."""

import math
from typing import NamedTuple

import numpy as np

from esched.backends.engine import Settings
from esched.backends.search.annealer import Annealer
from esched.backends.search.crossover import cross
from esched.backends.search.encoding.genes import Encoding, Genes
from esched.backends.search.greedy.power import idle_batteries, with_dispatch
from esched.backends.search.reporting import Reporter
from esched.compiler.linear import Floats, Ints
from esched.dsl.model.plan import Plan

POPULATION = 6
INITIAL_SHARE = 0.4
"""Of the time or the rounds, after which no more members are annealed from scratch."""
STAGNATION = 10
"""Children in a row that bring nothing, after which all but the best start again."""


class Member(NamedTuple):
    violation: float
    value: float
    genes: Genes
    flow: Floats
    """The kW that batteries take in each step."""


class Evolution:
    def __init__(self, reporter: Reporter, settings: Settings) -> None:
        self.reporter, self.problem, self.rounds = reporter, reporter.problem, settings.rounds
        self.random = np.random.default_rng(abs(settings.seed))
        self.encoding = Encoding(self.problem)
        self.world = w = self.encoding.world
        self.annealer = Annealer(self.encoding, self.random)
        self.members: list[Member] = []
        self.size = w.tasks + int((w.optional[w.tasks :] == 0).sum()) + 1
        self.effort = 2_500 * self.size**1.8
        """What an initial member's cooling gets. It triples at each restart."""
        self.idle_flow = (
            idle_batteries(self.problem).sum(axis=0) if w.supplied else np.zeros(w.cells)
        )
        self.improved_at = 0.0
        self.seconds = 0.0

    def run(self, first: Plan | None) -> None:
        start = self.encoding.genes_of(first) if first else None
        self.annealer.load(start or self.encoding.blank())
        self.annealer.controller.calibrate()
        self.seconds = self.reporter.channel.remaining()
        if not self.world.items:
            self._improve(self.encoding.blank(), None, self.idle_flow, 1.0, 0.1)
        while self.world.items and self._going():
            self._populate(start)
            failures = 0
            while failures < STAGNATION and self._going():
                self._immigrate()
                failures = 0 if self._breed() else failures + 1
            self.members, self.effort, start = self.members[:1], 3 * self.effort, None

    def _left(self) -> float:
        """The part of the rounds, or else of the time, that is left."""
        if self.reporter.finished():
            return 0.0
        if self.rounds is not None:
            return 1 - self.annealer.rounds / max(self.rounds, 1)
        return self.reporter.remaining() / max(self.seconds, 1e-9)

    def _going(self) -> bool:
        patience = (1e7 + 3e4 * self.size**3) * (1 if self.reporter.value < math.inf else 4)
        stalled = self.annealer.effort - self.improved_at > patience + self.improved_at
        return self._left() > 1e-3 and not stalled

    def _populate(self, start: Genes | None) -> None:
        until = self._left() * (1 - INITIAL_SHARE)
        for _ in range(POPULATION - len(self.members)):
            genes, unplaced = start, None
            if genes is None and self.members and self.members[0].violation == 0:
                genes = self.members[0].genes
            elif genes is None:
                genes = self.encoding.blank()
                unplaced = np.flatnonzero((genes.machine >= 0) & (self.world.pinned[:] == 0))
            self._improve(genes, unplaced, self.idle_flow, 1.0, 1.0)
            if self._left() < until or not self._going():
                return

    def _breed(self) -> bool:
        """Make one child of two members, and say whether it has earned a place."""
        count = len(self.members)
        first = int(self.random.integers(count, size=2).min())
        host = self.members[first]
        donor = self.members[(first + self.random.integers(1, max(count, 2))) % count]
        genes, unplaced = cross(self.world, host.genes, donor.genes, self.random)
        return self._improve(genes, unplaced, host.flow, self.random.uniform(0.08, 0.4), 0.5)

    def _immigrate(self) -> None:
        """Take in a better plan from another engine, unless the run has to be reproducible."""
        plan = None if self.rounds is not None else self.reporter.news()
        if plan and (genes := self.encoding.genes_of(plan)):
            self._improve(genes, None, self._flow_of(plan), 0.08, 0.25)

    def _improve(
        self, genes: Genes, unplaced: Ints | None, flow: Floats, heat: float, length: float
    ) -> bool:
        """Anneal some genes, report what comes of it, and let it compete for a place."""
        annealer, left, before = self.annealer, self._left(), self.reporter.value
        annealer.controller.draw_guide()
        annealer.use_batteries(self._trusted(flow))
        annealer.load(genes, unplaced)
        allowance = left * (0.8 if left > 0.1 else 1.0)

        def spent() -> float:
            if self.reporter.is_due() and annealer.best_value < self.reporter.value:
                self.reporter.offer(self._plan(best=True))
            now = self._left()
            return (left - now) / allowance if now > 0 else 1.0

        genes, violation, value = annealer.anneal(self.effort * length, heat, spent)
        if self.problem.plant.site.batteries or (violation == 0 and self.reporter.wants(value)):
            plan = self._plan(best=False)
            checked = self.reporter.offer(plan)
            violation, value = (
                (0.0, checked) if checked < math.inf else (max(violation, 1e-9), value)
            )
            flow = self._flow_of(plan)
        if self.reporter.value < before - 1e-9 * abs(self.reporter.value):
            self.improved_at = annealer.effort
        return self._replace_worst(Member(violation, value, genes, flow))

    def _replace_worst(self, member: Member) -> bool:
        """The worst member makes room, unless the newcomer is no different from another."""
        for other in self.members:
            if all(
                math.isclose(a, b, rel_tol=1e-9) for a, b in zip(other[:2], member[:2], strict=True)
            ):
                return False
        self.members = sorted([*self.members, member], key=lambda each: each[:2])[:POPULATION]
        return any(each is member for each in self.members)

    def _trusted(self, flow: Floats) -> Floats:
        """What batteries are taken to do in a cooling: as for the parent, nothing, or some more."""
        batteries, draw = self.problem.plant.site.batteries, self.random.random()
        if not batteries or draw < 0.5:
            return flow
        lift = sum(battery.power for battery in batteries) * self.random.random()
        return self.idle_flow - lift * (draw > 0.7)

    def _flow_of(self, plan: Plan) -> Floats:
        return np.sum(plan.battery_power, axis=0) if plan.battery_power else self.idle_flow

    def _plan(self, best: bool) -> Plan:
        plan, load, surged = self.annealer.plan(best)
        w, site = self.world, self.problem.plant.site
        paid_to_import = site.solar and not w.may_curtail_all and w.cell_price[:].min() < 0
        if not (site.batteries or paid_to_import):
            return plan
        from esched.backends.search.dispatch import dispatched

        plan = with_dispatch(plan, idle_batteries(self.problem), np.array(plan.curtailed))
        return dispatched(self.problem, plan, load, surged, self.reporter.channel.remaining() / 2)

"""A job shop's best orders, bred by blending start times and improved by tabu search."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from esched.backends.cpsat.clock import Clock
from esched.backends.engine import Channel, Settings
from esched.backends.search.orders.jobshop import job_shop, plan_of, random_order
from esched.backends.search.orders.retiming import Retimer
from esched.backends.search.orders.stream import new_stream
from esched.backends.search.orders.tabu import improve
from esched.compiler.linear import Ints
from esched.compiler.problem import Problem
from esched.dsl.model.goals import Metric

_SIZE = 8
_PATIENCE = 15_000
"""Moves without a new record after which a tabu search gives up."""
_APART = 0.08
"""The distance that members keep at first."""
_NEAR_RECORD = 0.005
"""Orders this close to the best makespan are worth re-timing."""


class _Member(NamedTuple):
    makespan: int
    starts: Ints


class Population:
    def __init__(self, problem: Problem, clock: Clock, channel: Channel) -> None:
        self.problem, self.clock, self.channel = problem, clock, channel
        self.shop = job_shop(problem, clock)
        self.retimer = Retimer(problem, clock, self.shop)
        self.is_priced = problem.goal.weights.keys() != {Metric.MAKESPAN}
        self.members: list[_Member] = []
        self.record = self.cheapest = math.inf
        self._seconds, self._lock = max(channel.remaining(), 1e-3), threading.Lock()
        self._jobs = np.array([task.job for task in problem.tasks])
        machine = self.shop.machine[:-1]
        self._disjunctions = np.nonzero(np.triu(machine[:, None] == machine, 1))

    def evolve(self, settings: Settings) -> None:
        with ThreadPoolExecutor(settings.threads) as pool:
            randoms = np.random.default_rng(settings.seed % 2**32).spawn(settings.threads)
            list(pool.map(lambda random: self._breed(random, settings.rounds), randoms))

    def _breed(self, random: np.random.Generator, rounds: int | None) -> None:
        stream, done = new_stream(random), 0
        # The first searches are short, so that a plan comes soon.
        while self.channel.remaining() > 0 and done != rounds:
            done += 1
            patience = min(_PATIENCE, 1000 * done**2)
            child = _Member(*improve(self.shop, self._offspring(random), patience, stream))
            self._report(child)
            with self._lock:
                self._replace_worst(child)

    def _offspring(self, random: np.random.Generator) -> Ints:
        """An order between two members' starts, which keeps the order along each route."""
        members, shop = self.members[:], self.shop
        if len(members) < _SIZE:
            return random_order(self.problem, random)
        first, second = random.choice(len(members), 2, replace=False)
        share = random.uniform(0.25, 0.75)
        blend = share * members[first].starts + (1 - share) * members[second].starts
        jitter = random.normal(0.0, shop.length.mean() / 2, self._jobs[-1] + 1)[self._jobs]
        return np.argsort(blend + jitter, kind="stable")

    def _distance(self, first: _Member, second: _Member) -> float:
        """The share of pairs on one machine that run the other way round."""
        a, b = self._disjunctions
        differs = (first.starts[a] < first.starts[b]) != (second.starts[a] < second.starts[b])
        return float(differs.mean()) if len(a) else 0.0

    def _replace_worst(self, child: _Member) -> None:
        """Members keep apart, by less and less as the time runs out."""
        apart = _APART * min(1.0, self.channel.remaining() / self._seconds) + 1e-9
        kept: list[_Member] = []
        crowded: list[_Member] = []
        for member in sorted([child, *self.members], key=lambda each: each.makespan):
            is_near = any(self._distance(member, other) < apart for other in kept)
            (crowded if is_near else kept).append(member)
        self.members = (kept + crowded)[:_SIZE]

    def _report(self, child: _Member) -> None:
        self.record = min(self.record, child.makespan)
        if child.makespan > min(self.retimer.last_slot, self.record * (1 + _NEAR_RECORD)):
            return
        value, starts = float(child.makespan), child.starts
        if self.is_priced:
            value, starts = self.retimer.cheapest(np.argsort(starts, kind="stable"))
        with self._lock:
            if value < self.cheapest:
                self.cheapest = value
                self.channel.found(plan_of(self.problem, self.clock, starts))

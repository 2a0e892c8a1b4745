"""The random choices behind a tiny plant: its features, its size, and its numbers."""

import math
import random
from itertools import count
from typing import NamedTuple

from esched.dsl.model.features import Feature

F = Feature
NEEDS_A_STEP = {
    *(F.SURGES, F.STATES, F.SOLAR, F.BATTERIES, F.LIMITS, F.DEMAND),
    *(F.YEARLY_PEAKS, F.METERED_RATCHETS, F.PRICED_LIMITS, F.RESERVES),
}
ON_THE_CALENDAR = {F.YEARLY_PEAKS, F.METERED_RATCHETS}
REPEATED_SERVICES = {F.SERVICE_WORK, F.SERVICE_EVERY, F.SERVICE_WORTHWHILE}
SERVICES = {F.SERVICE_AT, F.SERVICE_BETWEEN, *REPEATED_SERVICES}
# A feature on the left does little or nothing without one of those on the right.
COMPANIONS = {
    F.MAX_WAITS: {F.ROUTES},
    F.RESUMABLE: {F.SHIFTS, *SERVICES},
    F.STATES: {F.IDLE},
    F.CLOSES: {F.IDLE, F.BASE},
    F.SURGES: {F.DEMAND, F.LIMITS, F.PRICED_LIMITS},
    F.YEARLY_PEAKS: {F.DEMAND},
    F.METERED_RATCHETS: {F.DEMAND},
    F.RESERVES: {F.BATTERIES},
    F.SERVICE_WORTHWHILE: {F.WEAR},
}


class Shape(NamedTuple):
    """What an engine asks of a plant, beyond keeping to the features that it knows."""

    always: frozenset = frozenset()
    """Features that are in every draw."""
    machines: tuple = (1, 2, 3)
    tasks: range = range(1, 5)
    most_plans: float = 4000
    """About as many as brute force may have to try. Infinity, if there is another oracle."""
    one_way: bool = False
    one_machine: bool = False
    """For each way."""
    one_power: bool = False
    on_grid: bool = False
    steady: bool = False
    """No price or load changes with time, and none is negative."""


ANY_SHAPE = Shape()


class Dice(random.Random):
    def __init__(self, seed, features=None, shape=ANY_SHAPE):
        self.shape = shape
        super().__init__(seed)
        allowed = set(F) if features is None else {_feature(name) for name in features}
        kinds = allowed & {F.STEP, F.CONTINUOUS}
        self.stepped = kinds == {F.STEP} or (kinds != {F.CONTINUOUS} and self.chance(0.65))
        allowed -= {F.STEP, F.CONTINUOUS} | (set() if self.stepped else NEEDS_A_STEP)
        self.features = self._some_of(allowed)
        self.minutes = self.choice([60, 60, 30])
        self.ragged = self.chance(0.45 if self.stepped else 0.25) and not shape.on_grid
        """Whether times may be off the grid."""
        self.states = self.choice([1, 1, 2]) if F.STATES in self.features else 0
        self.crew = self.choice([1, 1, 2])
        self.steps, self.machines, self.tasks = self._size()
        self.dated = self.chance(0.7 if self.features & ON_THE_CALENDAR else 0.25)
        self.billing_day = self.choice([1, 1, 20]) if self.dated else 1

    def _some_of(self, allowed):
        chosen = set(self.sample(_ordered(allowed), min(len(allowed), self.randint(2, 7))))
        chosen |= self.shape.always
        for feature, companions in COMPANIONS.items():
            if feature in chosen and companions & allowed and not companions & chosen:
                chosen.add(self.choice(_ordered(companions & allowed)))
        return chosen - set(self.sample(_ordered(chosen & SERVICES), len(chosen & SERVICES))[2:])

    def _size(self):
        least = 2 if self.features & {F.ROUTES, F.AFTER, F.SETUPS, F.CREWS} else 1
        counts = [tasks for tasks in self.shape.tasks if tasks >= least]
        if math.isinf(self.shape.most_plans):
            machines, tasks = self.choice(self.shape.machines), self.choice(counts)
            steps = next(n for n in count(4) if self._fits(n, machines, tasks))
            return steps + self.randint(1, tasks), machines, tasks
        sizes = [
            (steps, machines, tasks)
            for steps in range(4, 9)
            for machines in self.shape.machines
            for tasks in counts
            if self._fits(steps, machines, tasks) and machines <= tasks + 1
        ] or [(8, self.shape.machines[0], counts[0])]
        small = [size for size in sizes if self._plans(*size) <= self.shape.most_plans]
        if not small:
            return min(sizes, key=lambda size: self._plans(*size))
        return self.choices(small, [tasks**2 for _, _, tasks in small])[0]

    def _fits(self, steps, machines, tasks):
        """Whether there is room enough for most plants to be feasible."""
        used = self.features
        each = 1.45 + 0.35 * len(used & {F.SETUPS, F.WEAR})
        lost = 0.6 * len(used & {F.SHIFTS, F.RELEASES, F.STATES, *SERVICES})
        lanes = min(machines, 1.3) if used & {F.ROUTES, F.AFTER, F.CREWS} else 0.3 + 0.7 * machines
        return each * tasks <= (steps - lost) * lanes

    def _plans(self, steps, machines, tasks):
        """A rough count: the tasks take their places, and each free step is used in some way."""
        slots = steps * machines
        uses = 1 + 1.1 * self.states + 0.8 * len(self.features & REPEATED_SERVICES)
        plans = math.perm(slots, tasks) * uses ** (slots - 1.2 * tasks)
        plans *= 2**machines if F.SERVICE_BETWEEN in self.features else 1
        plans *= 2.2**steps if F.BATTERIES in self.features else 1
        return plans * (2 if F.SOLAR in self.features else 1)

    def chance(self, share):
        return self.random() < share

    def has(self, feature, share=1.0):
        return feature in self.features and self.chance(share)

    def grid(self, low, high):
        """A whole number of steps, as text."""
        return f"{self.randint(low, high) * self.minutes} min"

    def time(self, low, high):
        """From `low` to `high` steps, and perhaps up to a step less."""
        steps = self.randint(low, high)
        short = self.choice([0, 0, 1 / 3, 1 / 2]) if self.ragged and steps > 0 else 0
        return f"{round((steps - short) * self.minutes)} min"

    def window(self, least=1):
        start = self.randint(0, self.steps - least)
        return f"{self.time(start, start)} to {self.time(start + least, self.steps)}"

    def power(self, low=1, high=9):
        return f"{self.randint(low, high)} kW"

    def series(self, low, high, unit):
        if self.shape.steady:
            return f"{self.randint(max(low, 1), high)} {unit}"
        each = self.choice([1, 1, 2, 1.5] if self.ragged else [1, 1, 2])
        values = [self.randint(low, high) for _ in range(math.ceil(self.steps / each))]
        return f"{values} {unit} each {round(each * self.minutes)} min"

    def maybe(self, share, text):
        return text if self.chance(share) else ""


def _feature(name):
    return name if isinstance(name, Feature) else Feature[name.upper()]


def _ordered(features):
    """Sets of enums have no stable order, and a seed must always give the same plant."""
    return sorted(features, key=lambda feature: feature.name)

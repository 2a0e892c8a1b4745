"""The age of a machine that fails, and the expected repairs that follow each task."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from esched.compiler.formulations.continuous.envelope import (
    CLOSE_ENOUGH,
    Curve,
    add_curve,
    pieces_of,
)
from esched.compiler.formulations.continuous.logic import ALWAYS, NEVER, Bounded, is_never, product
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.services import Slot
from esched.compiler.formulations.continuous.tasks import LEAST_WORK, Option, Task
from esched.compiler.formulations.continuous.usage import Usage, work_if
from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.dsl.model.shop import Weibull
from esched.dsl.windows import Stretch

PIECES_WITH_BINARIES = 12
PIECES_WITHOUT = 64

Knots = Mapping[Curve, frozenset[float]]
"""Ages at which earlier solutions have shown that a curve must be exact."""


class Reading(NamedTuple):
    """One place at which the model reads a curve."""

    curve: Curve
    switch: Expr
    age: Expr
    value: Expr
    error: float


@dataclass
class Wear:
    """What the model holds about repairs, on all machines."""

    knots: Knots
    floor_only: bool
    """No plan gains from longer repairs, so the model need not bound them from above."""
    readings: list[Reading] = field(default_factory=list)
    terms: dict[Task, list[tuple[Expr, Reading]]] = field(default_factory=dict)
    """A task's repairs, as the readings that they add up from, each with its factor."""
    repairs: dict[tuple[Task, int], Expr] = field(default_factory=dict)
    """By task and machine."""

    @property
    def error(self) -> float:
        """The most by which one reading that a task's repairs depend on may be off, in hours."""
        return max((r.error for terms in self.terms.values() for _, r in terms), default=0.0)

    def exact_repair(self, task: Task, solution: Floats) -> float:
        return sum(
            factor.value(solution) * reading.curve.at(reading.age.value(solution))
            for factor, reading in self.terms.get(task, ())
        )

    def closer_knots(self, solution: Floats) -> Knots | None:
        """The knots with those added at which a solution is off, or None if it is off nowhere."""
        knots = dict(self.knots)
        for curve, switch, age, value, error in self.readings:
            if error and switch.value(solution) > 0.5:
                point, known = age.value(solution), knots.get(curve, frozenset())
                off = abs(curve.at(point) - value.value(solution)) > CLOSE_ENOUGH
                if off and all(abs(point - knot) > CLOSE_ENOUGH for knot in known):
                    knots[curve] = known | {point}
        return knots if knots != self.knots else None


def add_repairs(model: LinearModel, tasks: list[Task], wear: Wear) -> None:
    """A task's repairs are those on the machine that it runs on."""
    for task in tasks:
        parts = [part for (own, _), part in wear.repairs.items() if own is task]
        if parts:
            model.add(f"define_repair_{task.name}", task.repair.expr.equals(total(parts)))


class Ageing:
    """Builds the ages and repairs of one machine. F(a) is the hours of repair from new to age a."""

    def __init__(
        self, model: LinearModel, lane: Lane, law: Weibull, usage: Usage, wear: Wear, horizon: float
    ) -> None:
        self.model, self.lane, self.law, self.usage, self.wear = model, lane, law, usage, wear
        self.source = lane.machine.place("fails")
        self.chains = [chain.slots for chain in lane.chains if not chain.rule.keeps_age]
        self.resets = [slot for slots in self.chains for slot in slots]
        self.splits = bool(self.resets) and any(option.pauses for option in lane.options)
        # Beyond this age, the repairs alone would outlast the horizon.
        failures = (Curve(law).at(lane.machine.age) + horizon) / law.repair
        self.oldest = min(
            lane.machine.age + usage.whole.most, law.scale * float(failures ** (1 / law.shape))
        )

    def add(self) -> None:
        """The repairs of each task, and a cut that counts them again, cycle by cycle:

        sum(repairs) >= sum(F(age at each reset)) + F(age at the end) - F(age at first)
        """
        lane = self.lane
        cycles = self._cycles()
        for task in lane.tasks:
            self.wear.repairs[task, lane.number] = self._repair(task, cycles)
        last = self._age(f"end_{lane.machine.name}", self.usage.whole.expr, ALWAYS, None)
        closing = self._read(f"end_{lane.machine.name}", Curve(self.law), ALWAYS, floor_only=True)
        self.model.add(f"age_at_end_{lane.machine.name}", closing.age.equals(last))
        whole = total(reading.value for reading in (*cycles.values(), closing))
        repairs = total(self.wear.repairs[task, lane.number] for task in lane.tasks)
        first = Curve(self.law).at(lane.machine.age)
        self.model.add(f"cycles_{lane.machine.name}", repairs >= whole - first, self.source)

    def _cycles(self) -> dict[Slot, Reading]:
        """F at each reset. No work lies between two slots that are not used."""
        cycles = {}
        for slots in self.chains:
            for slot, alive in zip(slots, (ALWAYS, *(s.used for s in slots)), strict=False):
                flags = {s: NEVER if s is slot else self.lane.before[s, slot] for s in self.resets}
                age = self._age(slot.name, self.usage.at_slot[slot].expr, ALWAYS, flags)
                floor_only = self.wear.floor_only or not self.splits
                cycles[slot] = self._read(slot.name, Curve(self.law), alive, floor_only)
                self.model.add(f"age_at_{slot.name}", cycles[slot].age.equals(age), self.source)
        return cycles

    def _repair(self, task: Task, cycles: dict[Slot, Reading]) -> Expr:
        """For work w from age a, F(a + w) - F(a), unless a reset interrupts it."""
        model, lane = self.model, self.lane
        name, on = f"{task.name}_{lane.machine.name}", task.on(lane.number)
        done = total(
            work_if(model, f"work_before_{name}", lane, other, lane.before[other, task])
            for other in lane.tasks
            if other is not task
        )
        age = self._age(f"start_{name}", done, on, {s: lane.before[s, task] for s in self.resets})
        terms, ages, parts, broken = self.wear.terms.setdefault(task, []), [], [], []
        for option in task.options_on(lane.number):
            broken.append(self._broken(option))
            curve, switch = Curve(self.law, option.work), option.chosen - broken[-1]
            reading = self._read(option.name, curve, switch, self.wear.floor_only)
            terms.append((switch, reading))
            ages.append(reading.age)
            parts.append(reading.value)
        if not all(map(is_never, broken)):
            first_age, repair = self._broken_repair(task, total(broken), done, cycles)
            ages.append(first_age)
            parts.append(repair)
        model.add(f"age_at_start_{name}", total(ages).equals(age), self.source)
        return total(parts)

    def _broken(self, option: Option) -> Expr:
        """1 if a reset interrupts the option."""
        if not (option.pauses and self.resets):
            return NEVER
        flags = [total(self.lane.inside[slot, option]) for slot in self.resets]
        if len(flags) == 1:
            return flags[0]
        broken = self.model.binary(f"reset_inside_{option.name}")
        self.model.add(f"reset_inside_{option.name}_only_if", broken <= total(flags))
        self.model.add(f"reset_inside_{option.name}_if_chosen", broken <= option.chosen)
        for slot, flag in zip(self.resets, flags, strict=True):
            self.model.add(f"reset_inside_{option.name}_{slot.name}", broken >= flag)
        return broken

    def _broken_repair(
        self, task: Task, broken: Expr, done: Expr, cycles: dict[Slot, Reading]
    ) -> tuple[Expr, Expr]:
        """The first age and the repairs of a task that resets interrupt, or else two zeros:

        F(age at the end) - F(age at the start) + sum(inside[s] * F(age at s))
        """
        model, lane, curve = self.model, self.lane, Curve(self.law)
        name, on = f"{task.name}_{lane.machine.name}", task.on(lane.number)
        inside = {slot: lane.interrupts(slot, task) for slot in self.resets}
        done += total(option.work * option.chosen for option in task.options_on(lane.number))
        flags = {slot: lane.before[slot, task] + inside[slot] for slot in self.resets}
        last = Bounded(self._age(f"end_{name}", done, on, flags), 0.0, self.oldest)
        start = self._read(f"start_{name}", curve, broken, floor_only=False)
        end = self._read(f"end_{name}", curve, broken, self.wear.floor_only)
        at_end = product(model, f"age_after_resets_{name}", broken, last)
        model.add(f"age_at_end_{name}", end.age.equals(at_end), self.source)
        self.wear.terms[task] += [(broken, end), (-broken, start)]
        parts = [end.value, -start.value]
        for slot, flag in inside.items():
            self.wear.terms[task].append((flag, cycles[slot]))
            cycle = Bounded(cycles[slot].value, 0.0, curve.at(self.oldest))
            parts.append(product(model, f"repairs_{slot.name}_{name}", flag, cycle))
        return start.age, total(parts)

    def _age(self, name: str, done: Expr, on: Expr, flags: dict[Slot, Expr] | None) -> Expr:
        """The work since the last of the resets that `flags` puts before an event; None is all.

        With `done` the work before the event, and last[s] picking one of those resets:

            done - used[s] <= age if last[s],    age <= done - used[s] if flag[s]
        """
        model, unreset = self.model, done + self.lane.machine.age * on
        flags = dict.fromkeys(self.resets, ALWAYS) if flags is None else flags
        if all(is_never(flag) for flag in flags.values()):
            return unreset
        big = self.usage.whole.most + self.lane.machine.age
        age, picks = model.column(f"age_{name}", 0.0, self.oldest), []
        for slots in self.chains:
            earlier = [*(flags[slot] for slot in slots), NEVER]
            for slot, (flag, following) in zip(slots, pairwise(earlier), strict=True):
                latest = flag - following
                if is_never(latest):
                    continue
                pick, since = latest, done - self.usage.at_slot[slot].expr
                if len(self.chains) > 1:
                    pick = model.binary(f"last_reset_{name}_{slot.name}")
                    model.add(f"last_reset_{name}_{slot.name}_is_earlier", pick <= latest)
                model.add(f"age_{name}_min_{slot.name}", age >= since - big * (1 - pick))
                model.add(f"age_{name}_max_{slot.name}", age <= since + big * (1 - flag))
                picks.append(pick)
        model.add(f"age_{name}_max", age <= unreset)
        model.add(f"age_{name}_unreset", age >= unreset - big * total(picks))
        return age

    def _read(self, name: str, curve: Curve, switch: Expr, floor_only: bool) -> Reading:
        plain = floor_only and curve.convex
        pieces = self._pieces(curve, PIECES_WITHOUT if plain else PIECES_WITH_BINARIES)
        age, value = add_curve(self.model, name, curve, pieces, switch, floor_only=floor_only)
        reading = Reading(curve, switch, age, value, max(curve.error(*piece) for piece in pieces))
        self.wear.readings.append(reading)
        return reading

    def _pieces(self, curve: Curve, count: int) -> list[Stretch]:
        """The ages that can occur: one by one if they are few, which makes the curve exact."""
        first = self.lane.machine.age
        least = 0.0 if self.resets else first
        most = max(self.oldest - (curve.work or 0.0), least)
        if not self.splits and (ages := self._attainable(most, 3 * count)):
            return [(age, age) for age in ages]
        knots = self.wear.knots.get(curve, ())
        if least or self.law.shape >= 1:
            return pieces_of(curve, (least, most), count, knots)
        # The curve is vertical at 0, but an age is either 0 or that of some work.
        shortest = LEAST_WORK if self.splits else min(o.work for o in self.lane.options)
        young = min(shortest, first or shortest)
        if most < young:
            return [(least, least)]
        return [(0.0, 0.0), *pieces_of(curve, (young, most), count, knots)]

    def _attainable(self, most: float, limit: int) -> list[float] | None:
        lane = self.lane
        ages = {lane.machine.age, 0.0} if self.resets else {lane.machine.age}
        for task in lane.tasks:
            works = {option.work for option in task.options_on(lane.number)}
            ages |= {age + w for age in ages for w in works if age + w <= most + CLOSE_ENOUGH}
            ages = set({round(age, 8): age for age in sorted(ages)}.values())
            if len(ages) > limit:
                return None
        return sorted(ages)

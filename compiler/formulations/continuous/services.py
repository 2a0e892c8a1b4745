"""Slots for services, and the rules that say when they take place."""

from dataclasses import dataclass
from itertools import pairwise

from esched.compiler.formulations.continuous.instants import Instant, Tally, add_instant, clipped
from esched.compiler.formulations.continuous.logic import (
    ALWAYS,
    ROUNDING,
    Bounded,
    at_most_if,
    constant,
    named,
)
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.slots import Room, room_for
from esched.compiler.linear import Expr, LinearModel
from esched.compiler.problem import Problem
from esched.dsl.model.shop import Maintenance


@dataclass(frozen=True, eq=False)
class Slot:
    """A service that may take place. If it does not, it is an instant at the horizon's end."""

    name: str
    rule: Maintenance
    used: Expr
    start: Bounded
    end: Bounded
    instant: Instant
    hours: Tally
    """In each period."""


@dataclass(frozen=True)
class Chain:
    """The slots of one rule on one machine, in the order in which they take place."""

    number: int
    rule: Maintenance
    machine: int
    slots: list[Slot]
    done: int
    """How many of them a replanning has fixed."""
    room: Room


def add_services(model: LinearModel, problem: Problem, periods: Periods) -> list[Chain]:
    chains = [
        _add_chain(model, problem, periods, number, machine)
        for number, rule in enumerate(problem.plant.maintenance)
        for machine in rule.machines
    ]
    for chain in chains:
        _add_succession(model, chain)
        if chain.rule.timing == "every":
            _add_intervals(model, problem, chain)
    return chains


def _add_chain(
    model: LinearModel, problem: Problem, periods: Periods, number: int, machine: int
) -> Chain:
    plant = problem.plant
    rule, horizon = plant.maintenance[number], plant.horizon.length
    past = plant.past.services if plant.past else ()
    now = plant.past.now if plant.past and rule.timing != "at" else 0.0
    done = sorted(s.start for s in past if (s.rule, s.machine) == (number, machine))
    ranges = [(start, start, True) for start in done]
    if rule.window:
        room = Room(1)
        ranges = ranges or [(max(rule.window[0], now), rule.window[1] - rule.duration, True)]
    else:
        room = room_for(problem, periods, rule, machine)
        for position in range(room.slots):
            due = horizon
            if rule.timing == "every" and rule.period:
                due = max([rule.last_done, *done]) + (position + 1) * rule.period
            ranges.append((now + position * rule.duration, due, due < horizon - ROUNDING))
    name = f"{rule.name}_{plant.machines[machine].name}"
    slots = [
        _add_slot(model, periods, f"{name}_{position + 1}", rule, *limits)
        for position, limits in enumerate(ranges)
    ]
    return Chain(number, rule, machine, slots, len(done), room)


def _add_slot(
    model: LinearModel,
    periods: Periods,
    name: str,
    rule: Maintenance,
    earliest: float,
    latest: float,
    required: bool,
) -> Slot:
    """start = T + horizon * (1 - used) and end = start + duration * used, with T in its range."""
    horizon, source = periods.edges[-1], rule.place("timing")
    starts = clipped([(earliest, latest)], 0.0, horizon - rule.duration)
    used = ALWAYS if required and starts else model.binary(f"serviced_{name}")
    if not starts:
        starts = [(0.0, 0.0)]
        model.add(f"no_room_{name}", used <= 0, source)
        model.add(f"required_{name}", used >= float(required), source)
    pieces = periods.start_pieces(starts, (0.0, rule.duration))
    instant = add_instant(model, f"start_{name}", used, pieces, source)
    first, last = pieces[0][0], pieces[-1][1] if required else horizon
    time = instant.value + horizon * (1 - used)
    start = named(model, f"start_{name}", time, first, horizon if used.terms else last, source)
    end = Bounded(
        start.expr + rule.duration * used,
        min(first + rule.duration, horizon),
        min(start.most + rule.duration, horizon),
    )
    hours = Tally(periods.edges)
    hours.add_until(instant, 1.0, rule.duration)
    hours.add_until(instant, -1.0)
    return Slot(name, rule, used, start, end, instant, hours)


def _add_succession(model: LinearModel, chain: Chain) -> None:
    """A rule's slots are used in order:  used[k + 1] <= used[k],  end[k] <= start[k + 1]."""
    source = chain.rule.place("timing")
    for slot, following in pairwise(chain.slots):
        if slot.used.terms:
            model.add(f"used_in_turn_{following.name}", following.used <= slot.used, source)
        at_most_if(model, f"follows_{following.name}", ALWAYS, slot.end, following.start, source)


def _add_intervals(model: LinearModel, problem: Problem, chain: Chain) -> None:
    """No stretch longer than the period D lacks a start, from `last done` L to the horizon's end:

    start[k + 1] <= max(start[k], L) + D
    """
    rule, source = chain.rule, chain.rule.place("timing")
    period, origin = rule.period or 0.0, constant(rule.last_done)
    starts = [origin, *(slot.start for slot in chain.slots), constant(problem.plant.horizon.length)]
    for position, (start, following) in enumerate(pairwise(starts)):
        name = f"every_{rule.name}_{problem.plant.machines[chain.machine].name}_{position}"
        counts = ALWAYS
        if start.least < rule.last_done:
            counts = model.binary(f"{name}_counts")
            at_most_if(model, f"{name}_first", 1 - counts, following, origin, source, by=-period)
        at_most_if(model, name, counts, following, start, source, by=-period)

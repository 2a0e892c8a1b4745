"""How many services of a rule a model must have room for, so that it loses no optimum."""

import math
from typing import NamedTuple

from esched.compiler.formulations.continuous.logic import ROUNDING
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.problem import Problem, duration
from esched.compiler.reading import goals, kwh_range
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Machine, Maintenance, Weibull

MOST_SPARE_SLOTS = 60
"""Where any number of services may pay, the model has room for this many beyond those needed."""


class Room(NamedTuple):
    slots: int
    enough: bool = True
    """Some optimal plan needs no more."""
    spaced: bool = False
    """In that plan, work follows each of the services before the next one does."""


class Duty(NamedTuple):
    """A task that a machine may get."""

    longest: float
    resumable: bool
    sure_work: float
    """What it adds to the machine's work in every plan."""


def duties_of(problem: Problem, machine: int) -> list[Duty]:
    spec, duties = problem.plant.machines[machine], []
    for task in problem.tasks:
        ways = task.operation.ways
        hours = [duration(way, spec) for way in ways if machine in way.machines]
        if hours:
            sure = problem.plant.jobs[task.job].worth is None
            sure = sure and all(set(way.machines) <= {machine} for way in ways)
            duties.append(Duty(max(hours), task.operation.resumable, min(hours) * sure))
    return duties


def longer_may_pay(problem: Problem, periods: Periods) -> bool:
    """A task that ends later can be of use: to bridge a wait, or to keep the site open."""
    return periods.late_close_pays or Feature.MAX_WAITS in problem.features


def room_for(problem: Problem, periods: Periods, rule: Maintenance, machine: int) -> Room:
    """Count the services that are left when every one that does no good is taken out.

    A service does good if its rule needs it, if it resets an age that matters, if it saves more
    than it costs, or if it pauses a resumable task at a time that suits. The last two can fill
    all the time that is free.
    """
    spec, horizon = problem.plant.machines[machine], problem.plant.horizon.length
    duties = duties_of(problem, machine)
    free_time = horizon - sum(duty.sure_work for duty in duties)
    fitting = max(math.floor(free_time / max(rule.duration, ROUNDING) + ROUNDING), 0)
    wear = _wear_reset_by(problem, periods, rule, spec)
    useful = _needed(rule, spec, duties, horizon)
    resumable = any(duty.resumable for duty in duties)
    if wear:
        useful += sum(_resets_for(duty, wear, rule) for duty in duties) - (spec.age == 0)
    if rule.timing != "every" and not resumable:
        useful = min(useful, len(duties))
    useful = max(useful, 0)
    if _saves(problem, rule, spec) or (resumable and _pauses_pay(problem, periods, rule, machine)):
        count = min(fitting, useful + MOST_SPARE_SLOTS)
        return Room(count, enough=count == fitting)
    return Room(min(useful, fitting), spaced=rule.timing != "every")


def _needed(rule: Maintenance, machine: Machine, duties: list[Duty], horizon: float) -> int:
    """If no service can be spared, any two stretches in a row add up to more than the period."""
    if rule.period is None:
        return 0
    span = horizon - rule.last_done
    if rule.timing == "work":
        span = min(machine.age, rule.period) + min(sum(duty.longest for duty in duties), horizon)
    return 2 * max(math.ceil(span / rule.period - ROUNDING) - 1, 0)


def _wear_reset_by(
    problem: Problem, periods: Periods, rule: Maintenance, machine: Machine
) -> Weibull | None:
    """The machine's wear, if a plan can gain from this rule's resetting it."""
    wear = machine.fails
    if wear is None or not wear.repair or rule.keeps_age or wear.shape == 1:
        return None
    return wear if wear.shape > 1 or longer_may_pay(problem, periods) else None


def _resets_for(duty: Duty, wear: Weibull, rule: Maintenance) -> int:
    """One before the task, and those around the whole cycles that pay inside a resumable one."""
    if not duty.resumable:
        return 1
    if wear.shape < 1 or rule.duration <= 0:
        return 2
    best_cycle: float = wear.scale * (rule.duration / wear.repair / (wear.shape - 1)) ** (
        1 / wear.shape
    )
    return 2 + math.ceil(duty.longest / best_cycle)


def _saves(problem: Problem, rule: Maintenance, machine: Machine) -> bool:
    """A service can lower a goal or a cap by itself, in drawing less or at a negative price."""
    extra_kwh = 0.0 if rule.power is None else (rule.power - machine.idle) * rule.duration
    return any(
        extra_kwh * rate + goal.weights.get(Metric.COST, 0.0) * rule.cost < 0
        for goal in goals(problem)
        for rate in kwh_range(problem, goal)
    )


def _pauses_pay(problem: Problem, periods: Periods, rule: Maintenance, machine: int) -> bool:
    """Taking a service out of a task, which brings the rest of it forward, can do harm."""
    if not periods.timeless or Feature.CREWS in problem.features:
        return True
    if longer_may_pay(problem, periods):
        return True
    spec = problem.plant.machines[machine]
    rules = [other for other in problem.plant.maintenance if machine in other.machines]
    wears = bool(spec.fails and spec.fails.repair)
    if wears and (spec.available is not None or rule.timing == "every"):
        return True
    return len(rules) > 1 and (wears or any(other.timing == "work" for other in rules))

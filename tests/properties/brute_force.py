"""The optimum of a tiny plant, found by trying every plan on the checker."""

import math
from itertools import product

import numpy as np

from esched.backends.search.robust.enumeration import all_schedules
from esched.compiler.curves import common_divisor
from esched.compiler.problem import duration
from esched.dsl.checker.check import Checker
from esched.dsl.checker.entries import Dispatch
from esched.dsl.checker.metrics import requirement_faults
from esched.dsl.model.base import Kind
from esched.dsl.model.features import Feature, features_of, scope
from esched.dsl.model.fields import fields_of, parts_of
from esched.dsl.model.goals import SAMPLED_METRICS

# These say what is known to be safe, where the compiler says what is not, so that a feature which
# one of them overlooks makes the two disagree.
BESIDE_PAUSES = scope(
    """CONTINUOUS RESUMABLE IDLE BASE SHIFTS STAGES ROUTES AFTER RELEASES DEADLINES OPTIONAL
    SERVICE_AT BLOCKS"""
).features
"""With any other, it may pay to work for an instant beside a pause, and no instant is best."""
WITHOUT_PAUSES = (
    BESIDE_PAUSES - {Feature.RESUMABLE}
    | scope(
        """SETUPS MAX_WAITS PINS CREWS CLOSES PAST SERVICE_BETWEEN SERVICE_WORK SERVICE_EVERY
    SERVICE_WORTHWHILE"""
    ).features
)


def best_plan(plant, goal, caps=(), finer=1):
    """The best plan and its value, or None if none is found.

    Where `is_exact` is false, the value is only an upper bound and None proves nothing.
    In continuous time, `finer` cuts each step of the lattice into so many.
    """
    asked = plant.model_copy(update={"objective": (goal,), "requirements": tuple(caps)})
    checker = Checker(asked)

    def value(timeline, dispatch):
        metrics = checker.measure(timeline, dispatch)
        broken = metrics is None or any(requirement_faults(asked, metrics))
        return math.inf if broken else goal.value(metrics)

    least, best = math.inf, None
    dispatches = _dispatches(plant, checker.meter.solar)
    for timeline in all_schedules(plant, _spacing(plant) / finer, tick=lambda: None):
        for dispatch in dispatches:
            if (found := value(timeline, dispatch)) < least - 1e-12:
                least, best = found, (timeline, dispatch)
    if best is None:
        return None
    timeline, dispatch = best
    if plant.site.solar:
        dispatch = _best_curtailment(checker.meter.solar, dispatch, lambda d: value(timeline, d))
    plan = timeline.plan(dispatch)
    audit = checker.audit(plan)
    assert not audit.faults, audit.faults
    return plan, goal.value(audit.metrics)


def is_exact(plant, goal, caps=()):
    """Whether an optimum lies among the plans that `best_plan` tries.

    In continuous time it does if every time in the spec is on the lattice, the cost is linear in
    the starts between lattice points, and each rule bounds one time or the difference of two.
    """
    used = features_of(plant)
    if plant.horizon.step:
        return not used & {Feature.SOLAR, Feature.BATTERIES}
    if not (used <= BESIDE_PAUSES or used <= WITHOUT_PAUSES):
        return False
    if goal.weights.keys() & SAMPLED_METRICS:
        return False
    if any(cap.goal.weights != {"makespan": 1.0} for cap in caps):
        return False
    times = [*_times(plant), *(cap.at_most - cap.goal.constant for cap in caps)]
    return all(abs(math.remainder(time, _spacing(plant))) < 1e-9 for time in times)


def _spacing(plant):
    """The step, or else the largest lattice that holds the horizon and the rules' instants."""
    if plant.horizon.step:
        return plant.horizon.step
    divisor = common_divisor(_times(plant))
    if divisor and plant.horizon.length / divisor < 8.5:
        return divisor
    return 1.0 if plant.horizon.length >= 4 else 0.5


def _times(plant):
    """Every field that holds a time, and each way's duration at its machines' speeds."""
    times = []
    for part in parts_of(plant):
        held = (getattr(part, f.name) for f in fields_of(type(part)) if f.kind is Kind.TIME)
        times += [time for value in held if value is not None for time in np.ravel(value).tolist()]
    ways = (way for job in plant.jobs for task in job.operations for way in task.ways)
    return times + [duration(way, plant.machines[m]) for way in ways for m in way.machines]


def _dispatches(plant, solar):
    steps = plant.horizon.steps
    recorded = plant.past.battery_power if plant.past else ()
    courses = [
        _battery_courses(plant, battery, recorded[index] if recorded else ())
        for index, battery in enumerate(plant.site.batteries)
    ]
    curtailments = [np.zeros(steps), solar] if plant.site.solar else [np.zeros(steps)]
    return [
        Dispatch(np.array(powers).reshape(len(courses), steps), curtailed)
        for powers in product(*courses)
        for curtailed in curtailments
    ]


def _battery_courses(plant, battery, recorded):
    """In each step it stands still, runs as hard as it can, or returns to its first level."""
    step = plant.horizon.step
    courses = [((), battery.initially)]
    for index in range(plant.horizon.steps):
        longer = []
        for powers, level in courses:
            targets = (level, battery.at_least, battery.capacity, battery.initially)
            wanted = [
                (x - level) / step / (battery.efficiency if x > level else 1) for x in targets
            ]
            choices = {min(max(power, -battery.power), battery.power) for power in wanted}
            for power in recorded[index : index + 1] or sorted(choices):
                stored = power * step * (battery.efficiency if power > 0 else 1)
                longer.append(((*powers, power), level + stored))
        courses = longer
    return [powers for powers, level in courses if level >= battery.initially - 1e-9]


def _best_curtailment(solar, dispatch, value):
    """Improve one step at a time, in whole kW."""
    for step, output in enumerate(solar):
        options = [dispatch]
        for power in (*range(math.ceil(output)), output):
            curtailed = dispatch.curtailed.copy()
            curtailed[step] = power
            options.append(dispatch._replace(curtailed=curtailed))
        dispatch = min(options, key=value)
    return dispatch

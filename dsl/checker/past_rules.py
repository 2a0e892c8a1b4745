"""The rules of a replanning: the past stays as it was, and nothing new happens in it."""

from collections.abc import Iterator

import numpy as np

from esched.dsl.checker.audit import Curve, Fault
from esched.dsl.checker.timeline import Lane, Rest
from esched.dsl.checker.tolerance import before, same_time, slack
from esched.dsl.checker.words import instant, number, service_name, stretch, task_name
from esched.dsl.model.plan import Service, Stay
from esched.dsl.model.plant import Past, Plant


def past_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    if plant.past:
        yield from _task_faults(plant, plant.past, lane)
        yield from _service_faults(plant, plant.past, lane)
        yield from _stay_faults(plant, plant.past, lane)


def _too_early(plant: Plant, past: Past, what: str, time: float) -> str:
    return (
        f"{what} begins at {instant(plant, time)}, but nothing new can begin before "
        f"{instant(plant, past.now)}"
    )


def _task_faults(plant: Plant, past: Past, lane: Lane) -> Iterator[Fault]:
    for run in lane.runs:
        if run.operation.starts is None and before(run.begin, past.now):
            what, time = task_name(plant, run.task), run.task.start
            if not before(time, past.now):
                what, time = f"the setup for {what}", run.begin
            yield Fault(_too_early(plant, past, what, time), run.operation.span)


def _service_faults(plant: Plant, past: Past, lane: Lane) -> Iterator[Fault]:
    def same(first: Service, second: Service) -> bool:
        return first.rule == second.rule and same_time(first.start, second.start)

    done = [service for service in past.services if service.machine == lane.number]
    for old in done:
        if not any(same(old, new) for new in lane.services):
            yield Fault(
                f"{service_name(plant, old)} began at {instant(plant, old.start)}, "
                "but the plan does not have it",
                plant.maintenance[old.rule].span,
            )
    for new in lane.services:
        rule = plant.maintenance[new.rule]
        fixed = rule.timing == "at" or any(same(old, new) for old in done)
        if before(new.start, past.now) and not fixed:
            yield Fault(_too_early(plant, past, service_name(plant, new), new.start), rule.span)


def _continues(past: Past, old: Stay, new: Stay) -> bool:
    if old.state != new.state or not same_time(old.start, new.start):
        return False
    if before(old.end, past.now):
        return same_time(old.end, new.end)
    return not before(new.end, past.now)


def _stay_faults(plant: Plant, past: Past, lane: Lane) -> Iterator[Fault]:
    machine = lane.machine
    new: list[Rest] = list(lane.rests)
    for old in (stay for stay in past.stays if stay.machine == lane.number):
        if kept := next((rest for rest in new if _continues(past, old, rest.stay)), None):
            new.remove(kept)
            continue
        state = machine.states[old.state]
        when = stretch(plant, old.start, max(old.start, min(old.end, past.now)))
        yield Fault(
            f"{machine.name} was in state {state.name} {when}, but the plan does not have that",
            state.span,
        )
    for rest in new:
        change, time = ("startup", rest.stay.end) if rest.initial else ("shutdown", rest.begin)
        if before(time, past.now):
            what = f"a {change} of {machine.name}"
            yield Fault(_too_early(plant, past, what, time), rest.state.span)


def past_battery_faults(plant: Plant, power: Curve) -> Iterator[Fault]:
    recorded = plant.past.battery_power if plant.past else ()
    for battery, old, new in zip(plant.site.batteries, recorded, power, strict=False):
        changed = np.abs(new[: len(old)] - old[: len(new)]) > slack(battery.power)
        if changed.any():
            step = int(changed.argmax())
            when = instant(plant, step * (plant.horizon.step or 0.0))
            yield Fault(
                f"battery {battery.name} ran at {number(old[step])} kW at {when}, "
                f"but the plan has {number(new[step])} kW",
                battery.span,
            )

"""A battery's rows, and its power read back from a solution."""

from typing import NamedTuple

import numpy as np

from esched.compiler.linear import Expr, Floats, Ints, LinearModel
from esched.compiler.profile import Profile
from esched.dsl.model.plant import Plant
from esched.dsl.model.site import Battery


class Storage(NamedTuple):
    battery: Battery
    step: float
    level: Ints
    """The kWh stored at the end of each step."""
    power: Profile
    """Charging is positive."""
    wear: Expr


def add_battery(model: LinearModel, plant: Plant, number: int) -> Storage:
    """level[t] = level[t - 1] + step * (efficiency * charge[t] - discharge[t])

    It ends with at least what it began with. One with losses could burn energy by doing both at
    once, so a binary picks one:    charge <= P * charges,    discharge <= P * (1 - charges)
    """
    battery, steps = plant.site.batteries[number], plant.horizon.steps
    name, step = battery.name, plant.horizon.length / steps
    past = np.array(
        plant.past.battery_power[number] if plant.past and plant.past.battery_power else ()
    )
    flows = []
    for verb, done in (("charge", np.maximum(past, 0.0)), ("discharge", np.maximum(-past, 0.0))):
        lower, upper = np.zeros(steps), np.full(steps, battery.power)
        lower[: len(done)] = upper[: len(done)] = done
        flows.append(Profile.of_columns(model.columns(f"{verb}_{name}", steps, lower, upper)))
    charge, discharge = flows
    at_end = np.arange(steps) == steps - 1
    least = np.where(at_end, battery.initially, battery.at_least)
    level = model.columns(f"level_{name}", steps, least, battery.capacity)
    before = Profile(
        at_end[::-1] * battery.initially, np.arange(1, steps), level[:-1], np.ones(steps - 1)
    )
    gain = (charge.scaled(battery.efficiency) - discharge).scaled(step)
    (Profile.of_columns(level) - before - gain).constrain(
        model, f"store_{name}", 0, 0, battery.span
    )
    if battery.efficiency < 1:
        charges = model.columns(f"charges_{name}", steps, upper=1, integer=True)
        allowance = Profile.of_columns(charges, battery.power)
        (charge - allowance).constrain(model, f"only_charge_{name}", upper=0.0)
        (discharge + allowance).constrain(model, f"only_discharge_{name}", upper=battery.power)
    wear = discharge.weighted(np.full(steps, step * battery.wear))
    return Storage(battery, step, level, charge - discharge, wear)


def battery_plan(storage: Storage, solution: Floats) -> tuple[float, ...]:
    """The power follows from the levels, so that a solver's tolerances do not add up over time."""
    battery = storage.battery
    levels = np.clip(solution[storage.level], battery.at_least, battery.capacity)
    levels[-1] = max(levels[-1], battery.initially)
    gain = np.diff(levels, prepend=battery.initially) / storage.step
    power = np.clip(
        np.where(gain > 0, gain / battery.efficiency, gain), -battery.power, battery.power
    )
    return tuple(np.where(np.abs(power) < 1e-10, 0.0, power).tolist())

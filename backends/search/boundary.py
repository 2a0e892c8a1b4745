"""The grid, and each machine's boundary conditions: its initial state and its final one."""

import math
from typing import NamedTuple

from esched.dsl.model.plan import Stay
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Machine, Maintenance

EPS = 1e-7
"""Hours. Well inside the checker's tolerance, so that two such slips do not add up to a fault."""


class Grid(NamedTuple):
    step: float
    """Zero in continuous time."""

    def up(self, time: float) -> float:
        return math.ceil((time - EPS) / self.step) * self.step if self.step else time

    def down(self, time: float) -> float:
        return math.floor((time + EPS) / self.step) * self.step if self.step else time


class Boundary(NamedTuple):
    over: tuple[Stay, ...]
    """Stays that ended in the past."""
    resting: Stay | None
    """The stay that the plan has to end, with the earliest end that it may have."""
    awake: float
    """The last startup of the past is over."""
    opens: float
    """Nothing new can begin earlier."""
    closes: float
    """Nothing can end later, or the machine would miss its `finally` state."""


def grid_of(plant: Plant) -> Grid:
    return Grid(plant.horizon.step or 0.0)


def now_of(plant: Plant) -> float:
    return plant.past.now if plant.past else 0.0


def boundary_of(plant: Plant, index: int) -> Boundary:
    machine, grid, now = plant.machines[index], grid_of(plant), now_of(plant)
    stays = [stay for stay in (plant.past.stays if plant.past else ()) if stay.machine == index]
    if machine.initially is not None and not stays:
        stays = [Stay(index, machine.initially, 0.0, now)]
    over = tuple(stay for stay in stays if stay.end < now - EPS)
    awake = max((stay.end + machine.states[stay.state].startup for stay in over), default=0.0)
    resting, opens = None, max(now, awake)
    if len(over) < len(stays):
        stay = stays[len(over)]
        state = machine.states[stay.state]
        shortest = state.at_least if stay.start > EPS else 0.0
        resting = stay._replace(end=grid.up(max(now, stay.start + shortest)))
        opens = resting.end + state.startup
    closes = plant.horizon.length
    if isinstance(machine.ends_in, int):
        shutdown = machine.states[machine.ends_in].shutdown
        closes = 0.0 if shutdown is None else grid.down(closes - shutdown)
    return Boundary(over, resting, awake, opens, closes)


def best_cycle(machine: Machine, rule: Maintenance) -> float:
    """The work between services that loses least time to them and to repairs together."""
    fails = machine.fails
    if fails is None or fails.shape <= 1 or not fails.repair or rule.keeps_age:
        return math.inf
    ratio = rule.duration / (fails.repair * (fails.shape - 1))
    return fails.scale * math.pow(ratio, 1 / fails.shape)

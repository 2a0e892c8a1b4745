"""The decisions that make up a plan. All else, ends and setups included, follows from them."""

from typing import NamedTuple

from esched.dsl.model.base import Frozen


class Task(NamedTuple):
    """All indices count from 0."""

    job: int
    operation: int
    machine: int
    way: int
    start: float


class Service(NamedTuple):
    rule: int
    machine: int
    start: float


class Stay(NamedTuple):
    """Time in a rest state, from the end of the shutdown to the beginning of the startup."""

    machine: int
    state: int
    start: float
    end: float


class Plan(Frozen):
    tasks: tuple[Task, ...] = ()
    services: tuple[Service, ...] = ()
    stays: tuple[Stay, ...] = ()
    """One machine's stays are in the order in which they happen."""
    battery_power: tuple[tuple[float, ...], ...] = ()
    """kW for each battery and step, charging positive. Empty if all stand still."""
    curtailed: tuple[float, ...] = ()
    """kW of solar thrown away in each step. Empty if none is."""

"""The decisions that make up a plan. All else, ends and setups included, follows from them."""

from typing import NamedTuple

from esched.dsl.model.base import Frozen, Hours, Number


class Task(NamedTuple):
    """All indices count from 0."""

    job: int
    operation: int
    machine: int
    way: int
    start: Hours


class Service(NamedTuple):
    rule: int
    machine: int
    start: Hours


class Stay(NamedTuple):
    """Time in a rest state, from the end of the shutdown to the beginning of the startup."""

    machine: int
    state: int
    start: Hours
    end: Hours


class Plan(Frozen):
    tasks: tuple[Task, ...] = ()
    services: tuple[Service, ...] = ()
    stays: tuple[Stay, ...] = ()
    """One machine's stays are in the order in which they happen."""
    battery_power: tuple[tuple[Number, ...], ...] = ()
    """kW for each battery and step, charging positive. Empty if all stand still."""
    curtailed: tuple[Number, ...] = ()
    """kW of solar thrown away in each step. Empty if none is."""

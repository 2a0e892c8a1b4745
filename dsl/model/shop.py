"""Machines, jobs, crews and maintenance. Copies are expanded, and references are indices."""

from typing import Literal

from esched.dsl.model.base import Declared, Frozen, Hours, Label, Number
from esched.dsl.model.time import Series, Windows


class Need(Declared):
    resource: int
    units: Number


class Resource(Declared):
    name: Label
    capacity: Series


class RestState(Declared):
    name: Label
    draws: Number = 0.0
    startup: Hours = 0.0
    startup_power: Number = 0.0
    shutdown: Hours | None = 0.0
    """None is `shutdown never`."""
    shutdown_power: Number = 0.0
    at_least: Hours = 0.0
    surge: Number = 0.0


class Setup(Declared):
    """One `setup` line. A family of None matches any."""

    source: str | None = None
    target: str | None = None
    duration: Hours
    power: Number
    cost: Number = 0.0
    needs: tuple[Need, ...] = ()


class Weibull(Frozen):
    shape: Number
    scale: Hours
    repair: Hours


class Machine(Declared):
    name: Label
    """With its copy number, as in `Press[2]`."""
    power: Number = 0.0
    idle: Number = 0.0
    speed: Number = 1.0
    available: Windows | None = None
    """None is always."""
    surge: Number = 0.0
    states: tuple[RestState, ...] = ()
    initially: int | None = None
    """A rest state's index, or None for on."""
    ends_in: int | Literal["on", "any"] = "any"
    setups: tuple[Setup, ...] = ()
    family: str | None = None
    age: Hours = 0.0
    fails: Weibull | None = None

    def kwh_saved(self, state: RestState, hours: float, for_good: bool) -> float:
        """By a stay of so many hours in place of idling. One `for_good` needs no startup."""
        saved = (self.idle - state.draws) * hours
        saved += (self.idle - state.shutdown_power) * (state.shutdown or 0.0)
        return saved + (0.0 if for_good else (self.idle - state.startup_power) * state.startup)

    def changeover(self, source: str | None, target: str | None) -> Setup | None:
        """The line that applies when the machine is set up for `source` and needs `target`."""
        if source is None or target is None or source == target:
            return None
        for setup in reversed(self.setups):
            if setup.source in (None, source) and setup.target in (None, target):
                return setup
        return None


class Stage(Frozen):
    duration: Hours
    power: Number | None = None
    """None is the machine's `power`."""
    name: Label = ""


class Way(Declared):
    kind: Literal["takes", "stages", "profile"]
    """Only the duration of `takes` is divided by a machine's speed."""
    stages: tuple[Stage, ...]
    machines: tuple[int, ...]
    """Empty where a replanning has closed the way; it keeps its number."""


class Earlier(Frozen):
    """Where an earlier plan had a task, for the metric `moved`."""

    machine: int | None
    """None if that machine is gone."""
    start: Hours


class Operation(Declared):
    """One task. A job's own `family`, `resumable`, `needs` and `starts` are handed down to it."""

    name: Label | None = None
    ways: tuple[Way, ...]
    family: str | None = None
    resumable: bool = False
    needs: tuple[Need, ...] = ()
    starts: Hours | None = None
    wait_min: Hours = 0.0
    wait_max: Hours | None = None
    earlier: Earlier | None = None


class Job(Declared):
    name: Label
    """With its copy number, as in `Anneal[7]`."""
    operations: tuple[Operation, ...]
    release: Hours = 0.0
    deadline: Hours | None = None
    due: Hours | None = None
    weight: Number = 1.0
    after: tuple[int, ...] = ()
    worth: Number | None = None
    """None if the job must be made."""


class Maintenance(Declared):
    """A rule that applies to each of its machines on its own. `lines["timing"]` is its place."""

    name: Label
    machines: tuple[int, ...]
    duration: Hours
    power: Number | None = None
    """None is the machine's `idle`."""
    timing: Literal["at", "between", "work", "every", "worthwhile"]
    window: tuple[Hours, Hours] | None = None
    """For `at` and `between`: the one service lies wholly inside it."""
    period: Hours | None = None
    """For `work` and `every`."""
    last_done: Hours = 0.0
    """For `every`; negative before the horizon."""
    cost: Number = 0.0
    needs: tuple[Need, ...] = ()
    keeps_age: bool = False

"""Machines, jobs, crews and maintenance. Copies are expanded, and references are indices."""

from typing import Literal

from esched.dsl.model.base import Declared, Frozen
from esched.dsl.model.time import Series, Windows


class Need(Declared):
    resource: int
    units: float


class Resource(Declared):
    name: str
    capacity: Series


class RestState(Declared):
    name: str
    draws: float = 0.0
    startup: float = 0.0
    startup_power: float = 0.0
    shutdown: float | None = 0.0
    """None is `shutdown never`."""
    shutdown_power: float = 0.0
    at_least: float = 0.0
    surge: float = 0.0


class Setup(Declared):
    """One `setup` line. A family of None matches any."""

    source: str | None = None
    target: str | None = None
    duration: float
    power: float
    cost: float = 0.0
    needs: tuple[Need, ...] = ()


class Weibull(Frozen):
    shape: float
    scale: float
    repair: float


class Machine(Declared):
    name: str
    """With its copy number, as in `Press[2]`."""
    power: float = 0.0
    idle: float = 0.0
    speed: float = 1.0
    available: Windows | None = None
    """None is always."""
    surge: float = 0.0
    states: tuple[RestState, ...] = ()
    initially: int | None = None
    """A rest state's index, or None for on."""
    ends_in: int | Literal["on", "any"] = "any"
    setups: tuple[Setup, ...] = ()
    family: str | None = None
    age: float = 0.0
    fails: Weibull | None = None

    def changeover(self, source: str | None, target: str | None) -> Setup | None:
        """The line that applies when the machine is set up for `source` and needs `target`."""
        if source is None or target is None or source == target:
            return None
        for setup in reversed(self.setups):
            if setup.source in (None, source) and setup.target in (None, target):
                return setup
        return None


class Stage(Frozen):
    duration: float
    power: float | None = None
    """None is the machine's `power`."""
    name: str = ""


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
    start: float


class Operation(Declared):
    """One task. A job's own `family`, `resumable`, `needs` and `starts` are handed down to it."""

    name: str | None = None
    ways: tuple[Way, ...]
    family: str | None = None
    resumable: bool = False
    needs: tuple[Need, ...] = ()
    starts: float | None = None
    wait_min: float = 0.0
    wait_max: float | None = None
    earlier: Earlier | None = None


class Job(Declared):
    name: str
    """With its copy number, as in `Anneal[7]`."""
    operations: tuple[Operation, ...]
    release: float = 0.0
    deadline: float | None = None
    due: float | None = None
    weight: float = 1.0
    after: tuple[int, ...] = ()
    worth: float | None = None
    """None if the job must be made."""


class Maintenance(Declared):
    """A rule that applies to each of its machines on its own. `lines["timing"]` is its place."""

    name: str
    machines: tuple[int, ...]
    duration: float
    power: float | None = None
    """None is the machine's `idle`."""
    timing: Literal["at", "between", "work", "every", "worthwhile"]
    window: tuple[float, float] | None = None
    """For `at` and `between`: the one service lies wholly inside it."""
    period: float | None = None
    """For `work` and `every`."""
    last_done: float = 0.0
    """For `every`; negative before the horizon."""
    cost: float = 0.0
    needs: tuple[Need, ...] = ()
    keeps_age: bool = False

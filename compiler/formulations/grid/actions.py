"""The nodes and arcs of a machine's network: what it remembers, and what it can do next."""

from typing import NamedTuple

from esched.dsl.model.shop import Need

Uses = tuple[tuple[int, float], ...]
"""(resource, units)"""
TASK_KINDS = frozenset({"work", "setup", "repair"})


class Held(NamedTuple):
    """A resumable task that has begun and not ended."""

    choice: int
    done: float
    failures: float


class Mode(NamedTuple):
    """All that a machine's future depends on at a grid point. What cannot matter stays neutral."""

    rest: int | None = None
    family: str | None = None
    age: float = 0.0
    worked: tuple[float, ...] = ()
    """The counter of each `every D of work` rule."""
    served: int = 0
    """A bit for each rule with one service that has had it."""
    idled: bool = False
    """The step before was nothing but idling."""
    surge: float = 0.0
    """Owed to this step by a startup that took no time."""
    slack: float = 0.0
    """Idle hours at the end of the step before, which a setup may use."""
    held: Held | None = None


class Piece(NamedTuple):
    """A stretch at one power, in hours from the arc's first grid point."""

    kind: str
    start: float
    end: float
    power: float
    uses: Uses = ()


class Events(NamedTuple):
    """The decisions that an arc stands for. All but `begins` happen at its first grid point."""

    begins: tuple[int, int] | None = None
    """A choice, and the steps until its task starts."""
    ends: tuple[int, float] | None = None
    """A choice, and the hours until its task ends."""
    service: int | None = None
    enters: int | None = None
    leaves: int | None = None
    setup_hours: float = 0.0
    cost: float = 0.0


class Action(NamedTuple):
    """What happens along an arc, wherever in time it lies."""

    steps: int
    pieces: tuple[Piece, ...]
    surges: tuple[tuple[int, float], ...]
    """(step, kW)"""
    events: Events


class Move(NamedTuple):
    action: int
    """Its number among the machine's actions."""
    steps: int
    mode: Mode


def uses_of(needs: tuple[Need, ...]) -> Uses:
    return tuple((need.resource, need.units) for need in needs)

"""What a parent and its child processes say to each other, as pickles through pipes."""

from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from esched.backends.engine import Settings
    from esched.dsl.model.plan import Plan


class Assignment(NamedTuple):
    engine: str
    problem: bytes
    """Pickled once for all the engines of a race."""
    settings: "Settings"
    deadline: float
    """On the monotonic clock, which the processes of one machine share."""
    standing: "Standing"


class Standing(NamedTuple):
    """The best that the race knows. In an update, no plan means the same plan as before."""

    best: "tuple[Plan, float] | None"
    bound: float


class Halt(NamedTuple):
    """The engine is no longer needed."""


class Found(NamedTuple):
    plan: "Plan"


class Bound(NamedTuple):
    value: float


class Note(NamedTuple):
    text: str


class Ended(NamedTuple):
    how: Literal["done", "declined", "unavailable", "failed", "died"]
    detail: str = ""


Order = Assignment | Standing | Halt
Report = Found | Bound | Note | Ended

"""The outcome of a solve."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from esched.dsl.checker.audit import Audit
from esched.dsl.diagnostics import Span
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Level(NamedTuple):
    """One level of a lexicographic objective."""

    objective: float
    bound: float | None
    proven: bool


class Culprit(NamedTuple):
    span: Span
    statement: str
    """In the user's words, with the name of the job, machine or rule that it belongs to."""
    remedy: str = ""
    """The least change to this statement that would help, if one was found."""


class Conflict(NamedTuple):
    """Statements that cannot all hold."""

    culprits: tuple[Culprit, ...]
    minimal: bool
    """It is proven that none of them can be left out."""


class Move(NamedTuple):
    """A task that a replanning moved. The new place is None if the job is now left out."""

    job: str
    operation: str | None
    old_machine: str
    old_start: float
    new_machine: str | None
    new_start: float | None


class Begun(NamedTuple):
    """A task or a service that began before a replanning's horizon, so at a negative time."""

    kind: Literal["task", "maintenance"]
    name: str
    operation: str | None
    machine: str
    way: int | None
    start: float
    end: float


@dataclass(frozen=True)
class Result:
    plant: Plant = field(repr=False)
    status: Status
    solver: str
    objective: float | None = None
    bound: float | None = None
    plan: Plan | None = field(default=None, repr=False)
    audit: Audit | None = field(default=None, repr=False)
    levels: tuple[Level, ...] = ()
    ideal: dict[str, float] = field(default_factory=dict)
    conflict: Conflict | None = None
    baseline: Audit | None = field(default=None, repr=False)
    """The plan that the saving is measured against, if there is one."""
    moves: tuple[Move, ...] | None = None
    """None unless this was a replanning."""
    before: tuple[Begun, ...] = ()
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    seconds: float = 0.0
    baseline_file: str | None = None
    """The plant's own plan or actuals, where they are the baseline."""

    @property
    def metrics(self) -> dict[str, float]:
        return self.audit.metrics if self.audit else {}

    @property
    def gap(self) -> float | None:
        """(objective - bound) / |objective|, or None where that has no finite value."""
        if self.objective is None or self.bound is None:
            return None
        distance = max(self.objective - self.bound, 0.0)
        if distance <= 1e-9:
            return 0.0
        return distance / abs(self.objective) if self.objective else None

"""What a plant really did, or what it planned by its own means."""

from typing import Any, NamedTuple

from esched.dsl.diagnostics import Span

ROUNDING = 0.015
"""By how much the shares of a task may miss the whole, as three rows of 33 % do."""


class Actual(NamedTuple):
    """A stretch of work on a task. Indices count from 0, and times may lie outside the horizon."""

    job: int
    operation: int
    machine: int
    start: float
    end: float | None
    """None while it runs."""
    done: float | None
    """The share of the task that this stretch got done, if that is stated."""
    span: Span


class OwnBaseline(NamedTuple):
    """A file that savings are measured against. It is whole, so a plant needs no disk."""

    file: str
    actuals: tuple[Actual, ...] | None = None
    """None if the file is a plan. The indices are those of the plant as it was loaded."""
    strangers: tuple[str, ...] = ()
    """The jobs that the actuals name and the spec lacks."""
    content: bytes = b""
    """Of a plan, which only the driver can read."""
    clauses: dict[str, Any] | None = None
    """How to read that: the fields of a `FileRequest`."""

    def __repr__(self) -> str:
        return f"OwnBaseline({self.file!r})"

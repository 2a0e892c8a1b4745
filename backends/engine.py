"""What an engine is: a function that reports plans and bounds until it is done or ended."""

from dataclasses import dataclass
from typing import Protocol

from esched.dsl.model.plan import Plan


@dataclass(frozen=True)
class Settings:
    gap: float = 1e-4
    threads: int = 1
    seed: int = 0
    milp: str = "highs"
    """Who solves linear models: "highs", "cbc", "gurobi" or "cpsat"."""
    formulation: str | None = None
    rounds: int | None = None
    """Ends the search after so many rounds, whatever the time, which makes it reproducible."""


class Channel(Protocol):
    """An engine's line to whoever started it. Values are those of the problem's goal."""

    def found(self, plan: Plan) -> None:
        """Report a plan. One that the checker rejects is an internal fault."""

    def bound(self, value: float) -> None:
        """Report that no plan is better than `value`; infinity says that there is no plan."""

    def note(self, text: str) -> None:
        """Tell the user something that they should know about the result."""

    def best(self) -> tuple[Plan, float] | None:
        """The best plan that any engine has found so far, and its value."""

    def best_bound(self) -> float:
        """The best bound that any engine has proven so far, or minus infinity."""

    def remaining(self) -> float:
        """Seconds until the engine is ended; zero once it is no longer needed."""


class DeclinedError(Exception):
    """The engine finds that it cannot take the problem after all. The text says why."""


class UnavailableError(Exception):
    """The solver is not installed or not licensed. The text says what to do."""

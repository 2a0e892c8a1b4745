"""What a caller can ask of a solve, and what it hears back on the way."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from esched.compiler.formulations.names import FORMULATIONS
from esched.dsl.diagnostics import NOWHERE, Diagnostic, SpecError

SOLVERS = ("auto", "cbc", "gurobi", "highs", "cpsat", "ga")


@dataclass(frozen=True)
class Options:
    time_limit: float = 60.0
    """Wall-clock seconds for the whole solve."""
    gap: float = 1e-4
    solver: str = "auto"
    threads: int | None = None
    """None is every core that the process may use."""
    seed: int = 0
    formulation: str | None = None
    rounds: int | None = None
    """Ends the search engine after so many rounds, which makes it reproducible."""

    def checked(self) -> "Options":
        """These options, or a `SpecError` for each value that makes no sense."""
        rules = {
            "time_limit": (0 < self.time_limit < math.inf, "a number of seconds above 0"),
            "gap": (0 <= self.gap < 1, "a share from 0 to below 1, such as 0.01 for 1 %"),
            "solver": (self.solver in SOLVERS, f"one of {', '.join(SOLVERS)}"),
            "formulation": (
                self.formulation in (None, *FORMULATIONS),
                f"one of {', '.join(FORMULATIONS)}",
            ),
            "threads": (self.threads is None or 1 <= self.threads <= 1024, "from 1 to 1024"),
            "seed": (0 <= self.seed < 2**30, f"from 0 to {2**30 - 1}"),
            "rounds": (self.rounds is None or 1 <= self.rounds < 2**62, "1 or more"),
        }
        faults = [
            f"--{name.replace('_', '-')} must be {wanted}, but is `{getattr(self, name)}`"
            for name, (holds, wanted) in rules.items()
            if not holds
        ]
        if faults:
            raise SpecError(Diagnostic(NOWHERE, fault) for fault in faults)
        return self


DEFAULTS = Options()
PARETO_DEFAULTS = Options(gap=1e-6)
"""The usual gap could hide a point, and then nothing would prove a front complete."""


class Progress(NamedTuple):
    elapsed: float
    best: float | None
    bound: float | None
    stage: str
    """What is being minimised now, in the user's words."""


class InternalError(Exception):
    """A fault of esched's own, such as a plan that the checker rejects. Never the user's."""

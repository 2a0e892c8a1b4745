"""What a solver of linear models is asked, and what it answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from esched.compiler.linear import Floats


@dataclass(frozen=True)
class Outcome:
    solution: Floats | None = None
    bound: float = -math.inf
    """Infinity if there is no solution, and minus infinity if nothing is known."""
    proven: bool = False
    """The solve ran to its end: the gap is closed, or there is no solution."""
    duals: Floats | None = None
    """Of the rows, for a model that was solved without integers."""
    gave_up: str = ""
    """Why the solver stopped short of both its time and a proof, such as for want of memory."""


INFEASIBLE = Outcome(bound=math.inf, proven=True)

Start = dict[int, float]
"""The values of integer columns; the other integers are 0. NaN leaves one to the solver."""


@dataclass(frozen=True)
class Call:
    """The time that a solver has, where it starts, and who hears from it on the way."""

    seconds: float
    start: Start | None
    on_solution: Callable[[Floats], None]
    on_bound: Callable[[float], None]
    stop: Callable[[], bool]
    offer: Callable[[], Start | None]
    """A better solution from another engine, if there is a new one. Only HiGHS asks for it."""

"""One way in to every solver of linear models."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from esched.backends.engine import Settings
from esched.backends.milp.outcome import INFEASIBLE, Call, Outcome, Start
from esched.compiler.linear import Floats, Matrix


def solve_matrix(
    matrix: Matrix,
    settings: Settings,
    *,
    seconds: float,
    start: Start | None = None,
    relax: bool = False,
    on_solution: Callable[[Floats], None] = lambda _: None,
    on_bound: Callable[[float], None] = lambda _: None,
    stop: Callable[[], bool] = lambda: False,
    offer: Callable[[], Start | None] = lambda: None,
) -> Outcome:
    """Solve with `settings.milp`. With `relax`, integers may take any value in their bounds."""
    empty = np.diff(matrix.starts) == 0
    if (
        np.any(empty & ((matrix.row_lower > 1e-7) | (matrix.row_upper < -1e-7)))
        or np.any(matrix.lower > matrix.upper + 1e-9)
        or np.any(matrix.row_lower > matrix.row_upper + 1e-9)
    ):
        return INFEASIBLE
    if not len(matrix.cost):
        return Outcome(np.zeros(0), matrix.offset, True, np.zeros(len(empty)))
    if seconds <= 0:
        return Outcome()
    if relax:
        matrix = replace(matrix, integer=np.zeros_like(matrix.integer))
    # CP-SAT has no simplex to offer, so HiGHS stands in for it on relaxations.
    name = "highs" if relax and settings.milp == "cpsat" else settings.milp
    if start is not None and name != "highs":
        start = {column: value for column, value in start.items() if not math.isnan(value)}
    scale = _objective_scale(matrix)
    scaled = replace(matrix, cost=matrix.cost * scale, offset=matrix.offset * scale)
    call = Call(seconds, start, on_solution, lambda bound: on_bound(bound / scale), stop, offer)
    solver = importlib.import_module(f"esched.backends.milp.{name}")
    outcome: Outcome = solver.solve(scaled, settings, call)
    duals = None if outcome.duals is None else outcome.duals / scale
    return replace(outcome, bound=outcome.bound / scale, duals=duals)


def _objective_scale(matrix: Matrix) -> float:
    """Solvers' tolerances are absolute, so costs in fractions of a cent are scaled up."""
    largest = float(np.abs(matrix.cost).max())
    return 10.0 ** math.ceil(2 - math.log10(largest)) if 0 < largest < 100 else 1.0

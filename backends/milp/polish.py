"""Takes the noise out of a solution whose integers switch big-M rows."""

from dataclasses import replace

import numpy as np

from esched.backends.engine import Settings
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.linear import Floats, Matrix

SECONDS = 1.0


def polished(matrix: Matrix, solution: Floats, settings: Settings) -> Floats:
    """The best vertex that has the solution's integers, or the solution if there is none.

    A binary that is off by the solver's tolerance lets a time slip by M times as much.
    """
    whole = np.round(solution)
    fixed = replace(
        matrix,
        lower=np.where(matrix.integer, whole, matrix.lower),
        upper=np.where(matrix.integer, whole, matrix.upper),
    )
    outcome = solve_matrix(fixed, settings, seconds=SECONDS, relax=True)
    return outcome.solution if outcome.proven and outcome.solution is not None else solution

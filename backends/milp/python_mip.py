"""A model in python-mip, which CBC and a Gurobi without gurobipy share."""

import math
from dataclasses import dataclass
from typing import Any

import mip
import numpy as np

from esched.backends.engine import Settings
from esched.backends.milp.outcome import INFEASIBLE, Outcome, Start
from esched.compiler.linear import Matrix


@dataclass
class MipModel:
    model: Any
    matrix: Matrix
    columns: list[Any]
    rows: list[tuple[int, Any]]
    """Each constraint with its row in the matrix; a range takes two, and an empty row none."""

    def optimize(self, seconds: float, start: Start | None) -> Outcome:
        if start:
            self.model.start = [(self.columns[i], value) for i, value in start.items() if value]
        status, statuses = self.model.optimize(max_seconds=seconds), mip.OptimizationStatus
        # Every model here has a bounded objective.
        if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE, statuses.INF_OR_UNBD):
            return INFEASIBLE
        if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
            return Outcome()
        solution = np.array([column.x for column in self.columns], dtype=float)
        if status == statuses.FEASIBLE:
            return Outcome(solution)  # after a time-out, CBC's final bound can be false
        value = float(self.matrix.cost @ solution) + self.matrix.offset
        if self.matrix.integer.any():
            return Outcome(solution, min(value, self.model.objective_bound), True)
        duals = np.zeros(len(self.matrix.row_lower))
        for row, constraint in self.rows:
            duals[row] += constraint.pi or 0.0
        return Outcome(solution, value, True, duals)


def load(matrix: Matrix, settings: Settings, solver_name: str) -> MipModel:
    model = mip.Model(solver_name=solver_name)
    model.verbose = 0
    model.threads, model.seed = settings.threads, settings.seed % 2**31
    model.max_mip_gap, model.max_mip_gap_abs = settings.gap * 0.9, 1e-8
    bounds = zip(matrix.lower.tolist(), matrix.upper.tolist(), matrix.integer.tolist(), strict=True)
    columns = [model.add_var(lb=lb, ub=ub, var_type="I" if i else "C") for lb, ub, i in bounds]
    # python-mip hides a constant from the solver's gap, and CBC crashes on a model with no row.
    one = model.add_var(lb=1.0, ub=1.0)
    model.add_constr(mip.LinExpr([one], [1.0], -1.0, "="))
    model.objective = mip.LinExpr([*columns, one], [*matrix.cost.tolist(), matrix.offset])
    index, value, starts = matrix.index.tolist(), matrix.value.tolist(), matrix.starts.tolist()
    rows = []
    for row, (low, high) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        first, stop = starts[row], starts[row + 1]
        members = [columns[i] for i in index[first:stop]]
        for sense, side in [("=", low)] if low == high else [(">", low), ("<", high)]:
            if members and math.isfinite(side):
                terms = mip.LinExpr(members, value[first:stop], -float(side), sense)
                rows.append((row, model.add_constr(terms)))
    return MipModel(model, matrix, columns, rows)

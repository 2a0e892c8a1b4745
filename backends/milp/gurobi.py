"""Gurobi: through python-mip where that finds a licence, and else through gurobipy."""

import math
from functools import cache
from typing import Any

import numpy as np

from esched.backends.engine import Settings, UnavailableError
from esched.backends.milp.outcome import INFEASIBLE, Call, Outcome, Start
from esched.compiler.linear import Matrix

_NO_BOUND = -1e99
_TOO_LARGE_FOR_LICENCE = 10010


def solve(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
    if _python_mip_has_licence():
        from esched.backends.milp.python_mip import load

        return load(matrix, settings, "GRB").optimize(0.95 * call.seconds, call.start)
    try:
        import gurobipy
    except ImportError:
        raise UnavailableError(
            "Gurobi is not installed; run `pip install gurobipy`, or use `--solver auto`"
        ) from None
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            columns = _load(gurobipy, model, matrix, call.start)
            model.Params.TimeLimit, model.Params.Threads = call.seconds, settings.threads
            model.Params.MIPGap, model.Params.Seed = settings.gap * 0.9, settings.seed % 2**30
            model.optimize(_callback(gurobipy.GRB.Callback, columns, call))
            return _outcome(gurobipy.GRB, model, columns)
    except gurobipy.GurobiError as error:
        if error.errno == _TOO_LARGE_FOR_LICENCE:
            raise UnavailableError(
                f"the model has {len(matrix.cost):,} columns and {len(matrix.row_lower):,} rows, "
                "more than Gurobi's size-limited licence allows; use `--solver auto`"
            ) from None
        raise UnavailableError(f"Gurobi cannot run: {error}") from None


@cache
def _python_mip_has_licence() -> bool:
    import mip

    try:
        mip.Model(solver_name="GRB")
    except Exception:  # it raises a different type for each thing that can be missing
        return False
    return True


def _load(gurobipy: Any, model: Any, matrix: Matrix, start: Start | None) -> list[Any]:
    kinds = ["I" if integer else "C" for integer in matrix.integer]
    columns = [
        model.addVar(lb=low, ub=high, obj=cost, vtype=kind)
        for low, high, cost, kind in zip(
            matrix.lower, matrix.upper, matrix.cost, kinds, strict=True
        )
    ]
    model.ObjCon = matrix.offset
    for row, (low, high) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        entries = slice(matrix.starts[row], matrix.starts[row + 1])
        members = [columns[i] for i in matrix.index[entries]]
        terms = gurobipy.LinExpr(matrix.value[entries].tolist(), members)
        if low == high or math.isinf(high):
            model.addLConstr(terms, "=" if low == high else ">", low)
        elif math.isinf(low):
            model.addLConstr(terms, "<", high)
        else:
            model.addRange(terms, low, high)
    for index in np.flatnonzero(matrix.integer).tolist() if start else ():
        columns[index].Start = (start or {}).get(index, 0.0)
    return columns


def _callback(events: Any, columns: list[Any], call: Call) -> Any:
    def on_event(model: Any, where: int) -> None:
        if where == events.MIPSOL:
            call.on_solution(np.array(model.cbGetSolution(columns)))
        elif where == events.MIP:
            bound = model.cbGet(events.MIP_OBJBND)
            if abs(bound) < -_NO_BOUND:
                call.on_bound(bound)
        if call.stop():
            model.terminate()

    return on_event


def _outcome(codes: Any, model: Any, columns: list[Any]) -> Outcome:
    if model.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD):
        return INFEASIBLE
    proven = model.Status == codes.OPTIMAL
    solution = np.array(model.getAttr("X", columns)) if model.SolCount else None
    if model.IsMIP:
        known = abs(model.ObjBound) < -_NO_BOUND
        return Outcome(solution, model.ObjBound if known else -math.inf, proven)
    if not proven:
        return Outcome(solution)
    return Outcome(solution, model.ObjVal, True, np.array(model.getAttr("Pi", model.getConstrs())))

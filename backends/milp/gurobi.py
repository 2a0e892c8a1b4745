"""Gurobi: through gurobipy, or else through python-mip, which finds an installed Gurobi."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from esched.backends.engine import Settings, UnavailableError
from esched.backends.milp.outcome import INFEASIBLE, Call, Outcome, Start
from esched.compiler.linear import Matrix

# Gurobi's codes, which python-mip has few names for.
_OPTIMAL, _NO_SOLUTION, _STOPPED, _OTHER_LIMITS = 2, (3, 4), (9, 11), (7, 8, 10, 15, 16, 17)
_IN_SEARCH, _AT_SOLUTION, _BOUND, _SOLUTION = 3, 4, 3001, 4001
_OUT_OF_MEMORY, _TOO_LARGE_FOR_LICENCE = 10001, 10010
_NO_BOUND = 1e99


def solve(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
    deadline = time.monotonic() + call.seconds
    try:
        return _through_gurobipy(matrix, settings, call)
    except UnavailableError:
        # gurobipy brings its own Gurobi, which the licence of an installed one may not cover.
        if not _python_mip_has_licence():
            raise
    return _through_python_mip(matrix, settings, call, deadline)


def _through_gurobipy(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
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
            model.optimize(_callback(columns, call))
            return _outcome(model, matrix, columns)
    except gurobipy.GurobiError as error:
        if error.errno == _OUT_OF_MEMORY:
            raise MemoryError from None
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


def _through_python_mip(matrix: Matrix, settings: Settings, call: Call, deadline: float) -> Outcome:
    """python-mip passes on no plan before the end, so Gurobi gets a callback of our own."""
    from esched.backends.milp.python_mip import load

    library, loaded = _library(), load(matrix, settings, "GRB")
    ffi, solver = library.ffi, loaded.model.solver
    values = ffi.new("double[]", loaded.model.num_cols)

    def on_event(model: Any, data: Any, where: int, _own: Any) -> int:
        if where == _AT_SOLUTION and not library.GRBcbget(data, where, _SOLUTION, values):
            call.on_solution(np.array(ffi.unpack(values, len(matrix.cost))))
        elif where == _IN_SEARCH and not library.GRBcbget(data, where, _BOUND, values):
            call.on_bound(_known(values[0]))
        if call.stop():
            library.grblib.GRBterminate(model)
        return 0

    callback = ffi.callback("gurobi_callback", on_event)
    library.GRBsetcallbackfunc(solver._model, callback, ffi.NULL)
    outcome = loaded.optimize(max(deadline - time.monotonic(), 0.05), call.start)
    if outcome.proven:
        return outcome
    ended = _unproven(solver.get_int_attr("Status"), matrix, solver.get_dbl_attr)
    return replace(ended, solution=outcome.solution)


@cache
def _library() -> Any:
    from mip import gurobi

    gurobi.ffi.cdef("void GRBterminate(GRBmodel *model);", override=True)
    return gurobi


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


def _callback(columns: list[Any], call: Call) -> Any:
    def on_event(model: Any, where: int) -> None:
        if where == _AT_SOLUTION:
            call.on_solution(np.array(model.cbGetSolution(columns)))
        elif where == _IN_SEARCH:
            call.on_bound(_known(model.cbGet(_BOUND)))
        if call.stop():
            model.terminate()

    return on_event


def _outcome(model: Any, matrix: Matrix, columns: list[Any]) -> Outcome:
    if model.Status in _NO_SOLUTION:  # every model here has a bounded objective
        return INFEASIBLE
    solution = np.array(model.getAttr("X", columns)) if model.SolCount else None
    if model.Status != _OPTIMAL:
        return replace(_unproven(model.Status, matrix, model.getAttr), solution=solution)
    if model.IsMIP:
        return Outcome(solution, _known(model.ObjBound), True)
    return Outcome(solution, model.ObjVal, True, np.array(model.getAttr("Pi", model.getConstrs())))


def _unproven(status: int, matrix: Matrix, attribute: Callable[[str], float]) -> Outcome:
    """The bound of a search holds after any limit, but not after numerical trouble."""
    bound = -math.inf
    if matrix.integer.any() and status in _STOPPED + _OTHER_LIMITS:
        # It may have none yet, which each library says by an error of its own.
        with suppress(Exception):
            bound = _known(attribute("ObjBound"))
    gave_up = "" if status in _STOPPED else f"Gurobi stopped early, with its status {status}"
    return Outcome(bound=bound, gave_up=gave_up)


def _known(bound: float) -> float:
    return bound if abs(bound) < _NO_BOUND else -math.inf

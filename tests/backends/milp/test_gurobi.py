"""How Gurobi's endings are read, by either way of reaching it."""

import math
import sys
from types import SimpleNamespace

import gurobipy
import mip
import numpy as np
import pytest
from gurobipy import GRB

from esched.backends.engine import Settings, UnavailableError
from esched.backends.milp import gurobi, python_mip
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.linear import Matrix

STATUSES = mip.OptimizationStatus
# The least of 300 x + 500 y in whole numbers with 2 x + 3 y >= 7 is 1,100, at (2, 1).
MATRIX = Matrix(
    cost=np.array([300.0, 500.0]),
    offset=0.0,
    lower=np.zeros(2),
    upper=np.full(2, 9.0),
    integer=np.ones(2, dtype=bool),
    row_lower=np.array([7.0]),
    row_upper=np.array([math.inf]),
    starts=np.array([0, 2]),
    index=np.array([0, 1]),
    value=np.array([2.0, 3.0]),
)


def solve(**listeners):
    return solve_matrix(MATRIX, Settings(milp="gurobi"), seconds=60, **listeners)


def test_gurobipy_comes_first(monkeypatch):
    monkeypatch.setattr(gurobi, "_python_mip_has_licence", lambda: 1 / 0)
    outcome = solve()
    assert (outcome.solution.tolist(), outcome.bound, outcome.proven) == ([2, 1], 1100, True)


def test_a_limit_other_than_time_keeps_the_plan_and_a_true_bound(monkeypatch):
    environment, limits = gurobipy.Env, {"SolutionLimit": 1, "Presolve": 0}
    monkeypatch.setattr(gurobipy, "Env", lambda params: environment(params=params | limits))
    outcome = solve()
    assert outcome.bound <= 1100 <= MATRIX.cost @ outcome.solution
    assert outcome.gave_up == f"Gurobi stopped early, with its status {GRB.SOLUTION_LIMIT}"


def test_want_of_memory_is_not_taken_for_a_missing_solver(monkeypatch):
    def fail(*_):
        raise gurobipy.GurobiError(GRB.Error.OUT_OF_MEMORY, "Out of memory")

    monkeypatch.setattr(gurobi, "_load", fail)
    with pytest.raises(MemoryError):
        solve()


def test_without_either_library_the_hint_is_to_install_one(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.setattr(gurobi, "_python_mip_has_licence", lambda: False)
    with pytest.raises(UnavailableError, match="pip install gurobipy"):
        solve()


@pytest.fixture
def installed(monkeypatch):
    """Stands in for a licensed Gurobi, which reports a plan and a bound and then ends as told."""
    library, state = gurobi._library(), SimpleNamespace(terminated=False)
    assert library.grblib.GRBterminate
    answers = {GRB.Callback.MIPSOL_SOL: [4.0, 0.0, 1.0], GRB.Callback.MIP_OBJBND: [1000.0]}

    def get(_data, _where, what, into):
        into[0 : len(answers[what])] = answers[what]
        return 0

    def optimize(max_seconds):
        for where in (GRB.Callback.POLLING, GRB.Callback.MIPSOL, GRB.Callback.MIP):
            state.callback(library.ffi.NULL, library.ffi.NULL, where, library.ffi.NULL)
        return state.status

    solver = SimpleNamespace(
        _model=None,
        get_int_attr=lambda name: {"Status": state.code}[name],
        get_dbl_attr=lambda name: {"ObjBound": 1050.0}[name],
    )
    model = SimpleNamespace(solver=solver, num_cols=3, optimize=optimize)
    columns = [SimpleNamespace(x=4.0), SimpleNamespace(x=0.0)]
    stopper = SimpleNamespace(GRBterminate=lambda _: setattr(state, "terminated", True))
    monkeypatch.setattr(library, "grblib", stopper)
    monkeypatch.setattr(library, "GRBcbget", get)
    monkeypatch.setattr(library, "GRBsetcallbackfunc", lambda *a: setattr(state, "callback", a[1]))
    monkeypatch.setattr(
        python_mip, "load", lambda m, *_: python_mip.MipModel(model, m, columns, [])
    )
    monkeypatch.setattr(gurobi, "_python_mip_has_licence", lambda: True)
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    return state


@pytest.mark.parametrize(
    ("code", "status", "bound", "has_plan"),
    [
        (GRB.INF_OR_UNBD, STATUSES.INF_OR_UNBD, math.inf, False),
        (GRB.TIME_LIMIT, STATUSES.FEASIBLE, 1050, True),
        (GRB.TIME_LIMIT, STATUSES.NO_SOLUTION_FOUND, 1050, False),
        (GRB.SUBOPTIMAL, STATUSES.FEASIBLE, -math.inf, True),
        (GRB.NUMERIC, STATUSES.OTHER, -math.inf, False),
    ],
)
def test_endings_through_python_mip(installed, code, status, bound, has_plan):
    installed.code, installed.status = code, status
    outcome = solve()
    assert (outcome.bound, outcome.solution is not None) == (bound, has_plan)
    assert not installed.terminated


def test_through_python_mip_plans_come_at_once_and_a_halt_is_heard(installed):
    """So Ctrl-C loses nothing, even if the process has to be killed."""
    installed.code, installed.status = GRB.INTERRUPTED, STATUSES.FEASIBLE
    plans, bounds = [], []
    solve(on_solution=plans.append, on_bound=bounds.append, stop=lambda: bool(plans))
    assert ([plan.tolist() for plan in plans], bounds) == ([[4, 0]], [1000])
    assert installed.terminated

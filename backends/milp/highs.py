"""HiGHS, through highspy."""

import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from esched.backends.engine import Settings
from esched.backends.milp.outcome import INFEASIBLE, Call, Outcome, Start
from esched.compiler.linear import Floats, Matrix

_ROW_WISE, _MINIMISE, _HAS_SOLUTION = 2, 1, 2
_PROBING, _ENUMERATION = 1 << 15, 1 << 16
INTERIOR_POINT_ENTRIES = 10_000
COMPLETION_SHARE, COMPLETION_NODES = 0.2, 500


def solve(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
    deadline = time.monotonic() + call.seconds

    def completed(start: Start | None) -> Floats | None:
        share = (deadline - time.monotonic()) * COMPLETION_SHARE
        return None if start is None or share <= 0 else _completed(matrix, start, settings, share)

    first = completed(call.start)
    highs = _loaded(matrix, settings, max(deadline - time.monotonic(), 1e-3))
    if first is not None:
        highs.setSolution(len(first), np.arange(len(first), dtype=np.int32), first)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: call.on_solution(np.array(event.data_out.mip_solution))
    )

    heard = -math.inf

    def on_progress(event: Any) -> None:
        nonlocal heard
        if math.isfinite(event.data_out.mip_dual_bound):
            heard = event.data_out.mip_dual_bound
            call.on_bound(heard)
        if call.stop():
            event.data_in.user_interrupt = True

    def on_request(event: Any) -> None:
        if (offered := completed(call.offer())) is not None:
            event.data_in.setSolution(offered)

    highs.cbMipUserSolution.subscribe(on_request)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kSolveError:
        # Its optimum has failed its own last check, by a hair more than its tolerance.
        highs.clearSolver()
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 1e-3))
        highs.run()
    return _outcome(highs, matrix, heard)


def _completed(matrix: Matrix, start: Start, settings: Settings, seconds: float) -> Floats | None:
    """A whole solution that has the start's values.

    HiGHS can complete a start itself, but then reports that narrower search's bounds as its own.
    """
    values = np.zeros(len(matrix.cost))
    values[list(start)] = list(start.values())
    given = matrix.integer & ~np.isnan(values)
    if np.any(given & ((values < matrix.lower) | (values > matrix.upper))):
        return None
    lower, upper = (np.where(given, values, side) for side in (matrix.lower, matrix.upper))
    highs = _loaded(replace(matrix, lower=lower, upper=upper), settings, seconds)
    highs.setOptionValue("mip_max_nodes", COMPLETION_NODES)
    highs.run()
    if highs.getInfo().primal_solution_status != _HAS_SOLUTION:
        return None
    return np.array(highs.getSolution().col_value)


def _loaded(matrix: Matrix, settings: Settings, seconds: float) -> Any:
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        # Its tree search is serial, and its thread pool cannot be resized within a process.
        "threads": 1,
        "time_limit": float(seconds),
        "random_seed": settings.seed % 2**31,
        "mip_rel_gap": settings.gap * 0.9,
        "mip_abs_gap": 1e-8,
        # On networks these two take longer than the whole solve, and ignore the time limit.
        "presolve_rule_off": _PROBING | _ENUMERATION,
        # The simplex method stalls on the first relaxation of a large time-indexed model.
        "mip_lp_solver": "ipm" if len(matrix.value) > INTERIOR_POINT_ENTRIES else "choose",
    }
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name} = {value}")
    status = highs.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.value),
        _ROW_WISE,
        _MINIMISE,
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts.astype(np.int32),
        matrix.index.astype(np.int32),
        matrix.value,
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    return highs


def _outcome(highs: Any, matrix: Matrix, heard: float) -> Outcome:
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    # Every model here has a bounded objective.
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return INFEASIBLE
    words = highs.modelStatusToString(status)
    if status in (statuses.kLoadError, statuses.kModelError, statuses.kModelEmpty):
        raise RuntimeError(f"HiGHS ended with {words}")
    proven, answer = status == statuses.kOptimal, highs.getSolution()
    found = proven or (info.valid and info.primal_solution_status == _HAS_SOLUTION)
    solution = np.array(answer.col_value) if found else None
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
        # Its final bound may never have been set, and then reads as 0.
        if status.name.endswith(("Limit", "Interrupt")):
            return Outcome(solution, heard, gave_up=f"HiGHS stopped early: {words.lower()}")
        return Outcome(gave_up=f"HiGHS stopped early, in numerical trouble: {words.lower()}")
    if matrix.integer.any():
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        return Outcome(solution, bound, proven)
    if not proven:
        return Outcome(solution)
    return Outcome(solution, info.objective_function_value, True, np.array(answer.row_dual))

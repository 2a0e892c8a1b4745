"""CBC, through python-mip. It cannot share a process with ortools."""

import math
import time
from dataclasses import replace
from typing import Any

from mip.cbc import cbclib, ffi

from esched.backends.engine import Settings
from esched.backends.milp.outcome import Call, Outcome
from esched.backends.milp.python_mip import load
from esched.compiler.linear import Matrix

# python-mip does not wrap the progress callback, the only source of true bounds before the end.
ffi.cdef("""
    typedef struct {
        int size, kind; double seconds, primal, dual, gap; int nodes, has_primal, has_dual;
    } EschedProgress;
    void Cbc_setProgressCallback(void *, int (*)(void *, EschedProgress *, void *), void *);
""")
_FINAL_EVENT = 3


def solve(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
    """CBC hands over its solution only when it ends, so it is stopped ahead of the deadline."""
    deadline = (
        time.monotonic() + call.seconds - min(0.1 * call.seconds, 0.5 + len(matrix.value) / 400_000)
    )
    loaded = load(matrix, settings, "CBC")
    best_bound, stopped = -math.inf, False

    def on_progress(_model: Any, info: Any, _data: Any) -> int:
        nonlocal best_bound, stopped
        # A bound that meets the incumbent is left to the final status to confirm.
        open_gap = not info.has_primal or info.dual < info.primal
        trusted = info.has_dual and info.kind != _FINAL_EVENT and open_gap and not stopped
        if trusted and best_bound < info.dual < 1e30:
            best_bound = info.dual
            call.on_bound(best_bound)
        if info.kind != _FINAL_EVENT:
            stopped = stopped or time.monotonic() > deadline or call.stop()
        return int(stopped)

    callback = ffi.callback("int(void *, EschedProgress *, void *)", on_progress)
    cbclib.Cbc_setProgressCallback(loaded.model.solver._model, callback, ffi.NULL)
    outcome = loaded.optimize(max(deadline - time.monotonic(), 0.05), call.start)
    if stopped or time.monotonic() > deadline or not outcome.proven:
        return replace(outcome, bound=best_bound, proven=False)
    return outcome

"""One run of CP-SAT that reports as it goes, and can be stopped from outside."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

_POLL_SECONDS = 0.02


class Answer(NamedTuple):
    values: list[int] | None
    bound: float
    """Infinity if there is no solution, and minus infinity if nothing is known."""
    proven: bool


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Sequence[int], float], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(list(self.response_proto.solution), self.objective_value)


def run_solver(
    model: cp_model.CpModel,
    parameters: Mapping[str, object],
    on_solution: Callable[[Sequence[int], float], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Answer:
    solver, bound = cp_model.CpSolver(), -math.inf
    solver.parameters.catch_sigint_signal = False
    for name, value in parameters.items():
        if isinstance(value, tuple):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)

    def bounded(value: float) -> None:
        nonlocal bound
        bound = max(bound, value)
        if on_bound is not None:
            on_bound(value)

    def watch() -> None:
        while not over.wait(_POLL_SECONDS):
            if stop is not None and stop():
                solver.stop_search()

    solver.best_bound_callback = bounded
    over, watcher = threading.Event(), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        status = solver.solve(model, None if on_solution is None else _Listener(on_solution))
    finally:
        over.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(
            f"CP-SAT refused the model: {model.validate() or solver.solution_info()}"
        )
    if status == cp_model.INFEASIBLE:
        return Answer(None, math.inf, True)
    # Without a solution, the response holds a bound of 0 whatever is known.
    if status == cp_model.UNKNOWN:
        return Answer(None, bound, False)
    values = list(solver.response_proto.solution)
    return Answer(values, solver.best_objective_bound, status == cp_model.OPTIMAL)


def set_hint(model: cp_model.CpModel, values: Mapping[int, int]) -> None:
    model.clear_hints()
    model.proto.solution_hint.vars.extend(list(values))
    model.proto.solution_hint.values.extend(list(values.values()))

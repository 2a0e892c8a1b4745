"""Answers "has this plant a plan?" many times over, within one time limit."""

import threading
import time
from dataclasses import replace

from esched.backends.runner.workers import Workers
from esched.backends.search.construct import construct
from esched.backends.search.greedy.builder import Policy
from esched.compiler.presolve.refutation import refuted
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plant import Plant
from esched.planning.advice.conflicts.editing import as_feasibility
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.strategy import solve_plant
from esched.result import Result

_SHARE_OF_TIME = 0.2
"""Of what is left, for one question: a hard one must not starve those behind it."""
_FAIR_SECONDS = 4.0
"""Enough for a new worker to start on a busy computer."""
_GREEDY_TRIES = 2


class _CancelledError(Exception):
    pass


class Oracle:
    def __init__(self, options: Options, workers: Workers, deadline: float) -> None:
        # The user's solver may not be able to prove anything, or to take a changed plant.
        self._options = replace(options, solver="auto", formulation=None, rounds=None)
        self._workers = workers
        self._deadline = deadline
        self._cancelled = False
        self._solving = threading.Lock()

    @property
    def remaining(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def stop_within(self, seconds: float) -> None:
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def cancel(self) -> None:
        """From another thread. Once this returns, the oracle uses no worker any more."""
        self._cancelled = True
        with self._solving:
            self.stop_within(0)

    def has_plan(self, plant: Plant) -> bool | None:
        """None if that could not be settled in time."""
        if not self.remaining:
            return None
        if refuted(plant):
            return False
        plant = as_feasibility(plant)
        problem = Problem(plant, plant.objective[0], plant.requirements)
        greedy = construct(problem, Policy(), lambda: self.remaining > 0, tries=_GREEDY_TRIES)
        if greedy and not greedy[1].faults:
            return True
        result = self.solve(plant)
        return None if result is None or result.status == "unknown" else result.plan is not None

    def solve(self, plant: Plant) -> Result | None:
        with self._solving:
            left = self.remaining
            if not left:
                return None
            seconds = min(left, max(left * _SHARE_OF_TIME, _FAIR_SECONDS))
            options = replace(self._options, time_limit=seconds)
            try:
                result = solve_plant(plant, options, progress=self._go_on, workers=self._workers)
            except (SpecError, _CancelledError):  # the first: no engine takes the changed plant
                return None
        if result.interrupted:
            self.stop_within(0)
        return result

    def _go_on(self, _progress: Progress) -> None:
        if self._cancelled:
            raise _CancelledError

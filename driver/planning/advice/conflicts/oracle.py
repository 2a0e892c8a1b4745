"""Answers "has this plant a plan?" many times over, within one time limit."""

import threading
import time
from dataclasses import replace

from esched.backends.search.construct import construct
from esched.backends.search.greedy.builder import Policy
from esched.compiler.presolve.refutation import refuted
from esched.compiler.presolve.subplants import as_feasibility
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plant import Plant
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options
from esched.planning.solving.strategy import solve_plant
from esched.result import Result

_SHARE_OF_TIME = 0.2
"""Of what is left, for one question: a hard one must not starve those behind it."""
_FAIR_SECONDS = 4.0
"""Enough for a new worker to start on a busy computer."""
_GREEDY_TRIES = 2


class Oracle:
    def __init__(self, options: Options, caller: Control, deadline: float) -> None:
        # The user's solver may not be able to prove anything, or to take a changed plant.
        self._options = replace(options, solver="auto", formulation=None, rounds=None)
        self.control = caller.child()
        self._deadline = deadline
        self._solving = threading.Lock()

    @property
    def remaining(self) -> float:
        return 0.0 if self.control.cancelled else max(self._deadline - time.monotonic(), 0.0)

    def stop_within(self, seconds: float) -> None:
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def close(self) -> None:
        """From another thread. Once this returns, the oracle uses no worker any more."""
        self.control.cancel()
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
                return solve_plant(plant, options, self.control)
            except SpecError:  # no engine takes the changed plant
                return None

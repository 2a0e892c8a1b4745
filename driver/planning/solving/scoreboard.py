"""The best plan and the best bound of one problem, with the checker as referee."""

import math
import os
import sys
import traceback

from esched.backends.bounds.simple import simple_bound
from esched.backends.judge import is_closed, judge, noise
from esched.backends.runner.messages import Standing
from esched.compiler.problem import Problem
from esched.dsl.checker.audit import Audit
from esched.dsl.model.plan import Plan
from esched.planning.solving.options import InternalError

CRASHED = "A fault in esched"


class Scoreboard:
    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem, self.gap = problem, gap
        self.plan: Plan | None = None
        self.audit: Audit | None = None
        self.value, self.bound = math.inf, -math.inf
        self.finder = self.prover = ""
        self.notes: list[str] = []
        self.crashes: list[str] = []
        self.seed: Plan | None = None
        """A plan that can be carried out but misses a cap, for an engine to start from."""

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf

    @property
    def optimal(self) -> bool:
        return is_closed(self.value, self.bound, self.gap)

    @property
    def settled(self) -> bool:
        return self.optimal or self.infeasible

    @property
    def standing(self) -> Standing:
        return Standing(None if self.plan is None else (self.plan, self.value), self.bound)

    def consider(self, plan: Plan, finder: str) -> Audit:
        """Keep a plan if it is valid and the best so far. It need not be either."""
        audit, value = judge(self.problem, plan)
        if value < self.value:
            self.plan, self.audit, self.value, self.finder = plan, audit, value, finder
            self._cross_check()
        elif all(fault.requirement for fault in audit.faults):
            self.seed = plan
        return audit

    def submit(self, plan: Plan, finder: str) -> None:
        """Take an engine's plan, which must be valid."""
        faults = self.consider(plan, finder).faults
        if broken := [fault for fault in faults if not fault.requirement]:
            raise InternalError(f"the checker rejects a plan from {finder}: {broken[0].message}")
        if faults:
            # A solver's tolerance on a row can be wider than the checker's.
            self.note(f"A plan from {finder} was set aside: {faults[0].message}")

    def raise_bound(self, bound: float, prover: str) -> None:
        if bound > self.bound:
            self.bound, self.prover = bound, prover
            self._cross_check()

    def add_simple_bound(self) -> None:
        try:
            bound = simple_bound(self.problem)
        except Exception:
            self.crashed("a simple bound", traceback.format_exc())
        else:
            self.raise_bound(bound, "a simple bound")

    def crashed(self, engine: str, trace: str) -> None:
        """A crash costs that engine, and takes nothing from what the others find."""
        self.crashes.append(f"{engine} failed: {trace.strip()}")
        if os.environ.get("ESCHED_DEBUG"):
            print(self.crashes[-1], file=sys.stderr)
        fault = trace.strip().rpartition("\n")[2]
        self.note(f"{CRASHED} stopped {engine} ({fault}), so the gap may be wider than it need be.")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _cross_check(self) -> None:
        scale = abs(self.value) + abs(self.problem.goal.constant)
        if self.plan is not None and self.bound > self.value + 100 * noise(scale):
            claim = "there is no plan" if self.infeasible else f"no plan beats {self.bound:.9g}"
            raise InternalError(
                f"{self.prover} claims that {claim}, but a valid plan from {self.finder} "
                f"reaches {self.value:.9g}"
            )

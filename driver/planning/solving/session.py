"""One solve's clock and plans, across the problems that its objective breaks into."""

import math
import os
import time
from collections.abc import Callable

from esched.backends import catalogue
from esched.compiler.passes.reduction import reduced
from esched.compiler.passes.sampled import WITHOUT_SAMPLED
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.plan import Plan
from esched.planning.solving.control import Control
from esched.planning.solving.lineup import lineup
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.race import Race
from esched.planning.solving.scoreboard import Scoreboard

UNSAMPLED_SHARE = 0.4
LATE_SECONDS = 0.3
Announce = Callable[[Scoreboard], None]
"""Gets the board whenever it holds a better plan."""


class Session:
    def __init__(self, options: Options, control: Control, start: Plan | None = None) -> None:
        self.options, self.control = options, control
        self.began = time.monotonic()
        self.deadline = self.began + options.time_limit
        self.cores = options.threads or usable_cores()
        self._announced: Plan | None = None
        self.notes: list[str] = []
        self.plans: list[tuple[Plan, str]] = [] if start is None else [(start, "start")]
        """The best plan of each problem so far and who found it, as starts for the next."""

    def minimise(
        self, problem: Problem, stage: str, share: float = 1.0, announce: Announce | None = None
    ) -> Scoreboard:
        """Solve one problem in a share of the time left, or longer while there is no plan."""
        now = time.monotonic()
        target = now + share * (self.deadline - now)
        board = Scoreboard(problem, self.options.gap)
        entrants = [] if self.control.cancelled else lineup(problem, self.options, self.cores)
        unsampled = reduced(problem, [WITHOUT_SAMPLED])
        if unsampled.problem is not problem:
            relaxed = self.minimise(unsampled.problem, stage, share * UNSAMPLED_SHARE)
            if unsampled.gives_bounds:
                board.raise_bound(relaxed.bound, relaxed.prover)
        # On the largest plants, each of these preparations takes a second or more.
        elif not self.control.cancelled and time.monotonic() < self.deadline + LATE_SECONDS:
            board.add_simple_bound()
        for plan, finder in self.plans:
            board.consider(plan, finder)
        race = Race(board, entrants, self.cores, self.control.workers)
        race.run(target, self.deadline, lambda: self._report(board, stage, announce))
        self._report(board, stage, announce)  # what came as the race ended
        refusal = race.refusals.get(catalogue.MILP)
        alone = all(each.engine != catalogue.CPSAT for each in entrants)
        if refusal and alone and self.options.solver != "auto" and not board.settled:
            message = f"`--solver {self.options.solver}` cannot take this spec: {refusal}"
            raise bad_input(NOWHERE, message, "use `--solver auto`")
        if board.plan is not None and all(board.plan is not plan for plan, _ in self.plans):
            self.plans.append((board.plan, board.finder))
        self.notes += [note for note in board.notes if note not in self.notes]
        return board

    def _report(self, board: Scoreboard, stage: str, announce: Announce | None) -> bool:
        """Tell the caller how the race stands, and say whether it is to go on."""
        if announce and board.plan is not None and board.plan is not self._announced:
            self._announced = board.plan
            announce(board)
        elapsed = time.monotonic() - self.began
        self.control.report(Progress(elapsed, finite(board.value), finite(board.bound), stage))
        return not self.control.cancelled


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

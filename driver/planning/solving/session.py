"""One solve's clock, workers and plans, across the problems that its objective breaks into."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator

from esched.backends import catalogue
from esched.backends.runner.workers import Workers
from esched.compiler.passes.reduction import reduced
from esched.compiler.passes.sampled import WITHOUT_SAMPLED
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.plan import Plan
from esched.planning.solving.lineup import lineup
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.race import Race
from esched.planning.solving.scoreboard import Scoreboard

UNSAMPLED_SHARE = 0.4
LATE_SECONDS = 0.3


class Session:
    def __init__(
        self,
        options: Options,
        workers: Workers,
        start: Plan | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.options, self.workers, self.progress = options, workers, progress
        self.began = time.monotonic()
        self.deadline = self.began + options.time_limit
        self.cores = options.threads or usable_cores()
        self.interrupted = False
        self.notes: list[str] = []
        self.plans: list[tuple[Plan, str]] = [] if start is None else [(start, "start")]
        """The best plan of each problem so far and who found it, as starts for the next."""

    def catching_interrupts(self) -> contextlib.AbstractContextManager[None]:
        """Turn Ctrl-C into a flag, so that the solve ends in order with its best plan."""
        return on_interrupt(lambda: setattr(self, "interrupted", True))

    def minimise(self, problem: Problem, stage: str, share: float = 1.0) -> Scoreboard:
        """Solve one problem in a share of the time left, or longer while there is no plan."""
        now = time.monotonic()
        target = now + share * (self.deadline - now)
        board = Scoreboard(problem, self.options.gap)
        entrants = lineup(problem, self.options, self.cores)
        unsampled = reduced(problem, [WITHOUT_SAMPLED])
        if unsampled.problem is not problem:
            relaxed = self.minimise(unsampled.problem, stage, share * UNSAMPLED_SHARE)
            if unsampled.gives_bounds:
                board.raise_bound(relaxed.bound, relaxed.prover)
        # On the largest plants, each of these preparations takes a second or more.
        elif time.monotonic() < self.deadline + LATE_SECONDS:
            board.add_simple_bound()
        for plan, finder in self.plans:
            board.consider(plan, finder)
        race = Race(board, entrants, self.cores, self.workers)
        race.run(target, self.deadline, lambda: self._go_on(board, stage))
        refusal = race.refusals.get(catalogue.MILP)
        alone = all(each.engine != catalogue.CPSAT for each in entrants)
        if refusal and alone and self.options.solver != "auto" and not board.settled:
            message = f"`--solver {self.options.solver}` cannot take this spec: {refusal}"
            raise bad_input(NOWHERE, message, "use `--solver auto`")
        if board.plan is not None and all(board.plan is not plan for plan, _ in self.plans):
            self.plans.append((board.plan, board.finder))
        self.notes += [note for note in board.notes if note not in self.notes]
        return board

    def _go_on(self, board: Scoreboard, stage: str) -> bool:
        if self.progress is not None:
            elapsed = time.monotonic() - self.began
            self.progress(Progress(elapsed, finite(board.value), finite(board.bound), stage))
        if self.workers.stopping.is_set():
            self.interrupted = True
        return not self.interrupted


@contextlib.contextmanager
def on_interrupt(act: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C calls `act` instead of raising. Only the main thread ever sees it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if before is None else before)


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

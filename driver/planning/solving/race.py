"""Engines side by side in child processes, until plan and bound meet or time is up."""

import contextlib
import math
import pickle
import queue
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from esched.backends import kernel_cache
from esched.backends.catalogue import COMPILED, ROBUST
from esched.backends.runner.messages import (
    Assignment,
    Bound,
    Ended,
    Found,
    Halt,
    Note,
    Report,
    Standing,
)
from esched.backends.runner.workers import Inbox, Worker, Workers
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.planning.solving.lineup import Entrant
from esched.planning.solving.options import InternalError
from esched.planning.solving.scoreboard import Scoreboard

POLL_SECONDS = 0.05
LAST_WORDS_SECONDS = 0.4
"""How long an engine that is halted may take to hand over its last plan."""
CBC_LAST_WORDS_SECONDS = 1.2
"""CBC hands over no plan before it ends, and is slow to notice."""

_COLD = (
    "The search was not compiled yet, or its files were damaged, so this run lacked it for some or "
    "all of its time, and a later run may find a better plan. Compiling goes on in the background "
    "for about half a minute; `eschedc prepare` waits for it."
)
_ALWAYS_COLD = (
    "The search has to be compiled anew in every run, as no folder can be written to, so this run "
    "lacked it for some or all of its time. Set NUMBA_CACHE_DIR to a folder, and run "
    "`eschedc prepare`."
)


def _warming_up() -> bool:
    """Whether kernels are missing, in which case compiling them has now begun."""
    if is_cold := not kernel_cache.is_prepared():
        kernel_cache.prepare_in_background()
    return is_cold


@dataclass
class _Running:
    entrant: Entrant
    yields_at: float
    """When it makes room, if another engine is waiting."""
    killed_at: float = math.inf


class Race:
    def __init__(
        self, board: Scoreboard, entrants: Sequence[Entrant], cores: int, workers: Workers
    ) -> None:
        self.board, self.cores, self.workers = board, cores, workers
        self.refusals: dict[str, str] = {}
        """Why an engine turned out not to take the problem, by its module."""
        self._waiting = list(entrants)
        self._running: dict[Worker, _Running] = {}
        self._inbox: Inbox = queue.SimpleQueue()
        self._began = time.monotonic()

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self.board.problem)

    def run(self, target: float, deadline: float, go_on: Callable[[], bool]) -> None:
        """End at `target` if there is a plan by then, and else at the first one or `deadline`."""
        needs_kernels = any(each.engine in COMPILED for each in self._waiting)
        is_cold = None
        try:
            while not self.board.settled and (self._running or self._waiting) and go_on():
                until = deadline if self.board.plan is None else target
                if time.monotonic() >= until:
                    break
                self._make_room()
                self._start_waiting(until)
                if is_cold is None:  # the first engine is at work meanwhile
                    is_cold = _warming_up()
                self._listen(POLL_SECONDS)
            self._wind_up()
        finally:
            for worker in self._running:
                worker.kill()
        is_cold = _warming_up() if is_cold is None else is_cold
        if is_cold and needs_kernels and not self.board.settled:
            self.board.note(_COLD if kernel_cache.writable_folder() else _ALWAYS_COLD)
        if self.board.crashes and self.board.plan is None and not self.board.infeasible:
            raise InternalError(self.board.crashes[0])

    def _start_waiting(self, until: float) -> None:
        now = time.monotonic()
        while self._waiting:
            entrant = self._waiting[0]
            busy = sum(running.entrant.settings.threads for running in self._running.values())
            is_early = now < self._began + entrant.delay
            if self._running and (is_early or busy + entrant.settings.threads > self.cores):
                return
            del self._waiting[0]
            self.refusals.pop(entrant.engine, None)  # another solver takes over
            if entrant.note:
                self.board.note(entrant.note)
            standing = self.board.standing
            if standing.best is None and self.board.seed and entrant.engine == ROBUST:
                standing = Standing((self.board.seed, math.inf), standing.bound)
            worker = self.workers.take(entrant.settings.milp == "cbc", self._inbox)
            worker.send(
                Assignment(entrant.engine, self._pickled, entrant.settings, until, standing)
            )
            yields_at = now + entrant.share * (until - now) if entrant.share < 1 else math.inf
            self._running[worker] = _Running(entrant, yields_at)

    def _make_room(self) -> None:
        now = time.monotonic()
        for worker, running in list(self._running.items()):
            if now >= running.killed_at:
                del self._running[worker]
                worker.kill()
            elif now >= running.yields_at and self._waiting:
                self._halt(worker)

    def _halt(self, worker: Worker) -> None:
        running = self._running[worker]
        if math.isinf(running.killed_at):
            patient = worker.has_cbc and not self.board.settled
            grace = CBC_LAST_WORDS_SECONDS if patient else LAST_WORDS_SECONDS
            running.killed_at = time.monotonic() + (POLL_SECONDS if self.board.settled else grace)
            worker.send(Halt())

    def _wind_up(self) -> None:
        self._waiting.clear()
        for worker in self._running:
            self._halt(worker)
        while self._running:
            self._listen(POLL_SECONDS / 5)
            self._make_room()

    def _listen(self, seconds: float) -> None:
        reports: list[tuple[Worker, Report]] = []
        with contextlib.suppress(queue.Empty):
            reports.append(self._inbox.get(timeout=seconds))
            while True:
                reports.append(self._inbox.get_nowait())
        before = self.board.value, self.board.bound
        # Checking a large plan takes time, so of those that queued up only the last are checked.
        last_plan = {worker: report for worker, report in reports if isinstance(report, Found)}
        for worker, report in reports:
            is_large = isinstance(report, Found) and len(report.plan.tasks) > 100
            if worker in self._running and not (is_large and last_plan[worker] is not report):
                self._handle(worker, report)
        if self.board.value < before[0] or self.board.bound > before[1]:
            standing = self.board.standing
            for worker in self._running:
                worker.send(
                    standing if self.board.value < before[0] else standing._replace(best=None)
                )

    def _handle(self, worker: Worker, report: Report) -> None:
        entrant = self._running[worker].entrant
        match report:
            case Found(plan):
                self.board.submit(plan, entrant.label)
            case Bound(value):
                self.board.raise_bound(value, entrant.label)
            case Note(text):
                self.board.note(text)
            case Ended(how, detail):
                del self._running[worker]
                self._retire(worker, entrant, how, detail)

    def _retire(self, worker: Worker, entrant: Entrant, how: str, detail: str) -> None:
        if how in ("died", "failed"):
            worker.kill()
        else:
            self.workers.give_back(worker)
        if how == "died":  # as a solver does that is ended for its memory
            self.board.note(f"{entrant.label} stopped early: {detail}.")
        elif how == "failed":
            self.board.crashed(entrant.label, detail)
        elif how == "declined":
            self.refusals[entrant.engine] = detail
        elif how == "unavailable":
            raise bad_input(NOWHERE, detail)

"""A study's clock, and the loop that keeps a pool busy until the work or the time runs out."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

from esched.planning.advice.planner import Request
from esched.planning.solving.control import POLL_SECONDS, Control, controlled
from esched.planning.solving.options import Options, Progress
from esched.result import Result
from esched.studies.pools import LocalPool, Pool

Key = TypeVar("Key")
_LAST_WORDS_SECONDS = 1.4
"""How long cancelled solves may take to hand over their plans."""
_LEAST_SECONDS = 2.0
"""A shorter share of the time would go on starting a process."""


@dataclass(frozen=True)
class Study:
    pool: Pool
    options: Options
    control: Control
    began: float

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return 0.0 if self.control.cancelled else max(self.options.time_limit - self.elapsed, 0.0)

    def report(self, stage: str) -> None:
        self.control.report(Progress(self.elapsed, None, None, stage))

    def share(self, solves: int) -> float:
        """The seconds for each of so many solves, if all are to fit in the time left."""
        return max(self.remaining / math.ceil(solves / self.pool.slots()), _LEAST_SECONDS)

    def options_for(self, seconds: float, at_once: int) -> Options:
        limit = max(min(seconds, self.remaining), POLL_SECONDS)
        return replace(self.options, time_limit=limit, threads=self.pool.threads(at_once))

    def work(
        self, requests: Iterator[tuple[Key, Request] | None], at_once: int
    ) -> Iterator[tuple[Key, Future[Result]]]:
        """Yields each request's key when it has ended, and takes the next whenever a slot is free.

        None means that there is no request for now. It ends when nothing runs and nothing is
        requested, or soon after the time is up.
        """
        running: dict[Future[Result], Key] = {}
        while self.remaining:
            slots = min(self.pool.slots(), at_once)
            while len(running) < slots and (keyed := next(requests, None)):
                running[self.pool.submit(keyed[1])] = keyed[0]
            if not running:
                return
            ended: set[Future[Result]] = set()
            while self.remaining and not ended:
                ended = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            yield from ((running.pop(future), future) for future in ended)
        if running:
            self.pool.cancel()
            ended = wait(running, _LAST_WORDS_SECONDS).done
            yield from ((running[future], future) for future in ended)

    def outcome(self, future: Future[Result]) -> Result:
        """A solve that was cancelled for the time limit was not interrupted by the user."""
        result = future.result()
        return replace(result, interrupted=result.interrupted and self.control.cancelled)


@contextmanager
def open_study(options: Options, control: Control | None, cluster: str | None) -> Iterator[Study]:
    """`cluster` is the address of a Dask scheduler; None is this computer."""
    began = time.monotonic()
    options.checked()
    with ExitStack() as stack:
        control = control or stack.enter_context(controlled())
        pool: Pool
        if cluster is None:
            pool = LocalPool(options.threads, control.child())
        else:
            from esched.studies.cluster import ClusterPool

            pool = ClusterPool(cluster, options.threads, began + options.time_limit)
        yield Study(stack.enter_context(closing(pool)), options, control, began)

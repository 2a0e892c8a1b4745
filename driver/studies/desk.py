"""A study's clock, and the loop that keeps a pool busy until the work or the time runs out."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import NamedTuple

from esched.backends.runner.workers import Workers
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.session import on_interrupt
from esched.result import Result
from esched.studies.pools import Errand, LocalPool, Pool

POLL_SECONDS = 0.1
_LAST_WORDS_SECONDS = 1.4
"""How long stopped solves may take to hand over their plans."""
_LEAST_SECONDS = 2.0
"""A shorter share of the time would go on starting a process."""


class Venue(NamedTuple):
    """Where a study runs, and who hears how it is going."""

    cluster: str | None = None
    """The address of a Dask scheduler; None is this machine."""
    progress: Callable[[Progress], None] | None = None
    workers: Workers | None = None
    """Child processes that are warm already."""


HERE = Venue()


class Desk:
    def __init__(
        self,
        pool: Pool,
        options: Options,
        began: float,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.pool, self.options, self.began = pool, options, began
        self.interrupted = False
        self._progress = progress

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.options.time_limit - self.elapsed, 0.0)

    def interrupt(self) -> None:
        self.interrupted = True

    def report(self, stage: str) -> None:
        if self._progress:
            self._progress(Progress(self.elapsed, None, None, stage))

    def share(self, solves: int) -> float:
        """The seconds for each of so many solves, if all are to fit in the time left."""
        return max(self.remaining / math.ceil(solves / self.pool.lanes()), _LEAST_SECONDS)

    def options_for(self, seconds: float, at_once: int) -> Options:
        limit = max(min(seconds, self.remaining), POLL_SECONDS)
        return replace(self.options, time_limit=limit, threads=self.pool.threads(at_once))

    def work(
        self, supply: Callable[[], Errand | None], at_once: int
    ) -> Iterator[tuple[Errand, Future[Result]]]:
        """Yields each errand when it has ended, and asks for another whenever a lane is free.

        Ends when nothing runs and nothing is supplied, or soon after the time is up.
        """
        running: dict[Future[Result], Errand] = {}
        while self.remaining:
            lanes = min(self.pool.lanes(), at_once)
            while len(running) < lanes and (errand := supply()):
                running[self.pool.submit(errand)] = errand
            if not running:
                return
            ended: set[Future[Result]] = set()
            while self.remaining and not ended:
                ended = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            yield from ((running.pop(future), future) for future in ended)
        if running:
            self.pool.stop()
            ended = wait(running, _LAST_WORDS_SECONDS).done
            yield from ((running[future], future) for future in ended)

    def outcome(self, future: Future[Result]) -> Result:
        """A solve that was stopped for the time limit was not interrupted by the user."""
        result = future.result()
        return replace(result, interrupted=result.interrupted and self.interrupted)


@contextlib.contextmanager
def open_desk(options: Options, venue: Venue) -> Iterator[Desk]:
    cluster, progress, workers = venue
    began = time.monotonic()
    options.checked()
    with contextlib.ExitStack() as stack:
        pool: Pool
        if cluster is None:
            pool = LocalPool(options.threads, workers or stack.enter_context(Workers()))
        else:
            from esched.studies.cluster import ClusterPool

            pool = ClusterPool(cluster, options.threads, began + options.time_limit)
        desk = Desk(pool, options, began, progress)
        stack.enter_context(on_interrupt(desk.interrupt))
        stack.callback(pool.close)
        yield desk

"""While the solvers find no plan for a large plant, look for a small reason why there is none."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

from esched.backends.runner.workers import Workers
from esched.dsl.model.plant import Plant
from esched.planning.advice.baseline import in_background
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.suspects import suspects
from esched.planning.solving.options import Options, Progress

_PATIENCE_SECONDS, _PATIENCE_PER_JOB = 0.5, 1e-3
"""Most plants have a plan by then, and so pay nothing for this."""


class _RefutedError(Exception):
    pass


class Watch:
    def __init__(
        self,
        options: Options,
        workers: Workers,
        deadline: float,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.culprits: frozenset[int] | None = None
        """The jobs that were found to have no plan."""
        self._oracle = Oracle(options, workers, deadline)
        self._progress = progress
        self._search: Future[frozenset[int] | None] | None = None

    @contextmanager
    def over(self, plant: Plant) -> Iterator[None]:
        """Around a solve that reports to `hear`. The block is left early if there are culprits."""
        self._plant = plant
        try:
            with suppress(_RefutedError):
                yield
        finally:
            self._oracle.cancel()

    def hear(self, progress: Progress) -> None:
        if self._progress:
            self._progress(progress)
        if progress.best is not None:
            self._oracle.cancel()
        elif self._search is None:
            patience = _PATIENCE_SECONDS + _PATIENCE_PER_JOB * len(self._plant.jobs)
            if progress.elapsed >= patience and self._oracle.remaining:
                self._search = in_background(lambda: suspects(self._plant, self._oracle))
        elif self._search.done() and (jobs := self._search.result()) is not None:
            self.culprits = jobs
            raise _RefutedError

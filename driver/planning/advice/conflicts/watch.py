"""While the solvers find no plan for a large plant, look for a small reason why there is none."""

from concurrent.futures import Future

from esched.dsl.model.plant import Plant
from esched.planning.advice.baseline import if_ready, in_background
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.suspects import suspects
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options, Progress

_PATIENCE_SECONDS, _PATIENCE_PER_JOB = 0.5, 1e-3
"""Most plants have a plan by then, and so pay nothing for this."""


class Watch:
    def __init__(self, plant: Plant, options: Options, caller: Control, deadline: float) -> None:
        self.culprits: frozenset[int] | None = None
        """The jobs that were found to have no plan."""
        self.control = caller.child(self._hear, caller.found)
        """For the solve that is watched. It is cancelled once there are culprits."""
        self._plant, self._caller = plant, caller
        self._oracle = Oracle(options, caller, deadline)
        self._search: Future[frozenset[int] | None] | None = None

    def close(self) -> None:
        self._oracle.close()

    def _hear(self, progress: Progress) -> None:
        self._caller.report(progress)
        if progress.best is not None:
            self._oracle.control.cancel()
        elif self._search is None:
            patience = _PATIENCE_SECONDS + _PATIENCE_PER_JOB * len(self._plant.jobs)
            if progress.elapsed >= patience and self._oracle.remaining:
                self._search = in_background(lambda: suspects(self._plant, self._oracle))
        elif (jobs := if_ready(self._search)) is not None:
            self.culprits = jobs
            self.control.cancel()

"""Where a study's solves run: the protocol, and this machine's cores."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol

from esched.backends.runner.workers import Workers
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.advice.planner import advise
from esched.planning.advice.tidying import tidied
from esched.planning.solving.options import Options
from esched.planning.solving.session import usable_cores
from esched.planning.solving.strategy import solve_plant
from esched.result import Result


@dataclass(frozen=True, eq=False)
class Errand:
    """One solve. It holds all that it needs, so it can run on a machine with another disk."""

    plant: Plant
    options: Options
    start: Plan | None = None
    explained: bool = False
    """With the baseline or the conflict, as `solve` gives them."""

    def run(self, workers: Workers) -> Result:
        if self.explained:
            return advise(self.plant, self.options, None, None, workers, self.start)
        return tidied(solve_plant(self.plant, self.options, start=self.start, workers=workers))


class Pool(Protocol):
    def lanes(self) -> int:
        """How many solves can run at once."""

    def threads(self, solves: int) -> int:
        """The cores for each of so many solves that want to run at once."""

    def submit(self, errand: Errand) -> Future[Result]: ...

    def stop(self) -> None:
        """Make every solve end soon, with the best that it has."""

    def close(self) -> None: ...


class LocalPool:
    """The solvers run in child processes, so threads are enough to keep the cores busy."""

    def __init__(self, cores: int | None, workers: Workers) -> None:
        self._cores = cores or usable_cores()
        self._workers = workers
        self._executor = ThreadPoolExecutor(self._cores)

    def lanes(self) -> int:
        return self._cores

    def threads(self, solves: int) -> int:
        return max(self._cores // solves, 1)

    def submit(self, errand: Errand) -> Future[Result]:
        return self._executor.submit(errand.run, self._workers)

    def stop(self) -> None:
        self._workers.stopping.set()

    def close(self) -> None:
        self.stop()
        self._executor.shutdown(cancel_futures=True)
        self._workers.stopping.clear()

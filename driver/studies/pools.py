"""Where a study's solves run: the protocol, and this machine's cores."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from esched.planning.advice.planner import Request, solve
from esched.planning.solving.control import Control
from esched.planning.solving.session import usable_cores
from esched.result import Result


class Pool(Protocol):
    def slots(self) -> int:
        """How many solves can run at once."""

    def threads(self, solves: int) -> int:
        """The cores for each of so many solves that want to run at once."""

    def submit(self, request: Request) -> Future[Result]: ...

    def cancel(self) -> None:
        """Make every solve end soon, with the best that it has."""

    def close(self) -> None: ...


class LocalPool:
    """The solvers run in child processes, so threads are enough to keep the cores busy."""

    def __init__(self, cores: int | None, control: Control) -> None:
        self._cores = cores or usable_cores()
        self._control = control
        self._executor = ThreadPoolExecutor(self._cores)

    def slots(self) -> int:
        return self._cores

    def threads(self, solves: int) -> int:
        return max(self._cores // solves, 1)

    def submit(self, request: Request) -> Future[Result]:
        return self._executor.submit(solve, request, self._control)

    def cancel(self) -> None:
        self._control.cancel()

    def close(self) -> None:
        self.cancel()
        self._executor.shutdown(cancel_futures=True)

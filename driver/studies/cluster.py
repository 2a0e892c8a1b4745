"""A Dask cluster as a pool. When a worker is lost, Dask runs its solves again elsewhere."""

import contextlib
import pickle
import threading
import time
import uuid
from concurrent.futures import Future
from importlib.metadata import version
from typing import Any

from esched.backends.runner.workers import Workers
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.planning.advice.planner import Request, solve
from esched.planning.solving.control import Control
from esched.result import Result

_CONNECT_SECONDS = 5.0
_CALL_SECONDS = 1.0
_LINGER_SECONDS = 30.0
"""After a study's deadline, a worker ends its child processes even if the client has vanished."""


class ClusterPool:
    def __init__(self, address: str, threads: int | None, deadline: float) -> None:
        self._study, self._deadline, self._threads = uuid.uuid4().hex, deadline, threads or 1
        patience = min(max(deadline - time.monotonic(), _CALL_SECONDS), _CONNECT_SECONDS)
        self._client = _connect(address, patience)
        try:
            self._slots = _usable_threads(self._client, address, patience)
        except BaseException:
            self._client.close()
            raise
        self._executor = self._client.get_executor(pure=False)

    def slots(self) -> int:
        with contextlib.suppress(OSError):
            threads = self._client.nthreads(callback_timeout=_CALL_SECONDS)
            self._slots = max(sum(threads.values()), 1)
        return self._slots

    def threads(self, solves: int) -> int:
        return self._threads

    def submit(self, request: Request) -> Future[Result]:
        # As bytes, since Dask would search a plant's tuples for tasks of its own.
        seconds = self._deadline - time.monotonic()
        future: Future[Result] = self._executor.submit(
            _run, self._study, pickle.dumps(request), seconds
        )
        return future

    def cancel(self) -> None:
        self._tell_workers(_cancel)

    def close(self) -> None:
        self._tell_workers(_release)
        with contextlib.suppress(OSError):
            self._client.close(timeout=_CALL_SECONDS)

    def _tell_workers(self, function: Any) -> None:
        """Those that cannot be reached end their solves by their own time limits."""
        with contextlib.suppress(OSError):
            self._client.run(
                function, self._study, on_error="ignore", callback_timeout=_CALL_SECONDS / 2
            )


def _connect(address: str, seconds: float) -> Any:
    try:
        from distributed import Client
    except ImportError:
        message = "--cluster needs Dask, which is not installed"
        raise bad_input(NOWHERE, message, 'install the extra: pip install ".[cluster]"') from None
    hint = "give the address of a running `dask scheduler`, such as tcp://127.0.0.1:8786"
    if not address.strip():
        raise bad_input(NOWHERE, "--cluster needs an address", hint)
    try:
        return Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        message = f"cannot reach a Dask scheduler at `{address}`: {error}"
        raise bad_input(NOWHERE, message, hint) from None


def _usable_threads(client: Any, address: str, seconds: float) -> int:
    """Refuses a cluster that has no worker, or one that would solve with other code than ours."""
    try:
        client.wait_for_workers(1, timeout=seconds)
        found = client.run(version, "esched", on_error="return", callback_timeout=seconds)
        threads: int = sum(client.nthreads().values())
    except OSError:
        message = f"no worker of the cluster at `{address}` answers"
        raise bad_input(NOWHERE, message, f"start one with `dask worker {address}`") from None
    ours = version("esched")
    for worker, theirs in found.items():
        if theirs != ours and not isinstance(theirs, OSError):
            has = f"has esched {theirs}" if isinstance(theirs, str) else "does not have esched"
            hint = f"install esched {ours} on the scheduler and on every worker"
            raise bad_input(NOWHERE, f"the worker at {worker} {has}", hint)
    return threads


# The rest runs on the cluster's workers, where each study keeps its child processes warm.
_STUDIES: dict[str, Control] = {}


def _run(study: str, request: bytes, seconds_left: float) -> Result:
    fresh = Control(Workers())
    control = _STUDIES.setdefault(study, fresh)
    if control is fresh:
        patience = min(max(seconds_left, 0) + _LINGER_SECONDS, threading.TIMEOUT_MAX)
        timer = threading.Timer(patience, _forget, [study])
        timer.daemon = True
        timer.start()
    return solve(pickle.loads(request), control)


def _cancel(study: str) -> None:
    if control := _STUDIES.get(study):
        control.cancel()


def _release(study: str) -> None:
    """The study stays known, so that a solve which arrives late ends at once."""
    if control := _STUDIES.get(study):
        control.cancel()
        control.workers.close()


def _forget(study: str) -> None:
    _release(study)
    del _STUDIES[study]

"""What a solve or a study runs on, who hears of it, and the one way to end it early."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from esched.backends.runner.workers import Workers
from esched.planning.solving.options import Progress
from esched.result import Result

OnProgress = Callable[[Progress], None]
OnPlan = Callable[[Result], None]
POLL_SECONDS = 0.05


@dataclass(eq=False)
class Control:
    """Work polls `cancelled`, and then ends in order with the best that it has."""

    workers: Workers
    progress: OnProgress | None = None
    found: OnPlan | None = None
    cancelled_outside: Callable[[], bool] = lambda: False
    _cancelled: bool = False

    @property
    def cancelled(self) -> bool:
        if self.cancelled_outside():
            self.cancel()  # for good, even if the caller clears its event
        return self._cancelled

    def cancel(self) -> None:
        """It takes no lock, so any thread and any signal handler may call it."""
        self._cancelled = True

    def child(self, progress: OnProgress | None = None, found: OnPlan | None = None) -> "Control":
        """For a part of the work, which ends with the whole and can also be cancelled alone."""
        return Control(self.workers, progress, found, lambda: self.cancelled)

    def report(self, progress: Progress) -> None:
        if self.progress:
            self.progress(progress)

    def wait_for(self, future: Future[Any], seconds: float) -> bool:
        """Whether it is done within that time, and before the work is cancelled."""
        until = time.monotonic() + seconds
        while not (future.done() or self.cancelled) and (left := until - time.monotonic()) > 0:
            wait([future], min(left, POLL_SECONDS))
        return future.done()


@contextmanager
def controlled(
    workers: Workers | None = None,
    progress: OnProgress | None = None,
    found: OnPlan | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Control]:
    """A call's control, which `cancel` and Ctrl-C cancel. Workers that it starts end with it."""
    if not isinstance(workers, Workers | None) or not (cancel is None or hasattr(cancel, "is_set")):
        raise TypeError("`workers` takes an esched.Workers, and `cancel` a threading.Event")
    with ExitStack() as stack:
        control = Control(workers or stack.enter_context(Workers()), progress, found)
        if cancel is not None:
            control.cancelled_outside = cancel.is_set
        if threading.current_thread() is threading.main_thread():  # no other sees a signal
            before = signal.signal(signal.SIGINT, lambda *_: control.cancel())
            restored = signal.default_int_handler if before is None else before
            stack.callback(signal.signal, signal.SIGINT, restored)
        yield control

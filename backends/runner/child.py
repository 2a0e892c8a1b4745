"""The child process: runs one engine after another, and ends when its parent goes."""

import gc
import importlib
import math
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from types import ModuleType
from typing import TYPE_CHECKING, BinaryIO

from esched.backends.runner.messages import (
    Assignment,
    Bound,
    Ended,
    Found,
    Note,
    Report,
    Standing,
)
from esched.backends.runner.processes import take_standard_input

if TYPE_CHECKING:
    from esched.dsl.model.plan import Plan

# Nearly every solve needs these, and the parent is still parsing while they load.
_PRELOADED = (
    "esched.backends.catalogue",
    "esched.backends.search.construct",
    "esched.backends.milp.engine",
    "esched.compiler.formulations.grid.formulation",
    "highspy",
)


class PipeChannel:
    """The `Channel` of one assignment."""

    def __init__(self, assignment: Assignment, pipe: BinaryIO) -> None:
        self.assignment = assignment
        self.standing = assignment.standing
        self.deadline = assignment.deadline
        self._pipe = pipe
        self._lock = threading.Lock()
        self._sent_bound = -math.inf

    def send(self, report: Report) -> None:
        with self._lock:
            try:
                pickle.dump(report, self._pipe)
                self._pipe.flush()
            except OSError:  # the parent has gone, which Windows does not call a broken pipe
                os._exit(0)

    def found(self, plan: "Plan") -> None:
        self.send(Found(plan))

    def bound(self, value: float) -> None:
        if value > self._sent_bound:
            self._sent_bound = value
            self.send(Bound(float(value)))

    def note(self, text: str) -> None:
        self.send(Note(text))

    def best(self) -> "tuple[Plan, float] | None":
        return self.standing.best

    def best_bound(self) -> float:
        return max(self.standing.bound, self._sent_bound)

    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)


def _listen(orders: BinaryIO, reports: BinaryIO, todo: "queue.Queue[PipeChannel]") -> None:
    channel = None
    try:
        while True:
            order = pickle.load(orders)
            if isinstance(order, Assignment):
                channel = PipeChannel(order, reports)
                todo.put(channel)
            elif channel is not None and isinstance(order, Standing):
                channel.standing = Standing(order.best or channel.standing.best, order.bound)
            elif channel is not None:
                channel.deadline = -math.inf
    finally:
        os._exit(0)


def _run(channel: PipeChannel) -> Ended:
    from esched.backends.catalogue import run
    from esched.backends.engine import DeclinedError, UnavailableError
    from esched.compiler.linear import TooLargeError

    try:
        problem = pickle.loads(channel.assignment.problem)
        run(channel.assignment.engine, problem, channel.assignment.settings, channel)
    except DeclinedError as error:
        return Ended("declined", str(error))
    except TooLargeError as error:
        return Ended("declined", f"its model is too large: {error}")
    except UnavailableError as error:
        return Ended("unavailable", str(error))
    except MemoryError:
        return Ended("died", "it ran out of memory")
    except Exception:
        return Ended("failed", traceback.format_exc())
    return Ended("done")


def _spare_pandas() -> None:
    """ortools spends most of its start on pandas, which it needs only to name two types."""
    stand_in = ModuleType("pandas")
    vars(stand_in).update({name: type(name, (), {}) for name in ("Index", "Series")})
    sys.modules.setdefault("pandas", stand_in)


def main() -> None:
    # Solvers print although they are told not to, so reports leave by their own descriptor.
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    orders = take_standard_input()
    gc.set_threshold(100_000)  # plants and plans are many small objects, and no garbage
    _spare_pandas()
    for module in _PRELOADED:
        importlib.import_module(module)
    todo: queue.Queue[PipeChannel] = queue.Queue()
    threading.Thread(target=_listen, args=(orders, reports, todo), daemon=True).start()
    while True:
        channel = todo.get()
        channel.send(_run(channel))


if __name__ == "__main__":
    main()

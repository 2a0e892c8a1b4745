"""Child processes, kept warm between solves and never left behind."""

import contextlib
import os
import pickle
import queue
import subprocess
import threading
from typing import Self

from esched.backends.runner.messages import Ended, Order, Report
from esched.backends.runner.processes import start_module

Inbox = queue.SimpleQueue[tuple["Worker", Report]]

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Worker:
    """One child process. Threads do the talking, so a stuck child never blocks the parent."""

    def __init__(self) -> None:
        self.has_cbc: bool | None = None
        """CBC and ortools cannot share a process. None until it has run something."""
        self.inbox: Inbox | None = None
        self._orders: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
        self._process = start_module(
            "esched.backends.runner.child",
            _ONE_THREAD,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("ESCHED_DEBUG") else subprocess.DEVNULL,
        )
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, order: Order) -> None:
        self._orders.put(order)

    def kill(self) -> None:
        self.inbox = None
        self._orders.put(None)
        self._process.kill()
        self._process.wait()

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (order := self._orders.get()) is not None:
                pickle.dump(order, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with contextlib.suppress(EOFError, pickle.UnpicklingError), self._process.stdout as pipe:
            while True:
                self._deliver(pickle.load(pipe))
        self._deliver(Ended("died", f"its process ended with status {self._process.wait()}"))

    def _deliver(self, report: Report) -> None:
        if (inbox := self.inbox) is not None:
            inbox.put((self, report))


class Workers:
    """A pool of workers that several threads may share. Leaving the `with` block ends them all."""

    def __init__(self) -> None:
        self._all: list[Worker] = []
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def warm(self) -> None:
        """Start a process now, so that its imports overlap with the caller's own work."""
        with self._lock:
            if not self._idle:
                self._idle.append(self._start())

    def take(self, cbc: bool, inbox: Inbox) -> Worker:
        with self._lock:
            fit = [w for w in self._idle if w.has_cbc in (None, cbc) and w.alive]
            worker = fit[-1] if fit else self._start()
            self._idle = [other for other in self._idle if other is not worker]
        worker.has_cbc, worker.inbox = cbc, inbox
        return worker

    def give_back(self, worker: Worker) -> None:
        """Keep a worker whose engine has ended."""
        worker.inbox = None
        with self._lock:
            self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            workers, self._all, self._idle = self._all, [], []
        for worker in workers:
            worker.kill()

    def _start(self) -> Worker:
        self._all = [*(worker for worker in self._all if worker.alive), Worker()]
        return self._all[-1]

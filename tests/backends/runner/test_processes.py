"""Child processes beside a terminal, and beside libraries that look at their streams."""

import errno
import io
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from esched.backends.engine import Settings
from esched.backends.runner.child import PipeChannel
from esched.backends.runner.messages import Assignment, Halt, Note, Standing
from esched.backends.runner.workers import Workers
from esched.planning.solving.control import controlled
from tests.support import problem_of

ENGINE = """
import os, stat, time
def declines(problem): pass
def run(problem, settings, channel):
    channel.note("a pipe" if stat.S_ISFIFO(os.fstat(0).st_mode) else "no pipe")
    while channel.remaining():
        time.sleep(0.01)
    channel.note("last words")
"""
PROBLEM = pickle.dumps(problem_of("horizon 1 h; machine M; job J { takes 1 h }; minimize makespan"))
ASSIGNMENT = Assignment("patient", PROBLEM, Settings(), math.inf, Standing(None, -math.inf))


@pytest.fixture
def engine(tmp_path, monkeypatch):
    (tmp_path / "patient.py").write_text(ENGINE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def press_ctrl_c_during_an_engine():
    """As a keyboard does: for every process of the terminal."""
    inbox = queue.SimpleQueue()
    with controlled() as control:
        worker = control.workers.take(False, inbox)
        worker.send(ASSIGNMENT)
        inbox.get()
        if sys.platform == "win32":
            from ctypes import windll

            windll.kernel32.SetConsoleCtrlHandler(None, False)  # in case that it was ignored
            windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
        else:
            os.killpg(0, signal.SIGINT)
        while not control.cancelled:
            pass
        worker.send(Halt())
        print(inbox.get()[1])


def test_an_engine_outlives_ctrl_c_to_hand_over_its_plan(engine):
    """The parent has a terminal of its own, so that the tests are not interrupted."""
    run = subprocess.run(
        [sys.executable, "-m", "tests.backends.runner.test_processes"],
        cwd=Path(__file__).parents[3],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    assert (run.stdout.strip(), run.stderr) == (str(Note("last words")), "")


def test_an_engine_does_not_see_the_pipe_that_brings_its_orders(engine):
    """On Windows even this look at it would wait for the next order."""
    inbox = queue.SimpleQueue()
    with Workers() as workers:
        workers.take(False, inbox).send(ASSIGNMENT)
        assert inbox.get(timeout=120)[1] == Note("no pipe")


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_child_ends_when_its_parent_has_gone(number, monkeypatch):
    """Windows gives the second error."""

    class Gone(io.BytesIO):
        def write(self, data):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "_exit", sys.exit)
    with pytest.raises(SystemExit):
        PipeChannel(ASSIGNMENT, Gone()).note("anyone?")


if __name__ == "__main__":
    press_ctrl_c_during_an_engine()

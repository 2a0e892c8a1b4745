"""The referee, and what becomes of engines that misbehave."""

import math
import time

import psutil
import pytest

from esched.backends.catalogue import MILP
from esched.backends.engine import Settings
from esched.backends.runner.workers import Workers
from esched.dsl.model.plan import Plan, Task
from esched.planning.solving.lineup import Entrant
from esched.planning.solving.options import InternalError
from esched.planning.solving.race import Race
from esched.planning.solving.scoreboard import Scoreboard
from tests.support import problem_of

ONE_JOB = "horizon 4 h step 1 h\nmachine M\njob J { takes 1 h }\nminimize makespan"
ENDS_AT_TWO = Plan(tasks=(Task(0, 0, 0, 0, 1.0),))


@pytest.fixture
def board():
    return Scoreboard(problem_of(ONE_JOB), gap=1e-6)


def test_a_rejected_plan_is_an_internal_fault(board):
    """This one leaves its job out."""
    with pytest.raises(InternalError, match="rejects a plan from liar"):
        board.submit(Plan(), "liar")


@pytest.mark.parametrize("bound", [3.0, math.inf])
def test_a_plan_that_beats_a_bound_is_an_internal_fault(board, bound):
    """Also one that refutes a claim that there is none."""
    board.raise_bound(bound, "liar")
    with pytest.raises(InternalError, match="liar claims"):
        board.submit(ENDS_AT_TWO, "honest")


def test_optimal_needs_a_bound_that_meets_the_plan(board):
    """A plan alone proves nothing."""
    board.submit(ENDS_AT_TWO, "finder")
    board.raise_bound(1.0, "prover")
    assert not board.optimal
    board.raise_bound(2.0, "prover")
    assert board.optimal


@pytest.fixture
def race(board, tmp_path, monkeypatch):
    """Races an engine with the given body against the real one, on one core."""

    def run(body, share=1.0, alone=False):
        source = "import os, time\ndef declines(problem): pass\n"
        source += f"def run(problem, settings, channel):\n    {body}\n"
        (tmp_path / "rogue.py").write_text(source)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        entrants = [
            Entrant("rogue", "rogue", Settings(), share),
            Entrant(MILP, "highs", Settings()),
        ]
        before, deadline = set(psutil.Process().children()), time.monotonic() + 100
        with Workers() as workers:
            Race(board, entrants[:1] if alone else entrants, 1, workers).run(
                deadline, deadline, lambda: True
            )
        assert set(psutil.Process().children()) <= before

    return run


def test_an_engine_that_hangs_is_ended(race, board):
    """It makes room for the next, and leaves no process."""
    race("time.sleep(1000)", share=0.02)
    assert (board.optimal, board.value) == (True, 1)


def test_an_engine_that_crashes_costs_the_others_nothing(race, board):
    """The user is told."""
    race("os._exit(9)")
    assert board.optimal
    assert board.notes == ["rogue stopped early: its process ended with status 9."]


def test_an_engine_whose_model_is_too_large_steps_aside(race, board):
    """That is no fault, wherever in the engine it shows."""
    race("from esched.compiler.linear import TooLargeError; raise TooLargeError('many arcs')")
    assert (board.optimal, board.notes) == (True, [])


def test_an_engine_that_raises_costs_that_engine_and_a_note(race, board):
    race("1 / 0")
    assert (board.optimal, board.value) == (True, 1)
    (note,) = board.notes
    assert "stopped rogue (ZeroDivisionError: division by zero)" in note


def test_a_crash_that_leaves_no_answer_is_an_internal_fault(race):
    """More time would not help, so it must not look like a time limit."""
    with pytest.raises(InternalError, match="ZeroDivisionError"):
        race("1 / 0", alone=True)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("from esched import Plan; channel.found(Plan())", "rejects a plan from rogue"),
        ("channel.bound(3.0); channel.found(channel.best()[0])", "rogue claims"),
    ],
)
def test_a_false_report_from_a_child_is_an_internal_fault(race, board, body, words):
    board.submit(ENDS_AT_TWO, "honest")
    with pytest.raises(InternalError, match=words):
        race(body)


def test_a_crash_of_the_simple_bound_costs_a_note(board, monkeypatch):
    monkeypatch.setattr("esched.planning.solving.scoreboard.simple_bound", lambda _: 1 / 0)
    board.add_simple_bound()
    assert board.bound == -math.inf
    assert "a simple bound (ZeroDivisionError" in board.notes[0]


def test_an_engine_that_runs_out_of_memory_keeps_its_plan_and_bound(race, board):
    """It is no refusal of the spec, which would be an error for a solver that was asked for."""
    plan = "from esched.dsl.model.plan import Plan, Task; plan = Plan(tasks=(Task(0, 0, 0, 0, 1),))"
    race(f"{plan}; channel.found(plan); channel.bound(0.5); raise MemoryError", alone=True)
    assert (board.value, board.bound) == (2, 0.5)
    assert board.notes == ["rogue stopped early: it ran out of memory."]

"""Hearing of plans and bounds as they come, and cancelling."""

import queue
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from pytest import approx

import esched
from esched.backends.runner.workers import Workers
from esched.planning.advice.planner import solve
from tests.driver.ui.cli.running import TWO_JOBS
from tests.support import WORKERS

# The lowest peak of 30 unlike jobs is hard to prove, so such a solve ends only when it is told to.
HARD = "horizon 48 h step 1 h\nmachine M[4]\nminimize peak\n" + "".join(
    f"job J{i} {{ takes {i % 5 + 1} h at {17 + 7 * i} kW }}\n" for i in range(30)
)
LONG = esched.Options(time_limit=200, gap=0, solver="highs", threads=1)


@pytest.fixture
def cancel():
    """Also sees that a call leaves no process of its own."""
    before = set(psutil.Process().children())
    yield threading.Event()
    assert set(psutil.Process().children()) <= before


def test_each_better_plan_and_the_last_bound_are_passed_on():
    """Both jobs at once cost 102 USD, and are the start. One in each hour costs 54."""
    plant, found, reports = esched.parse(TWO_JOBS), [], []
    together = esched.Plan(tasks=[(0, 0, 0, 0, 0), (1, 0, 1, 0, 0)])
    esched.solve(
        plant, earlier=together, found=found.append, progress=reports.append, workers=WORKERS
    )
    costs = [esched.check(each.plant, each.plan).metrics["cost"] for each in found]
    assert costs == [each.objective for each in found] == approx([102, 54])
    assert [(each.status, bool(each.moves)) for each in found] == [
        ("feasible", False),
        ("feasible", True),
    ]
    _, best, bound, stage = reports[-1]
    assert (best, bound, stage) == (approx(54), approx(54, rel=1e-4), "cost")


def test_a_later_level_passes_on_only_what_is_better():
    """Only one plan ends after 1 h. The second level starts from it, and finds no other."""
    text = "horizon 3 h step 1 h\nmachine M\njob J { takes 1 h at 5 kW }\n"
    found = []
    plant = esched.parse(text + "minimize makespan then energy")
    esched.solve(plant, found=found.append, workers=WORKERS)
    assert [each.objective for each in found] == [1]


def test_cancelling_ends_the_race_at_its_next_look_with_the_best_plan(cancel):
    """One report comes with the plan, and one as the race ends."""
    found, late = [], []

    def keep(result):
        found.append(result.objective)
        cancel.set()

    def progress(report):
        if cancel.is_set():
            late.append(report)

    result = esched.solve(esched.parse(HARD), LONG, found=keep, progress=progress, cancel=cancel)
    assert (result.status, result.interrupted, len(late)) == ("feasible", True, 2)
    assert result.objective == approx(min(found))


def test_cancelling_one_solve_leaves_another_on_the_same_workers(cancel):
    """The other still reports after the first has returned."""
    plant, other, reports = esched.parse(HARD), threading.Event(), queue.SimpleQueue()
    with Workers() as workers, ThreadPoolExecutor() as threads:
        planned = threading.Event()
        first = threads.submit(
            esched.solve, plant, LONG, cancel=cancel, found=lambda _: planned.set(), workers=workers
        )
        second = threads.submit(
            esched.solve, plant, LONG, cancel=other, progress=reports.put, workers=workers
        )
        try:
            assert planned.wait(100)
            cancel.set()
            assert first.result().interrupted
            for _ in range(reports.qsize() + 10):
                reports.get(timeout=100)
            assert not second.done()
        finally:
            cancel.set()
            other.set()


def test_a_call_that_is_cancelled_beforehand_starts_no_process(cancel, monkeypatch):
    """The earlier plan, at 102 USD, is all that `solve` has."""
    monkeypatch.delattr(Workers, "_start")
    plant = esched.parse(TWO_JOBS)
    together = esched.Plan(tasks=[(0, 0, 0, 0, 0), (1, 0, 1, 0, 0)])
    cancel.set()
    result = esched.solve(plant, earlier=together, cancel=cancel)
    assert (result.status, result.objective, result.interrupted) == ("feasible", approx(102), True)
    for weights in (None, 3):
        front = esched.pareto(plant, ["cost", "makespan"], weights=weights, cancel=cancel)
        assert (front.points, front.complete, front.interrupted) == ((), False, True)
    (scenario,) = esched.compare({"only": plant}, cancel=cancel)
    assert (scenario.status, scenario.result.interrupted) == ("unknown", True)


@pytest.mark.parametrize("by_signal", [False, True])
def test_cancelling_the_conflict_search_keeps_a_true_conflict(cancel, by_signal):
    """K is innocent, but is not ruled out any more. Ctrl-C leaves the caller's event alone."""

    def progress(report):
        if "finding out why" in report.stage:
            signal.raise_signal(signal.SIGINT) if by_signal else cancel.set()

    plant = esched.parse("horizon 4 h\nmachine M\njob J { takes 5 h }\njob K { takes 1 h }")
    result = esched.solve(plant, progress=progress, cancel=cancel)
    assert (result.status, result.interrupted) == ("infeasible", True)
    assert (len(result.conflict.culprits), result.conflict.minimal) == (3, False)
    assert cancel.is_set() != by_signal
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_cancelling_a_study_reaches_the_solve_that_is_running(cancel, monkeypatch):
    """The first scenario hands over its plan, and the second is never begun."""

    def cancelled_at_first_plan(request, control):
        return solve(request, control.child(found=lambda _: cancel.set()))

    monkeypatch.setattr("esched.studies.pools.solve", cancelled_at_first_plan)
    monkeypatch.setattr("esched.studies.study._LAST_WORDS_SECONDS", 100)
    plant = esched.parse(HARD)
    scenarios = esched.compare({"first": plant, "second": plant}, LONG, cancel=cancel)
    assert [(each.status, each.result.interrupted) for each in scenarios] == [
        ("feasible", True),
        ("unknown", True),
    ]


def test_a_listener_that_raises_ends_the_solve(cancel):
    """The caller gets its own exception back."""
    with pytest.raises(ZeroDivisionError):
        esched.solve(esched.parse(HARD), LONG, found=lambda _: 1 / 0)

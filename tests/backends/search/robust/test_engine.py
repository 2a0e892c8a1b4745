"""The engine for sampled metrics, on plants whose best plans can be reasoned out."""

import math
from itertools import pairwise

import pytest
from pytest import approx

from esched.backends import kernel_cache
from esched.backends.search.construct import earliest_plan
from esched.backends.search.robust import engine
from esched.backends.search.robust.bound import least_expected_completion
from tests.support import problem_of, run_engine, solve_text

TWO_JOBS = """horizon %s
machine M { fails weibull shape 1 scale 2 h repair 1 h }
job J[2] { takes 2 h }
"""
"""Each job expects one failure. Alone, it misses its planned end by 2/e h on the mean."""


def test_it_declines_what_needs_no_samples():
    """Other engines take that."""
    assert engine.declines(problem_of(TWO_JOBS % "9 h" + "minimize makespan"))
    assert engine.declines(problem_of(TWO_JOBS % "9 h" + "minimize instability")) is None


def test_a_small_grid_is_proven():
    """The steadiest plan keeps the jobs furthest apart, so that one hardly delays the other."""
    result = run_engine(engine, problem_of(TWO_JOBS % "10 h step 1 h" + "minimize instability"))
    assert sorted(task.start for task in result.plan.tasks) == [0, 7]
    assert result.value == result.lower == approx(4 / math.e, abs=0.01)


@pytest.mark.parametrize("horizon", ["10 h step 1 h", "10 h"])
def test_a_cap_buys_slack(horizon):
    """Back to back, the instability is about 1.63. Holding it to 1.55 takes a gap under 1 h."""
    text = TWO_JOBS % horizon + "minimize makespan\nrequire instability <= 1.55 h"
    result = run_engine(engine, problem_of(text), rounds=1500)
    assert result.audit.metrics["instability"] <= 1.55
    assert 6 < result.value <= 7


def test_a_cap_that_no_plan_meets_is_proven_so():
    """No plan is steadier than 4/e = 1.47 h, and none ends its jobs before 3 and 6 h."""
    for horizon, cap in (
        ("10 h step 1 h", "instability <= 1.4"),
        ("10 h", "expected_completion <= 8.9"),
    ):
        result = run_engine(engine, problem_of(TWO_JOBS % horizon + f"require {cap} h"))
        assert (result.plan, result.lower) == (None, math.inf)


def test_the_bound_queues_the_shortest_first():
    """Repairs add a half, so jobs of 2, 4 and 6 h on two machines end at 3, 6 and 12."""
    problem = problem_of(
        """horizon 30 h
        machine M[2] { fails weibull shape 1 scale 2 h repair 1 h }
        job A { takes 6 h }; job B { takes 2 h }; job C { takes 4 h }
        minimize expected_completion"""
    )
    assert least_expected_completion(problem) == approx(21, abs=0.02)


def test_the_search_finds_the_service_that_pays():
    """Unserviced, the second job expects three failures of 20 h. A service of 5 h leaves it one."""
    problem = problem_of(
        """horizon 400 h
        machine M { fails weibull shape 2 scale 100 h repair 20 h }
        job J[2] { takes 100 h }
        maintenance S on M { takes 5 h; when worthwhile }
        minimize expected_completion"""
    )
    result = run_engine(engine, problem, rounds=600)
    assert len(result.plan.services) == 1
    assert result.value == approx(120 + 245 + 20 / math.e, abs=0.5)


def test_a_steady_plan_is_serviced_before_every_job():
    """Each service loses more time than it saves, but a younger machine fails less."""
    problem = problem_of(
        """horizon 400 h
        machine M { fails weibull shape 2 scale 10 h repair 1 h }
        job J[8] { takes 2 h }
        maintenance S on M { takes 9 h; when worthwhile }
        minimize instability"""
    )
    plan = run_engine(engine, problem, 600, rounds=1500).plan
    starts = sorted(task.start for task in plan.tasks)
    assert all(any(a < s.start < b for s in plan.services) for a, b in pairwise(starts))


def test_the_plan_is_the_same_before_the_kernels_are_compiled(monkeypatch):
    """Until then they run as plain Python, which must not change what a seed gives."""
    problem = problem_of(TWO_JOBS % "30 h" + "job K[3] { takes 1 h }\nminimize instability")
    plans = []
    for prepared in (False, True):
        monkeypatch.setattr(kernel_cache, "is_prepared", lambda answer=prepared: answer)
        plans.append(run_engine(engine, problem, 600, rounds=100).plan)
    assert plans[0] == plans[1]
    assert plans[0].tasks != earliest_plan(problem).tasks


def test_a_solve_says_that_it_rests_on_samples():
    """The least energy is the same for any plan, so one that meets the cap is optimal."""
    result = solve_text(TWO_JOBS % "10 h" + "minimize energy\nrequire instability <= 1.55 h")
    assert result.status == "optimal"
    assert result.metrics["instability"] <= 1.55
    assert any("samples" in note for note in result.notes)

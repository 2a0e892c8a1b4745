"""What it saves."""

from dataclasses import replace

import pytest
from pytest import approx

import esched
from esched.backends.search.blind import BlindPlanner
from esched.planning.advice.baseline import with_baseline
from tests.driver.ui.cli.running import TWO_JOBS
from tests.support import WORKERS


def solved(text):
    return esched.solve(esched.parse(text), workers=WORKERS)


def beside_the_baseline(status, bound):
    planner = BlindPlanner(esched.parse(TWO_JOBS))
    result = esched.Result(planner.plant, status, "cbc", bound=bound)
    return with_baseline(result, planner, planner.drafts(), lambda: True)


def test_the_baseline_keeps_the_limits():
    """Under 10 kW the second job must wait, so the earliest plan is the best one, at 54 USD."""
    assert solved(TWO_JOBS + "site { limit 10 kW }").baseline.metrics["cost"] == approx(54)


def test_a_baseline_that_breaks_a_requirement_says_so():
    """Both jobs at once draw 20 kW and cost 102 USD."""
    result = solved(TWO_JOBS + "require peak <= 10 kW")
    assert result.baseline.metrics["cost"] == approx(102)
    assert "breaks a `require`" in result.notes[-1]


def test_the_plan_pulled_early_serves_where_no_draft_is_found(monkeypatch):
    """The plan runs one job in each hour. Pulled early on both machines, they cost 102 USD."""
    monkeypatch.setattr(BlindPlanner, "drafts", lambda *_, **__: [])
    assert solved(TWO_JOBS).baseline.metrics["cost"] == approx(102)


def test_a_missing_baseline_is_told():
    """There is no draft, and no time to pull the plan early."""
    result = replace(solved(TWO_JOBS), baseline=None)
    result = with_baseline(result, BlindPlanner(result.plant), [], lambda: False)
    assert (result.objective, result.baseline) == (approx(54), None)
    assert "no saving is shown" in result.notes[-1]


def test_the_baseline_stands_in_when_the_solvers_found_nothing():
    """102 USD is better than no plan."""
    result = beside_the_baseline("unknown", 50)
    assert (result.status, result.objective, result.bound) == ("feasible", approx(102), 50)


@pytest.mark.parametrize(("status", "bound"), [("infeasible", None), ("unknown", 103)])
def test_a_claim_that_the_baseline_refutes_is_an_internal_fault(status, bound):
    """There is a plan, and it costs 102 USD."""
    with pytest.raises(esched.InternalError):
        beside_the_baseline(status, bound)

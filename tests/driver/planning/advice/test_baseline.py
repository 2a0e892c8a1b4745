"""What it saves."""

import pytest
from pytest import approx

import esched
from esched.planning.advice.baseline import priced_earliest, with_baseline
from tests.driver.ui.cli.running import TWO_JOBS
from tests.support import WORKERS


def solved(text):
    return esched.solve(esched.parse(text), workers=WORKERS)


def test_the_baseline_keeps_the_limits():
    """Under 10 kW the second job must wait, so the earliest plan is the best one, at 54 USD."""
    assert solved(TWO_JOBS + "site { limit 10 kW }").baseline.metrics["cost"] == approx(54)


def test_a_baseline_that_breaks_a_requirement_says_so():
    """Both jobs at once draw 20 kW and cost 102 USD."""
    result = solved(TWO_JOBS + "require peak <= 10 kW")
    assert result.baseline.metrics["cost"] == approx(102)
    assert "breaks a `require`" in result.notes[-1]


def test_a_missing_baseline_is_told(monkeypatch):
    """The plan is still given."""
    monkeypatch.setattr("esched.planning.advice.baseline.earliest_plan", lambda _: None)
    result = solved(TWO_JOBS)
    assert (result.objective, result.baseline) == (approx(54), None)
    assert "no saving is shown" in result.notes[-1]


def test_the_baseline_stands_in_when_the_solvers_found_nothing():
    """102 USD is better than no plan."""
    plant = esched.parse(TWO_JOBS)
    result = with_baseline(esched.Result(plant, "unknown", "cbc", bound=50), priced_earliest(plant))
    assert (result.status, result.objective, result.bound) == ("feasible", approx(102), 50)


@pytest.mark.parametrize(("status", "bound"), [("infeasible", None), ("unknown", 103)])
def test_a_claim_that_the_baseline_refutes_is_an_internal_fault(status, bound):
    """There is a plan, and it costs 102 USD."""
    plant = esched.parse(TWO_JOBS)
    with pytest.raises(esched.InternalError):
        with_baseline(esched.Result(plant, status, "cbc", bound=bound), priced_earliest(plant))

"""Objectives of every form, on every solver."""

import pytest
from pytest import approx

from esched.dsl.diagnostics import SpecError
from esched.planning.solving.scoreboard import Scoreboard
from tests.benchmarks import stepped
from tests.support import solve_text

TWO_JOBS = """
    horizon 2 h step 1 h
    machine M[2]
    job J[2] { takes 1 h at 10 kW }
    tariff { energy [10, 30] ct/kWh each 1 h; demand 5 USD/kW }
"""


@pytest.fixture(params=["auto", "cbc", "highs", "gurobi", "cpsat"])
def solver(request):
    return request.param


def test_a_demand_charge_keeps_jobs_apart(solver):
    """Both jobs in the cheap hour cost 2 + 100 USD. One in each hour costs 4 + 50."""
    result = solve_text(TWO_JOBS, solver)
    assert (result.status, result.objective, result.bound) == ("optimal", approx(54), approx(54))


def test_a_later_level_cannot_undo_an_earlier_one(solver):
    """The shortest makespan puts both jobs in the first hour, whatever that costs."""
    result = solve_text(TWO_JOBS + "minimize makespan then cost", solver)
    assert [level.objective for level in result.levels] == approx([1, 102])
    assert result.status == "optimal"


def test_a_compromise_weighs_distances_from_the_ideal(solver):
    """One metric must double. The makespan's weight is the lower, a quarter."""
    result = solve_text(TWO_JOBS + "minimize compromise(makespan, 3 * peak)", solver)
    assert result.ideal == approx({"makespan": 1, "peak": 10})
    assert (result.status, result.objective) == ("optimal", approx(0.25))


def test_requirements_that_clash_are_infeasible(solver):
    """Ending at 1 h takes 20 kW."""
    result = solve_text(TWO_JOBS + "require makespan <= 1 h\nrequire peak <= 15 kW", solver)
    assert (result.status, result.plan, result.bound) == ("infeasible", None, None)


def test_an_ideal_of_zero_is_bad_input():
    """No job is due, so none is ever late."""
    with pytest.raises(SpecError, match="the best `total_tardiness` is 0"):
        solve_text(TWO_JOBS + "minimize compromise(cost, total_tardiness)")


def test_a_formulation_that_does_not_fit_says_why():
    """The continuous model knows no steps."""
    with pytest.raises(SpecError, match="`continuous` does not fit"):
        solve_text(TWO_JOBS, formulation="continuous")


def test_gurobi_says_when_its_licence_is_too_small():
    """The licence in the wheel stops at 2,000 columns."""
    with pytest.raises(SpecError, match="size-limited licence"):
        solve_text(stepped.surges(5, 15, 1), "gurobi")


def test_a_time_out_with_a_plan_is_feasible_with_its_gap():
    """The lowest peak of 30 jobs on 8 surging machines is far from proven in three seconds."""
    result = solve_text(stepped.surges(8, 30, 1), "highs", time_limit=3)
    assert result.status == "feasible"
    assert 0 < result.bound < result.objective
    assert result.gap == approx(1 - result.bound / result.objective)


WHOLE_CONTRACT = """
    horizon 2026-01-31 23:00 to 2026-02-01 01:00 step 1 h
    machine M[2]
    job J[2] { takes 1 h at 10 kW }
    site { limit 12 kW else 10 ct/kWh }
    tariff {
      energy [10, 70] ct/kWh each 1 h
      block 5 kW at 50 ct/kWh
      demand 20 ct/kW per year already 15 kW
    }
"""


@pytest.mark.parametrize("name", ["auto", "cbc", "highs", "gurobi", "cpsat", "ga"])
def test_every_solver_takes_a_whole_contract(name):
    """Both jobs in the cheap hour: 2 of energy, 1 for the block, 0.8 of excess and 4 of demand."""
    assert solve_text(WHOLE_CONTRACT, name).objective == approx(7.8)


def test_highs_steps_in_where_cpsat_cannot_scale_the_model():
    """10 kWh at 10 ct store 9, of which the reserve keeps none back: 1 + 1 x 0.5."""
    text = """horizon 2 h step 1 h
    site { base [0, 10] kW each 1 h }
    battery B { capacity 30 kWh; power 10 kW; efficiency 90 %; at least 5 kWh }
    tariff { energy [10, 50] ct/kWh each 1 h }"""
    result = solve_text(text, "cpsat")
    assert (result.status, result.objective) == ("optimal", approx(1.5))
    assert any("so HiGHS ran" in note for note in result.notes)
    assert not solve_text(WHOLE_CONTRACT, "cpsat").notes


def test_a_gap_that_highs_leaves_is_no_refusal_by_cpsat(monkeypatch):
    """The plan of the solver that took over stands, even unproven."""
    monkeypatch.setattr(Scoreboard, "optimal", False)
    text = """horizon 2 h step 1 h
    site { base [0, 10] kW each 1 h }
    battery B { capacity 30 kWh; power 10 kW; efficiency 90 % }
    tariff { energy [10, 50] ct/kWh each 1 h }"""
    result = solve_text(text, "cpsat")
    assert (result.status, result.objective) == ("feasible", approx(1.5))

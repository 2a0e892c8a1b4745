"""The interval model, one family of rules at a time."""

import math

import pytest
from pytest import approx

from esched.backends.catalogue import CPSAT, reduction, run
from esched.backends.cpsat import engine, pricing
from esched.backends.engine import Settings
from esched.compiler.linear import TooLargeError
from esched.compiler.problem import Problem
from esched.dsl.model.goals import Goal, Requirement
from tests.benchmarks.shops import flexible_shop, job_shop, limited_shop_text, shop_text
from tests.support import Recorder, problem_of, run_engine


def optimum(text):
    """The value of the best plan, which the engine must also prove."""
    problem = problem_of(text)
    result = run_engine(engine, problem, 60)
    assert result.lower == approx(result.value)
    return result.value


def test_two_routes_cross():
    """A and B each hold 3 h of work, and neither need wait: 0-2 and 2-3, 0-1 and 2-3."""
    assert optimum("""
        horizon 9 h
        machine A; machine B
        job J { operation a { takes 2 h on A }; operation b { takes 1 h on B } }
        job K { operation b { takes 1 h on B }; operation a { takes 1 h on A } }
        minimize makespan
    """) == approx(3)


def test_a_longest_wait_ties_two_operations_together():
    """Apart they would take both 10 ct hours. Together they pay 10 + 30 ct for 10 kWh each."""
    assert optimum("""
        horizon 4 h step 1 h
        machine M
        job J {
          operation melt { takes 1 h at 10 kW }
          operation pour { takes 1 h at 10 kW; wait at most 30 min }
        }
        tariff { energy [10, 30, 50, 10] ct/kWh each 1 h }
    """) == approx(4)


def test_a_task_without_a_family_keeps_the_setup_due():
    """White to Red takes 1 h even with the plain job in between: 3 h of work and 1 h of setup."""
    assert optimum("""
        horizon 8 h step 1 h
        machine M { family White; setup 1 h }
        job Plain { takes 1 h }
        job Red[2] { takes 1 h; family Red }
        minimize makespan
    """) == approx(4)


def test_a_crew_that_shrinks():
    """Two run in the first hour, and the other two one after the other."""
    assert optimum("""
        horizon 6 h step 1 h
        machine M[4]
        resource Hand { capacity 1; capacity 2 during 0 h to 1 h }
        job J[4] { takes 1 h; needs 1 Hand }
        minimize makespan
    """) == approx(3)


def test_paused_work_pays_only_for_its_hours():
    """It runs 1-2 h and 3-5 h, at 10, 20 and 10 ct for 10 kWh each."""
    assert optimum("""
        horizon 6 h step 1 h
        machine M { available during 0 h to 2 h, 3 h to 6 h }
        job J { takes 3 h at 10 kW; resumable }
        tariff { energy [50, 10, 1, 20, 10, 50] ct/kWh each 1 h }
    """) == approx(4)


def test_maintenance_after_so_much_work():
    """With 1 h of age and a period of 2 h, cycles hold 1, 2 and 1 jobs: 4 h and two services."""
    assert optimum("""
        horizon 9 h
        machine M { age 1 h }
        job J[4] { takes 1 h }
        maintenance Oil on M { takes 30 min; every 2 h of work }
        minimize makespan
    """) == approx(5)


def test_periodic_maintenance_covers_the_end_of_the_horizon():
    """No 3 h of 10 h may lack a start, so there are starts at 3, 6 and 7 h or later."""
    assert optimum("""
        horizon 10 h step 1 h
        machine M
        job J { takes 1 h }
        maintenance Check on M { takes 1 h; every 3 h; costs 5 EUR }
    """) == approx(15)


def test_a_site_that_closes_may_stay_open_to_be_paid():
    """Ending at 2 h costs 10 kW x (10 - 30) ct, which is less than 10 kW x 10 ct at 1 h."""
    assert optimum("""
        horizon 3 h step 1 h
        machine M
        job J { takes 1 h }
        site { base 10 kW; closes when done }
        tariff { energy [10, -30, 40] ct/kWh each 1 h }
    """) == approx(-2)


def test_an_averaged_limit_with_powers_that_no_unit_divides():
    """The first hour allows 15 kWh. To end by 75 min, each would draw 45 min of it: 15.3 kWh."""
    assert optimum(f"""
        horizon 3 h step 15 min
        machine A; machine B
        job J {{ takes 1 h at {math.sqrt(102)} kW on A }}
        job K {{ takes 1 h at {math.sqrt(106)} kW on B }}
        site {{ limit 15 kW over 1 h }}
        minimize makespan
    """) == approx(1.5)


def test_a_demand_charge_keeps_jobs_apart():
    """Both in the cheap hour cost 2 + 100 EUR. One in each hour costs 4 + 50."""
    assert optimum("""
        horizon 2 h step 1 h
        machine M[2]
        job J[2] { takes 1 h at 10 kW }
        tariff { energy [10, 30] ct/kWh each 1 h; demand 5 EUR/kW }
    """) == approx(54)


FINE = """
    horizon 10 h
    machine M
    job J { takes 61 min at 60 kW }
    tariff { energy 30 ct/kWh; energy 10 ct/kWh during 6 h to 7 h }
"""


def test_a_long_table_is_stated_by_its_straight_stretches():
    """On a clock of minutes, 60 of them cost 10 ct and one costs 30 ct, at 1 kWh each."""
    assert optimum(FINE) == approx(6.3)


def test_a_cap_on_the_makespan_joins_the_clock():
    """Ending by 6 h 30 min 30 s puts 30.5 min at 10 ct and 30.5 min at 30 ct."""
    assert optimum(FINE + "require makespan <= 23430 s") == approx(12.2)


def test_a_cap_that_could_bind_between_ticks_leaves_plans_but_no_bound():
    """The best plan ends at 6.51 h, and the last whole minute before that is 6.5 h."""
    result = run_engine(engine, problem_of(FINE + "require total_completion <= 6.51 h"))
    assert (result.value, result.lower) == (approx(30 * 0.1 + 31 * 0.3), -math.inf)


def test_work_that_cannot_fit_is_proven_infeasible():
    problem = problem_of("horizon 3 h\nmachine M\njob J[2] { takes 2 h }\nminimize makespan")
    assert run_engine(engine, problem).lower == math.inf


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("site { solar 5 kW }", "solar"),
        ("machine W { fails weibull shape 2 scale 9 h repair 1 h }", "fail"),
        ("machine R { idle 1 kW; state off {} }", "rest states"),
        ("machine C { idle 2 kW }\nmaintenance S on C { takes 1 h at 0 kW; every 2 h }", "lower"),
    ],
)
def test_what_it_cannot_state_exactly_is_declined(line, words):
    plant = "horizon 4 h step 1 h\nmachine M\njob J { takes 1 h }\ntariff { energy 9 ct/kWh }\n"
    assert words in engine.declines(problem_of(plant + line))


def test_rest_states_are_a_startup_to_wait_for_when_power_is_not_read():
    """The machine is on after 90 min, and the job starts on the next full hour."""
    assert optimum("""
        horizon 4 h step 1 h
        machine M { state off { startup 90 min }; initially off }
        job J { takes 1 h }
        minimize makespan
    """) == approx(3)


def test_a_later_level_starts_from_the_plan_of_the_one_before():
    plant = problem_of(shop_text(flexible_shop(3, 3, 1, operations=2), priced=True)).plant
    soonest = run_engine(engine, Problem(plant, Goal(weights={"makespan": 1.0})), 60)
    cap = Requirement(goal=soonest.problem.goal, at_most=soonest.value + 1e-9)
    problem = Problem(plant, plant.objective[0], (cap,))
    hinted = Recorder(problem, 60)
    hinted.found(soonest.plan)
    run(CPSAT, problem, Settings(gap=0.0), hinted)
    assert hinted.value == approx(run_engine(engine, problem, 60).value) == approx(hinted.lower)
    assert hinted.audit.metrics["makespan"] == approx(soonest.value)


def test_too_many_prices_leave_a_plan_but_no_bound(monkeypatch):
    """The makespan stands in on a site that closes, and its bound is none on the cost."""
    monkeypatch.setattr(pricing, "MAX_TABLE_ENTRIES", 10)
    text = shop_text(job_shop(2, 2, 1), priced=True)
    result = run_engine(engine, problem_of(text), 60)
    assert result.plan is not None
    assert result.lower == -math.inf
    assert "makespan" in result.notes[0]
    with pytest.raises(TooLargeError, match="tables"):
        run_engine(engine, problem_of(text.replace("; closes when done", "")))


def test_it_asks_for_cores_where_the_order_of_tasks_decides():
    texts = (
        shop_text(job_shop(6, 6, 1)),
        limited_shop_text(10, 2, 1),
        shop_text(job_shop(20, 10, 1), priced=True),
        FINE,
    )
    assert [engine.appetite(reduction(CPSAT, problem_of(text)).problem) for text in texts] == [
        2,
        1,
        0,
        0,
    ]

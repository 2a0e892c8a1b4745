"""The two bounds: tight where a reader can see the optimum, and never above it."""

import math
from itertools import islice

import pytest
from pytest import approx

from esched.backends.bounds import lagrangian
from esched.backends.bounds.dual import Dual
from esched.backends.bounds.periods import Periods
from esched.backends.bounds.simple import simple_bound
from esched.backends.bounds.volume import ascend
from esched.backends.cpsat import engine as cpsat
from esched.compiler.passes.contract import settled
from esched.dsl.model.goals import SAMPLED_METRICS
from tests.benchmarks.shops import flexible_shop, shop_text
from tests.properties.brute_force import best_plan
from tests.properties.plants import random_problem
from tests.support import problem_of, run_engine, solve_text

PRICES = "tariff { energy [10, 30, 50, 20] ct/kWh each 1 h }"

TIGHT = {
    "one machine takes the two cheapest hours: 10 kWh at 10 and 20 ct": (
        f"machine M; job J[2] {{ takes 1 h at 10 kW }}; {PRICES}",
        3.0,
    ),
    "a crew does the same to two machines": (
        "machine M[2]; resource Hand { capacity 1 }\n"
        f"job J[2] {{ takes 1 h at 10 kW; needs 1 Hand }}; {PRICES}",
        3.0,
    ),
    "a longest wait keeps a route to 10 and 30 ct": (
        "machine M[2]; job J { operation a { takes 1 h at 10 kW }\n"
        f"operation b {{ takes 1 h at 10 kW; wait at most 0 h }} }}; {PRICES}",
        4.0,
    ),
    "a demand charge spreads four jobs: 11 for energy and 50 for 10 kW": (
        "machine M[4]; job J[4] { takes 1 h at 10 kW }\n"
        "tariff { energy [10, 30, 50, 20] ct/kWh each 1 h; demand 5 EUR/kW }",
        61.0,
    ),
    "a startup comes first: 5 kWh at 10 ct, then 10 kWh at 30 ct, then off": (
        "machine M { idle 8 kW; state off { startup 1 h at 5 kW }; initially off }\n"
        f"job J {{ takes 1 h at 10 kW }}; {PRICES}",
        3.5,
    ),
    "a job that is not worth its 1 EUR is left out": (
        f"machine M; job J {{ takes 1 h at 10 kW; optional worth 0.6 EUR }}; {PRICES}",
        0.6,
    ),
    "a battery moves 10 kWh of base load from 50 to 10 ct: 11 - 4": (
        f"site {{ base 10 kW }}; battery B {{ capacity 10 kWh; power 10 kW }}; {PRICES}\n"
        "machine M; job J { takes 1 h }",
        7.0,
    ),
    "solar feeds one job, and the other pays 10 ct": (
        "machine M[2]; job J[2] { takes 1 h at 10 kW }\n"
        f"site {{ solar [0, 0, 10, 0] kW each 1 h }}; {PRICES}",
        1.0,
    ),
    "rising tiers: 5 kWh at 10 ct and 15 kWh at 40 ct": (
        "machine M; job J[2] { takes 1 h at 10 kW }\n"
        "tariff { energy 10 ct/kWh up to 5 kWh, then 40 ct/kWh }",
        6.5,
    ),
    "a site that closes pays its base for the two hours of work": (
        f"machine M; job J[2] {{ takes 1 h }}; site {{ base 10 kW; closes when done }}; {PRICES}",
        4.0,
    ),
    "jobs on one machine end at 1, 2 and 3 h": (
        "machine M; job J[3] { takes 1 h }; minimize total_completion",
        6.0,
    ),
}


@pytest.mark.parametrize("reason", TIGHT)
def test_the_lagrangian_bound_reaches_a_plain_optimum(reason):
    text, optimum = TIGHT[reason]
    bound = run_engine(lagrangian, problem_of(f"horizon 4 h step 1 h\n{text}"), 60).lower
    assert optimum * 0.995 <= bound <= optimum + 1e-9


CLOSING = "site { base 2 kW; closes when done }; tariff { energy 30 ct/kWh; demand 1 EUR/kW }"


def test_a_site_that_closes_within_its_only_step_is_bounded():
    """The long way of A beside B takes 8/3 + 4/3 + 4.5 = 8.5 kWh, at 1.30 EUR with the peak.

    The jobs' own 4/3 + 4.5 kWh above idling are certain, whenever the site closes.
    """
    text = f"""
        horizon 1 h step 1 h
        machine M[2] {{ idle 1 kW }}
        job A {{ takes 20 min at 10 kW; takes 40 min at 3 kW }}
        job B {{ takes 30 min at 10 kW }}
        {CLOSING}
    """
    assert 0.99 * 1.3 * (4 / 3 + 4.5) <= run_engine(lagrangian, problem_of(text), 60).lower <= 11.05
    assert solve_text(text, "ga", time_limit=600).metrics["cost"] == approx(11.05)


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        ("", 0),
        ("machine M { idle 1 kW }", 0),
        ("machine M; job J { takes 3 h at 1 kW; optional worth 1 EUR }", 1),
        ("machine M; job J { takes 3 h }", math.inf),
    ],
)
def test_a_site_with_nothing_to_do_closes_at_once(steps, shop, optimum):
    """No job fits, so nothing is drawn. What is left is the worth of a job that is left out."""
    problem = problem_of(f"horizon {steps} h step 1 h\n{shop}\n{CLOSING}")
    assert run_engine(lagrangian, problem, 60).lower == approx(optimum)


def test_a_setup_that_draws_less_than_idling_stays_possible():
    """The setup saves an hour of idling at 10 kW, so the optimum is 2 h x 10 kW x 10 ct."""
    problem = problem_of("""
        horizon 3 h step 1 h
        machine M { idle 10 kW; family A; setup 1 h at 0 kW }
        job J { takes 1 h at 10 kW; family B }
        tariff { energy 10 ct/kWh }
    """)
    assert 1 <= run_engine(lagrangian, problem, 60).lower <= 2


def test_a_start_between_two_periods_is_priced():
    """From 30 min, the stages draw 1, 10 and 1 kWh at 50, 10 and 50 ct.

    From any edge of the three periods, half of the 10 kWh would cost 50 ct.
    """
    problem = problem_of("""
        horizon 3 h
        machine M
        job J { stages { warm 30 min at 2 kW; heat 1 h at 10 kW; cool 30 min at 2 kW } }
        tariff { energy [50, 10, 50] ct/kWh each 1 h }
    """)
    dual = Dual(problem, Periods(problem.plant.horizon, 3))
    assert dual.evaluate(dual.start())[0] == approx(2)


def test_an_overloaded_crew_is_proven_infeasible():
    """Five hours of work need the one hand in a horizon of four."""
    problem = problem_of("""
        horizon 4 h step 1 h
        machine M[5]
        resource Hand { capacity 1 }
        job J[5] { takes 1 h at 1 kW; needs 1 Hand }
        tariff { energy 10 ct/kWh }
    """)
    assert simple_bound(problem) == approx(0.5)
    assert run_engine(lagrangian, problem, 60).lower == math.inf


@pytest.mark.parametrize("seed", range(3))
def test_a_horizon_that_is_far_too_long_is_cut_safely(seed):
    problem = problem_of(shop_text(flexible_shop(3, 6, seed, operations=2, choices=2), priced=True))
    optimum = run_engine(cpsat, problem, 60).value
    assert 0.85 * optimum <= run_engine(lagrangian, problem, 60).lower <= optimum + 1e-9


@pytest.mark.parametrize(
    ("goal", "bound"),
    [("makespan", 6), ("total_completion", 8), ("total_tardiness", 2), ("late_jobs", 2)],
)
def test_the_simple_bound_on_times(goal, bound):
    """B works 2 x 2 h, with 1 h before and after. Alone a job ends at 4 h, an hour late."""
    problem = problem_of(f"""
        horizon 20 h
        machine A[2]; machine B
        job J[2] {{
          operation a {{ takes 1 h on A }}
          operation b {{ takes 2 h on B }}
          operation c {{ takes 1 h on A }}
          due 3 h
        }}
        minimize {goal}
    """)
    assert simple_bound(problem) == approx(bound)


def test_the_simple_bound_counts_setups_and_services_that_cannot_be_avoided():
    """Red and Blue each need a setup of 5 EUR, and 5 h of work need two services of 7 EUR."""
    problem = problem_of("""
        horizon 20 h
        machine M { family White; setup 1 h costs 5 EUR }
        job Red[3] { takes 1 h; family Red }
        job Blue[2] { takes 1 h; family Blue }
        maintenance Oil on M { takes 1 h; every 2 h of work; costs 7 EUR }
    """)
    assert simple_bound(problem) == approx(24)


def test_the_simple_bound_pours_work_into_the_cheapest_hours():
    """Idling costs 1 kW x 1.10 EUR, and 9 kW more go into the hours at 10 and 20 ct."""
    text = f"horizon 4 h\nmachine M {{ idle 1 kW }}; job J {{ takes 2 h at 10 kW }}; {PRICES}"
    assert simple_bound(problem_of(text)) == approx(1.1 + 2.7)


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_above_brute_force_whatever_the_periods(seed):
    """Large plants get periods that are not their steps, so tiny ones are given such too."""
    problem = random_problem(seed)
    sampled = problem.metrics & SAMPLED_METRICS
    found = None if sampled else best_plan(problem.plant, problem.goal, problem.caps)
    optimum = found[1] + 1e-6 * (1 + abs(found[1])) if found else math.inf
    assert simple_bound(problem) <= optimum
    for count in (2, 7):
        dual = Dual(settled(problem), Periods(problem.plant.horizon, count))
        assert max(islice(ascend(dual), 40)) <= optimum

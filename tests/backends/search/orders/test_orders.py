"""The searches over task orders, held against optima that CP-SAT proves."""

import numpy as np
import pytest
from pytest import approx

from esched.backends.catalogue import ORDERS, reduction
from esched.backends.cpsat import engine as cpsat
from esched.backends.cpsat.clock import clock_of
from esched.backends.search.orders import engine
from esched.backends.search.orders.jobshop import job_shop as arrays_of
from esched.backends.search.orders.retiming import Retimer
from tests.benchmarks.shops import flexible_shop, job_shop, limited_shop_text, shop_text
from tests.support import problem_of, run_engine

SECONDS = 600
"""Rounds end these searches, not the clock."""


def test_tabu_search_finds_the_optimum_of_a_small_job_shop():
    problem = problem_of(shop_text(job_shop(6, 6, 1)))
    optimum = run_engine(cpsat, problem, SECONDS).value
    assert run_engine(engine, problem, SECONDS, rounds=12).value == approx(optimum)


@pytest.mark.parametrize("seed", range(4))
def test_routes_may_return_to_a_machine_and_wait_off_the_grid(seed):
    text = shop_text(flexible_shop(4, 2, seed, operations=3, choices=1), priced=True)
    text = text.replace("operation O2 {", "operation O2 { wait at least 20 min;")
    text = text.replace("job J2 {", "job J2 { release 90 min").replace("takes 9 h", "takes 500 min")
    problem = problem_of(text.replace("minimize cost", "minimize makespan"))
    optimum = run_engine(cpsat, problem, SECONDS).value
    # It counts whole steps, so the last task's part of one can mislead it.
    assert optimum <= run_engine(engine, problem, SECONDS, rounds=10, threads=2).value < optimum + 1
    assert run_engine(engine, problem_of(text), SECONDS, rounds=10).plan is not None


def test_retiming_waits_for_a_cheap_hour_if_that_pays_for_the_base_load():
    """Moving b from 50 to 10 ct saves 4 EUR, and keeps 1 kW of base load for 10 ct more."""
    problem = problem_of("""
        horizon 5 h step 1 h
        machine A; machine B
        job J { operation a { takes 1 h at 10 kW on A }; operation b { takes 1 h at 10 kW on B } }
        site { base 1 kW; closes when done }
        tariff { energy [10, 50, 10, 90, 9] ct/kWh each 1 h }
    """)
    clock = clock_of(problem)
    cost, starts = Retimer(problem, clock, arrays_of(problem, clock)).cheapest(np.arange(2))
    assert starts.tolist() == [0, 2]
    assert cost == approx(1 + 1 + 0.7)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_optimum_under_an_energy_limit(seed):
    problem = problem_of(limited_shop_text(6, 3, seed))
    optimum = run_engine(cpsat, problem, SECONDS).value
    assert run_engine(engine, problem, SECONDS, rounds=60).value == approx(optimum)


def test_it_declines_choices_and_leaves_small_shops_to_cpsat():
    assert "choice" in engine.declines(problem_of(shop_text(flexible_shop(3, 3, 1))))
    shops = shop_text(job_shop(6, 6, 1)), shop_text(job_shop(15, 10, 1), priced=True)
    assert [engine.appetite(reduction(ORDERS, problem_of(text)).problem) for text in shops] == [
        0,
        2,
    ]

"""The search, on plants whose optimum is known."""

import math

import numpy as np
import pytest
from pytest import approx

from esched.backends.engine import Settings
from esched.backends.judge import judge
from esched.backends.search import engine
from esched.backends.search.annealer import Annealer
from esched.backends.search.construct import earliest_plan
from esched.backends.search.encoding.genes import Encoding
from esched.compiler.passes.contract import settled
from tests.benchmarks.weeks import foundry_week, plain_week, staffed_week
from tests.properties.plants import random_problem
from tests.support import Recorder, problem_of, run_engine

SECONDS = 600
"""Enough to compile on any machine. Rounds end these runs, not time."""


def searched(text, rounds=10_000, **settings):
    return run_engine(engine, problem_of(text), SECONDS, rounds=rounds, **settings)


def test_a_demand_charge_keeps_jobs_apart():
    """Together in the cheap hour: 2 + 60 EUR. One after the other: 1 + 2 + 30 EUR."""
    found = searched("""
        horizon 2 h step 1 h
        machine M[2]
        job J[2] { takes 1 h at 10 kW }
        tariff { energy [10, 20] ct/kWh each 1 h; demand 3 EUR/kW }
    """)
    assert found.value == approx(33)


def test_a_service_is_added_where_it_pays():
    """Ten hours straight bring 1 failure of 8 h. Two runs of five bring 1/2, for a 1 h service."""
    found = searched("""
        horizon 30 h
        machine M { fails weibull shape 2 scale 10 h repair 8 h }
        maintenance S on M { takes 1 h; when worthwhile }
        job J[2] { takes 5 h }
        minimize makespan
    """)
    assert found.value == approx(10 + 4 + 1)


def test_startups_are_staggered_to_keep_their_surges_apart():
    """Both jobs run in the last hour. One startup of 20 kW comes early, beside 1 kW of idling."""
    found = searched("""
        horizon 3 h step 1 h
        machine M[2] { idle 1 kW; state off { surge 20 kW }; initially off }
        job J[2] { takes 1 h at 5 kW; release 2 h }
        minimize peak
    """)
    assert found.value == approx(21)


def test_a_run_of_tasks_ends_as_the_price_rises():
    """The cheap time is from 1 h to 2.5 h and holds both jobs exactly: 15 kWh at 10 ct."""
    found = searched("""
        horizon 5 h
        machine M { power 10 kW }
        job A { takes 50 min }
        job B { takes 40 min }
        tariff { energy 90 ct/kWh; energy 10 ct/kWh during 1 h to 2.5 h }
    """)
    assert found.value == approx(1.5)


def test_a_battery_buys_ahead():
    """The job is pinned to the dear hour; the battery brings 6 of its 10 kWh from the cheap one."""
    found = searched("""
        horizon 2 h step 1 h
        machine M
        job J { takes 1 h at 10 kW; starts 1 h }
        battery B { capacity 6 kWh; power 10 kW }
        tariff { energy [10, 50] ct/kWh each 1 h }
    """)
    assert found.value == approx(0.6 + 2)


def test_a_cap_is_met_at_least_cost():
    """The cheapest hour would end the job 2 h late. One hour late is allowed, and costs 3 EUR."""
    found = searched("""
        horizon 3 h step 1 h
        machine M
        job J { takes 1 h at 10 kW; due 1 h }
        tariff { energy [50, 30, 10] ct/kWh each 1 h }
        require total_tardiness <= 1 h
    """)
    assert found.value == approx(3)


def test_it_ends_by_itself_on_a_tiny_plant():
    """With one plan to be found, the search stalls and returns with time in hand."""
    found = run_engine(engine, problem_of("horizon 1 h\nmachine M\njob J { takes 1 h }"), math.inf)
    assert len(found.plan.tasks) == 1


def test_a_seed_and_a_number_of_rounds_fix_the_plan():
    """The same seed gives the same plan, and another seed another."""
    plans = [searched(plain_week(6, 40), 1_500, seed=seed).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_it_starts_from_the_best_plan_so_far():
    """Given a plan and a bound that meets it, there is nothing left to do or to report."""
    problem = problem_of(plain_week(6, 40))
    channel = Recorder(problem, SECONDS)
    channel.found(earliest_plan(problem))
    given = channel.plan
    channel.bound(channel.value)
    engine.run(problem, Settings(), channel)
    assert channel.plan is given


@pytest.mark.parametrize(
    "text", [staffed_week(6, 60), foundry_week(20)], ids=["staffed", "foundry"]
)
def test_it_improves_on_the_first_plan_of_a_week(text):
    """Starting everything at once pays for a high peak, so a tenth can be saved."""
    problem = problem_of(text)
    assert searched(text, 3_000).value < 0.9 * judge(problem, earliest_plan(problem)).value


def test_the_kernels_value_plans_as_the_checker_does():
    """On random plants of all features, a schedule that they call valid is, at their value."""
    compared = 0
    for seed in range(150):
        problem = random_problem(seed)
        if engine.declines(settled(problem)) or problem.plant.site.batteries:
            continue
        annealer = Annealer(Encoding(settled(problem)), np.random.default_rng(seed))
        annealer.load(annealer.encoding.blank())
        outcome = annealer.anneal(20_000, 1.0, lambda: 0.0)
        if outcome.violation == 0:
            value = judge(problem, annealer.plan(best=False)[0]).value
            assert value == approx(outcome.value, abs=1e-6), seed
            compared += 1
    assert compared > 50

"""The exact engines for continuous time, against general models that share no code with them."""

import random
from unittest.mock import Mock

import pytest
from pytest import approx

from esched.backends.catalogue import MILP, declines
from esched.backends.special import cycles, one_stop, priced_starts
from tests.benchmarks import continuous
from tests.support import problem_of, run_engine


def assert_proves_the_optimum(engine, text, formulation):
    problem = problem_of(text)
    assert declines(engine.__name__, problem) is None
    result = run_engine(engine, problem, 60)
    general = run_engine(MILP, problem, 60, formulation=formulation)
    assert general.lower == approx(general.value)
    assert (result.value, result.lower) == approx((general.value, general.value))


@pytest.mark.parametrize("resumable", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_one_stop(resumable, seed):
    assert_proves_the_optimum(one_stop, continuous.flow_time(1, 7, seed, resumable), "position")


@pytest.mark.parametrize("shape", [0.7, 1, 2, 3.5])
@pytest.mark.parametrize("seed", range(2))
def test_cycles(shape, seed):
    """Overhauls pay only where the shape is above 1."""
    assert_proves_the_optimum(cycles, continuous.weibull(4, seed, shape, 90), "continuous")


@pytest.mark.parametrize("wears", [False, True])
def test_cycles_that_cannot_be_even(wears, monkeypatch):
    """A few long jobs leave a gap to the bound, which the model of the loads has to close."""
    monkeypatch.setattr(cycles, "lower_cycles", spy := Mock(wraps=cycles.lower_cycles))
    monkeypatch.setattr(cycles, "SWEEPS", 0)
    law = "fails weibull shape 2 scale 8 h repair 3 h" if wears else ""
    timing = "when worthwhile" if wears else "every 11 h of work"
    for dice in map(random.Random, range(6)):
        jobs = (f"job J{j} {{ takes {dice.randint(6, 8)} h }}" for j in range(3))
        text = f"""
            horizon 36 h
            machine M {{ age {dice.randint(0, 2)} h; {law} }}
            {"; ".join(jobs)}
            maintenance Overhaul on M {{ takes 2 h; {timing} }}
            minimize makespan
        """
        assert_proves_the_optimum(cycles, text, "continuous")
    assert spy.call_count >= 3


@pytest.mark.parametrize("services", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_priced_starts_under_prices(services, seed):
    assert_proves_the_optimum(priced_starts, continuous.unrelated(2, 6, seed, services), "periods")


@pytest.mark.parametrize("resumable", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_priced_starts_for_flow_time(resumable, seed):
    text = continuous.flow_time(2, 6, seed, resumable)
    assert_proves_the_optimum(priced_starts, text, "position")


@pytest.mark.parametrize("engine", [one_stop, cycles, priced_starts])
def test_a_changeover_is_declined(engine):
    """It makes a job's cost depend on the job before it."""
    text = """
        horizon 9 h
        machine M { setup 1 h }
        job A { takes 1 h; family a }; job B { takes 1 h; family b }
        maintenance Oil on M { takes 1 h; between 2 h and 5 h }
        minimize makespan
    """
    assert engine.declines(problem_of(text))

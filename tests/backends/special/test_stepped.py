"""The exact engines for plants with a step, against the whole grid model."""

import pytest
from pytest import approx

from esched.backends.catalogue import MILP
from esched.backends.special import priced_paths, work_blocks
from tests.benchmarks import stepped
from tests.support import problem_of, run_engine


def assert_proves_the_optimum(engine, text):
    problem = problem_of(text)
    assert engine.declines(problem) is None
    result, whole = run_engine(engine, problem, 60), run_engine(MILP, problem, 60)
    assert (result.value, result.lower) == approx((whole.value, whole.value))


@pytest.mark.parametrize("lengths", [(1, 2, 3), (4, 6), (3, 7, 11)])
@pytest.mark.parametrize("seed", range(3))
def test_blocks_of_work(lengths, seed):
    """Short jobs fill any blocks. Long ones often do not, and the solver must step in."""
    assert_proves_the_optimum(work_blocks, stepped.states(7, seed, lengths))


@pytest.mark.parametrize("extra", ["", "require makespan <= 14 h", "minimize total_completion"])
@pytest.mark.parametrize("seed", range(3))
def test_priced_paths(extra, seed, monkeypatch):
    """With a cap that may leave no plan at all, and with a goal that is no price."""
    monkeypatch.setattr(priced_paths, "MIN_STARTS", 0)
    assert_proves_the_optimum(priced_paths, f"{stepped.parallel(4, 9, seed)}\n{extra}")


@pytest.mark.parametrize("engine", [work_blocks, priced_paths])
def test_a_demand_charge_is_declined(engine):
    """It ties the steps together, which no path can see."""
    text = stepped.states(5, 0).replace("tariff {", "tariff { demand 1 EUR/kW;")
    assert "demand charges" in engine.declines(problem_of(text))

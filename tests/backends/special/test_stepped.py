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


def test_setups_on_a_long_grid():
    """The cheap 2 h hold the setup and 100 min of work, for 5/3 EUR. The other 20 min cost 1.

    The machine may end in either family, and those two final nodes are merged into one.
    """
    problem = problem_of("""
        horizon 4 d step 5 min
        machine M { setup 20 min }
        job A { takes 1 h at 10 kW; family x }
        job B { takes 1 h at 10 kW; family y }
        tariff { energy 30 ct/kWh; energy 10 ct/kWh during 2 h to 4 h }
    """)
    assert priced_paths.declines(problem) is None
    result = run_engine(priced_paths, problem, 60)
    assert (result.value, result.lower) == approx((8 / 3, 8 / 3))


@pytest.mark.parametrize("engine", [work_blocks, priced_paths])
def test_a_demand_charge_is_declined(engine):
    """It ties the steps together, which no path can see."""
    text = stepped.states(5, 0).replace("tariff {", "tariff { demand 1 EUR/kW;")
    assert "demand charges" in engine.declines(problem_of(text))

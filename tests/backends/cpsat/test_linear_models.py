"""Linear models on CP-SAT, which must scale to integers without changing their optimum."""

import math

import pytest
from pytest import approx

from esched.backends.cpsat.scaling import scaled
from esched.backends.engine import DeclinedError, Settings
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.linear import LinearModel


def solved(model):
    return solve_matrix(model.matrix(), Settings(gap=0.0, milp="cpsat"), seconds=60)


def test_numbers_take_their_largest_common_unit():
    counts, unit, exact = scaled([0.25, 1.5, 1 / 6], 1000)
    assert (counts.tolist(), unit, exact) == ([3, 18, 2], approx(1 / 12), True)


def test_numbers_without_one_are_rounded_down():
    counts, unit, exact = scaled([math.pi, -math.e], 1024)
    assert not exact
    assert counts.tolist() == [1024, -887]
    assert unit == approx(math.pi / 1024)


def test_a_defined_load_and_the_peak_above_it():
    """Two of 0.25, 0.4 and 0.75 kW must run, and the peak is 0.1 more: 0.75, at 2 each, plus 1."""
    model = LinearModel()
    a, b, c = (model.binary(name) for name in "abc")
    load, peak = model.column("load"), model.column("peak")
    model.add("two", a + b + c >= 2)
    model.add("load", load.equals(0.25 * a + 0.4 * b + 0.75 * c))
    model.add("peak", peak >= load + 0.1)
    model.objective = 2 * peak + 1
    outcome = solved(model)
    assert outcome.proven
    assert outcome.bound == approx(2.5)
    assert outcome.solution == approx([1, 1, 0, 0.65, 0.75])


def test_differences_of_times_stay_on_their_lattice():
    """The second starts 0.3 h after the first, which is released at 0.25 h."""
    model = LinearModel()
    first, second = model.column("first", lower=0.25), model.column("second")
    model.add("after", second >= first + 0.3)
    model.objective = second
    assert solved(model).bound == approx(0.55)


def test_a_vertex_off_every_lattice_of_the_data_is_declined():
    """All numbers are whole, and yet the optimum is x = y = 1/3."""
    model = LinearModel()
    x, y = model.column("x"), model.column("y")
    model.add("a", 2 * x + y >= 1)
    model.add("b", x + 2 * y >= 1)
    model.objective = x + y
    with pytest.raises(DeclinedError, match="need not be whole"):
        solved(model)


def test_rows_that_do_not_scale_are_declined():
    model = LinearModel()
    model.add("odd", math.pi * model.binary("a") + math.e * model.binary("b") <= 4)
    with pytest.raises(DeclinedError, match="do not scale"):
        solved(model)


def test_a_row_between_two_integers_is_infeasible():
    model = LinearModel()
    model.add("half", model.binary("a").equals(0.5))
    assert solved(model).bound == math.inf

"""A baseline is fair only if it models the same problem."""

import pytest
from pytest import approx

from esched.backends.engine import Settings
from esched.backends.milp.solvers import solve_matrix
from tests.benchmarks import continuous, stepped
from tests.support import problem_of, solve_text

SMALL = {
    "stages": (stepped, stepped.stages(1, 2, 1)),
    "surges": (stepped, stepped.surges(2, 4, 1)),
    "states": (stepped, stepped.states(8, 1)),
    "parallel": (stepped, stepped.parallel(2, 6, 1)),
    "unrelated": (continuous, continuous.unrelated(2, 5, 1)),
    "flow time": (continuous, continuous.flow_time(2, 4, 1)),
    "Weibull": (continuous, continuous.weibull(7, 1)),
}


@pytest.mark.parametrize("kind", SMALL)
def test_the_textbook_model_has_our_optimum(kind):
    """On a small plant of each kind."""
    models, text = SMALL[kind]
    matrix = models.textbook(problem_of(text)).matrix()
    outcome = solve_matrix(matrix, Settings(gap=1e-7), seconds=60)
    assert outcome.bound == approx(solve_text(text).objective)

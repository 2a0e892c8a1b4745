"""One table of plants with known optima, on every engine and formulation that takes them."""

import math

import pytest
from pytest import approx

from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric
from tests.engines.contenders import CONTENDERS
from tests.engines.solved import SOLVED
from tests.engines.thresholds import lower_thresholds

LEAST_ROWS = 2
"""On so many, each engine has to get to the value itself: with a plan, a bound, or both."""


@pytest.fixture(scope="module")
def problems():
    return {row: solved.problem() for row, solved in SOLVED.items()}


def test_the_table_has_every_feature_and_every_metric(problems):
    assert set().union(*(problem.features for problem in problems.values())) == set(Feature)
    assert set().union(*(problem.goal.weights for problem in problems.values())) == set(Metric)


@pytest.mark.parametrize("name", CONTENDERS)
def test_it_agrees_with_the_arithmetic(name, problems, monkeypatch):
    """No plan beats the value and no bound passes it. An exact engine gets there with both."""
    lower_thresholds(monkeypatch, name, as_if_large=False)
    contender, wrong, reached = CONTENDERS[name], {}, 0
    for row, problem in problems.items():
        if not contender.takes(problem):
            continue
        claim, solved = contender.run(problem), SOLVED[row]
        optimum = approx(solved.value, abs=solved.within)
        meets = claim.lower == optimum, claim.value == optimum
        passes = claim.lower > solved.value + solved.within
        beats = claim.value < solved.value - solved.within
        if passes or beats or (contender.is_exact_on(problem) and not all(meets)):
            wrong[row] = f"{claim.lower} to {claim.value}, for an optimum of {solved.value}"
        # To find no plan where there is none is no feat.
        reached += meets[0] or (meets[1] and math.isfinite(solved.value))
    assert wrong == {}
    assert reached >= LEAST_ROWS

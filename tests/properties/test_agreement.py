"""Every formulation and engine against brute force. ESCHED_EXAMPLES=5000 makes a long run."""

import pytest
from hypothesis import HealthCheck, Phase, given, note, settings
from hypothesis import strategies as st

from esched.dsl.loading import parse_plant
from esched.dsl.model.features import Feature, features_of
from esched.dsl.model.goals import METRICS, SAMPLED_METRICS
from tests.properties.agreement import EXAMPLES, disagreements, solve_disagreements
from tests.properties.plants import random_problem, random_spec
from tests.properties.twists import replanned, with_utility_rules
from tests.support import problem_of

SEEDS = st.integers(0, 10**9)


def examples(count):
    """A smaller seed is no simpler plant, so there is nothing to shrink."""
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )


@examples(EXAMPLES)
@given(SEEDS)
def test_all_agree_with_brute_force(seed):
    """No plan is rejected, no bound or `infeasible` is false, and exact models close the gap."""
    note(random_spec(seed))
    assert list(disagreements(random_problem(seed))) == []


@examples(EXAMPLES // 4)
@given(SEEDS)
def test_all_agree_on_a_replanning(seed):
    """The same, once part of an earlier plan has happened and moving a task has a price."""
    note(random_spec(seed))
    assert list(disagreements(replanned(random_problem(seed), seed))) == []


@examples(EXAMPLES // 4)
@given(SEEDS)
def test_all_agree_on_a_utility_tariff(seed):
    """The same, under the rules that only a URDB record can state."""
    note(random_spec(seed))
    assert list(disagreements(with_utility_rules(random_problem(seed), seed))) == []


@pytest.mark.parametrize("solver", ["auto", "cbc"])
@examples(EXAMPLES // 4)
@given(SEEDS)
def test_a_whole_solve_agrees(solver, seed):
    """Through the child processes, with every level of the objective and every compromise."""
    text = random_spec(seed, metrics=set(METRICS) - SAMPLED_METRICS)
    note(text)
    assert list(solve_disagreements(text, solver)) == []


def test_a_false_bound_is_caught(monkeypatch):
    """The comparison can fail: with a checker that is blind to surges, the models' 9 kW are 1."""
    problem = problem_of(
        """horizon 1 h step 1 h
        machine M { surge 9 kW }
        job J { takes 1 h at 1 kW }
        minimize peak"""
    )
    assert list(disagreements(problem, only="grid".__eq__)) == []
    monkeypatch.setattr("esched.dsl.checker.check.surge_extra", lambda *_: None)
    (told,) = disagreements(problem, only="grid".__eq__)
    assert told == "grid: the bound 9.0 is above a plan of 1.0"


def test_the_plants_draw_every_feature_of_the_language():
    """All but the two that no spec text can have, which the twists add."""
    drawn = set().union(*(features_of(parse_plant(random_spec(seed))) for seed in range(60)))
    assert set(Feature) - drawn == {Feature.PAST, Feature.MINIMUM}


def test_the_plants_keep_to_the_features_asked_for():
    """An engine's own tests can thus draw only plants that it takes."""
    allowed = {Feature.STEP, Feature.IDLE, Feature.STATES, Feature.DEMAND, Feature.DEADLINES}
    for seed in range(30):
        assert features_of(parse_plant(random_spec(seed, allowed))) <= allowed

"""A feature or a metric that is added to the language is declined until code names it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from esched.dsl.model.features import FORMAT_1


@pytest.fixture(scope="module")
def answers():
    """From a process of its own, as a scope is fixed when its module is imported."""
    call = [sys.executable, Path(__file__).with_name("new_feature.py")]
    run = subprocess.run(call, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_no_scope_grows_by_itself(answers):
    assert answers["grown"] == []


@pytest.mark.parametrize("new", ["feature", "metric"])
def test_every_engine_and_formulation_declines(answers, new):
    assert answers[f"take the {new}"] == []


def test_bounds_refutations_and_remedies_say_nothing(answers):
    """Each has something to say of the same plant without the feature."""
    assert [name for name, said in answers["claims without"].items() if not said] == []
    assert [name for name, said in answers["claims with"].items() if said] == []


def test_the_scope_of_the_first_release_is_closed():
    """A feature that joined it would pass as known to every general engine at once."""
    assert (len(FORMAT_1.features), len(FORMAT_1.metrics)) == (32, 15)


def test_a_solve_says_what_no_engine_can_take(answers):
    assert "it cannot take the new rule" in answers["solve"]

"""Scenarios side by side."""

import json
from pathlib import Path

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.planning.advice.planner import solve
from esched.planning.solving.control import Control
from esched.planning.solving.options import InternalError, Options
from esched.studies.compare import compare
from esched.studies.scenarios import variants
from tests.driver.ui.cli.running import TWO_JOBS, eschedc
from tests.support import WORKERS


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "plant.esched"
    path.write_text(TWO_JOBS)
    return path


def test_varied_values_are_solved_in_the_order_given(spec):
    """At 5 USD/kW the jobs run apart, for 4 + 50. At 0.1 they run together, for 2 + 2."""
    run = eschedc("compare", spec, "--vary", "rate=5 USD/kW, 0.1 USD/kW", "--json", "--threads", 1)
    scenarios = json.loads(run.stdout)["scenarios"]
    assert run.exit_code == 0
    assert [each["name"] for each in scenarios] == ["rate=5 USD/kW", "rate=0.1 USD/kW"]
    assert [each["objective"] for each in scenarios] == pytest.approx([54, 4])
    assert [each["baseline"]["saving"] for each in scenarios] == pytest.approx([48, 0])
    more = {"cost": -50, "settled": -2, "conditional": -48}
    assert [each["versus_first"] for each in scenarios] == [None, pytest.approx(more)]


def test_bad_scenarios_do_not_lose_the_good_one(spec, tmp_path):
    """One is misspelt, one is missing and one cannot run 10 kW under a limit of 5."""
    (tmp_path / "typo.esched").write_text(TWO_JOBS.replace("takes", "tkes"))
    (tmp_path / "tight.esched").write_text(TWO_JOBS + "site { limit 5 kW }")
    others = [tmp_path / f"{name}.esched" for name in ("typo", "missing", "tight")]
    run = eschedc("compare", *others, spec, "--threads", 1, "-o", tmp_path / "out")
    scenarios = json.loads((tmp_path / "out" / "compare.json").read_text())["scenarios"]
    assert run.exit_code == 2
    assert [each["status"] for each in scenarios] == ["error", "error", "infeasible", "optimal"]
    assert "typo.esched:4:" in scenarios[0]["errors"][0]
    assert scenarios[2]["conflict"]
    assert "54.00 USD" in run.stdout
    assert "typo.esched:4:" in run.stderr


def test_an_internal_fault_stays_with_its_scenario(monkeypatch):
    """The first solve raises, and the second still costs 54 USD."""

    def run(request, control):
        if request.plant.name == "doomed":
            raise InternalError("the checker rejects a plan")
        return solve(request, control)

    monkeypatch.setattr("esched.studies.pools.solve", run)
    plant = parse_plant(TWO_JOBS)
    plants = [("a", plant.model_copy(update={"name": "doomed"})), ("b", plant)]
    doomed, sound = compare(plants, Options(threads=1), Control(WORKERS))
    assert "the checker rejects a plan" in doomed.fault
    assert sound.result.objective == pytest.approx(54)


def test_values_split_only_at_commas_outside_brackets_and_quotes():
    """Two lists by two names make four scenarios."""
    found = variants([Path("a.esched")], ["p = [1, 2] kW, (3 + 4) * 1 kW", 'f="x, y","z"'], ["n=2"])
    assert [each.overrides for each in found] == [
        ("n=2", "p=[1, 2] kW", 'f="x, y"'),
        ("n=2", "p=[1, 2] kW", 'f="z"'),
        ("n=2", "p=(3 + 4) * 1 kW", 'f="x, y"'),
        ("n=2", "p=(3 + 4) * 1 kW", 'f="z"'),
    ]


def test_specs_of_one_name_are_told_apart_by_their_folders():
    """The others go by their names alone."""
    paths = [Path("old/a.esched"), Path("new/a.esched"), Path("new/b.esched")]
    assert [each.name for each in variants(paths)] == [*map(str, paths[:2]), "b.esched"]


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ([], "nothing to compare"),
        (["1, 2"], "needs a name"),
        (["a=1,,2"], "empty value"),
        (["a=[1, 2"], "without its partner"),
        (["a=1", "a=2"], "varied twice"),
        (["fixed=1, 2"], "both set and varied"),
        ([f"{name}=1,2,3,4" for name in "abcde"], "1,024 scenarios"),
    ],
)
def test_bad_variations_are_refused(varied, message):
    """Each with its reason."""
    with pytest.raises(SpecError, match=message):
        variants([Path("a.esched")], varied, ["fixed=3"])

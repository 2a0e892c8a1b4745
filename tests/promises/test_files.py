"""The specs that a release accepted, and the plan files that it wrote, open whole."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest
from pytest import approx

import esched
from tests.promises.commands import document

DECISIONS = ("tasks", "maintenance", "states", "batteries", "curtailed")
CONSEQUENCES = ("setups", "left_out", "bill", "other_costs")


class Stored(NamedTuple):
    path: Path
    spec: Path
    rest: Path
    """The spec without the work that was done before a rolled horizon."""
    now: str
    metrics: dict

    @property
    def solved(self):
        """All that the release said of the plan."""
        return json.loads(self.path.with_suffix(".json").read_text(encoding="utf-8"))

    @property
    def replanned_spec(self):
        """Only JSON lists the work that is done."""
        return self.spec if self.path.suffix == ".json" else self.rest


STORED = [
    Stored(
        index.with_name(f"{name}.{suffix}"),
        index.with_name(about["spec"]),
        index.with_name(about["rest"]),
        about["now"],
        metrics,
    )
    for index in sorted(Path(__file__).parent.glob("releases/*/plans.json"))
    for name, about in json.loads(index.read_text(encoding="utf-8")).items()
    for suffix, metrics in about["metrics"].items()
]


def each_of(files):
    names = [f"{stored.path.parent.name}/{stored.path.name}" for stored in files]
    return pytest.mark.parametrize("stored", files, ids=names)


def assert_holds(found, released, where="$"):
    """The same data, but for rounding and for keys that have been added since."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in found, f"{where}.{key}"
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(found) == len(released), where
        for index, value in enumerate(released):
            assert_holds(found[index], value, f"{where}[{index}]")
    else:
        assert found == approx(released, abs=1e-6), where


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_the_files_use_every_part_of_a_plan(suffix):
    plans = [stored.solved for stored in STORED if stored.path.suffix == suffix]
    for part in (*DECISIONS, *CONSEQUENCES, "before", "moves"):
        assert any(plan[part] for plan in plans), part
    tasks = [task for plan in plans for task in plan["tasks"]]
    assert any(task["operation"] and task["way"] > 1 for task in tasks)
    assert {"start_time" in task for task in tasks} == {True, False}
    assert any(any(plan["curtailed"]) for plan in plans)
    powers = [kw for plan in plans for each in plan["batteries"] for kw in each["power"]]
    assert min(powers) < 0 < max(powers)


@each_of(STORED)
def test_the_api_checks_a_plan_to_the_same_metrics(stored):
    audit = esched.check(esched.load(stored.rest), stored.path)
    assert audit.faults == ()
    assert_holds(audit.metrics, stored.metrics)


@each_of(STORED)
def test_the_command_reads_every_part_of_a_plan(stored):
    found = document(f"check {stored.rest.name} {stored.path.name}", stored.path.parent)
    assert_holds(found["metrics"], stored.metrics)
    for part in (*DECISIONS, *CONSEQUENCES):
        assert_holds(found[part], stored.solved[part], part)


@each_of(STORED)
def test_the_api_replans_from_a_plan(stored):
    """The plan was optimal and its spec is unchanged, so nothing moves."""
    plant = esched.load(stored.replanned_spec)
    result = esched.solve(plant, earlier=stored.path, now=stored.now)
    assert result.moves == ()
    assert len(result.plan.tasks) == len(stored.solved["tasks"])
    assert result.objective == approx(stored.solved["objective"], rel=1e-4)


@each_of([stored for stored in STORED if stored.rest != stored.spec])
def test_the_command_replans_from_a_rolled_plan(stored):
    line = f"solve {stored.replanned_spec.name} --from {stored.path.name} --now '{stored.now}'"
    found = document(line, stored.path.parent)
    assert found["moves"] == []
    assert found["objective"] == approx(stored.solved["objective"], rel=1e-4)
    if stored.path.suffix == ".json":
        assert_holds(found["before"], stored.solved["before"])

"""A program that was written against a release keeps working. `record.py` records one."""

import json
import shutil
from pathlib import Path

import pytest

from tests.promises.surface import api_facts, broken_promises, help_facts, run_facts

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_names_keep_their_arguments_and_fields(release):
    assert broken_promises(recorded(release, "api"), api_facts()) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_commands_keep_their_flags_and_values(release):
    assert broken_promises(recorded(release, "flags"), help_facts()) == []


@pytest.mark.parametrize(
    ("release", "line"),
    [(release, line) for release in RELEASES for line in recorded(release, "runs")],
    ids=lambda value: getattr(value, "name", value),
)
def test_commands_keep_their_exit_statuses_files_and_json_keys(release, line, tmp_path):
    today = run_facts(line, shutil.copytree(release, tmp_path / "release"))
    assert broken_promises({line: recorded(release, "runs")[line]}, {line: today}) == []


def test_only_a_loss_or_a_new_demand_breaks_a_promise():
    released = {"f": ["takes a=", "takes b="], "required by f": ["a"]}
    kinder = {"f": ["takes a=", "takes b=", "takes c="], "required by f": [], "g": ["takes a="]}
    assert broken_promises(released, kinder) == []
    assert broken_promises(released, {"f": ["takes a="], "required by f": ["a", "c"]}) == [
        "f: lost `takes b=`",
        "c is now required by f",
    ]

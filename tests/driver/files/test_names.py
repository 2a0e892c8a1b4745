"""Any name can be written in every format, and is read back as itself."""

import json
import re
import zipfile
from xml.etree import ElementTree

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from esched.dsl.checker.check import check_plan
from esched.dsl.model.plan import Plan, Task
from esched.files.plans import read_plan
from esched.planning.advice.replanning.replan import replanning
from esched.ui.outputs import save, show
from tests.driver.files.results import PLAN, PLANT, result_of

NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
NAMES = [
    *("a\uffffb", "a\ufffe", "\x00a", "a\x01\x1bb", "a\x0b\x0cb", "a\ud800", "\udfffa", "a\x1a"),
    *("a_x0041_", "_x005F_x0041_", "_x0041_x0042_", "_x0041\x01", "a\rb", "a\r\nb", "a\nb"),
    *(" a", "a ", "\xa0", "e\u0301", "#N/A", "<r>&amp;</r>", "x" * 140_000, "😀" * 20_000),
    "\x01" * 5_000,
]


def named(name):
    """The plant with this name for a job, an operation, and all else that a plan names."""

    def renamed(part, **fields):
        return part.model_copy(update={"name": name, **fields})

    (machine,), (first, second) = PLANT.machines, PLANT.jobs
    steps = (renamed(second.operations[0]), second.operations[1])
    site = PLANT.site.model_copy(update={"batteries": (renamed(PLANT.site.batteries[0]),)})
    return renamed(
        PLANT,
        machines=(renamed(machine, states=(renamed(machine.states[0]),)),),
        jobs=(first, renamed(second, operations=steps)),
        maintenance=(renamed(PLANT.maintenance[0]),),
        site=site,
    )


def decisions(plan):
    return [each[:-1] for each in (*plan.tasks, *plan.services)], plan.battery_power


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", NAMES, ids=lambda name: ascii(name[:15]))
def test_a_plan_comes_back_under_any_name(tmp_path, name, suffix):
    """To `check`, and to `--from`."""
    plant, path = named(name), tmp_path / f"plan.{suffix}"
    save(result_of(plant), path)
    plan, faults = read_plan(path, plant)
    assert (faults, check_plan(plant, plan).faults, len(plan.stays)) == ((), (), 2)
    assert decisions(plan) == decisions(PLAN)
    assert decisions(replanning(plant, path, None, None).old.as_plan()) == decisions(PLAN)


@settings(max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.text("a0 \t\r\n\x01\uffff\ud800'=", min_size=1, max_size=3), unique=True))
def test_names_that_differ_stay_apart(tmp_path, names):
    names = [*names, "x" * 40_000, "x" * 40_001]
    jobs = tuple(PLANT.jobs[0].model_copy(update={"name": name}) for name in names)
    plant = PLANT.model_copy(update={"jobs": jobs})
    plan = Plan(tasks=tuple(Task(index, 0, 0, 0, 0.0) for index in range(len(jobs))))
    for path in (tmp_path / "plan.csv", tmp_path / "plan.xlsx"):
        save(result_of(plant, plan), path)
        assert read_plan(path, plant) == (plan, ())


@pytest.mark.parametrize("name", ["a\uffffb", "a\x01b", "a\rb", "a_x0041_", "_x0041\x01"])
def test_a_spreadsheet_finds_the_name_itself_in_sound_xml(tmp_path, name):
    save(result_of(named(name)), path := tmp_path / "plan.xlsx")
    with zipfile.ZipFile(path) as archive:
        for part in archive.namelist():
            ElementTree.fromstring(archive.read(part))
    assert CalamineWorkbook.from_path(path).get_sheet_by_name("Plan").to_python()[2][1] == name


def test_a_name_that_the_first_release_garbled_is_still_found(tmp_path):
    save(result_of(named("a\ufffdb")), path := tmp_path / "plan.xlsx")
    plan, faults = read_plan(path, named("a\x0bb"))
    assert (decisions(plan), faults) == (decisions(PLAN), ())


def test_the_report_and_the_terminal_hold_only_characters(tmp_path, capsys):
    result = result_of(named(name := "a\uffff\x00\x1b\ud800b"))
    save(result, tmp_path / "plan.html")
    show(result, as_json=False)
    page, screen = (tmp_path / "plan.html").read_text("utf-8"), capsys.readouterr().out
    assert not NOT_XML.search(page + screen)
    assert "a\ufffd\ufffd\ufffd\ufffdb" in page and r"a\uffff\x00" in screen
    show(result, as_json=True)
    assert json.loads(capsys.readouterr().out)["tasks"][1]["job"] == name

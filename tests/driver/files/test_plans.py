"""Plans come back from every format, as written and as edited."""

import csv
import io
import re
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import load_workbook
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.files.document import result_document
from esched.files.parsing import read_entries
from esched.files.plans import read_plan
from esched.files.sheets import plan_csv
from esched.ui.outputs import save
from tests.driver.files.results import PLAN, PLANT, SPEC, result_of


def assert_is_the_plan(path):
    plan, faults = read_plan(path, PLANT)
    assert not faults and not check_plan(PLANT, plan).faults
    for field in ("tasks", "services", "stays", "battery_power"):
        assert list(getattr(plan, field)) == [approx(tuple(x)) for x in getattr(PLAN, field)]
    assert plan.curtailed == PLAN.curtailed


def rows():
    return list(csv.DictReader(io.StringIO(plan_csv(result_of()).decode("utf-8-sig"))))


def edited(**changes):
    first, *others = rows()
    return [first | changes, *others]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".XLSX"])
def test_a_whole_plan_round_trips(tmp_path, suffix):
    """Tasks, a service, a stay of no length, a battery and curtailment, under awkward names."""
    save(result_of(), tmp_path / f"plan{suffix}")
    assert_is_the_plan(tmp_path / f"plan{suffix}")


def test_a_plan_from_before_1970_round_trips(tmp_path):
    plant = parse_plant(SPEC.replace("2026", "1966"))
    save(result_of(plant), tmp_path / "plan.csv")
    starts = [task.start for task in read_plan(tmp_path / "plan.csv", plant)[0].tasks]
    assert starts == approx([1 / 3, 1, 4 / 3])


def test_a_stored_plan_of_format_1_stays_readable():
    """It has only the keys that the format began with."""
    assert_is_the_plan(Path(__file__).with_name("format-1.json"))


@pytest.mark.parametrize(
    ("separator", "mark", "stamp", "encoding"),
    [
        (";", ",", "%d.%m.%Y %H:%M", "cp1252"),
        (",", ".", "%m/%d/%y %I:%M %p", "utf-8-sig"),
        ("\t", ",", "%d/%m/%Y %H:%M", "utf-16"),
    ],
)
def test_a_plan_that_excel_has_saved(stored, separator, mark, stamp, encoding):
    """Fewer digits, the locale's marks and dates, and no apostrophes or leading zeros."""

    def saved(key, cell):
        if cell and key.endswith("_time"):
            return datetime.fromisoformat(cell).strftime(stamp)
        cell = cell.removeprefix("'")
        is_number = re.fullmatch(r"-?[\d.]+", cell)
        return f"{float(cell):.9g}".replace(".", mark) if is_number else cell

    table = [{key: saved(key, cell) for key, cell in row.items()} for row in rows()]
    table[3:] = reversed(table[3:])
    assert_is_the_plan(stored(table, encoding, delimiter=separator))


@pytest.mark.parametrize(
    "changes",
    [
        {"start": "2,333333333"},
        {"start_time": "02.03.2026 08:20"},
        {"start_time": "3/2/2026 8:20"},
        {"start": "2026-03-02 08:20"},
        {"start": "", "start_time": "2026-03-02T07:20Z"},
        {"start": "2.333333333", "start_time": "2026-03-02 08:20", "end": "3"},
    ],
)
def test_whichever_start_was_edited_counts(stored, changes):
    """The task moves to 08:20, and the end that `solve` wrote goes stale without complaint."""
    plan, faults = read_plan(stored(edited(**changes)), PLANT)
    assert (plan.tasks[0].start, faults) == (approx(7 / 3), ())


def test_edits_in_json_and_in_a_workbook(tmp_path, stored):
    """Hours are changed in one, and the clock time in the other."""
    document = result_document(result_of())
    document["tasks"][0]["start"] = 2
    assert read_plan(stored(document), PLANT)[0].tasks[0].start == 2
    save(result_of(), tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    book["Plan"]["H2"] = datetime(2026, 3, 2, 8)
    book.save(tmp_path / "plan.xlsx")
    assert read_plan(tmp_path / "plan.xlsx", PLANT)[0].tasks[0].start == 2


def test_entries_keep_their_clock_times_on_another_horizon(stored):
    """06:20 is 1 h 20 min into a horizon that starts at 05:00."""
    earlier = parse_plant(SPEC.replace("02 06:00", "02 05:00")).horizon
    for content in (rows(), result_document(result_of())):
        entries = read_entries(stored(content), PLANT)
        assert entries.tasks[0].start.on(earlier) == approx(4 / 3)
        assert entries.batteries[0].steps(earlier)[0] == 3


def test_a_plan_typed_by_hand_needs_only_what_is_not_obvious(stored):
    """There is one machine and one way."""
    plan, faults = read_plan(stored("My plan\n\nJob;Start [h]\n+1;0,5\n"), PLANT)
    assert (plan.tasks, faults) == (((0, 0, 0, 0, 0.5),), ())


@pytest.mark.parametrize(
    ("changes", "fault", "tasks"),
    [
        ({"machine": "=Sage"}, 'no such machine; did you mean "=Säge"?', 2),
        ({"job": "Other"}, "no such job", 2),
        ({"way": "2"}, "way 2 of +1, which has 1", 2),
        ({"end": "0.5"}, "ends +1 at 0.5 h, but from its start it runs until 1 h", 3),
        ({"kind": "battery", "name": "-B", "power": "1", "start": "3.1", "end": "4"}, "middle", 2),
        ({"kind": "battery", "name": "-B", "power": "1"}, "given twice", 2),
    ],
)
def test_what_does_not_fit_the_spec_is_a_fault_with_its_row(stored, changes, fault, tasks):
    """An entry that names nothing is left out, so that the rest can still be judged."""
    plan, (found,) = read_plan(stored(edited(**changes)), PLANT)
    assert fault in found.message and found.span.line in (2, 9)
    assert len(plan.tasks) == tasks


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (edited(start="2", start_time="2026-03-02 09:00"), "row 2: `start` is 2 h, but the clock"),
        (edited(start="2", solved_start=""), "another instant"),
        (edited(start="01. Mai"), "plan:2:1: .*`01. Mai`, which is no number"),
        (edited(start="1e400"), "no number"),
        (edited(start="", start_time=""), "`start` is missing"),
        (edited(kind="lunch"), "no kind of row"),
        (edited(job="007"), "which operation of 007"),
        ("name,price\nA,1", "this is no plan"),
        ('{"tasks": [\n{"job": "+1", "start": 0},\n{"job": "+1", "start": NaN}]}', "plan:3:1"),
        ({"format": 2, "tasks": []}, "format 2"),
        ({"status": "infeasible", "tasks": []}, "holds no plan"),
        ({"tasks": [1]}, "list of objects"),
        ({"tasks": [], "curtailed": ["a"]}, "list of numbers"),
    ],
    ids=range(13),
)
def test_what_cannot_be_understood_is_bad_input(stored, content, complaint):
    """Above all, two starts that were both changed and disagree are not chosen between."""
    with pytest.raises(SpecError, match=complaint):
        read_plan(stored(content), PLANT)

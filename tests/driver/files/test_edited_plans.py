"""Plans as planners leave them in a spreadsheet."""

import json

import pytest
from openpyxl import load_workbook
from pytest import approx

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.files.audits import audited
from esched.files.plans import read_plan
from esched.planning.advice.replanning.replan import replanning
from esched.ui.outputs import save
from tests.driver.files.results import PLAN, PLANT, SPEC, result_of
from tests.driver.files.test_plans import assert_is_the_plan, edited, rows
from tests.driver.ui.cli.running import eschedc

SMALL = parse_plant("""
    horizon 2000 h step 1 h; machine M
    job A { operation cut { takes 1 h } }; job "007" { takes 1 h }; job Sum { takes 1 h }
""")


@pytest.fixture
def workbook(tmp_path):
    """The plan's workbook after an edit of its first sheet."""

    def edit(change):
        save(result_of(), path := tmp_path / "plan.xlsx")
        book = load_workbook(path)
        change(book["Plan"])
        book.save(path)
        return path

    return edit


def starts(path):
    """What `check` reads, which `--from` must read too."""
    plan, faults = read_plan(path, SMALL)
    assert (faults, replanning(SMALL, path, None, None).old.as_plan()) == ((), plan)
    return {SMALL.jobs[task.job].name: task.start for task in plan.tasks}


def total(table):
    return sum(float(row["start"]) for row in table)


@pytest.mark.parametrize(
    ("place", "cells"),
    [
        (0, {"start": "[h]", "end": "h", "power": "kW", "way": "-"}),
        (3, {key: key for key in rows()[0]}),
        (3, {"kind": "Services and rests"}),
        (3, {"machine": "=Säge Ergebnis", "start": "1"}),
        (3, {"start": total(rows()[:3])}),
        (99, {"kind": "Yhteensä", "start": total(rows())}),
        (99, {"kind": "Total", "start": "2.5", "power": "#VALUE!"}),
        (99, {"job": "Grand Total", "start": "9"}),
        (99, {"power": "2.625"}),
    ],
    ids=range(9),
)
def test_units_headings_and_totals_are_no_entries(stored, place, cells):
    table = rows()
    table.insert(place, dict.fromkeys(table[0], "") | cells)
    assert_is_the_plan(stored(table))


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({"kind": "curtaild", "start": "1", "end": "2", "power": "1"}, "no kind of row"),
        ({"machine": "=Säge", "start": "1"}, "`job` is missing"),
        ({"job": "Other"}, "`start` is missing"),
        ({"start": "min", "end": "min"}, "`min`, which is no number"),
    ],
)
def test_a_row_that_may_be_an_entry_is_not_passed_over(stored, cells, complaint):
    with pytest.raises(SpecError, match=complaint):
        read_plan(stored([*rows(), dict.fromkeys(rows()[0], "") | cells]), PLANT)


@pytest.mark.parametrize(
    "text",
    [
        "job,start\nA,1\n007,2\nSum,3\nTotal,6",
        "job,start\nA,1\n7,2\nSum,3",
        "job,start\nA,1\n7.0,2\nSum,3",
        "Auftrag;Maschine;Beginn [h]\nA;M;1\n007;M;2,0\nSum;M;3",
        "job,order,start,begin\nA,x,1,9\n007,y,2,9\nSum,z,3,9",
    ],
)
def test_typed_plans_mean_the_same_to_check_and_to_replanning(stored, text):
    """`Sum` is a job, although its start is the sum of those above. `A` has one operation."""
    assert starts(stored(text)) == {"A": 1, "007": 2, "Sum": 3}


def test_rows_that_a_filter_hides_and_a_merged_heading(workbook):
    def change(sheet):
        sheet.insert_rows(5)
        sheet["A5"] = "Services and rests"
        sheet.merge_cells("A5:N5")
        sheet.auto_filter.ref = sheet.dimensions
        sheet.row_dimensions[2].hidden = sheet.column_dimensions["F"].hidden = True

    assert_is_the_plan(workbook(change))


def test_clock_times_that_were_saved_as_dates_move_nothing(stored):
    days = {"start_time": "02.03.2026", "end_time": "02.03.2026"}
    assert_is_the_plan(stored([row | days for row in rows()]))
    moved = read_plan(stored([row | days for row in edited(start="2")]), PLANT)[0]
    assert moved.tasks[0].start == 2


def test_one_date_among_clock_times_is_midnight(stored):
    assert read_plan(stored(edited(start_time="2026-03-02")), PLANT)[0].tasks[0].start == -6


def test_a_copy_of_the_sheet_is_named_once_it_differs(workbook, tmp_path):
    def copy_and_edit(sheet):
        sheet.parent.copy_worksheet(sheet)["F2"] = 2

    assert not audited(PLANT, workbook(lambda s: s.parent.copy_worksheet(s)))[1].warnings
    path, words = workbook(copy_and_edit), 'from sheet "Plan", not from "Plan Copy"'
    assert_is_the_plan(path)
    (spec := tmp_path / "plant.esched").write_text(SPEC, "utf-8")
    assert all(words in eschedc(command, spec, path).stderr for command in ("check", "bill"))
    assert (
        words
        in json.loads(eschedc("check", spec, path, "--json").stdout)["warnings"][-1]["message"]
    )
    assert words in replanning(PLANT, path, None, None).notes[0]


def test_an_edit_under_a_new_header_does_not_go_unseen(workbook):
    def rename(sheet):
        sheet["F1"], sheet["F2"] = "New start", 2

    def annotate(sheet):
        sheet["O1"], sheet["O2"] = "Remark", "rush"

    plan, audit = audited(PLANT, workbook(rename))
    assert plan.tasks[0].start == approx(PLAN.tasks[0].start)
    assert 'no column "start", and "New start" is not read' in audit.warnings[0].message
    assert not audited(PLANT, workbook(annotate))[1].warnings


@pytest.mark.parametrize(
    ("text", "start", "doubts"),
    [
        ('job,start\nA,"1,250"', 1.25, 1),
        ("job;start\nA;1.250", 1.25, 1),
        ("job;start\nA;1,250", 1.25, 0),
        ('job,start\nA,"1,250"\nSum,2.0', 1250, 0),
    ],
)
def test_a_mark_that_may_group_thousands_is_doubted(stored, text, start, doubts):
    plan, audit = audited(SMALL, stored(text))
    assert (plan.tasks[0].start, len(audit.warnings)) == (start, doubts)


def test_replanning_names_what_it_passes_over(stored):
    table = [row | {"name": row["name"] and "Typo"} for row in rows()]
    (note,) = replanning(PLANT, stored(table), None, None).notes
    assert note.endswith("passed over: Typo and Typo of =Säge.")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łożysko", "cp1250"), ("Вал", "cp1251"), ("軸受", "cp932"), ("Şaft", "cp1254")],
)
def test_the_plant_s_names_settle_the_code_page(stored, name, encoding):
    plant = parse_plant(f'horizon 4 h; machine M; job "{name}" {{ takes 1 h }}')
    plan, audit = audited(plant, stored(f"job;start\n{name};2", encoding))
    assert (plan.tasks[0].start, audit.faults, audit.warnings) == (2, (), ())


def test_a_start_that_was_never_calculated_is_refused(workbook):
    """The clock time beside it must not stand in for it."""
    with pytest.raises(SpecError, match=r"`start` is `=G3`.*\n.*hint: open"):
        read_plan(workbook(lambda sheet: sheet.cell(2, 6, "=G3")), PLANT)

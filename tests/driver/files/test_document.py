"""The JSON of `solve`, `check` and `bill`."""

import json
import math
from dataclasses import replace

from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.diagnostics import Span
from esched.dsl.model.plan import Plan, Task
from esched.files.document import audit_document, document_text, result_document
from esched.result import Conflict, Culprit, Move, Result
from tests.driver.files.results import PLAN, PLANT, result_of


def test_a_plan_by_name_in_hours_and_by_the_clock():
    """The peak is 30 - 3 of solar - 1.5 from the battery = 25.5 kW, from 06:20."""
    document = json.loads(document_text(result_document(result_of())))
    first = document["tasks"][0]
    assert (first["job"], first["operation"], first["machine"]) == ("+1", None, "=Säge")
    assert (first["way"], first["start"], first["end"]) == (1, approx(1 / 3, abs=1e-10), 1)
    assert first["start_time"] == "2026-03-02T06:20:00+01:00"
    assert document["states"][0]["start"] == document["states"][0]["end"] == 3
    assert document["maintenance"][0]["end"] == approx(7 / 3)
    assert document["batteries"] == [{"name": "-B", "power": [3, -1.5, -1.5] + [0] * 9}]
    (demand,) = (line for line in document["bill"] if line["line"] == "demand")
    assert (demand["quantity"], demand["amount"]) == (25.5, 51)
    assert demand["peak_time"] == first["start_time"]


def test_without_a_plan_every_key_is_still_there():
    """An infinite bound is no JSON, and becomes null."""
    conflict = Conflict((Culprit(Span("a.esched", 3, 5), "the deadline", "1 h later"),), True)
    document = result_document(
        Result(PLANT, "infeasible", "cbc", None, math.inf, conflict=conflict)
    )
    assert document.keys() == result_document(result_of()).keys()
    assert (document["bound"], document["gap"], document["tasks"]) == (None, None, [])
    place = {"file": "a.esched", "line": 3, "column": 5, "source": None}
    assert document["conflict"] == [place | {"statement": "the deadline", "remedy": "1 h later"}]


def test_a_battery_that_stands_still_has_a_zero_for_each_step():
    """So has the curtailment of a site with solar."""
    document = result_document(result_of(plan=Plan(tasks=PLAN.tasks)))
    assert document["batteries"][0]["power"] == document["curtailed"] == [0] * 12


def test_the_baseline_is_compared_line_by_line():
    """Without the battery the peak is 27 kW, which costs 3 EUR more."""
    baseline = check_plan(PLANT, PLAN.model_copy(update={"battery_power": ()}))
    move = Move("+1", None, "=Säge", 0.0, "=Säge", 1.0)
    document = result_document(replace(result_of(), baseline=baseline, moves=(move,)))
    difference = document["baseline"]["difference"]
    assert [line["saving"] for line in difference if line["line"] == "demand"] == [3]
    assert sum(line["saving"] for line in difference) == approx(document["baseline"]["saving"])
    assert document["moves"][0]["new_start"] == 1


def test_an_audit_lists_its_faults():
    """A start far beyond any calendar has no clock time, and is no crash."""
    plan = Plan(tasks=(Task(0, 0, 0, 0, 1e9),))
    document = audit_document(PLANT, plan, check_plan(PLANT, plan))
    assert not document["valid"] and document["faults"]
    assert document["tasks"][0]["start_time"] is None
    assert document["left_out"] == ["007"]


def test_the_saving_comes_in_parts_and_with_its_condition():
    """The battery's 1.5 kW save 3 EUR, if the rest of March keeps to the lower peak."""
    baseline = check_plan(PLANT, PLAN.model_copy(update={"battery_power": ()}))
    found = result_document(result_of(baseline=baseline, baseline_file="ran.csv"))["baseline"]
    assert (found["source"], found["saving_demand"], found["saving_other"]) == ("ran.csv", 3, 0)
    assert (found["saving_settled"], found["saving_conditional"]) == (found["saving_energy"], 3)
    period = {"month": "2026-03", "first_day": "2026-03-01", "last_day": "2026-03-31"}
    peaks = {"baseline_peak": 27, "plan_peak": 25.5}
    assert found["conditions"] == [{"label": "demand", **period, **peaks, "saving": 3}]

"""A plant's own plan or actuals as the baseline. Every figure is worked by hand."""

import io
import json
import pickle
from datetime import datetime

import pytest
from openpyxl import Workbook
from pytest import approx

import esched
from esched.planning.advice.own_baseline import own_baseline
from tests.diagnostics.cases import Case, output_of
from tests.dsl.data.files import plant_with, workbook
from tests.support import WORKERS

DAY = "horizon 24 h step 1 h\ntariff { energy 10 ct/kWh }\n"
DATED = "horizon 2026-01-12 to 2026-01-14 step 1 h\nmachine M\njob A { takes 2 h at 10 kW }\n"
OVEN = DAY + "machine M\njob A { stages { heat 1 h at 100 kW; soak 3 h at 20 kW }; due 6 h }\n"
RESTING = DAY + (
    "machine M { idle 10 kW; state off { startup 1 h at 30 kW }; %s }\n"
    "job A { takes 2 h at 100 kW }\njob B { takes 2 h at 100 kW }\n"
)
PAIR = """
    horizon 3 h step 1 h
    machine M[2]
    job A { takes 1 h at 100 kW }
    job B { takes 1 h at 100 kW }
    tariff { energy [10, 30, 10] ct/kWh each 1 h; demand 10 EUR/kW }
"""
TOGETHER = "job,machine,start\nA,M[1],1\nB,M[2],1\n"
RUN = "job,start,end,done\n"


def own(spec, content, clauses=""):
    return own_baseline(plant_with(content, f'{spec}\nbaseline from "ours" {clauses}'))


def energy(*arguments):
    return own(*arguments).audit.metrics["energy"]


def said(*arguments):
    return " ".join(own(*arguments).notes)


def solved(plant, **keywords):
    return esched.solve(plant, esched.Options(time_limit=20), workers=WORKERS, **keywords)


@pytest.mark.parametrize(
    ("rows", "loads"),
    [
        ("A,0,4,", [100, 20, 20, 20]),
        ("A,0,8,100 %", [100, 100, *[20] * 6]),
        ("A,0.5,2.5,", [50, 20, 10]),
        ("A,1,,", [0, 100, 20, 20, 20]),
        ("A,1,,50 %", [0, 100, 20, 20, 20]),
        ("A,0,4,50 %", [100, 100, 20, 20]),
        ("A,4,5,75 %\nA,0,2,25 %", [100, 100, 0, 0, 20]),
        ("A,0,2,25 %\nA,3,,", [100, 100, 0, 20, 20, 20]),
        ("A,0,2,\nA,3,,", [100, 20, 0, 20, 20]),
        ("A,0,4,\nA,5,9,", [100, 100, 20, 20, 0, 20, 20, 20, 20]),
        ("A,0,2,0 %\nA,3,7,", [100, 20, 0, 100, 20, 20, 20]),
        ("A,0,6,0 %", [100, *[20] * 5]),
        ("A,0,5,\nA,6,,", [100, 40, 20, 20, 20]),
        ("A,0,4,\nA,5,5,", [100, 20, 20, 20]),
    ],
)
def test_rows_go_along_their_stages(rows, loads):
    assert list(own(OVEN, RUN + rows).audit.flows.load) == approx(loads + [0] * (24 - len(loads)))


def test_lateness_is_that_of_the_last_end_and_counts_once():
    metrics = own(OVEN, RUN + "A,5,7,50 %\nA,8,9.5,50 %").audit.metrics
    assert (metrics["total_tardiness"], metrics["late_jobs"]) == (3.5, 1)


def test_the_time_beyond_the_spec_is_named():
    assert "took 6 h, and the spec gives 4 h" in said(OVEN, RUN + "A,0,2,0 %\nA,3,7,")
    assert said(OVEN, RUN + "A,0,2,50 %\nA,3,5,50 %") == ""


def test_speed_and_the_machines_power_count_but_expected_repairs_do_not():
    spec = DAY + (
        "machine Fast { speed 2; power 50 kW; fails weibull shape 2 scale 1 h repair 9 h }\n"
        "machine Slow { power 10 kW }\njob A { takes 8 h }"
    )
    audit = own(spec, "job,machine,start,end,done\nA,Slow,0,5,50 %\nA,Fast,6,,").audit
    assert (audit.metrics["energy"], audit.metrics["makespan"]) == (5 * 10 + 2 * 50, 8)


def test_each_change_of_family_has_its_setup():
    spec = DAY + (
        "machine M { setup 1 h at 5 kW costs 7 EUR }\n"
        "job A { takes 3 h; family a }\njob B { takes 1 h; family b }"
    )
    audit = own(spec, RUN + "A,0,1,33 %\nA,1,2,33 %\nB,3,4,\nA,5,6,33 %").audit
    assert (audit.metrics["setup_time"], audit.metrics["cost"]) == (2, approx(2 * 7.5))
    assert audit.faults == ()
    assert "no room for 1 setup" in said(spec, RUN + "A,0,3,\nB,3,4,")
    assert "no room" not in said(spec, RUN + "A,0,3,\nB,4,5,")


@pytest.mark.parametrize(
    ("rows", "cost"), [("", 50), ("B,1,3,", 2), ("B,1,2,50 %", 51), ("B,1,2,0 %\nB,2,4,", 3)]
)
def test_an_optional_job_keeps_its_worth_only_if_it_is_finished(rows, cost):
    spec = DAY + "machine M\njob A { takes 1 h }\n"
    spec += "job B { takes 2 h at 10 kW; optional worth 50 EUR }"
    assert own(spec, f"{RUN}A,0,1,\n{rows}").audit.metrics["cost"] == approx(cost)


@pytest.mark.parametrize(("row", "kwh"), [("A,2,11,", 50), ("A,2,,", 40), ("A,2,6,", 40)])
def test_resumable_work_draws_nothing_in_a_break_that_it_spans(row, kwh):
    spec = DAY + "machine M { available during 00:00-04:00, 08:00-16:00 }\n"
    assert energy(spec + "job A { takes 4 h at 10 kW; resumable }", RUN + row) == approx(kwh)


def test_the_way_is_that_nearest_in_duration():
    spec = DAY + "machine M\njob A { takes 1 h at 100 kW; takes 4 h at 10 kW }"
    assert [energy(spec, RUN + row) for row in ("A,0,1.5,", "A,0,3,", "A,0,,")] == [150, 30, 40]
    assert "in which way A ran" in said(spec, RUN + "A,0,3,")


def test_an_export_is_mapped_and_filtered():
    export = """
        Shift report

        Order;Step;Day;From;To;Good;Plant
        A;10;12.01.2026;00:07;01:07;37,5 %;North
        A;10;12.01.2026;02:00;;;North
        A;10;12.01.2026;09:00;10:00;;South
        Total;;;;;;North
    """
    block = 'job "Order"; operation "Step"; start "Day", "From"; end "Day", "To"; done "Good"'
    assert energy(DATED, export, f'where "Plant" = "North" {{ {block} }}') == approx(10 + 12.5)


def test_columns_by_their_places_need_no_header():
    assert energy(OVEN, "A,0 h,8 h", "{ job column 1; start column 2; end column 3 }") == 320


def test_a_row_of_units_counts():
    assert energy(OVEN, RUN + ",min,min,%\nA,0,120,25") == approx(200)


def test_a_percent_format_makes_a_share_and_a_bare_number_is_none():
    def book(number_format):
        book, stream = Workbook(), io.BytesIO()
        book.active.append(["job", "start", "end", "done"])
        book.active.append(["A", datetime(2026, 1, 12), datetime(2026, 1, 12, 3), 0.25])
        book.active.append(["A", datetime(2026, 1, 12, 4)])
        book.active["D2"].number_format = number_format
        book.save(stream)
        return stream.getvalue()

    assert [energy(DATED, book(each)) for each in ("0%", "0.0%")] == [30 + 15] * 2
    with pytest.raises(esched.SpecError, match="is no share"):
        own(DATED, book('0.00"%"'))


def test_a_status_of_done_does_not_make_a_plan_actuals():
    plan = "job,start,end,status\nA,0,8,done"
    assert energy(OVEN, plan) == 160
    assert "goes against 1 end" in said(OVEN, plan)


def test_a_plan_takes_the_clauses_of_any_file():
    rows = [["job", "start", "week"], ["A", "01/12/2026 03:00", "old"]]
    sheets = {"Mon": rows, "Tue": [rows[0], ["A", "01/12/2026 05:00", "new"]]}
    clauses = 'sheet "Mon", "Tue" where "week" = "new" dates "%s"'
    assert own(DATED, workbook(**sheets), clauses % "MM/DD/YYYY").audit.ends == (7,)
    assert own(DATED, workbook(**sheets), clauses % "DD/MM/YYYY").audit is None
    assert own(OVEN, "job;start\nA;0,500", 'decimal ","').audit.ends == (4.5,)


def test_a_plan_is_priced_whatever_it_breaks():
    spec = (
        DAY + "machine M\njob A { takes 2 h at 10 kW; deadline 2 h }\njob B { takes 2 h at 5 kW }"
    )
    assert energy(spec, "job,start\nA,0.5\nB,1") == 30
    assert "breaks 3 rules" in said(spec, "job,start\nA,0.5\nB,1")


@pytest.mark.parametrize("header", ["job,start\n", RUN])
@pytest.mark.parametrize(
    ("line", "rows", "kwh"),
    [
        ("", "A,0\nB,3", 400 + 10),  # a gap of 1 h is not worth a startup
        ("", "A,0\nB,10", 400 + 30),
        ("", "A,0\nB,10.5", 400 + 30 + 5 + 5),
        ("initially off", "A,5\nB,7", 400 + 30),
        ("initially off", "A,1\nB,3", 400 + 30),
        ("initially off", "A,0\nB,2", 400),  # it was evidently on
        ("finally on", "A,0\nB,2", 400 + 30),
        ("finally off", "A,0\nB,2", 400),
    ],
)
def test_machines_rest_where_the_file_is_silent(header, line, rows, kwh):
    assert energy(RESTING % line, header + rows) == approx(kwh)
    assert "gives no rest states for M" in said(RESTING % line, header + rows)


def test_stated_rests_are_kept_as_they_are():
    plan = "kind,job,machine,name,start,end\n,A,,,0,\n,B,,,2,\nstate,,M,off,20,24"
    assert energy(RESTING % "", plan) == 400 + 160
    assert said(RESTING % "", plan) == ""
    assert "leaves M idling to the horizon's end" in said(
        RESTING % "", plan.replace("20,24", "4,8")
    )


def test_an_assumed_rest_never_makes_the_baseline_dearer():
    spec = (RESTING % "").replace("30 kW", "30 kW; surge 500 kW")
    spec = spec.replace("ct/kWh", "ct/kWh; demand 1 EUR/kW")
    assert own(spec, "job,start\nA,0\nB,10").audit.metrics["cost"] == approx(60 + 100)


def test_a_fixed_service_is_assumed_unless_work_was_in_its_way():
    spec = OVEN + "maintenance Oil on M { takes 1 h at 10 kW; at 5 h; costs 9 EUR }"
    assert own(spec, "job,start\nA,0").audit.metrics["cost"] == approx(16 + 1 + 9)
    assert own(spec, "job,start\nA,3").audit.metrics["cost"] == approx(16)


@pytest.mark.parametrize("header", ["job,start\n", RUN])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,0", "lacks all or part of B"),
        ("A,0\nB,2\nTrial,5", "left out of its price: Trial"),
        ("A,0\nB,23", "work on B outside the horizon"),
        ("A,-1\nB,2", "work on A outside the horizon"),
        ("A,30\nB,40", "no saving is shown"),
    ],
)
def test_other_work_is_named(header, rows, words):
    assert words in said(RESTING % "", header + rows)


def test_a_task_that_a_plan_has_twice_is_named():
    assert "has A more than once" in said(OVEN, "job,start\nA,0\nA,8")


def test_the_including_file_has_the_last_word_and_the_plant_needs_no_disk(tmp_path):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/plant.esched").write_text(PAIR + 'baseline from "gone.csv"')
    (tmp_path / "ours.csv").write_text(TOGETHER)
    plant = esched.parse('include "shop/plant.esched"\nbaseline from "ours.csv"', folder=tmp_path)
    result = solved(plant)
    with pytest.raises(esched.SpecError, match="overwrite an input"):
        esched.save(result, tmp_path / "ours.csv")
    (tmp_path / "ours.csv").unlink()
    (scenario,) = esched.compare({"a": pickle.loads(pickle.dumps(plant))}, workers=WORKERS)
    assert scenario.result.baseline.metrics["cost"] == 2060
    assert (result.metrics["cost"], result.notes) == (1020, ())
    assert result.baseline_file == str(tmp_path / "ours.csv")


def test_a_solved_plan_saves_nothing_against_itself(tmp_path):
    plant = esched.parse(RESTING % "initially off" + "battery Cell { capacity 9 kWh; power 9 kW }")
    first = solved(plant)
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        esched.save(first, tmp_path / name)
        again = solved(plant, baseline=tmp_path / name)
        assert again.baseline.metrics == approx(first.metrics)


def test_the_keyword_wins_and_works_beside_a_replanning(tmp_path):
    (tmp_path / "ours.csv").write_text(TOGETHER)
    plant = plant_with("job,machine,start\nA,M[1],0\nB,M[1],2", PAIR + 'baseline from "x"')
    result = solved(plant, earlier=solved(plant), now=1, baseline=tmp_path / "ours.csv")
    assert (result.metrics["cost"], result.baseline.metrics["cost"]) == (1020, 2060)
    for name in ("new.json", "new.html"):
        esched.save(result, tmp_path / name)
    assert json.loads((tmp_path / "new.json").read_text())["baseline"]["saving"] == 1040


def test_work_that_a_rolled_horizon_has_lost_is_named(tmp_path):
    (tmp_path / "old.csv").write_text("job,start\nA,2026-01-11 20:00\nB,2026-01-12 05:00")
    spec = DATED + 'job B { takes 1 h }\nbaseline from "ours"'
    result = solved(plant_with("job,start\nA,0\nB,2", spec), earlier=tmp_path / "old.csv", now=0)
    assert "ours starts A within the horizon" in " ".join(result.notes)


def test_a_service_that_only_the_plan_has_is_named():
    spec = OVEN + 'maintenance Oil on M { takes 1 h; between 5 h and 9 h }\nbaseline from "ours"'
    assert "lacks the maintenance Oil" in " ".join(solved(plant_with("job,start\nA,0", spec)).notes)


@pytest.mark.parametrize("weights", [None, 2])
def test_a_trade_off_honours_the_specs(weights):
    plant = plant_with(TOGETHER + "C,M[1],0", PAIR + 'baseline from "ours"')
    front = esched.pareto(plant, ["makespan", "cost"], weights=weights, workers=WORKERS)
    assert {point.result.baseline.metrics["cost"] for point in front.points} == {2060}
    assert sum("left out of its price: C" in note for note in front.notes) == 1


@pytest.mark.parametrize("command", ["solve", "compare plant.esched"])
def test_no_output_replaces_the_file(command):
    arguments = f"{command} plant.esched --baseline ours.json -o ours.json"
    output = output_of(Case("", PAIR + '\n--- ours.json\n{"tasks": []}', arguments, ""))
    assert "would overwrite an input" in output

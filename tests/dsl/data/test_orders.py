"""Order lists, as spreadsheets save them."""

from datetime import date, datetime, timedelta

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import plant_with, workbook

SHOP = 'horizon 2026-03-02 06:00 to 2026-03-05 in "Europe/Berlin"\nmachine Saw\nmachine Fräse\n'


def plant_of(content, clauses=""):
    return plant_with(content, f'{SHOP}jobs from "orders" {clauses}')


def job_of(content, clauses=""):
    (job,) = plant_of(content, clauses).jobs
    return job


def test_rows_become_jobs_operations_and_ways():
    """Two copies; the second operation has two ways. A bare due date is that day's end: 18 h."""
    jobs = plant_of("""
        Job,Count,Operation,Machine,Duration [min],Power [W],Release,Due,Weight,Family,Customer
        Frame,2,cut,Saw,90,500,2026-03-02 08:00,2026-03-02,3,steel,North
        Frame,,mill,"Saw, Fräse",1 h 15 min,2 kW,,,,,
        Frame,,mill,Fräse,30,,,,,,
    """).jobs
    assert [job.name for job in jobs] == ["Frame[1]", "Frame[2]"]
    assert (jobs[0].release, jobs[0].due, jobs[0].weight) == (2, 18, 3)
    cut, mill = jobs[0].operations
    ways = [(w.machines, w.stages[0].duration, w.stages[0].power) for w in cut.ways + mill.ways]
    assert ways == [((0,), 1.5, 0.5), ((0, 1), 1.25, 2), ((1,), 0.5, None)]
    assert cut.family == "steel"


def test_a_german_sheet_with_a_title_and_a_total():
    """Windows-1252, semicolons and decimal commas. 14:00 on the first day is hour 8."""
    content = "Aufträge;;\n;;\nNr;Anlage;Zeit;Leistung;Termin\n007;Fräse;1,5;12,5;02.03.26 14:00\n"
    block = (
        '{ job "Nr"; machine "Anl"; duration "zeit" in h; power "Leistung" in kW; due "Termin" }'
    )
    plant = plant_of((content + "Summe;;1,5;;\n").encode("cp1252"), block)
    (job,) = plant.jobs
    stage = job.operations[0].ways[0].stages[0]
    assert (job.name, job.due, stage.duration, stage.power) == ("007", 8, 1.5, 12.5)


def test_a_job_may_be_called_total():
    """A row that names a machine is an order."""
    assert len(plant_of("job,machine,duration [h]\nA,Saw,1\nTotal,Saw,1").jobs) == 2


def test_a_workbook_s_own_types():
    """A date alone is a whole day, midnight with a time is not, and `=A` stays a name."""
    rows = [
        ["job", "duration", "due", "deadline"],
        ["=A", timedelta(hours=25, minutes=30), datetime(2026, 3, 3), date(2026, 3, 3)],
    ]
    job = job_of(workbook(Notes=[["Week 10"]], Orders=rows))
    assert (job.name, job.due, job.deadline) == ("=A", 18, 42)
    assert job.operations[0].ways[0].stages[0].duration == 25.5


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("duration", "1:30"),
        ("duration", "1h30min"),
        ("duration", "1.5 hours"),
        ("duration_min", "90"),
        ("Duration (s)", "5400"),
        ("duration in h", "1.5"),
        ("duration\n,min", "90"),
    ],
)
def test_an_hour_and_a_half(header, cell):
    """The unit stands in the header or in the cell."""
    assert job_of(f"job,{header}\nA,{cell}").operations[0].ways[0].stages[0].duration == 1.5


def test_a_date_that_has_lost_its_format_and_a_unit_that_was_split():
    """Excel's day 46083.5 is noon on 2 March 2026, and `k W` is no watt."""
    job = job_of("job,duration [h],Power [k W],due\nA,1,5,46083.5")
    assert (job.due, job.operations[0].ways[0].stages[0].power) == (6, 5)


def test_slashes_need_an_order_of_day_and_month():
    """3 March or 3 April at 06:00; the first is hour 24."""
    content = "job,duration [h],release\nA,1,03/03/2026 06:00\nB,1,04/03/2026 06:00"
    with pytest.raises(SpecError, match=r'row 3: .*\n.*dates "DD/MM/YYYY"'):
        plant_of(content)
    assert [job.release for job in plant_of(content, 'dates "DD/MM/YYYY"').jobs] == [24, 48]


def test_a_column_that_nearly_has_a_known_name_gets_a_warning():
    """A deadline that is dropped in silence would be worse than an error."""
    (doubt,) = plant_of("job,duration [h],dedline\nA,1,5 h").warnings
    assert 'deadline "dedline"' in doubt.hint


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("order,time\nA,1", 'no column `job`; it has "order", "time"'),
        ("job,duration\nA,1", 'column "duration" has no unit'),
        ("job,duration [h]\nA,1\n\nB,soon\nC,-1", "orders:4:1: .*no number[^$]*row 5: .*negative"),
        ("job,duration [h]\n,1", 'row 2: "job" is empty'),
        ("job,duration [h]\nA,0", "more than zero"),
        ("job,duration [h]\nA,1,5", "3 cells"),
        ("job,duration [min]\nA,1:30", "hours or minutes"),
        ("job,duration [h],power\nA,1,5 kWh", "is not a power"),
        ("job,duration [h],count\nA,1,1.5", "whole number"),
        ("job,duration [h],due\nA,1,2026-02-30", "no date or time"),
        ("job,duration [h],due\nA,1,2026-03-29 02:30", "daylight saving skips"),
        ("job,duration [h],duration [min]\nA,1,60", "two columns for `duration`"),
    ],
    ids=range(12),
)
def test_bad_lists_are_errors_that_name_the_row(content, complaint):
    """Empty rows count, so that the number is the one that a spreadsheet shows."""
    with pytest.raises(SpecError, match=complaint):
        plant_of(content)


@pytest.mark.parametrize("other", ["2026-03-04", "3/15/2026"])
def test_dates_with_points_have_the_day_first_beside_any_other(other):
    """3 March ends 42 h after the horizon's start, and 4 March 66 h."""
    content = f"job,duration,due\nA,1 h,03.03.2026\nB,1 h,04.03.2026\nC,1 h,{other}"
    assert [job.due for job in plant_of(content).jobs[:2]] == [42, 66]


def test_a_machine_may_have_a_comma_in_its_name():
    """The whole cell is tried first."""
    spec = f'{SHOP}machine "Saw, old"\njobs from "orders"'
    (job,) = plant_with('job,machine,duration\nA,"Saw, old",1 h', spec).jobs
    assert job.operations[0].ways[0].machines == (2,)


def test_a_mass_is_no_weight():
    """250 kg does not make an order 250 times as important."""
    assert job_of("job,duration,weight [kg]\nA,1 h,250").weight == 1


@pytest.mark.parametrize(
    ("content", "clauses", "doubt"),
    [
        ("job,duration,weight [kg]\nA,1 h,250", "", '"weight [kg]" of orders is not read'),
        ("job,duration,Leistung [kW]\nA,1 h,5", "", '"Leistung [kW]" of orders is not read'),
        ("job,duration,energy [kWh]\nA,1 h,5", "", '"energy [kWh]" of orders is not read'),
        ("job,Run (min)\nA,30", '{ duration "Run" in h }', "overrides the unit"),
        ("job,operation,duration\nA,20,1 h\nA,10,1 h", "", "in the order of their rows"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(content, clauses, doubt):
    """Each would change the plan unseen."""
    (warning,) = plant_of(content, clauses).warnings
    assert doubt in warning.message


def test_an_energy_is_no_power():
    """The message does not advise to read it as kW."""
    with pytest.raises(SpecError, match="needs a power, which `kWh` is not"):
        plant_of("job,duration,power [kWh]\nA,2 h,5")

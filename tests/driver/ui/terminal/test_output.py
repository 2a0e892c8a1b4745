"""How plans and diagnostics look, on any terminal."""

import pytest
from rich.cells import cell_len

import esched
from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.plan import Service, Stay, Task
from esched.planning.solving.options import Progress
from esched.result import Level
from esched.ui.terminal.console import show, table
from esched.ui.terminal.diagnostics import show_diagnostics
from esched.ui.terminal.gantt import Chart
from esched.ui.terminal.progress import progress_line
from esched.ui.terminal.results import show_result
from esched.words import goal_value, line_periods
from tests.driver.ui.report.samples import contract_result

KILN = """\
horizon 10 h step 1 h
machine Kiln {
  state off { shutdown 1 h; startup 1 h }; setup 1 h; family X
  fails weibull shape 1 scale 2 h repair 1 h
}
job Tiles { stages { heat 1 h at 9 kW; hold 1 h at 3 kW }; family Y }
maintenance Sweep on Kiln { takes 1 h; at 4 h }
tariff { energy 10 ct/kWh }
"""
PLAN = esched.Plan(
    tasks=[Task(0, 0, 0, 0, 1)], services=[Service(0, 0, 4)], stays=[Stay(0, 0, 6, 8)]
)


@pytest.fixture(autouse=True)
def no_forced_colour(monkeypatch):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "NO_COLOR", "COLUMNS"):
        monkeypatch.delenv(name, raising=False)


def kiln_result(plant=None, **fields):
    plant = plant or esched.parse(KILN)
    audit = esched.check(plant, PLAN)
    fields = {"status": "optimal", "objective": 1.2, "bound": 1.2, **fields}
    return esched.Result(plant, solver="highs", plan=PLAN, audit=audit, **fields)


def test_the_chart_shows_each_thing_that_a_machine_does(capsys, monkeypatch):
    """With 20 cells for 10 h, each hour is two cells wide."""
    monkeypatch.setenv("COLUMNS", "30")
    result = kiln_result()
    show([Chart(result.plant, PLAN, result.audit)])
    assert "Kiln    ss██▒▒xxMM\\\\____//··" in capsys.readouterr().out.splitlines()


@pytest.mark.parametrize("columns", [20, 40, 80])
def test_no_line_is_wider_than_the_terminal(capsys, monkeypatch, columns):
    """Even with a long name in wide characters."""
    monkeypatch.setenv("COLUMNS", str(columns))
    show_result(kiln_result(esched.parse(KILN.replace("Kiln", "窯" * 30))))
    assert max(map(cell_len, capsys.readouterr().out.splitlines())) <= columns


def test_names_stay_text(capsys):
    """Neither rich's markup nor a terminal's escape codes are acted on."""
    plant = esched.parse(KILN)
    job = plant.jobs[0].model_copy(update={"name": "[/red]\x1b[2J"})
    show_result(kiln_result(plant.model_copy(update={"jobs": (job,)})))
    shown = capsys.readouterr().out
    assert "[/red]\\x1b[2J" in shown
    assert "\x1b" not in shown


def test_no_color_takes_away_every_escape_code(capsys, monkeypatch):
    """On a terminal that would take them."""
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    show_result(kiln_result())
    assert "\x1b[" in capsys.readouterr().out
    monkeypatch.setenv("NO_COLOR", "1")
    show_result(kiln_result())
    assert "\x1b" not in capsys.readouterr().out


def test_a_thousand_jobs_fit_on_a_screen(capsys):
    """Ten machines give ten rows, and the tasks are not listed."""
    plant = esched.parse("horizon 100 h step 1 h\nmachine M[10]\njob J[1000] { takes 1 h at 1 kW }")
    plan = esched.Plan(tasks=[Task(job, 0, job % 10, 0, job // 10) for job in range(1000)])
    show_result(esched.Result(plant, "optimal", "ga", 0, 0, plan, esched.check(plant, plan)))
    assert len(capsys.readouterr().out.splitlines()) < 30


def test_a_plan_without_a_proof_shows_its_gap(capsys):
    """0.9 is 25 % below 1.2."""
    show_result(kiln_result(status="feasible", bound=0.9))
    shown = capsys.readouterr().out
    assert "No plan can be below 0.90, a gap of 25 %." in shown
    assert "At most 0.30 could still be saved." in shown
    assert "Optimal" not in shown


def test_the_saving_comes_with_its_condition_and_the_lateness(capsys):
    """40 of 75 EUR is 53.3 %. Every plan pays for the year's 300 kW and for the block."""
    show_result(contract_result())
    shown = " ".join(capsys.readouterr().out.split())
    for words in (
        "Within the horizon, it saves 40.00 EUR (53.3 %) against the baseline",
        "but it sets a higher peak.",
        "That costs 1,000.00 EUR, unless the site reaches 200 kW anyway in the billing period "
        "from 20 Feb to 19 Mar 2026.",
        "Late jobs: 1 (1 h in all) in this plan, none in the baseline.",
        "Settled cost 75.00 35.00 40.00",
        "2026 demand per year earlier, or a floor 300 kW 1 300.00",
        "2026-02-20 block 02:00-04:00, less credit 100 kWh 0.1 10.00",
        "2026-02-20 limit, excess 50 kWh 0.1 5.00",
        "No plan can change 310.00 EUR (16.9 %) of the cost: 300.00 for demand and 10.00 for",
    ):
        assert words in shown


@pytest.mark.parametrize(
    ("goal", "said"),
    [
        ("cost", "At most 0.20 EUR could"),
        ("cost + 2 EUR/h * makespan", "At most 0.20 EUR of cost + 2 * makespan could"),
        ("makespan then bill", "At most 0.50 EUR of bill (with no worse makespan) could"),
        ("makespan", None),
        ("makespan + 2 h/EUR * cost", None),
        ("compromise(cost, makespan)", None),
    ],
)
def test_money_is_claimed_only_from_a_bound_on_money(capsys, goal, said):
    """Also where the status is optimal."""
    plant = esched.parse(f"{KILN.replace('10 ct', '0.1 EUR')}minimize {goal}")
    levels = (Level(1.2, 1.0, True), Level(3.0, 2.5, True))[: len(plant.objective)]
    show_result(kiln_result(plant, bound=1.0, levels=levels))
    shown = capsys.readouterr().out
    assert said in shown if said else "still be saved" not in shown


@pytest.mark.parametrize(
    ("last", "terms", "periods"),
    [
        ("03-31", "", [""]),
        ("04-02", "", ["2026-03", "2026-04"]),
        ("03-31", "per year", ["2026"]),
        ("04-02", "; billing day 20", ["from 2026-03-20"]),
    ],
)
def test_a_bill_names_its_periods_unless_they_are_one_calendar_month(last, terms, periods):
    horizon = f"horizon 2026-03-30 to 2026-{last} step 1 h"
    plant = esched.parse(f"{horizon}\ntariff {{ demand 1 EUR/kW {terms} }}")
    assert line_periods(esched.check(plant, esched.Plan()).bill, plant.horizon) == periods


def test_the_caret_sits_under_its_span(capsys):
    """A wide character takes two cells, and a tab one."""
    span = Span("a.esched", 4, 7, 4, 12)
    show_diagnostics([Diagnostic(span, "not a power", "try kW", source_line="\t窯 at 5 kWh")])
    assert capsys.readouterr().err.splitlines() == [
        "a.esched:4:7: error: not a power",
        "  4 |  窯 at 5 kWh",
        "    |        ^^^^^",
        "  hint: try kW",
    ]


def test_a_long_line_is_cut_around_the_fault(capsys):
    """The fault is in the middle of 10,000 characters."""
    line = "1, " * 2000 + "oops" + ", 1" * 2000
    show_diagnostics([Diagnostic(Span("a", 1, 6001, 1, 6005), "no number", source_line=line)])
    _, source, carets = capsys.readouterr().err.splitlines()
    assert len(source) < 140
    assert source.index("oops") == carets.index("^^^^")


def test_progress_shows_the_gap():
    """95 is 5 % below 100."""
    line = progress_line(Progress(12.2, 100, 95, "cost"), 60)
    assert line == "12 of 60 s  best 100  bound 95  gap 5.00 %  cost"


def test_a_narrow_table_goes_on_below_and_splits_no_number(capsys, monkeypatch):
    """The label and two numbers take 4 + 2 * 14 = 32 cells, so the third does not fit in 40."""
    monkeypatch.setenv("COLUMNS", "40")
    amounts = ["1,557.65 EUR", "2,557.65 EUR", "3,557.65 EUR"]
    show([table(["", "p5", "p50", "p95"], [["cost", *amounts]], text_columns=1)])
    assert capsys.readouterr().out.splitlines() == [
        "                p5           p50",
        "cost  1,557.65 EUR  2,557.65 EUR",
        "",
        "               p95",
        "cost  3,557.65 EUR",
    ]


@pytest.mark.parametrize(
    ("goal", "shown"),
    [
        ("cost + 60 EUR/h * total_tardiness", "12.50 EUR"),
        ("makespan + 1 h * late_jobs", "12.5 h"),
        ("cost + 1 EUR/h * makespan", "12.5"),
    ],
)
def test_a_sum_has_the_unit_of_its_plain_terms(goal, shown):
    """With two plain terms in different units, it could be either."""
    plant = esched.parse(f"{KILN}minimize {goal}")
    assert goal_value(plant.objective[0], 12.5, "EUR") == shown

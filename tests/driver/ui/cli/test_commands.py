"""Each command, on a plant of two jobs whose bill is 54 USD."""

import json
from importlib.metadata import version
from pathlib import Path

import pytest
from pytest import approx

from esched.compiler.formulations.names import FORMULATIONS
from esched.ui.starters.writing import TEMPLATES
from tests.driver.ui.cli.running import TWO_JOBS, eschedc
from tests.support import make_link


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.esched").write_text(TWO_JOBS)


def write_plan(*starts):
    tasks = [
        {"job": f"J[{copy}]", "machine": f"M[{copy}]", "start": start}
        for copy, start in enumerate(starts, 1)
    ]
    Path("plan.json").write_text(json.dumps({"tasks": tasks}))


def test_solve_prints_and_stores_the_same_json():
    """The earliest plan runs both jobs at once for 102 USD, so 48 USD is saved."""
    run = eschedc("solve", "plant.esched", "--json", "-o", "plan.json", "-o", "plan.csv")
    document = json.loads(run.stdout)
    assert (run.exit_code, document["status"]) == (0, "optimal")
    assert document["objective"] == approx(54)
    assert document["baseline"]["saving"] == approx(48)
    assert Path("plan.json").read_text() == run.stdout
    assert eschedc("check", "plant.esched", "plan.csv").exit_code == 0


def test_set_overrides_a_let():
    """Without a demand charge both jobs take the cheap hour: 20 kWh at 10 ct."""
    run = eschedc("solve", "plant.esched", "--set", "rate=0 USD/kW")
    assert "Optimal: cost = 2.00 USD" in run.stdout


def test_an_infeasible_spec_exits_1_and_keeps_the_plan_that_it_came_from():
    """A peak of 5 kW is below either job's 10 kW."""
    write_plan(0, 1)
    before = Path("plan.json").read_text()
    Path("plant.esched").write_text(TWO_JOBS + "site { limit 5 kW }")
    run = eschedc("solve", "plant.esched", "--json", "--from", "plan.json", "-o", "plan.json")
    assert (run.exit_code, json.loads(run.stdout)["status"]) == (1, "infeasible")
    assert "plant.esched:6:8: the limit on import is 5 kW" in run.stderr
    assert Path("plan.json").read_text() == before


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--time-limit nan", "--time-limit must be"),
        ("--time-limit -1", "--time-limit must be"),
        ("--time-limit inf", "--time-limit must be"),
        ("--gap -0.1", "--gap must be"),
        ("--gap 5", "0.01 for 1 %"),
        ("--threads 0", "--threads must be"),
        ("--seed -1", "--seed must be"),
        ("--rounds 0", "--rounds must be"),
        ("--solver glpk", "one of auto, cbc"),
        ("--formulation best", "--formulation must be one of"),
        ("--threads many", "'--threads': `many` is not a whole number"),
        ("--time-limit 5min", "`5min` is not a number of seconds"),
        ("--gap 1%", "`1%` is not a share"),
        ("--set rate", "--set `rate` needs a name, `=` and a value"),
        ("--now 1h", "--from"),
        ("--frozen 1h", "--now"),
        ("--from nowhere.json", "nowhere.json"),
        ("-o plan.pdf", ".json, .csv, .xlsx or .html"),
        ("-o nowhere/plan.json", "folder does not exist"),
    ],
)
def test_bad_options_exit_2(arguments, complaint):
    """Each is refused with its name, and nothing goes to standard output."""
    run = eschedc("solve", "plant.esched", *arguments.split())
    assert (run.exit_code, run.stdout) == (2, "")
    assert complaint in run.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("solve plant", "did you mean `plant.esched`?"),
        ("check plan.json plant.esched", "the .esched file comes first"),
        ("init bakery", "eschedc init ovens bakery"),
        ("simulate plant.esched --samples 0", "from 1 to 1,000,000, but is `0`"),
        ("pareto plant.esched cost peak --points all", "`all` is not a whole number"),
        ("compare plant.esched plant.esched --set rate", "--set `rate` needs"),
    ],
)
def test_slips_on_the_command_line_get_their_own_hint(arguments, complaint):
    """None is shown as a mistake in a spec."""
    run = eschedc(*arguments.split())
    assert (run.exit_code, complaint in run.stderr, ":1:" in run.stderr) == (2, True, False)


@pytest.mark.parametrize(
    "arguments",
    [
        "solve plant.esched -o orders.csv",
        "solve plant.esched -o link.csv",
        "solve plant.esched -o ORDERS.CSV",
        "export --lp plant.esched -o plant.esched",
    ],
)
def test_an_output_never_overwrites_an_input(arguments):
    """Neither the spec nor a data file, under any name."""
    spec, orders = TWO_JOBS + 'jobs from "orders.csv"', "job,duration [h]\nExtra,1\n"
    Path("plant.esched").write_text(spec)
    Path("orders.csv").write_text(orders)
    if "link.csv" in arguments:
        make_link(Path("link.csv"), "orders.csv")
    if "ORDERS.CSV" in arguments and not Path("ORDERS.CSV").exists():
        pytest.skip("this file system tells the cases of letters apart")
    run = eschedc(*arguments.split())
    assert run.exit_code == 2
    assert "would overwrite an input" in run.stderr
    assert (Path("plant.esched").read_text(), Path("orders.csv").read_text()) == (spec, orders)


def test_an_internal_fault_exits_4_without_a_traceback(monkeypatch):
    """Typer would turn an EOFError into status 1, which means infeasible."""

    def fail(*_, **__):
        raise EOFError("Traceback (most recent call last):\n  File x\nthe pipe closed")

    monkeypatch.setattr("esched.dsl.loading.load_with_readout", fail)
    monkeypatch.delenv("ESCHED_DEBUG", raising=False)
    run = eschedc("check", "plant.esched")
    assert run.exit_code == 4
    assert run.stderr.startswith("internal fault: EOFError: the pipe closed")


def test_check_reports_a_spec_as_text_and_as_json():
    """A clean spec exits 0; a power in kWh exits 2, with its place."""
    assert eschedc("check", "plant.esched").stdout.endswith("2 jobs on 2 machines in 2 h\n")
    Path("plant.esched").write_text(TWO_JOBS.replace("10 kW", "10 kWh"))
    run = eschedc("check", "plant.esched", "--json")
    assert run.exit_code == 2
    assert "plant.esched:4:" in run.stderr
    assert [each["line"] for each in json.loads(run.stdout)["diagnostics"]] == [4]


def test_check_names_the_rules_that_a_plan_breaks():
    """The second job would end an hour after the horizon."""
    write_plan(0, 2)
    run = eschedc("check", "plant.esched", "plan.json")
    assert run.exit_code == 1
    assert "J[2]" in run.stdout
    assert "The plan breaks 1 rule." in run.stdout


def test_bill_prices_the_base_load_with_or_without_a_plan():
    """2 kW of base load cost 0.2 + 0.6 + 10 USD; the plan adds its 54."""
    Path("plant.esched").write_text(TWO_JOBS + "site { base 2 kW }")
    write_plan(0, 1)
    alone = eschedc("bill", "plant.esched", "--json")
    assert json.loads(alone.stdout)["metrics"]["bill"] == approx(10.8)
    assert "64.80" in eschedc("bill", "plant.esched", "plan.json").stdout


def test_export_names_its_file_after_the_spec():
    """`-o -` prints the same model, and a format is needed."""
    assert eschedc("export", "--lp", "plant.esched").exit_code == 0
    assert eschedc("export", "--lp", "plant.esched", "-o", "-").stdout == (
        Path("plant.lp").read_text()
    )
    assert eschedc("export", "plant.esched").exit_code == 2
    assert eschedc("export", "--lp", "plant.esched", "-o", "plant.mps").exit_code == 2


def test_simulate_solves_first_and_writes_a_page():
    """One expected failure of 20 h in 100 h of work ends the job at 120 h on average."""
    Path("plant.esched").write_text(
        "horizon 200 h\nmachine M { fails weibull shape 2 scale 100 h repair 20 h }\n"
        "job J { takes 100 h; due 130 h }\nminimize makespan"
    )
    run = eschedc("simulate", "plant.esched", "-o", "page.html", "-o", "risk.json")
    assert run.exit_code == 0
    assert "J is late" in run.stdout
    assert json.loads(Path("risk.json").read_text())["expected_completion"] == approx(120, abs=1)
    assert "<html" in Path("page.html").read_text("utf-8")


def test_simulate_refuses_a_plan_that_breaks_a_rule():
    """One of the two jobs is missing."""
    write_plan(0)
    run = eschedc("simulate", "plant.esched", "plan.json")
    assert (run.exit_code, run.stdout) == (1, "")


@pytest.mark.parametrize("template", TEMPLATES)
def test_init_writes_a_plant_and_a_scenario_that_solve(template):
    """A second `init` in the same folder changes nothing."""
    assert eschedc("init", template, "new").exit_code == 0
    run = eschedc("solve", "new/scenario.esched", "--json")
    assert (json.loads(run.stdout)["status"], run.stderr) == ("optimal", "")
    Path("new/plant.esched").unlink()
    assert eschedc("init", template, "new").exit_code == 2
    assert [path.name for path in Path("new").iterdir()] == ["scenario.esched"]


def test_help_lists_the_formulations_and_version_is_the_packages():
    """Both come from one place each."""
    shown = eschedc("solve", "--help").stdout
    assert [name for name in FORMULATIONS if name not in "".join(shown.split())] == []
    assert eschedc("--version").stdout == f"eschedc {version('esched')}\n"


def test_help_names_arguments_as_the_manual_does():
    """Without braces or Python's types."""
    shown = eschedc("pareto", "--help").stdout
    assert "[OPTIONS] SPEC METRIC...\n" in shown
    assert "<" not in shown + eschedc("compare", "--help").stdout

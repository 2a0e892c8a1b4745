"""The names that `import esched` gives."""

import inspect
import json
import subprocess
import sys
from datetime import UTC, datetime
from typing import get_args, get_type_hints

import pytest
from pytest import approx

import esched
from esched.dsl.model.features import scope
from tests.driver.ui.cli.running import TWO_JOBS, eschedc
from tests.support import WORKERS, make_link


def test_every_public_name_loads_and_no_other():
    """They load lazily, so a missing one would show only when it is used."""
    assert [getattr(esched, name).__name__ for name in esched.__all__] == esched.__all__
    assert not hasattr(esched, "solves")


def types_in(hint):
    """A `Callable` lists its arguments."""
    parts = hint if isinstance(hint, list) else get_args(hint)
    return {found for part in parts for found in types_in(part)} if parts else {hint}


def test_every_type_that_a_public_signature_names_is_public():
    """And, the errors aside, no other type is."""
    public = [getattr(esched, name) for name in esched.__all__]
    hints = [h for f in filter(inspect.isfunction, public) for h in get_type_hints(f).values()]
    named = {t for t in types_in(hints) if getattr(t, "__module__", "").startswith("esched")}
    assert named == set(filter(inspect.isclass, public)) - {esched.SpecError, esched.InternalError}


def test_importing_the_package_loads_nothing_else():
    """Every child process does it."""
    script = "import sys, esched; print([name for name in sys.modules if 'esched' in name])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "['esched']\n"


def test_a_plan_is_solved_saved_and_checked_under_another_tariff(tmp_path):
    """One job in each hour pays 4 USD for energy, and 10 kW at 5 or at 7 USD."""
    result = esched.solve(esched.parse(TWO_JOBS), workers=WORKERS)
    assert (result.status, result.objective) == ("optimal", approx(54))
    esched.save(result, tmp_path / "plan.json")
    (tmp_path / "plant.esched").write_text(TWO_JOBS)
    dearer = esched.load(tmp_path / "plant.esched", overrides=["rate=7 USD/kW"])
    for plan in (result.plan, tmp_path / "plan.json"):
        audit = esched.check(dearer, plan)
        assert (audit.faults, audit.metrics["cost"]) == ((), approx(74))


def test_bad_arguments_raise_spec_error():
    """As they give status 2 on the command line."""
    plant = esched.parse(TWO_JOBS)
    with pytest.raises(esched.SpecError, match="time-limit"):
        esched.solve(plant, esched.Options(time_limit=float("nan")))
    with pytest.raises(esched.SpecError, match="mps or lp"):
        esched.export(plant, "xml")


def test_likely_slips_in_a_call():
    """One override needs no list. A path is no plant, and a number is no `Options`."""
    plant = esched.parse(TWO_JOBS, overrides="rate=7 USD/kW")
    assert plant.tariff == esched.parse(TWO_JOBS, overrides=["rate=7 USD/kW"]).tariff
    with pytest.raises(TypeError, match="texts such as"):
        esched.parse(TWO_JOBS, overrides={"rate": "7 USD/kW"})
    with pytest.raises(TypeError, match=r"from esched\.load"):
        esched.solve("plant.esched")
    with pytest.raises(TypeError, match="Options, not 10"):
        esched.solve(plant, 10)


@pytest.mark.parametrize(
    "now", [datetime(2027, 1, 11, 8, 0, 0, 5), datetime(2027, 1, 11, 7, tzinfo=UTC)]
)
def test_now_may_be_a_datetime(now, tmp_path):
    """Both are 08:00 in Berlin, two hours into the horizon."""
    plant = esched.parse(
        'horizon 2027-01-11 06:00 to 2027-01-11 10:00 in "Europe/Berlin"\n'
        "machine M\njob J { takes 1 h }"
    )
    esched.save(esched.solve(plant, workers=WORKERS), tmp_path / "plan.json")
    again = esched.solve(plant, earlier=tmp_path / "plan.json", now=now, workers=WORKERS)
    assert again.plant.past.now == 2


def test_bill_prices_the_site_alone_or_with_a_plan():
    """A base of 1 kW pays 0.4 USD for energy and 5 for its peak. Both jobs at once add 2 + 100."""
    plant = esched.parse(TWO_JOBS + "site { base 1 kW }")
    together = esched.Plan(tasks=[(0, 0, 0, 0, 0), (1, 0, 1, 0, 0)])
    assert esched.bill(plant).metrics["bill"] == approx(5.4)
    assert esched.bill(plant, together).metrics["bill"] == approx(107.4)


WEARING = """
horizon 9 h step 1 h
machine M { fails weibull shape 2 scale 3 h repair 1 h }
job J { takes 2 h at 1 kW }
"""
LATE_START = esched.Plan(tasks=[(0, 0, 0, 0, 1)])


def test_simulate_gives_what_the_command_gives(tmp_path):
    """From a plan or from its file, with the same samples."""
    spec, plan, saved = (tmp_path / name for name in ("plant.esched", "plan.json", "saved.json"))
    spec.write_text(WEARING)
    plan.write_text(json.dumps({"tasks": [{"job": "J", "start": 1}]}))
    run = eschedc("simulate", spec, plan, "--samples", 50, "--seed", 7, "--early", "--json")
    for source in (LATE_START, plan):
        simulation = esched.simulate(esched.load(spec), source, samples=50, seed=7, early=True)
        esched.save(simulation, saved)
        assert json.loads(saved.read_text()) == json.loads(run.stdout)
    with pytest.raises(esched.SpecError, match=r"in \.json or \.html"):
        esched.save(simulation, tmp_path / "samples.csv")


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda p: esched.simulate(p, LATE_START, samples=0), "--samples must be"),
        (lambda p: esched.simulate(p, LATE_START, seed=-1), "--seed must be"),
        (lambda p: esched.simulate(p, esched.Plan()), "the plan breaks a rule"),
        (lambda p: esched.pareto(p, "cost"), "two or three metrics, not 1"),
        (lambda p: esched.pareto(p, ["cost", "peak"], points=3, weights=3), "different searches"),
        (lambda p: esched.compare({}), "0 scenarios"),
        (lambda p: esched.compare({"a": p}, esched.Options(gap=2)), "--gap must be"),
    ],
)
def test_studies_refuse_what_their_commands_refuse(call, complaint):
    """Before anything is solved."""
    with pytest.raises(esched.SpecError, match=complaint):
        call(esched.parse(WEARING))


def test_a_feature_that_is_not_known_is_declined(monkeypatch, tmp_path):
    """Here neither the simulation nor replanning knows of failures. The command does not solve."""
    for module in ("studies.simulation", "planning.advice.replanning.replan"):
        monkeypatch.setattr(f"esched.{module}.KNOWS", scope("STEP"))
    (spec := tmp_path / "plant.esched").write_text(WEARING)
    with pytest.raises(esched.SpecError, match=r"`simulate` .* cannot take machines that fail"):
        esched.simulate(esched.load(spec), LATE_START)
    with pytest.raises(esched.SpecError, match="earlier plan: it cannot take machines that fail"):
        esched.solve(esched.load(spec), earlier=LATE_START, now=2)
    run = eschedc("simulate", spec)
    assert (run.exit_code, run.stdout) == (2, "")
    assert "machines that fail" in run.stderr


def test_compare_solves_named_plants(tmp_path):
    """At 5 USD/kW the jobs run apart, for 4 + 50. At 0.1 they run together, for 2 + 2."""
    plants = {r: esched.parse(TWO_JOBS, overrides=f"rate={r} USD/kW") for r in ("5", "0.1")}
    esched.save(esched.compare(plants, workers=WORKERS), tmp_path / "both.json")
    scenarios = json.loads((tmp_path / "both.json").read_text())["scenarios"]
    assert {each["name"]: each["objective"] for each in scenarios} == approx({"5": 54, "0.1": 4})
    with pytest.raises(TypeError, match="from names to plants"):
        esched.compare(list(plants.values()))


ONE_JOB = "horizon 4 h step 1 h\nmachine M\njob {} {{ takes 1 h }}\nminimize makespan"


def test_an_earlier_plan_may_share_no_task_with_the_spec():
    """As last week's plan does with this week's orders."""
    old = esched.solve(esched.parse(ONE_JOB.format("Old")))
    new = esched.solve(esched.parse(ONE_JOB.format("New")), earlier=old)
    assert (new.status, new.objective, new.moves) == ("optimal", 1, ())
    assert "No task of" in new.notes[0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda plant: esched.check(plant, None), "a Plan"),
        (lambda plant: esched.bill(plant, plant), "a Plan"),
        (lambda plant: esched.save(esched.Plan(), "x.json"), "what solve"),
        (lambda plant: esched.save([plant], "x.json"), "what solve"),
        (lambda plant: esched.solve(plant, workers=2), "esched.Workers"),
        (lambda plant: esched.solve(plant, cancel=True), "threading.Event"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, words):
    with pytest.raises(TypeError, match=words):
        call(esched.parse(ONE_JOB.format("J")))


@pytest.fixture
def plant_with_files(tmp_path, monkeypatch):
    """It is loaded by a relative path, from a folder that the program then leaves."""
    (tmp_path / "plant.json").write_text('include "shop.html"\njobs from "orders.csv"')
    (tmp_path / "shop.html").write_text("horizon 2 h step 1 h\nmachine M")
    (tmp_path / "orders.csv").write_text("job,duration [h],power [kW]\nA,1,5\n")
    monkeypatch.chdir(tmp_path)
    plant = esched.load("plant.json")
    monkeypatch.chdir(tmp_path.parent)
    return plant


@pytest.mark.parametrize(
    "name", ["plant.json", "shop.html", "orders.csv", "no/../orders.csv", "soft.csv", "hard.xlsx"]
)
def test_save_refuses_every_input_of_the_plant(plant_with_files, tmp_path, name):
    if name == "soft.csv":
        make_link(tmp_path / name, "orders.csv")
    (tmp_path / "hard.xlsx").hardlink_to(tmp_path / "orders.csv")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = esched.solve(plant_with_files, workers=WORKERS)
    with pytest.raises(esched.SpecError, match="would overwrite an input"):
        esched.save(result, tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_save_guards_the_inputs_of_every_kind_of_outcome(plant_with_files, tmp_path):
    """Also after a replanning, and of a scenario that ended in an error."""
    plant, result = plant_with_files, esched.solve(plant_with_files, workers=WORKERS)
    failed = esched.compare({"a": plant}, esched.Options(formulation="position"), workers=WORKERS)
    assert failed[0].result is None
    for outcome in (
        esched.solve(plant, earlier=result, now=1, workers=WORKERS),
        esched.simulate(plant, result.plan, samples=2),
        esched.pareto(plant, ["makespan", "energy"], workers=WORKERS),
        esched.compare({"a": plant}, workers=WORKERS),
        failed,
    ):
        with pytest.raises(esched.SpecError, match="would overwrite an input"):
            esched.save(outcome, tmp_path / "shop.html")

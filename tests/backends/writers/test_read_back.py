"""Every solver's own reader finds the spec's optimum in the files that we write."""

import subprocess
import sys

import gurobipy
import highspy
import pytest
from pytest import approx

from esched.backends.writers.names import legal_names
from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.planning.solving.export import export_model

# The jobs take one hour each, for 1 + 3 EUR, and the peak costs 50 EUR. The fixed charge is 2 EUR.
AWKWARD_NAMES = """
    horizon 2 h step 1 h
    machine "end"[2]
    job "Öl \\\\ * [1]" { takes 1 h at 10 kW }
    job "1e5" { takes 1 h at 10 kW }
    tariff { energy [10, 30] ct/kWh each 1 h; demand 5 EUR/kW; fixed 720 EUR per month }
"""
# The battery buys 10 kWh at 1 EUR, and the 8 kWh that it keeps cover the job.
BATTERY = """
    horizon 2 h step 1 h
    machine M
    job J { takes 1 h at 8 kW; starts 1 h }
    battery B { capacity 20 kWh; power 10 kW; efficiency 80 % }
    tariff { energy [1, 5] EUR/kWh each 1 h }
"""
# The job is paid for an hour's 6 kWh, and pays for the half hour that is left.
CONTINUOUS = """
    horizon 3 h
    machine M
    job J { takes 90 min at 6 kW }
    tariff { energy [3, -2, 1] EUR/kWh each 1 h }
"""
# Together the jobs end at 1 h with 20 kW, apart at 2 h with 10 kW: one metric doubles either way.
COMPROMISE = AWKWARD_NAMES + "minimize compromise(makespan, 3 * peak)"
OPTIMA = {AWKWARD_NAMES: 56, BATTERY: 10, CONTINUOUS: -9, COMPROMISE: 0.25, "horizon 1 h": 0}

CBC = """
import mip, sys
for path in sys.argv[1:]:
    model = mip.Model(solver_name="CBC")
    model.read(path)
    model.optimize()
    print(model.objective_value, file=sys.stderr)
"""


@pytest.fixture(scope="module", params=["mps", "lp"])
def files(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    paths = [folder / f"{number}.{request.param}" for number in range(len(OPTIMA))]
    for path, text in zip(paths, OPTIMA, strict=True):
        path.write_text(export_model(parse_plant(text), request.param).text, encoding="ascii")
    return list(map(str, paths))


def test_highs_reads_them(files):
    """The constant included."""
    for path, optimum in zip(files, OPTIMA.values(), strict=True):
        highs = highspy.Highs()
        highs.setOptionValue("threads", 1)  # as the engine does; a process has one thread pool
        highs.silent()
        assert highs.readModel(path) == highspy.HighsStatus.kOk
        highs.run()
        assert highs.getObjectiveValue() == approx(optimum)


def test_gurobi_reads_them(files):
    """Under the licence that comes with its wheel."""
    with gurobipy.Env(params={"OutputFlag": 0}) as env:
        for path, optimum in zip(files, OPTIMA.values(), strict=True):
            with gurobipy.read(path, env) as model:
                model.optimize()
                assert model.ObjVal == approx(optimum)


def test_cbc_reads_them(files):
    """In a process of its own, as it clashes with ortools."""
    ran = subprocess.run([sys.executable, "-c", CBC, *files], capture_output=True, check=True)
    assert list(map(float, ran.stderr.split())) == approx(list(OPTIMA.values()))


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_the_same_spec_gives_the_same_bytes(format):
    """Whatever Python's hash seed."""
    script = (
        "import esched.planning.solving.export as e, esched.dsl.loading as l, sys;"
        f"print(e.export_model(l.parse_plant(sys.argv[1]), {format!r}).text)"
    )
    command = [sys.executable, "-c", script, AWKWARD_NAMES]
    first, second = (subprocess.check_output(command, env={"PYTHONHASHSEED": s}) for s in "12")
    assert first == second


def test_names_are_legal_and_distinct():
    """Keywords and what looks like a number get a prefix, and a repeat gets a count."""
    names = ["end", "x[1]", "x_1", "1e5", "e2", "Öl", "炉", "infeed"]
    assert legal_names(names) == ["x_end", "x_1", "x_1__2", "x_1e5", "x_e2", "Ol", "x_", "x_infeed"]


def test_the_header_says_what_is_approximated():
    """A sampled metric has no linear model."""
    plant = parse_plant(
        "horizon 9 h step 1 h\nmachine M { fails weibull shape 1 scale 9 h repair 1 h }\n"
        "job J { takes 1 h }\nminimize makespan + instability"
    )
    exported = export_model(plant, "lp")
    assert "instability" in exported.approximations[0]
    assert "\\ Approximated: instability" in exported.text


def test_a_model_that_is_too_large_is_refused_before_it_is_built():
    """Twenty unlike jobs could each start at any of 200,000 steps."""
    jobs = "\n".join(f"job J{j} {{ takes {j} min }}" for j in range(1, 21))
    with pytest.raises(SpecError, match="too large"):
        export_model(parse_plant(f"horizon 200000 min step 1 min\nmachine M\n{jobs}"), "mps")


def test_an_lp_file_says_which_line_a_row_comes_from():
    text = "horizon 2 h step 1 h\nmachine M\njob J { takes 1 h at 5 kW }\nsite { limit 4 kW }"
    lines = export_model(parse_plant(text), "lp").text.splitlines()
    assert lines[lines.index("\\ <text>:4") + 1].startswith(" limit")

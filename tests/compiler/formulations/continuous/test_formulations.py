"""The models of continuous time, on plants that can be solved by hand and against each other."""

import pytest
from pytest import approx

from esched.backends.catalogue import MILP
from esched.compiler.formulations.catalogue import formulation
from tests.benchmarks import continuous
from tests.support import problem_of, run_engine, solve_text


def optimum(text, name):
    result = run_engine(MILP, problem_of(text), 60, formulation=name)
    assert result.lower == approx(result.value)
    return result.value


@pytest.mark.parametrize("classic", ["position", "precedence"])
@pytest.mark.parametrize("resumable", [False, True])
@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_classic_models_agree_with_the_default(classic, resumable, machines, seed):
    text = continuous.flow_time(machines, 5, seed, resumable)
    default = solve_text(text)
    assert default.status == "optimal"
    assert optimum(text, classic) == approx(default.objective)


@pytest.mark.parametrize("name", ["continuous", "position", "precedence"])
@pytest.mark.parametrize(("line", "ends"), [("", 1 + 8), ("resumable", 1 + 6)])
def test_a_job_that_meets_a_stop_waits_or_pauses(name, line, ends):
    """The stop takes 3 h to 5 h at the earliest. The long job follows it, or wraps around it."""
    text = f"""
        horizon 12 h
        machine M
        job Short {{ takes 1 h }}; job Long {{ takes 3 h; {line} }}
        maintenance Oil on M {{ takes 2 h; between 3 h and 5.5 h }}
        minimize total_completion
    """
    assert optimum(text, name) == approx(ends)


@pytest.mark.parametrize("name", ["continuous", "periods"])
def test_a_tier_is_reached_between_any_grid_points(name):
    """The first hour's 7 cheap kWh last for 42 min; the other 3 kWh then cost 2 EUR each."""
    text = """
        horizon 2 h
        machine M
        job J { takes 1 h at 10 kW }
        tariff {
          energy 2 EUR/kWh
          energy 1 EUR/kWh up to 7 kWh, then 5 EUR/kWh during 0 h to 1 h
        }
    """
    assert optimum(text, name) == approx(7 + 3 * 2)


@pytest.mark.parametrize("shape", [0.5, 1, 2.5])
def test_the_wear_curve_is_refined_until_it_is_exact(shape):
    """From age 10 h to 47 h, with no overhaul to choose."""
    text = f"""
        horizon 200 h
        machine M {{ age 10 h; fails weibull shape {shape} scale 30 h repair 4 h }}
        job A {{ takes 13 h }}; job B {{ takes 24 h }}
        minimize makespan
    """
    assert optimum(text, "continuous") == approx(37 + 4 * ((47 / 30) ** shape - (10 / 30) ** shape))


@pytest.mark.parametrize("name", ["position", "precedence"])
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("maintenance More on M1 { takes 1 h; at 0 h }", "M1 has more"),
        ("require energy <= 5 kWh", "`energy`"),
    ],
)
def test_a_classic_model_says_why_it_does_not_fit(name, line, reason):
    assert reason in formulation(name).declines(problem_of(continuous.flow_time(1, 3, 0) + line))

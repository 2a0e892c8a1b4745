"""The grid model on plants that can be solved by hand, and the shortcuts that it takes."""

import math

import pytest
from pytest import approx

from esched.backends.catalogue import MILP
from esched.compiler.formulations.grid import pools
from esched.compiler.formulations.grid.formulation import FORMULATION, build
from esched.compiler.passes.makespan import no_worse_than
from esched.compiler.passes.reduction import reduced
from tests.support import problem_of, run_engine


def solved(text):
    result = run_engine(MILP, problem_of(text), formulation="grid")
    assert result.lower == approx(result.value)
    return result


def test_a_setup_uses_the_rest_of_a_step():
    """Red ends at 50 min, the setup fills the hour, and blue ends at 2 h, not 3 h."""
    result = solved("""
        horizon 4 h step 1 h
        machine M { setup 10 min }
        job Red { takes 50 min; family red; starts 0 h }
        job Blue { takes 1 h; family blue }
        minimize makespan
    """)
    assert result.value == approx(2)


def test_a_site_closes_in_the_middle_of_a_step():
    """30 min of the job's 10 kW, the base's 4 kW and the service's 6 kW; then nothing."""
    result = solved("""
        horizon 3 h step 1 h
        machine A; machine B
        job J { takes 30 min at 10 kW on A }
        maintenance Oil on B { takes 2 h at 6 kW; at 0 h }
        site { base 4 kW; closes when done }
        minimize energy
    """)
    assert result.value == approx(10)


def test_a_service_cuts_resumable_work_in_the_dear_hour():
    """The job needs three of the four hours, and the service takes the one at 9 EUR."""
    result = solved("""
        horizon 4 h step 1 h
        machine M
        job J { takes 3 h at 1 kW; resumable }
        maintenance Oil on M { takes 1 h; between 0 h and 4 h }
        tariff { energy [1, 9, 1, 1] EUR/kWh each 1 h }
    """)
    assert (result.value, result.plan.services[0].start) == approx((3, 1))


def test_switching_on_twice_stacks_a_surge_on_an_idling_machine():
    """B's surge of 9 kW comes first. A's of 8 kW then meets B's idling of 2 kW."""
    result = solved("""
        horizon 4 h step 1 h
        machine A { idle 3 kW; state off { surge 8 kW; shutdown never }; initially off }
        machine B { idle 2 kW; state off { surge 9 kW; shutdown never }; initially off }
        job X { takes 1 h at 4 kW on A }
        job Y { takes 1 h at 4 kW on B }
        minimize peak
    """)
    assert result.value == approx(10)


def test_copies_add_no_columns():
    """Identical machines share a network, and identical jobs their arcs."""
    text = "horizon 9 h step 1 h\nmachine M[{}]\njob J[{}] {{ takes 2 h at 1 kW }}"
    one, many = (build(problem_of(text.format(*n))).model.column_count for n in ((1, 1), (5, 20)))
    assert one == many


@pytest.mark.parametrize("room", [10_000, 1], ids=["in the network", "in rows"])
def test_work_is_counted_the_same_either_way(room, monkeypatch):
    """1 h is left of the first cycle, and no job fits it. Two cycles of 4 h take two services."""
    monkeypatch.setattr(pools, "MAX_ARCS_WITH_COUNTERS", room)
    result = solved("""
        horizon 14 h step 1 h
        machine M { age 3 h }
        job J[4] { takes 2 h }
        maintenance Oil on M { takes 1 h; every 4 h of work }
        minimize makespan
    """)
    assert result.value == approx(10)


def test_rounded_ages_give_plans_but_no_bound(monkeypatch):
    """A model that overstates repairs must not call anything optimal."""
    monkeypatch.setattr(pools, "MAX_ARCS_WITH_AGES", 400)
    problem = problem_of("""
        horizon 40 h step 1 h
        machine M { fails weibull shape 2 scale 30 h repair 1 h }
        job A { takes 61 min }; job B { takes 127 min }; job C { takes 199 min }
        minimize makespan
    """)
    assert "overstated" in FORMULATION.lower(problem).approximations[0]
    result = run_engine(MILP, problem, formulation="grid")
    assert result.plan is not None
    assert result.lower == -math.inf


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("tariff { energy 1 EUR/kWh up to 3 kWh, then 2 EUR/kWh }", "tier"),
        ("require total_completion <= 3 h", "require"),
        ("require makespan <= 1.6795 h", "too fine"),
    ],
)
def test_continuous_time_takes_a_grid_only_where_that_is_exact_and_small(line, reason):
    """Each line moves the optimum off the grid of whole hours, which would do without it."""
    plant = "horizon 4 h\nmachine M\njob J { takes 1 h at 5 kW }\n"
    plant += "site { carbon [9, 1, 1, 1] kg/kWh each 1 h }\nminimize cost + 1 EUR/kg * carbon\n"
    assert FORMULATION.declines(problem_of(plant)) is None
    assert reason in FORMULATION.declines(problem_of(plant + line))


def test_a_plan_goes_back_into_the_model_as_a_start():
    """Encoding the optimum and decoding it again gives the same plan."""
    text = """
        horizon 8 h step 1 h
        machine M { idle 2 kW; setup 1 h; state off { startup 1 h at 3 kW }; initially off }
        job A { takes 2 h at 5 kW; family a }; job B { takes 1 h at 5 kW; family b }
        maintenance Oil on M { takes 1 h; between 0 h and 8 h }
        tariff { energy [9, 9, 1, 1, 1, 1, 1, 1] EUR/kWh each 1 h }
    """
    plan, grid = solved(text).plan, build(problem_of(text))
    solution = grid.model.matrix().cost * 0
    for column, value in grid.encode(plan).items():
        solution[column] = value
    assert grid.decode(solution) == plan


def test_a_wearing_machine_remembers_only_ages_that_its_tasks_add_up_to():
    """Paths that repeat a task would make thousands of columns."""
    text = """
        horizon 12 h step 1 h
        machine M { fails weibull shape 2 scale 30 h repair 1 h }
        job A { takes 61 min }; job B { takes 127 min }; job C { takes 199 min }
        minimize makespan
    """
    assert build(problem_of(text)).model.column_count < 500
    # B and C take seven whole steps; A then ages the machine from 326 min to 387 min.
    assert solved(text).value == approx(7 + 61 / 60 + (387**2 - 326**2) / 1800**2)


def test_a_known_plan_shortens_the_horizon_only_where_no_metric_can_be_negative():
    """At 2 per hour of makespan, a plan of 10 rules out any that ends after 5 h."""
    plant = "horizon 24 h step 1 h\nmachine M\njob J { takes 1 h; due 1 h }\n"
    timed = problem_of(plant + "minimize 2 * makespan + total_tardiness")
    assert reduced(timed, [no_worse_than(10)]).problem.latest_end == approx(5, abs=0.01)
    priced = problem_of(plant + "minimize 2 EUR/h * makespan + cost")
    assert reduced(priced, [no_worse_than(10)]).problem.latest_end == 24


def test_counters_that_admit_the_same_tasks_share_their_nodes():
    """No two of these jobs fit between services, so after any of them the future is the same."""
    jobs = "".join(f"job J{m} {{ takes {m} min }}\n" for m in range(50, 55))
    text = f"horizon 10 h step 1 h\nmachine M\n{jobs}"
    grid = build(problem_of(text + "maintenance Oil on M { takes 1 h; every 1 h of work }"))
    assert len(set(grid.shop.flows[0].network.tail)) <= 2 * 10

"""When continuous time has an optimum on a grid, and what becomes of plants that have none."""

import pytest
from pytest import approx

from esched.compiler.passes.reduction import Mark, reduced
from esched.compiler.passes.stand_in_grid import STAND_IN_GRID
from tests.support import problem_of, solve_text

BREAK = "available during 0 h to 2 h, 3 h to 8 h"
SERVICE = "maintenance S on M { takes 1 h; between 0 h and 6 h }"
PRICES = "tariff { energy [30, 10] ct/kWh each 4 h }"


def gridded(machine, job, rest=""):
    text = f"horizon 8 h\nmachine M {{ {machine} }}\njob J {{ {job} }}\n{rest}"
    return reduced(problem_of(text), [STAND_IN_GRID])


@pytest.mark.parametrize(
    ("machine", "job", "rest", "exact"),
    [
        (BREAK, "resumable", "", True),
        ("", "resumable", SERVICE, True),
        (BREAK, "resumable", SERVICE, True),
        (BREAK, "resumable; starts 1 h", "", True),
        ("", "resumable; starts 1 h", SERVICE, False),
        ("setup 1 h", "resumable; family a", "", True),
        (f"setup 1 h; {BREAK}", "resumable; family a", "", False),
        (BREAK, "resumable", "site { closes when done }\ntariff { energy -1 ct/kWh }", False),
        ("", "resumable", "maintenance S on M { takes 1 h; every 1.5 h of work }", False),
        (BREAK, "resumable", "maintenance S on M { takes 1 h; every 5 h }", False),
        ("", "", "require total_completion <= 5 h", True),
        ("", "", f"require total_completion <= 5 h\n{PRICES}", False),
        ("", "", f"require makespan <= 5 h\n{PRICES}", True),
    ],
)
def test_the_grid_is_exact_or_else_only_restricts(machine, job, rest, exact):
    reduction = gridded(machine, f"takes 2 h at 5 kW; {job}", rest)
    assert reduction.mark is (Mark.EXACT if exact else Mark.RESTRICTING)
    assert reduction.problem.stand_in_step


@pytest.mark.parametrize(
    ("rest", "minutes"),
    [
        ("minimize makespan", 120),
        ("minimize total_tardiness", 30),
        ("tariff { energy 9 ct/kWh; energy 7 ct/kWh during 20 min to 1 h }", 20),
        ("tariff { energy 9 ct/kWh; energy 7 ct/kWh during 20 min to 1 h }\nminimize energy", 120),
    ],
)
def test_the_grid_holds_only_the_times_that_the_goal_reads(rest, minutes):
    step = gridded("", "takes 2 h; due 90 min", rest).problem.stand_in_step
    assert step == approx(minutes / 60)


@pytest.mark.parametrize("solver", ["auto", "cpsat", "cbc"])
@pytest.mark.parametrize(
    ("text", "infimum"),
    [
        # Only a start strictly between 0 h and 1 h lets b follow a at once; b then ends after 6 h.
        (
            """horizon 8 h
            machine A { available during 0 h to 2 h, 3 h to 4 h }
            machine B { available during 3 h to 4 h, 6 h to 7 h }
            job J { resumable; operation a { takes 2 h on A }
                    operation b { takes 1 h on B; wait at most 0 h } }
            minimize makespan""",
            6,
        ),
        # The service takes the dear hour after an instant's work: 20 kWh at 10 ct.
        (
            """horizon 4 h
            machine M
            job J { takes 2 h at 10 kW; resumable; starts 0 h }
            maintenance S on M { takes 1 h; between 0 h and 4 h }
            tariff { energy [100, 10, 10, 10] ct/kWh each 1 h }""",
            2,
        ),
        # The setup fits before the break if the job then begins: 20 kWh at 10 ct from 3 h.
        (
            """horizon 6 h
            machine M { available during 0 h to 2 h, 3 h to 6 h; family a; setup 1 h }
            job J { takes 2 h at 10 kW; resumable; family b }
            tariff { energy [100, 100, 100, 10, 10, 100] ct/kWh each 1 h }""",
            2,
        ),
    ],
    ids=["no wait", "pinned", "setup"],
)
def test_an_instant_of_work_before_a_pause_is_found(text, infimum, solver):
    result = solve_text(text, solver)
    assert result.status == "optimal"
    assert infimum <= result.objective <= infimum + 1e-3


@pytest.mark.parametrize("goal", ["minimize makespan", "require makespan <= 5.5 h"])
def test_a_service_that_frees_a_crew_before_a_break_is_placed_between_whole_hours(goal):
    """With the service at s, J ends at 7 - s, and K, which waits for the crew, at s + 4."""
    result = solve_text(f"""
        horizon 8 h
        resource Crew {{ capacity 1 }}
        machine A {{ {BREAK} }}; machine B
        job J {{ takes 4 h on A; resumable; needs 1 Crew }}
        job K {{ operation a {{ takes 1 h on B; needs 1 Crew }}; operation b {{ takes 3 h on B }} }}
        maintenance S on A {{ takes 1 h; between 0 h and 3 h }}
        {goal}
    """)
    assert (result.status, result.metrics["makespan"]) == ("optimal", approx(5.5))

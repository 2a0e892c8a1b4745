"""What HiGHS reports while it runs."""

import highspy
import pytest
from pytest import approx

from esched.backends.catalogue import CONSTRUCT, MILP
from tests.driver.ui.cli.running import TWO_JOBS
from tests.properties.agreement import disagreements
from tests.properties.plants import random_problem
from tests.support import problem_of, run_engine


def test_completing_a_start_gives_no_bound():
    """The start fixes the tasks but not the battery, and the best such plan is not the best."""
    problem = problem_of("""
        horizon 2026-01-31 22:30 to 2026-02-01 03:30 step 60 min
        machine M { power 1 kW; speed 1.5; fails weibull shape 3 scale 120 min repair 10 min }
        resource Crew { capacity 2 }
        job A { takes 90 min at 9 kW; takes 120 min at 4 kW; needs 2 Crew }
        job B { takes 120 min at 3 kW; takes 60 min at 3 kW }
        maintenance Oil on M { takes 30 min; between 2 h and 3.5 h; costs 2 EUR; needs 2 Crew }
        maintenance Wipe on M { takes 60 min at 1 kW; every 150 min of work; keeps age }
        site { limit 12 kW over 120 min }
        battery Store { capacity 3 kWh; power 5 kW; efficiency 80 % }
        tariff { energy [22, 20, 13] ct/kWh each 2 h; export [22, 20, 18] ct/kWh each 2 h }
    """)
    cold = run_engine(MILP, problem)
    warm = run_engine(MILP, problem, start=run_engine(CONSTRUCT, problem).plan)
    assert (warm.value, warm.lower) == approx((cold.value, cold.value))


def test_an_optimum_that_fails_the_last_check_is_sought_again():
    """HiGHS first ends this plant with a solve error."""
    assert list(disagreements(random_problem(400006), lambda name: "." not in name)) == []


@pytest.mark.parametrize(
    "status", ["kMemoryLimit", "kIterationLimit", "kSolutionLimit", "kPostsolveError", "kUnbounded"]
)
def test_giving_up_keeps_the_plan_and_claims_no_false_bound(status, monkeypatch):
    """The final bound reads as 0, as it does when it was never set, but the optimum is -40."""
    get_info = highspy.Highs.getInfo

    def without_bound(highs):
        info = get_info(highs)
        info.mip_dual_bound = 0.0
        return info

    ending = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: ending)
    monkeypatch.setattr(highspy.Highs, "getInfo", without_bound)
    heard = run_engine(MILP, problem_of(TWO_JOBS.replace("[10, 30]", "[-300, -600]")))
    assert heard.value == approx(-40) and heard.lower <= -40 + 1e-6
    assert heard.notes[0].startswith("HiGHS stopped early")

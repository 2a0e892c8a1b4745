"""What HiGHS reports while it runs."""

from pytest import approx

from esched.backends.catalogue import CONSTRUCT, MILP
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

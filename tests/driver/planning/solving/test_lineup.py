"""Who gets a core, and when."""

from esched.backends.catalogue import CPSAT, MILP, ORDERS
from esched.planning.solving.lineup import lineup
from esched.planning.solving.options import Options
from tests.support import problem_of

RATIONED = """
horizon 2 h step 1 min
machine A; machine B
job J { takes 20 min at 50 kW on A }
job K { takes 25 min at 40 kW on B }
site { limit 60 kW over 15 min }
minimize makespan
"""


def test_under_a_metered_limit_the_search_does_not_wait_for_both_provers():
    """HiGHS yields to it almost at once, and has a longer turn after it."""
    _greedy, first, shop, search, second, *_ = lineup(problem_of(RATIONED), Options(), cores=2)
    assert [each.engine for each in (first, shop, search, second)] == [MILP, CPSAT, ORDERS, MILP]
    assert first.share < 0.05 < search.share < second.share < 1

"""A plan pulled as early as it can go."""

import pytest

import esched
from esched.backends.search.blind import BlindPlanner
from esched.dsl.checker.check import check_plan
from esched.dsl.model.plan import Plan, Service, Task


def pulled(text, tasks, services=(), spread=False):
    plant = esched.parse("horizon 12 h step 1 h\n" + text)
    plan = Plan(tasks=tuple(Task(*task) for task in tasks), services=services)
    audit = check_plan(plant, plan)
    assert not audit.faults
    return BlindPlanner(plant).pulled((plan, audit), spread, lambda: True)[0]


def starts(events):
    return [event.start for event in events]


@pytest.mark.parametrize(("spread", "expected"), [(False, [2, 0]), (True, [0, 0])])
def test_the_order_stays_unless_an_equal_machine_is_free(spread, expected):
    """The second job ran first, and both on one machine."""
    tasks = [(0, 0, 0, 0, 9), (1, 0, 0, 0, 5)]
    plan = pulled("machine M[2]\njob J[2] { takes 2 h }", tasks, spread=spread)
    assert starts(plan.tasks) == expected


def test_a_service_keeps_its_turn():
    """It stays between the two jobs."""
    text = "machine M\njob J[2] { takes 2 h }\nmaintenance S on M { takes 1 h; every 2 h of work }"
    plan = pulled(text, [(0, 0, 0, 0, 3), (1, 0, 0, 0, 9)], (Service(0, 0, 7),))
    assert (starts(plan.tasks), starts(plan.services)) == ([0, 3], [2])


def test_an_operation_goes_no_earlier_than_a_longest_wait_allows():
    """B is serviced until 3 h and may not wait, so the hour on A runs from 2 h."""
    text = """
        machine A
        machine B
        maintenance S on B { takes 3 h; at 0 h }
        job J {
          operation First { takes 1 h on A }
          operation Second { takes 1 h on B; wait at most 0 min }
        }
    """
    plan = pulled(text, [(0, 0, 0, 0, 8), (0, 1, 1, 0, 9)], (Service(0, 1, 0),))
    assert starts(plan.tasks) == [2, 3]

"""Needless startups are taken out of a plan."""

import pytest

import esched
from esched.dsl.model.plan import Stay, Task
from esched.planning.advice.tidying import tidied

SPEC = """
horizon 6 h step 1 h
machine M {{ state off {{ draws {draws} kW }}; initially off }}
job J {{ takes 1 h at 10 kW }}
minimize makespan
"""


@pytest.mark.parametrize(("draws", "rests"), [(0, [(0, 0), (1, 6)]), (1, [(0, 0), (1, 3), (4, 6)])])
def test_a_machine_does_not_wake_for_nothing(draws, rests):
    """It is on from 3 h to 4 h without work. That stays only if resting would use 1 kWh more."""
    plant = esched.parse(SPEC.format(draws=draws))
    stays = (Stay(0, 0, 0, 0), Stay(0, 0, 1, 3), Stay(0, 0, 4, 6))
    plan = esched.Plan(tasks=(Task(0, 0, 0, 0, 0),), stays=stays)
    result = esched.Result(plant, "optimal", "cbc", 1, 1, plan, esched.check(plant, plan))
    assert [(stay.start, stay.end) for stay in tidied(result).plan.stays] == rests

"""Whatever a hand has done to a plan, the checker answers with faults and finite metrics."""

import math
import random

import pytest

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan, Service, Stay, Task
from tests.properties.plants import random_spec

ODD = [-1e300, -1e11, -2.5, 0.3, 1e11, 1e300, math.inf, -math.inf, math.nan]


def scribbled(chance):
    def index():
        return chance.choice([0, 0, 0, 0, 0, 1, 1, -1, 9])

    def number():
        return chance.choice(ODD) if chance.random() < 0.25 else float(chance.randint(0, 8))

    def some(make):
        return tuple(make() for _ in range(chance.randint(0, 6)))

    return Plan(
        tasks=(Task(9, 0, 0, 0, 0), *some(lambda: Task(*(index() for _ in range(4)), number()))),
        services=some(lambda: Service(index(), index(), number())),
        stays=some(lambda: Stay(index(), index(), number(), number())),
        battery_power=some(lambda: some(number))[:2],
        curtailed=some(number),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_no_plan_makes_it_raise(seed):
    """Indices out of range, times that are no numbers, and arrays of any length."""
    plant, chance = parse_plant(random_spec(seed)), random.Random(seed)
    for _ in range(8):
        plan = scribbled(chance)
        audit = check_plan(plant, plan, sampled=True)
        assert audit.faults[0].message == "task 1 of the plan belongs to no job of the spec"
        assert all(map(math.isfinite, audit.metrics.values()))
        assert len(audit.ends) == len(plan.tasks)

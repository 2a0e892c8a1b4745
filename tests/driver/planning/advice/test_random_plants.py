"""The advice on tiny random plants that mix the language's features."""

import random

import pytest

import esched
from esched.compiler.presolve.refutation import refuted
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Goal
from tests.properties.brute_force import best_plan
from tests.properties.plants import random_spec
from tests.support import WORKERS

ON_A_GRID = set(Feature) - {Feature.CONTINUOUS}
METRICS = {"cost", "makespan", "peak", "total_tardiness"}


def test_what_the_cheap_checks_refute_has_no_plan():
    """Extra jobs bring each plant to the edge; brute force then finds no plan either."""
    hopeless = 0
    for seed in range(60):
        extra = "job Extra[2] { takes 1 h; deadline 2 h }"
        plant = esched.parse(random_spec(seed, ON_A_GRID - {Feature.BATTERIES}, METRICS) + extra)
        if refuted(plant):
            hopeless += 1
            assert best_plan(plant, Goal(weights={}), plant.requirements) is None, seed
    assert hopeless >= 5


@pytest.mark.parametrize("first_seed", range(0, 24, 8))
def test_replanning_an_optimal_plan_moves_nothing(first_seed, tmp_path):
    """At any time, on the grid or off it, and with any frozen time."""
    replanned = 0
    for seed in range(first_seed, first_seed + 8):
        plant = esched.parse(random_spec(seed, ON_A_GRID, {"cost"}))
        first = esched.solve(plant, workers=WORKERS)
        if first.status == "optimal" and first.plan.tasks:
            esched.save(first, tmp_path / "plan.json")
            dice = random.Random(seed)
            times = {"now": dice.random() * plant.horizon.length, "frozen": dice.choice([0, 1])}
            again = esched.solve(plant, earlier=tmp_path / "plan.json", workers=WORKERS, **times)
            assert again.moves == (), seed
            assert again.objective == pytest.approx(first.objective, rel=1e-4, abs=1e-6), seed
            replanned += 1
    assert replanned >= 3

"""The cost that no plan can change: by hand, and against the cheapest plans of random plants."""

import pytest
from pytest import approx

from esched.dsl.checker.unavoidable import unavoidable_costs
from esched.dsl.loading import parse_plant
from esched.dsl.model.goals import Goal, Metric
from tests.properties.brute_force import best_plan
from tests.properties.plants import random_problem
from tests.properties.twists import with_utility_rules

SHOP = "horizon 4 h step 1 h; machine M; job J { takes 1 h at 50 kW }\n"
BASE = "base [10, 30, 10, 10] kW each 1 h"
FLAT = "energy 1 EUR/kWh; demand 2 EUR/kW"


@pytest.mark.parametrize(
    ("site", "tariff", "parts"),
    [
        (BASE, f"{FLAT}; fixed 720 EUR per month", {"energy": 60, "demand": 60, "fixed": 4}),
        (BASE, f"{FLAT} already 45 kW", {"energy": 60, "demand": 90}),
        (BASE, f"{FLAT} ratchet 50 % of 80 kW", {"energy": 60, "demand": 80}),
        # Nothing is sure of a base load that stops with the last job.
        (f"{BASE}; closes when done", f"{FLAT} at least 5 kW", {"demand": 10}),
        # The sun leaves 15 kWh in the second hour, and 5 kWh to sell in each of the others.
        (f"{BASE}; solar 15 kW", f"{FLAT}; export 20 ct/kWh", {"energy": 12, "demand": 30}),
        # The job could earn 50 EUR in the first hour, beside the base load's 10.
        (BASE, "energy [-1, 3, 1, 1] EUR/kWh each 1 h", {"energy": 50}),
        (BASE, "energy 3 EUR/kWh up to 70 kWh, then 1 EUR/kWh", {"energy": 60}),
    ],
)
def test_the_parts_of_a_small_site(site, tariff, parts):
    plant = parse_plant(f"{SHOP}site {{ {site} }}; tariff {{ {tariff} }}")
    assert unavoidable_costs(plant) == approx(parts)


def test_a_battery_can_shave_the_peak_but_makes_no_energy():
    """8 kW off 30 leave 22, and at one price the 60 kWh cost the same whenever they are bought."""
    battery = "battery B { capacity 50 kWh; power 8 kW }"
    plant = parse_plant(f"{SHOP}site {{ {BASE} }}; {battery}; tariff {{ {FLAT} }}")
    assert unavoidable_costs(plant) == approx({"energy": 60, "demand": 44})


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_of_a_random_plant_pays_less(seed):
    """Every other plant has a minimum charge, shared tiers or tiers for each kW."""
    problem = random_problem(seed)
    plant = (with_utility_rules(problem, seed) if seed % 2 else problem).plant
    if found := best_plan(plant, Goal.of(Metric.BILL)):
        assert sum(unavoidable_costs(plant).values()) <= found[1] + 1e-6

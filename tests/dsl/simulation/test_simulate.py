"""Simulated breakdowns against the Poisson law. P(no failure) is 1/e wherever one is expected."""

import json
import math

import pytest
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.goals import Goal
from esched.dsl.simulation.simulate import simulate
from tests.dsl.plans import plan_of
from tests.properties.brute_force import best_plan
from tests.properties.dice import F
from tests.properties.plants import random_spec

FAILS = "fails weibull shape 1 scale 2 h repair 1 h"
"""A task of 2 h expects one failure, and the plan holds the machine for 3 h."""
ANY = 1 - 1 / math.e
TWO_OR_MORE = 1 - 2 / math.e
ONE_JOB = """horizon 400 h
machine M { fails weibull shape 2 scale 100 h repair 20 h }
job J { takes 100 h; due 130 h }
"""


def simulated(text, entries, **options):
    plant = parse_plant(text)
    simulation = simulate(plant, plan_of(plant, entries), **options)
    assert simulation.audit.faults == ()
    return simulation


def near(value, within=0.02):
    return approx(value, abs=within)


def test_one_job_with_poisson_failures():
    """It ends at 100 + 20 N. E|N − 1| = 2/e, the deviation of 20 N is 20, and N ≥ 2 is late."""
    document = json.loads(json.dumps(simulated(ONE_JOB, "J M 0").document()))
    assert document["expected_completion"] == near(120, 0.6)
    assert document["instability"] == near(40 / math.e, 0.45)
    assert document["standard_error"]["expected_completion"] == near(20 / 100)
    assert document["metrics"]["makespan"] == {
        "mean": near(120, 0.6),
        "p5": 100,
        "p50": 120,
        "p95": 160,
    }
    assert document["deadline_risk"] == {"J": near(TWO_OR_MORE)}


def test_the_fixed_samples_are_close_and_only_there_when_wanted():
    """The same arithmetic, which a Latin hypercube of 1,000 meets to a thousandth."""
    plant = parse_plant(ONE_JOB)
    plan = plan_of(plant, "J M 0")
    assert "instability" not in check_plan(plant, plan).metrics
    metrics = check_plan(plant, plan, sampled=True).metrics
    assert metrics["expected_completion"] == approx(120, rel=1e-3)
    assert metrics["instability"] == approx(40 / math.e, rel=1e-3)
    (fault,) = check_plan(parse_plant(ONE_JOB + "require instability <= 14 h"), plan).faults
    assert fault.requirement


def test_the_seed_decides_the_samples():
    """The same seed gives the same numbers, and another gives others."""
    first, again, other = (simulated(ONE_JOB, "J M 0", seed=s).document() for s in (1, 1, 2))
    assert first == again
    assert first["instability"] != other["instability"]


@pytest.mark.parametrize(("early", "second_end"), [(False, 4 + 1 / math.e), (True, 4)])
def test_a_delay_passes_along_a_route(early, second_end):
    """B starts at max(3, 2 + N), or at 2 + N if it may be early. It waits 1 h only if N = 0."""
    simulation = simulated(
        f"""horizon 20 h
        machine M {{ {FAILS} }}; machine N
        job J {{
            operation A {{ takes 2 h }}
            operation B {{ takes 1 h; wait at most 30 min }}
        }}""",
        "J.A M 0; J.B N 3",
        early=early,
    )
    assert simulation.expected_completion.mean == near(second_end, 0.03)
    assert [(r.kind, r.chance) for r in simulation.risks] == [
        ("wait", near(0 if early else 1 - ANY))
    ]


@pytest.mark.parametrize(("capacity", "risk"), [(1, ANY), (2, 0)])
def test_a_delay_passes_along_a_crew(capacity, risk):
    """B's operator is with A until its work is done, which any failure puts off."""
    simulation = simulated(
        f"""horizon 20 h
        machine M {{ {FAILS} }}; machine N; resource R {{ capacity {capacity} }}
        job A {{ takes 2 h; needs 1 R }}; job B {{ takes 1 h; needs 1 R; due 3 h }}""",
        "A M 0; B N 2",
    )
    assert simulation.deadline_risk == {"B": near(risk)}


@pytest.mark.parametrize(
    ("limit", "needs", "late_end"),
    [
        ("machine N { available during 00:00-05:00 }", "", 26),
        ("machine N { available during 00:00-05:00 }", "resumable", 25),
        ("machine N; resource R { capacity 1 during 00:00-05:00 }", "needs 1 R", 26),
    ],
)
def test_a_delay_passes_into_the_next_shift(limit, needs, late_end):
    """After two failures B is ready at 4 h. It no longer fits the shift, or pauses halfway."""
    simulation = simulated(
        f"""horizon 48 h
        machine M {{ {FAILS} }}; {limit}
        job A {{ takes 2 h }}; job B {{ takes 2 h; after A; due 20 h; {needs} }}""",
        "A M 0; B N 3",
    )
    assert simulation.deadline_risk == {"B": near(TWO_OR_MORE)}
    assert simulation.makespan[simulation.makespan > 20].min() == late_end


def test_a_delay_pushes_maintenance_and_breaks_a_limit():
    """Two failures push the service out of its window, and A's work into the limited hours."""
    simulation = simulated(
        f"""horizon 20 h step 1 h
        machine M {{ {FAILS} }}
        job A {{ takes 2 h at 10 kW }}
        maintenance S on M {{ takes 1 h; between 0 h and 4 h }}
        site {{ limit 0 kW during 3 h to 20 h }}""",
        "A M 0; S M 3",
    )
    chances = {risk.kind: risk.chance for risk in simulation.risks}
    assert chances == {"maintenance": near(TWO_OR_MORE), "limit": near(TWO_OR_MORE)}


def test_failures_fall_where_the_wear_is():
    """With shape 2, the first of two hours brings 1/4 of the failure expected. The repair is so
    long that all work after a failure misses the free hours: e^(−1/4) is the chance that no more
    than the second hour does."""
    simulation = simulated(
        """horizon 200 h
        machine M { fails weibull shape 2 scale 2 h repair 10 h }
        job A { takes 2 h at 1 kW }
        tariff { energy 1 EUR/kWh; energy 0 EUR/kWh during 0 h to 2 h }""",
        "A M 0",
    )
    assert (simulation.cost <= 1).mean() == near(math.exp(-1 / 4))
    assert simulation.energy == approx(2)


@pytest.mark.parametrize("step", ["", "step 1 h"])
def test_time_past_the_horizon_repeats_the_last_day(step):
    """The base load runs to the real end, 47 + N. Hour 49 costs what hour 25 did, not hour 1."""
    simulation = simulated(
        f"""horizon 48 h {step}
        machine M {{ {FAILS} }}
        job A {{ takes 2 h }}
        site {{ base 1 kW }}
        tariff {{ energy 0 EUR/kWh; energy 5 EUR/kWh during Tue 00:00-01:00 }}""",
        "A M 45",
    )
    past = simulation.makespan > 48
    assert simulation.past_horizon == past.mean() == near(TWO_OR_MORE)
    assert simulation.cost == approx(5 + 5 * past)
    assert simulation.energy == approx(simulation.makespan.clip(48))


def test_a_stay_shrinks_when_work_runs_late():
    """The machine idles at 1 kW through repairs and until 3 h, and then rests until 6 h."""
    simulation = simulated(
        f"""horizon 6 h step 1 h
        machine M {{ {FAILS}; idle 1 kW; state off }}
        job A {{ takes 2 h }}""",
        "A M 0; off M 3 6",
    )
    assert simulation.energy == approx(simulation.makespan.clip(3) - 2)


@pytest.mark.parametrize("seed", range(25))
def test_without_failures_every_sample_is_the_plan(seed):
    """Crews, shifts, rest, surges, batteries and tariffs all come out as the checker has them."""
    plant = parse_plant(random_spec(seed, set(F) - {F.WEAR}))
    plant = plant.model_copy(update={"requirements": ()})
    if found := best_plan(plant, Goal(weights={"cost": 1.0})):
        simulation = simulate(plant, found[0], samples=3)
        for name, spread in simulation.metrics.items():
            assert spread == approx([simulation.audit.metrics[name]] * 4, abs=1e-9)
        assert simulation.instability == approx((0, 0))
        assert not any(risk.chance for risk in simulation.risks)

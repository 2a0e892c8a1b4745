"""Only what is owed to the tariff counts as a saving."""

import re

import pytest
from pytest import approx

import esched
from esched.dsl.model.copies import changed
from esched.dsl.model.features import Feature
from tests.properties.plants import random_spec
from tests.support import WORKERS

CHEAP_LATE = "\ntariff { energy 30 ct/kWh; energy 10 ct/kWh during 12 h to 24 h }"
DAY = "horizon 24 h step 1 h\n"


def solved(text, **options):
    return esched.solve(esched.parse(text), workers=WORKERS, **options)


def saving(result):
    return result.baseline.metrics["cost"] - result.metrics["cost"]


def work(audit):
    return sorted((block.start, block.machine) for block in audit.blocks if block.kind == "work")


TIMING_ALONE = {
    "a rest": (
        "machine M { idle 5 kW; state off; initially off }\njob J { takes 2 h at 10 kW }",
        20,
    ),
    "a changeover": (
        "machine M { setup 1 h costs 100 EUR }\n"
        + "\n".join(f"job J{n} {{ takes 1 h at 10 kW; family f{n % 2} }}" for n in range(4)),
        40,
    ),
    "an order of changeovers that only the solver finds": (
        "machine M { setup 1 h costs 100 EUR; setup from c to b 1 h; setup from b to a 1 h }\n"
        + "\n".join(f"job {name} {{ takes 1 h at 10 kW; family {name} }}" for name in "abc"),
        30,
    ),
    "the thriftier machine": (
        "machine A { power 10 kW }\nmachine B { power 30 kW }\njob J[2] { takes 2 h }",
        40,
    ),
    "the thriftier way": ("machine M\njob J { takes 1 h at 50 kW; takes 2 h at 10 kW }", 20),
    "a spared service": (
        "machine A\nmachine B\njob J[2] { takes 1 h at 10 kW }\n"
        "maintenance S on A { takes 1 h; every 1 h of work; costs 50 EUR }\n"
        "maintenance T on B { takes 9 h; at 0 h }",
        20,
    ),
    "a job that does not pay": (
        "machine M\njob J { takes 1 h at 10 kW }\n"
        "job K { takes 1 h at 90 kW; optional worth 1 EUR }",
        10,
    ),
}


@pytest.mark.parametrize(("shop", "kwh"), TIMING_ALONE.values(), ids=TIMING_ALONE)
def test_the_saving_is_the_work_moved_to_the_cheap_hours(shop, kwh):
    """Each kWh of work costs 20 ct less after noon, and nothing else is claimed."""
    assert saving(solved(DAY + shop + CHEAP_LATE)) == approx(0.2 * kwh)


def test_equal_machines_all_start_though_one_would_spare_startups():
    """The plan uses one furnace. Three draw 20 kW more, for 200 EUR, and start up for 2 x 1 kWh."""
    result = solved("""
        horizon 8 h step 1 h
        machine Furnace[3] { state off { startup 1 h at 1 kW }; initially off }
        job J[3] { takes 2 h at 10 kW }
        tariff { energy 10 ct/kWh; demand 10 EUR/kW }
    """)
    assert work(result.baseline) == [(1, 0), (1, 1), (1, 2)]
    assert saving(result) == approx(200.2)


def test_an_order_that_serves_the_tariff_is_not_the_baselines():
    """The day is full. The job that is due first runs first, and its 120 kWh cost 20 ct more."""
    shop = "machine M\njob A { takes 12 h at 10 kW; due 12 h }\njob B { takes 12 h }"
    assert saving(solved(DAY + shop + CHEAP_LATE)) == approx(24)


def test_grouping_makes_no_job_late():
    """Red, blue, red is the only punctual order, so both plans pay for two changeovers."""
    result = solved(f"""{DAY}
        machine M {{ setup 1 h costs 5 EUR }}
        job A {{ takes 1 h; family red; due 1 h }}
        job B {{ takes 1 h; family blue; due 3 h }}
        job C {{ takes 1 h at 10 kW; family red; due 24 h }}
        minimize cost + 100 EUR/h * total_tardiness {CHEAP_LATE}
    """)
    assert result.baseline.metrics["total_tardiness"] == 0
    assert saving(result) == approx(2)


def test_work_that_waits_to_spare_a_startup_is_not_claimed():
    """Running both jobs from 9 h spares 9 EUR, and the price has next to nothing to do with it."""
    result = solved(f"""{DAY}
        machine M {{ idle 20 kW; state off {{ startup 1 h at 90 kW }}; initially off }}
        job A {{ takes 1 h }}
        job B {{ takes 1 h; release 10 h }}
        tariff {{ energy 10 ct/kWh; energy 10.01 ct/kWh during 0 h to 5 h }}
    """)
    assert saving(result) == 0


def test_the_battery_stands_still_in_the_baseline():
    """The job cannot move. 10 kWh are bought at 10 ct in place of 30 ct."""
    result = solved("""
        horizon 2 h step 1 h
        machine M
        job J { takes 1 h at 10 kW; release 1 h }
        battery B { capacity 10 kWh; power 10 kW }
        tariff { energy [10, 30] ct/kWh each 1 h }
    """)
    assert saving(result) == approx(2)


@pytest.mark.parametrize(("deadline", "passed"), [(24, 0), (2, 5)])
def test_a_limit_with_a_price_is_kept_where_it_can_be(deadline, passed):
    """Three jobs of 10 kW go one at a time under 15 kW. In two hours, two must share one."""
    result = solved(f"""{DAY}
        machine M[3]
        job J[3] {{ takes 1 h at 10 kW; deadline {deadline} h }}
        site {{ limit 15 kW else 1 ct/kWh }} {CHEAP_LATE}
    """)
    kwh = sum(line.quantity for line in result.baseline.bill if line.line == "limit")
    assert kwh == approx(passed)


def test_the_baseline_of_a_replanning_begins_now():
    """From 3 h the job could run at 30 ct, and it runs at 10 ct."""
    text = DAY + "machine M\njob J { takes 1 h at 10 kW }" + CHEAP_LATE
    result = solved(text, earlier=solved(text), now=3)
    assert (work(result.baseline), saving(result)) == ([(3, 0)], approx(2))


@pytest.mark.parametrize("dearer", [20, 20.02])
def test_a_flat_price_saves_next_to_nothing_on_random_plants(dearer):
    """The first hour costs at most 0.02 ct more, and no more than twice that is ever claimed."""
    tariff = f"tariff {{ energy 20 ct/kWh; energy {dearer} ct/kWh during 0 h to 1 h }}"
    features, judged = set(Feature) - {Feature.SOLAR}, 0
    for seed in range(40, 80):
        text = random_spec(seed, features, {"cost", "makespan", "total_tardiness"})
        plant = esched.parse(re.sub(r"minimize compromise.*", "", text))
        flat = esched.parse(f"{text.splitlines()[0]}\n{tariff}").tariff
        result = esched.solve(changed(plant, tariff=flat), workers=WORKERS)
        if result.plan:
            judged += 1
            most = 2 * (dearer - 20) / 100 * result.baseline.flows.imported.max() + 1e-6
            assert abs(saving(result)) <= most, seed
    assert judged >= 20


def test_keeping_clear_of_an_event_is_a_saving():
    """From 15 h, two of the job's three hours would be 80 kW above the limit."""
    result = solved(f"""{DAY}
        machine M
        job J {{ takes 3 h at 100 kW; release 15 h }}
        site {{ limit 20 kW during 16 h to 19 h else 2 EUR/kWh }}
        tariff {{ energy 10 ct/kWh }}
    """)
    assert (work(result.baseline), saving(result)) == ([(15, 0)], approx(320))


def test_the_baseline_is_not_late_to_spare_a_startup():
    """It runs both jobs at 30 ct with two startups (780 kWh). The plan has 690 kWh at 10 ct."""
    result = solved("""
        horizon 2 d step 1 h
        machine M { idle 10 kW; state off { startup 1 h at 90 kW }; initially off }
        job Urgent { takes 3 h at 100 kW; due 8 h }
        job Later { takes 3 h at 100 kW; release 32 h }
        tariff { energy 10 ct/kWh; energy 30 ct/kWh during 00:00-12:00 }
    """)
    assert (result.baseline.metrics["late_jobs"], saving(result)) == (0, approx(165))


def test_a_spared_startup_is_named_where_the_gain_is_a_peak_that_must_hold():
    """One oven in place of two spares 100 kWh, which are all of the headline."""
    result = solved(f"""{DAY}
        machine Oven[2] {{ idle 5 kW; state off {{ startup 1 h at 100 kW }}; initially off }}
        job J[2] {{ takes 2 h at 80 kW }}
        tariff {{ energy 20 ct/kWh; demand 1 EUR/kW }}
    """)
    assert any("20.00 EUR comes from less energy" in note for note in result.notes)

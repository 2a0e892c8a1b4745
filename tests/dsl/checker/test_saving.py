"""Savings that can be checked with a pencil, and what each rests on."""

import pytest
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.checker.saving import saving_between
from esched.dsl.loading import parse_plant
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import Periodic
from tests.dsl.plans import plan_of

SHOP = "machine M[2]; job A { takes 1 h at 100 kW }; job B { takes 1 h at 100 kW }\n"
DAY = "horizon 2026-03-02 to 2026-03-03 step 1 h\n"
ENERGY = "energy 10 ct/kWh; energy 50 ct/kWh during 00:00-01:00"
TOGETHER, APART = "A M[1] 0; B M[2] 0", "A M[1] 0; B M[2] 1"


def saving_of(horizon, tariff, before=TOGETHER, after=APART, **terms):
    """Together the jobs cost 100 EUR and set 200 kW. Apart they cost 60 EUR and set 100 kW."""
    plant = parse_plant(f"{horizon}{SHOP}tariff {{ {ENERGY}; {tariff} }}")
    plant = changed(plant, tariff=changed(plant.tariff, **terms))
    audits = (check_plan(plant, plan_of(plant, entries)) for entries in (before, after))
    return saving_between(plant, *audits)


def test_a_day_is_not_credited_with_a_month_s_demand_charge():
    """The two tiers are one condition: 150 * 10 + 50 * 20 against 100 * 10."""
    saving = saving_of(DAY, "demand 10 EUR/kW up to 150 kW, then 20 EUR/kW")
    assert saving.whole == approx({"energy": 40, "demand": 1500, "other": 0})
    assert (saving.headline.saving, saving.share, saving.conditional) == approx((40, 0.4, 1500))
    ((label, period, before, after),) = saving.conditions
    assert (label, period, before.power, after.power) == ("demand", "2026-03", 200, 100)
    assert not saving.raises_a_peak


@pytest.mark.parametrize(
    ("horizon", "clause", "headline", "conditional"),
    [
        (DAY, "prorated", 40 + 100, 0),
        ("horizon 2026-03-01 to 2026-04-01 step 1 h\n", "", 40 + 3100, 0),
        ("horizon 2026-03-01 to 2026-04-01 step 1 h\n", "per year", 40, 3100),
        ("horizon 2026-03-01 to 2026-04-01 step 1 h\n", "; billing day 20", 40, 3100),
        ("horizon 2026-03-01 to 2026-04-02 step 1 h\n", "ratchet 50 %", 40 + 3100, 1550),
    ],
)
def test_each_period_is_settled_on_its_own(horizon, clause, headline, conditional):
    saving = saving_of(horizon, f"demand 31 EUR/kW {clause}")
    assert (saving.headline.saving, saving.conditional) == approx((headline, conditional))


def test_a_higher_peak_counts_against_the_plan():
    """Both jobs in one cheap hour save 40 EUR and add 100 kW."""
    saving = saving_of(DAY, "demand 10 EUR/kW", APART, "A M[1] 1; B M[2] 1")
    assert (saving.headline.saving, saving.conditional) == approx((40, -1000))
    assert saving.raises_a_peak


def test_a_ratchet_brings_no_unsettled_peak_into_the_headline():
    """All of April is covered, but its 400 EUR less come from one day of March."""
    saving = saving_of(
        "horizon 2026-03-31 to 2026-05-01 step 1 h\n", "demand 10 EUR/kW ratchet 40 %"
    )
    assert (saving.headline.saving, saving.conditional) == approx((40, 1400))
    assert saving.knock_on.saving == approx(400)


def test_a_minimum_charge_brings_none_either():
    """Both plans pay the day's 500 EUR, though the higher peak leaves 100 EUR less to top up."""
    minimum = Periodic(label="minimum", amount=500, per="day")
    saving = saving_of(DAY, "demand 1 EUR/kW", APART, "A M[1] 1; B M[2] 1", minimum=minimum)
    assert (saving.headline.saving, saving.conditional) == approx((0, 0))


@pytest.mark.parametrize("credit", [80, 100, 150])
def test_there_is_no_share_of_a_cost_that_is_or_becomes_a_credit(credit):
    saving = saving_of(DAY, f"fixed -{credit} EUR per day")
    assert (saving.headline.saving, saving.share) == (approx(40), None)

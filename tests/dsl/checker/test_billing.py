"""Bills that can be checked with a pencil."""

from pytest import approx

from esched.dsl.checker.check import bill_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.tariff import Demand, Periodic, Ratchet, Tariff, Tier, TieredLine
from tests.dsl.plans import plan_of

TWO_MONTHS = """horizon 2026-01-31 22:00 to 2026-02-01 02:00 step 1 h
site { base [10, 50, 20, 10] kW each 1 h }
"""


def bill_of(text, tariff=None):
    plant = parse_plant(text)
    audit = bill_plan(plant.model_copy(update={"tariff": tariff or plant.tariff}), None)
    assert sum(line.amount for line in audit.bill) == approx(audit.metrics["bill"])
    return audit.bill


def amounts(bill):
    return approx([line.amount for line in bill])


def test_tiers_fill_month_by_month():
    """January's 60 kWh come after 15: 25 at 1 and 35 at 2. February's 30 start afresh."""
    bill = bill_of(
        TWO_MONTHS + "tariff { energy 1 EUR/kWh up to 40 kWh, then 2 EUR/kWh already 15 kWh }"
    )
    assert [(line.quantity, line.rate) for line in bill] == [(25, 1), (35, 2), (30, 1)]


def test_a_ratchet_sees_measured_peaks():
    """January reaches 50 kW at 23:00. February reaches 20, and pays for 80 % of 50."""
    january, february = bill_of(TWO_MONTHS + "tariff { demand 1 EUR/kW ratchet 80 % of 30 kW }")
    assert (january.quantity, january.peak_at) == (50, 1)
    assert (february.quantity, february.peak_at) == (40, None)


def test_floors_and_proration():
    """January has already reached 70 kW, and February's floor is 30. Each has 2 h of its month."""
    bill = bill_of(TWO_MONTHS + "tariff { demand 1 EUR/kW already 70 kW at least 30 kW prorated }")
    assert amounts(bill) == [70 * 2 / 744, 30 * 2 / 672]


def test_demand_intervals_follow_the_clock():
    """From 01:00, the first interval of 2 h is cut to 1 h at 9 kW. Only the second, with a mean of
    4 kW, starts in the window."""
    text = """horizon 2026-01-05 01:00 to 2026-01-05 04:00 step 1 h
        site { base [9, 2, 6] kW each 1 h }
        tariff { demand 1 EUR/kW over 2 h; demand 1 EUR/kW over 2 h during 01:30-03:00 }"""
    assert amounts(bill_of(text)) == [9, 4]


def test_shared_tiers_and_the_minimum():
    """100 kWh cost 60 + 2 × 40 through one period's tiers and 300 through the other's, and each
    period has half. With 2 h of 24 a day in fixed charges, 222 is topped up to 300."""
    tariff = Tariff(
        tiered=tuple(
            TieredLine(label="", tiers=tiers, during=((hour, hour + 1),), shared=True)
            for hour, tiers in enumerate([(Tier(rate=1, up_to=60), Tier(rate=2)), (Tier(rate=3),)])
        ),
        fixed=(Periodic(label="", amount=24, per="day"),),
        minimum=Periodic(label="", amount=300 * 360),
    )
    bill = bill_of("horizon 2 h step 1 h\nsite { base 50 kW }", tariff)
    assert amounts(bill) == [30, 40, 150, 2, 78]


def test_tiers_for_each_kw_follow_the_billing_demand():
    """The ratchet makes 50 kW count as 80, so the first tier ends at 40 of the 100 kWh."""
    tiers = Tier(rate=1, up_to_per_kw=0.5), Tier(rate=2)
    tariff = Tariff(
        tiered=(TieredLine(label="", tiers=tiers, during=((0, 2),)),),
        billing_demand=Demand(label="", tiers=(), ratchet=Ratchet(share=0.8, history=100)),
    )
    assert amounts(bill_of("horizon 2 h step 1 h\nsite { base 50 kW }", tariff)) == [40, 120]


def test_a_ratchet_may_count_only_some_months():
    """Only July counts, which lies before the horizon: half of 60 kW, not of January's 50."""
    ratchet = Ratchet(share=0.5, history=60, only_months=(7,))
    demand = Demand(label="", tiers=(Tier(rate=1),), ratchet=ratchet, months=(2,), daily=True)
    assert amounts(bill_of(TWO_MONTHS, Tariff(demands=(demand,)))) == [30 * 28]


def test_without_a_plan_only_the_site_is_billed():
    """4 h of base load at 2 kW. With the plan, the site closes after 1 h at 2 + 5 kW."""
    plant = parse_plant(
        """horizon 4 h step 1 h
        machine M { idle 1 kW }
        job J { takes 1 h at 5 kW }
        site { base 2 kW; closes when done }
        tariff { energy 1 EUR/kWh }"""
    )
    alone = bill_plan(plant, None)
    assert (alone.faults, alone.metrics["bill"]) == ((), 8)
    assert bill_plan(plant, plan_of(plant, "J M 0")).metrics["bill"] == 7

"""Yearly peaks, forward blocks, priced limits and reserves, checked with a pencil."""

from pytest import approx

from esched.dsl.checker.check import bill_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import Periodic
from esched.dsl.simulation.simulate import simulate
from tests.dsl.plans import audit_of, faults_of, metrics_of, plan_of

NEW_YEAR = """horizon 2025-12-31 22:00 to 2026-01-01 02:00 step 1 h
site { base [10, 50, 20, 10] kW each 1 h }
"""


def lines_of(text):
    audit = audit_of(text)
    assert sum(line.amount for line in audit.bill) == approx(audit.metrics["bill"])
    return [(x.line, x.month, approx(x.quantity), approx(x.amount)) for x in audit.bill]


def test_each_year_has_its_own_peak_and_only_the_first_a_past():
    """The billing month runs on past New Year, and the years do not."""
    text = NEW_YEAR + "tariff { billing day 15; demand 2 EUR/kW per year already 60 kW }"
    assert lines_of(text) == [("demand", "2025", 60, 120), ("demand", "2026", 20, 40)]


def test_a_prorated_year_counts_its_hours():
    """Two hours of each year's 8,760."""
    text = NEW_YEAR + "tariff { demand 4380 EUR/kW per year prorated }"
    assert lines_of(text) == [("demand", "2025", 50, 50), ("demand", "2026", 20, 20)]


def test_only_peaks_that_a_later_day_could_raise_are_unsettled():
    text = """horizon 2026-01-01 to 2026-02-02 step 1 d
    site { base 1 kW }
    tariff { demand 1 EUR/kW; demand 1 EUR/kW prorated; demand 1 EUR/kW per year }"""
    audit = audit_of(text)
    unsettled = [(audit.bill[n].label, audit.bill[n].month) for n in audit.unsettled]
    assert unsettled == [("demand per year", "2026"), ("demand", "2026-02")]


def test_a_block_is_credited_without_surcharges_and_month_by_month():
    """4 kW at 30 ct from 23:30: half an hour against 20 ct, then an hour against 50."""
    text = (
        NEW_YEAR
        + """tariff {
      energy 20 ct/kWh; energy 50 ct/kWh during 2 h to 3 h; surcharge 1 EUR/kWh
      block 4 kW at 30 ct/kWh during 90 min to 3 h
    }"""
    )
    blocks = [line for line in lines_of(text) if line[0] == "block"]
    assert blocks == [("block", "2025-12", 2, 0.2), ("block", "2026-01", 4, -0.8)]
    assert metrics_of(text)["energy_cost"] == approx(90 + 70 * 0.2 + 20 * 0.5 - 0.6)


def test_a_priced_limit_counts_in_the_bill_alone_and_sees_no_surge():
    """The first two hours average 20 kW, and overlap the window: 5 kW above for 2 h."""
    text = """horizon 4 h step 1 h
    machine M { surge 90 kW }
    job J[2] { takes 1 h at 40 kW }
    site { limit 15 kW over 2 h during 90 min to 2 h else 3 EUR/kWh }"""
    metrics = metrics_of(text, "J[1] M 0; J[2] M 3")
    assert [metrics[name] for name in ("bill", "energy_cost", "demand_cost")] == [30, 0, 0]


def test_a_priced_limit_pays_for_the_part_of_an_interval_that_is_inside():
    """From 23:00, the first two-hour interval has one hour: 10 kWh, and then 20."""
    text = """horizon 2026-01-31 23:00 to 2026-02-01 02:00 step 1 h
    site { base 30 kW; limit 20 kW over 2 h else 1 EUR/kWh }"""
    assert lines_of(text) == [("limit", "2026-01", 10, 10), ("limit", "2026-02", 20, 20)]


def test_priced_limits_on_import_load_and_export_see_their_own_flows():
    """30 kW of load, with 10 and then 50 kW of sun."""
    text = """horizon 2 h step 1 h
    site {
      base 30 kW; solar [10, 50] kW each 1 h
      limit 15 kW else 1 EUR/kWh; limit load 15 kW else 1 EUR/kWh; limit export 8 kW else 1 EUR/kWh
    }"""
    assert [line[2] for line in lines_of(text)] == [5, 30, 12]


def test_blocks_and_priced_limits_come_on_top_of_a_minimum():
    """1 EUR of energy is topped up to 10. The block adds 2 and the excess 4."""
    plant = parse_plant(
        """horizon 1 h step 1 h
        site { base 10 kW; limit 6 kW else 1 EUR/kWh }
        tariff { energy 10 ct/kWh; block 10 kW at 30 ct/kWh }"""
    )
    tariff = changed(plant.tariff, minimum=Periodic(label="minimum", amount=7200))
    assert bill_plan(changed(plant, tariff=tariff), None).metrics["bill"] == approx(16)


def test_a_battery_may_not_dip_into_its_reserve():
    text = """horizon 3 h step 1 h
    site { base 50 kW }
    battery B { capacity 100 kWh; power 50 kW; initially 70 kWh; at least 60 kWh }"""
    assert faults_of(text, battery_power=((-10, 0, 10),)) == []
    (fault,) = faults_of(text, battery_power=((-15, -5, 20),))
    assert "less than its reserve of 60 kWh" in fault and "reaching 50 kWh" in fault


def test_an_overrun_passes_a_priced_limit_and_buys_no_more_of_a_block():
    """The job's 2 h are 4 kW above the limit (8) wherever they end; the block costs 3 h x 1."""
    plant = parse_plant(
        """horizon 3 h step 1 h
        machine M { fails weibull shape 1 scale 2 h repair 1 h }
        job J { takes 2 h at 4 kW }
        site { limit 0 kW else 1 EUR/kWh }
        tariff { energy 0 EUR/kWh; block 1 kW at 1 EUR/kWh }"""
    )
    simulation = simulate(plant, plan_of(plant, "J M 0"), samples=200)
    assert simulation.metrics["makespan"].p95 > 3
    assert simulation.metrics["cost"].mean == approx(11)

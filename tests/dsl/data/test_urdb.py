"""URDB records of our own making, billed by the checker."""

import json

import pytest
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plan import Plan
from tests.dsl.data.files import plant_with

JUNE = "horizon 2026-06-01 to 2026-07-01 step 15 min\nsite { base 10 kW }"
"""30 days from a Monday: 7200 kWh, with a peak of 10 kW."""
TWO_MONTHS = "horizon 2026-06-30 to 2026-07-02 step 15 min\nsite { base [100, 10] kW each 1 d }"
ALWAYS = [[0] * 24] * 12
AFTERNOONS = [[0] * 12 + [1] * 12] * 12


def plant_of(record, spec=JUNE, clauses=""):
    return plant_with(json.dumps(record), f'{spec}\ntariff from "record.json" {clauses}')


def bill(record, spec=JUNE, clauses=""):
    return check_plan(plant_of(record, spec, clauses), Plan()).metrics["bill"]


def energy(*periods, weekdays=ALWAYS, weekends=ALWAYS):
    return {
        "energyratestructure": periods,
        "energyweekdayschedule": weekdays,
        "energyweekendschedule": weekends,
    }


def tier(rate, top=None, unit="kWh"):
    return {"rate": rate, "unit": unit} | ({} if top is None else {"max": top})


def flat(rate):
    return {"flatdemandstructure": [[{"rate": rate}]], "flatdemandmonths": [0] * 12}


def test_time_of_use_with_adjustments_and_holidays():
    """22 weekday afternoons hold 2640 kWh at 0.25; the other 4560 cost 0.10, all with 0.01 fuel."""
    record = energy([tier(0.1)], [{"rate": 0.3, "adj": -0.05}], weekdays=AFTERNOONS)
    record["fueladjustmentsmonthly"] = [0] * 5 + [0.01] + [9] * 6
    assert bill({"items": [record]}) == approx(660 + 456 + 72)
    assert bill(record, JUNE + "\nholidays 2026-06-19") == approx(1188 - 120 * 0.15)


def test_schedules_follow_the_local_clock():
    """The Sunday on which the clocks go back has 13 morning hours and 12 in the afternoon."""
    spec = 'horizon 2026-11-01 to 2026-11-02 in "America/Denver"\nsite { base 1 kW }'
    assert bill(energy([tier(1)], [tier(10)], weekends=AFTERNOONS), spec) == approx(133)


@pytest.mark.parametrize(
    ("tiers", "expected"),
    [
        ([tier(0.2, 1000), tier(0.1, 2000)], 200 + 620),
        ([tier(0.2, 100, "kWh daily"), tier(0.1)], 600 + 420),
        ([tier(0.2, 200, "kWh/kW"), tier(0.1, unit="kWh/kW")], 400 + 520),
        ([tier(0.2, 5, "kWh/kW daily"), tier(0.1)], 300 + 570),
        (
            [
                *(tier(0, 200, "kWh/kW"), tier(0.4, 500), tier(0.3, 9000), tier(9)),
                *(tier(0.2, 400, "kWh/kW"), tier(0.1, unit="kWh/kW")),
            ],
            200 + 450 + 400 + 320,
        ),
    ],
    ids=["last is open", "daily", "per kW", "per kW daily", "a block of kWh tiers"],
)
def test_tiers_in_every_unit(tiers, expected):
    """The first tier ends at 1000, 3000, 2000 and 1500 kWh; the block is cut off at 2000."""
    assert bill(energy(tiers)) == approx(expected)
    assert not plant_of(energy(tiers)).warnings


def test_another_mix_of_units_skips_a_tier_and_warns():
    """100 kWh/kW end at 1000 kWh, below the first tier's 3000: 3000 x 0.2 + 4200 x 0.1."""
    record = energy([tier(0.2, 3000), tier(9, 100, "kWh/kW"), tier(0.1)])
    assert bill(record) == approx(1020)
    assert "mixes tiers" in plant_of(record).warnings[0].message


def test_periods_share_the_month_s_tiers():
    """Each has half the kWh. The whole month costs 200 + 620 in one and 2160 in the other."""
    periods = [tier(0.2, 1000), tier(0.1)], [tier(0.3)]
    record = energy(*periods, weekdays=AFTERNOONS, weekends=AFTERNOONS)
    assert bill(record) == approx(820 / 2 + 2160 / 2)


def test_flat_and_timed_demand_add_up():
    """Mornings draw 40 kW and afternoons 10. Flat: 30 x 2 + 10 x 1. Timed: 40 x 3 + 10 x 5."""
    record = {
        "flatdemandstructure": [[{"rate": 99}], [{"rate": 2, "max": 30}, {"rate": 1}]],
        "flatdemandmonths": [0] * 5 + [1] * 7,
        "demandratestructure": [[{"rate": 3}], [{"rate": 4, "adj": 1}]],
        "demandweekdayschedule": AFTERNOONS,
        "demandweekendschedule": ALWAYS,
    }
    spec = "horizon 2026-06-01 to 2026-06-04 step 15 min\nsite { base [40, 10] kW each 12 h daily }"
    assert bill(record, spec) == approx(70 + 170)
    assert bill(record, spec, "prorated") == approx(24)
    assert bill(record, spec, "already 20 kW") == approx(70 + 220)


def test_the_demand_window():
    """One 5-minute step of 30 kW averages 10 kW over the usual 15 minutes, and 5 kW over 30."""
    spec = "horizon 2026-06-01 00:00 to 2026-06-01 00:30 step 5 min\n"
    spec += "site { base [30, 0, 0, 0, 0, 0] kW each 5 min }"
    assert bill(flat(1), spec) == approx(10)
    assert bill(flat(1) | {"demandwindow": 30}, spec) == approx(5)
    assert bill(flat(1) | {"demandwindow": 7}, spec) == approx(30)


@pytest.mark.parametrize(
    ("fields", "july"),
    [
        ({"lookbackpercent": 0.8, "lookbackrange": 11}, 80),
        ({"lookbackpercent": 0.8, "lookbackmonths": [False] * 5 + [True] * 7}, 80),
        ({"lookbackpercent": 0.8, "lookbackmonths": [False] * 6 + [True] * 6}, 10),
        ({"demandratchetpercentage": [0.9] * 6 + [0.5] * 6}, 50),
    ],
)
def test_ratchets(fields, july):
    """June bills its own 100 kW in full. July draws 10 kW, and bills a share of June's."""
    assert bill(flat(1) | fields, TWO_MONTHS) == approx(100 + july)


def test_tiers_per_kw_use_the_ratcheted_demand():
    """2 kWh/kW at 1 USD: 200 kWh in June, and in July 160 of its 240 kWh."""
    record = energy([tier(1, 2, "kWh/kW"), tier(0)]) | {"lookbackpercent": 0.8, "lookbackrange": 1}
    assert bill(record, TWO_MONTHS) == approx(360)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"fixedchargefirstmeter": 60, "fixedmonthlycharge": 9, "fixedchargeeaaddl": 9}, 30),
        ({"fixedmonthlycharge": 60}, 30),
        ({"fixedchargefirstmeter": 2, "fixedchargeunits": "$/day"}, 30),
        ({"fixedchargefirstmeter": 720, "fixedchargeunits": "$/year"}, 30),
        ({"fixedmonthlycharge": 60, "mincharge": 100}, 50),
        ({"fixedmonthlycharge": 60, "minmonthlycharge": 20}, 30),
        ({"mincharge": 3, "minchargeunits": "$/day"}, 45),
        ({"mincharge": 900, "minchargeunits": "$/year"}, 0),
        (flat(0.1) | {"flatdemandunit": "kW daily"}, 30),
    ],
)
def test_fixed_minimum_and_daily_charges_in_half_a_month(fields, expected):
    """15 of June's 30 days. Demand is not prorated: 10 kW x 0.1 x 30 days."""
    assert bill(fields, JUNE.replace("07-01", "06-16")) == approx(expected)


def test_surplus_is_paid_at_the_sell_rate():
    """5 kW of surplus for 720 h at 0.02. Netting is not applied, and a warning says so."""
    record = energy([{"rate": 0.1, "sell": 0.02}]) | {"dgrules": "Net Metering"}
    spec = JUNE + "\nsite { solar 15 kW }"
    assert bill(record, spec) == approx(-72)
    assert "dgrules" in plant_of(record, spec).warnings[0].message
    assert not plant_of(record).warnings


@pytest.mark.parametrize(
    "fields",
    [
        {"coincidentratestructure": [[{"rate": 4}]]},
        {"demandreactivepowercharge": 0.5},
        {"annualmincharge": 1000},
        {"lookbackpercent": 0.5, "lookbackrange": 3},
        {"flatdemandunit": "kVA"},
        {"flatdemandunit": "hp"},
        {"demandwindow": 5},
        {"servicetype": "Delivery with Standard Offer"},
        {"demandattrs": [{"Power factor rate": "0.001"}]},
        {"energycomments": "A rider of $0.002 applies."},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_what_cannot_be_priced_gets_a_warning_that_names_it(fields):
    """The bill is still 10 kW x 2 USD."""
    (doubt,) = plant_of(flat(2) | fields).warnings
    assert f"`{next(iter(fields))}`" in doubt.message
    assert bill(flat(2) | fields) == approx(20)


@pytest.mark.parametrize(
    ("record", "complaint"),
    [
        ({"items": [{"name": "A"}, {"name": "B"}]}, '2 records: "A .*"B '),
        ({"items": []}, "no URDB record"),
        ({"name": "A"}, "no URDB record with charges"),
        (energy([tier(0.1)], weekdays=AFTERNOONS), "`energyweekdayschedule` names period 1"),
        (energy([tier(0.1)], weekends=ALWAYS[1:]), "12 months of 24 hours"),
        ({"energyratestructure": [[tier(1)], [tier(2)]]}, "`energyweekdayschedule` is missing"),
        (energy([tier("dear")]), "`dear` where a number belongs"),
        (energy([tier(float("nan"))]), "`nan` where a number belongs"),
        (energy([tier(1, 5, "therms"), tier(2)]), "unknown unit `therms`"),
        ({"energyratestructure": {"rate": 1}}, "list of periods"),
        ({"mincharge": 1, "minchargeunits": "$/week"}, "unknown unit"),
    ],
    ids=range(11),
)
def test_bad_records(record, complaint):
    """Each error names the field."""
    with pytest.raises(SpecError, match=complaint):
        plant_of(record)


def test_any_charge_may_be_absent():
    """7200 kWh with only a fuel adjustment of 0.01; and a record with no charge at all."""
    assert bill({"fueladjustmentsmonthly": [0.01] * 12}) == approx(72)
    empty = {"utility": "Town Light", "name": "Rider 3"}
    assert bill(empty) == 0
    assert "lists no charges" in plant_of(empty).warnings[0].message


def timed(*rates, schedule=AFTERNOONS):
    return {
        "demandratestructure": [[{"rate": rate}] for rate in rates],
        "demandweekdayschedule": schedule,
        "demandweekendschedule": schedule,
    }


RATCHET = {"lookbackpercent": 0.8, "lookbackrange": 11}


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (timed(1, schedule=ALWAYS), 100 + 80),
        (timed(1, schedule=ALWAYS) | flat(0), 100 + 80),
        (timed(1, schedule=ALWAYS) | flat(2), 100 + 10 + 2 * 180),
        (timed(1, 3, schedule=[[0] * 24] * 6 + [[1] * 24] * 6), 100 + 3 * 80),
        (timed(1, 3), 100 + 3 * 20 + 90 + 3 * 80),
        (timed(0, 3), 3 * 20 + 3 * 80),
    ],
    ids=["alone", "a flat rate of 0", "beside a flat rate", "seasons", "two periods", "one priced"],
)
def test_a_ratchet_floors_timed_demand_where_there_is_no_flat(record, expected):
    """June's morning draws 100 kW and sets a floor of 80. With periods, July's morning draws 90."""
    july = 90 if record["demandweekdayschedule"] is AFTERNOONS else 10
    spec = TWO_MONTHS.replace("[100, 10] kW each 1 d", f"[100, 20, {july}, 10] kW each 12 h")
    assert bill(record | RATCHET, spec) == approx(expected)


def test_a_record_s_months_are_billing_months():
    """Until 5 July it is June, at 1 USD/kW."""
    record = {
        "flatdemandstructure": [[{"rate": 1}], [{"rate": 7}]],
        "flatdemandmonths": [0] * 6 + [1] * 6,
    }
    assert bill(record, TWO_MONTHS + "\namend tariff { billing day 5 }") == approx(100)


def test_the_power_factor_converts_kva():
    """10 kW are 12.5 kVA: 10 x 2 + 2.5 x 1. The first tier ends at 1250 kWh: 250 + 595."""
    record = energy([tier(0.2, 100, "kWh/kVA"), tier(0.1, unit="kWh/kVA")]) | {
        "flatdemandstructure": [[{"rate": 2, "max": 10}, {"rate": 1}]],
        "flatdemandunit": "kVA",
    }
    spec = JUNE + "\nsite { power factor 80 % }"
    assert bill(record, spec) == approx(22.5 + 845)
    assert bill(record, spec, "already 16 kW") == approx(30 + 400 + 520)
    assert not plant_of(record, spec).warnings


@pytest.mark.parametrize(
    ("content", "quote"),
    [
        ("Open to all.\r\nA meter fee of $12.50 applies.", "A meter fee of $12.50 applies."),
        ("Add 0.35 cents for each kWh", "Add 0.35 cents for each kWh"),
        ("Reactive demand 0.45/kVAR\x1b", "Reactive demand 0.45/kVAR"),
        ("A discount of 2% at primary voltage", "A discount of 2% at primary voltage"),
        ("The rider of $0.004 is not included in the rates", "The rider of $0.004 is not"),
        ("word " * 99 + "$7 a month" + " word" * 99, "word $7 a month word"),
        ([{"TOU-winter:Off-Peak": "1"}, {"Standby-$": "3"}], "Standby-$: 3"),
        ([{"TOU-winter:Off-Peak": "1"}, {"Meter charge": "0"}], None),
        ("Charges for 1,500 kW or more, at a power factor of 85%. See the rider.", None),
        ("The demand charge is $2.00 per kW, and energy costs 9.5¢.", None),
        ("Customer charge $25 and meter charge $5", None),
        ("Adjustment = fuel $0.004 + efficiency $0.001", None),
        ("A rider of $0.004 is included in the rate.", None),
    ],
    ids=range(13),
)
def test_text_gets_a_warning_only_where_it_names_an_unpriced_charge(content, quote):
    record = flat(2) | energy([tier(0.095)]) | {"fixedmonthlycharge": 30, "demandattrs": content}
    found = [doubt.message for doubt in plant_of(record).warnings]
    assert [quote in message and len(message) < 180 for message in found] == [True] * bool(quote)

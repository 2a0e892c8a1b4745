"""The terms of a whole contract, and amendments to a tariff."""

import json
from pathlib import Path

import pytest
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan
from esched.dsl.syntax.formatter import format_spec
from tests.dsl.specs import DAY, check_error, meaning

LOAD = "site { base 10 kW }\n"
WEEK = "horizon 2026-06-01 to 2026-06-08 step 15 min\n"


def plant_of(text, **files):
    return parse_plant(text, reader=lambda path: files[Path(path).stem].encode())


def bill(plant):
    return check_plan(plant, Plan()).metrics["bill"]


def labels(plant):
    return [line.label for line in check_plan(plant, Plan()).bill]


def test_billing_months_begin_on_their_day():
    """20 February to 20 March has 28 days. The next has 31, less the hour that the clocks skip."""
    horizon = 'horizon 2026-03-13 to 2026-03-22 step 1 h in "Europe/Madrid"\n'
    months = parse_plant(horizon + "tariff { billing day 20 }").horizon.months
    assert [(m.label, m.number, m.start, m.days) for m in months] == [
        ("2026-02", 2, 0, 28),
        ("2026-03", 3, 168, 31),
    ]
    assert [month.share for month in months] == approx([0.25, 48 / 743])


def test_years_follow_the_calendar_whatever_the_billing_day():
    """2028 is a leap year. An undated year has 360 days."""
    tariff = "\ntariff { demand 1 EUR/kW per year }"
    dated = "horizon 2027-12-30 to 2028-01-02 step 1 h\namend tariff { billing day 9 }" + tariff
    years = parse_plant(dated).tariff.demands[0].years
    assert [(y.label, y.start, y.share) for y in years] == [
        ("2027", 0, approx(2 / 365)),
        ("2028", 48, approx(1 / 366)),
    ]
    years = parse_plant("horizon 450 d step 1 d" + tariff).tariff.demands[0].years
    assert [(year.start, year.share) for year in years] == [(0, 1), (8640, 0.25)]


@pytest.mark.parametrize("share", ["80 %", "0.8", "0.8 of 0"])
def test_the_months_of_a_ratchet_may_wrap(share):
    text = f"{WEEK}tariff {{ demand 1 EUR/kW ratchet {share} in Dec-Feb, Jul during Mon }}"
    assert parse_plant(text).tariff.demands[0].ratchet.only_months == (1, 2, 7, 12)


def test_priced_limits_outlive_a_scenario_s_tariff():
    """240 kWh at 0.10, 240 above the first limit at 1, and 96 above the second at 2."""
    limits = "site { limit 0 else 1 EUR/kWh; limit 6 kW else 2 EUR/kWh; limit 50 kW }"
    plant = plant_of(
        'include "plant"\ntariff { energy 10 ct/kWh }',
        plant=f"{DAY}{LOAD}{limits}\ntariff {{ energy 9 EUR/kWh }}",
    )
    assert [limit.power for limit in plant.site.limits] == [50]
    assert labels(plant) == ["energy", "limit", "limit (2)"]
    assert bill(plant) == approx(24 + 240 + 192)


def test_a_battery_starts_at_its_reserve_and_roofs_add_up():
    text = (
        "battery B { capacity 9 kWh; power 1 kW; at least 4 kWh }\nsite { solar 1 kW; solar 2 kW }"
    )
    site = parse_plant(DAY + text).site
    assert (site.batteries[0].at_least, site.batteries[0].initially) == (4, 4)
    assert site.solar.values == (3,)


def test_an_including_file_s_amendments_come_last():
    """The scenario's price holds for 6 h and the event's for 6 more: 60 + 120 + 120 x 0.10."""
    plant = plant_of(
        "amend tariff { energy 1 EUR/kWh during 0 h to 6 h; export 3 ct/kWh }\n"
        'include "event"\ninclude "plant"',
        event="amend tariff { energy 2 EUR/kWh during 0 h to 12 h; export 2 ct/kWh }",
        plant=f"{DAY}{LOAD}tariff {{ energy 10 ct/kWh; export 1 ct/kWh }}",
    )
    assert bill(plant) == approx(192)
    assert plant.tariff.export.values == (0.03,)


def test_an_amendment_needs_no_tariff_and_may_replace_a_price_in_silence():
    text = f"{DAY}{LOAD}amend tariff {{ energy 1 EUR/kWh }}\namend tariff {{ energy 2 EUR/kWh }}"
    plant = parse_plant(text)
    assert (bill(plant), plant.warnings) == (approx(480), ())


def test_a_later_billing_day_replaces_the_first():
    text = WEEK + "tariff { billing day 3 }\namend tariff { billing day 5 }"
    assert [month.start for month in parse_plant(text).horizon.months] == [0, 96]


def test_an_amended_record():
    """Sunday's 240 kWh cost 1 each and leave the tiers: 200 + 440 x 0.1. Fixed: 7 + 14."""
    record = {
        "energyratestructure": [[{"rate": 0.2, "max": 1000}, {"rate": 0.1}]],
        "fixedmonthlycharge": 30,
    }
    lines = "energy 1 USD/kWh during Sun; fixed 2 USD per day"
    text = f'{WEEK}{LOAD}tariff from "record"\namend tariff {{ {lines} }}'
    plant = plant_of(text, record=json.dumps(record))
    assert bill(plant) == approx(240 + 244 + 21)
    assert labels(plant)[-2:] == ["fixed", "fixed (2)"]


def test_a_block_may_stand_where_an_amendment_has_replaced_the_tiers():
    """168 h of 4 kW at 0.30, and of 6 kW at 0.10."""
    tiers = [{"rate": 0.2, "max": 9, "unit": "kWh/kW"}, {"rate": 0.1}]
    lines = "energy 10 ct/kWh; block 4 kW at 30 ct/kWh"
    text = f'{WEEK}{LOAD}tariff from "record"\namend tariff {{ {lines} }}'
    plant = plant_of(text, record=json.dumps({"energyratestructure": [tiers]}))
    assert bill(plant) == approx(168 * 1.8)
    assert plant.tariff.billing_demand is None


@pytest.mark.parametrize("name", ["block", "history", "year", "amend", "billing", "factor", "else"])
def test_a_new_keyword_still_names_a_value_and_a_calendar(name):
    def spec(word):
        return (
            f"{DAY}let {word} = 2\ncalendar {word} = 08:00-12:00\n"
            f"site {{ limit {word} * 1 kW during {word}; base 1 kW * {word} }}\n"
            f"tariff {{ demand {word} * 1 EUR/kW ratchet 1 / {word} during {word} }}"
        )

    assert meaning(parse_plant(spec(name))) == meaning(parse_plant(spec("other")))


def test_the_new_lines_are_formatted():
    rough = "AMEND Tariff{BLOCK 7mwh/1h AT 92EUR/MWh;Demand 1EUR/kW ratchet 80% IN june - sep,dec}"
    assert format_spec(rough).split() == [
        *("amend", "tariff", "{", "block", "7", "MWh", "/", "1", "h", "at", "92", "EUR/MWh;"),
        *("demand", "1", "EUR/kW", "ratchet", "80", "%", "in", "Jun-Sep,", "Dec", "}"),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tariff { billing day «1.5» }", "whole number"),
        ("tariff { billing day «0» }", "from 1 to 28"),
        ("tariff { billing day 2; «billing day 3» }", "twice"),
        ("tariff { demand 1 EUR/kW per year «ratchet 80 %» }", "cannot have a ratchet"),
        ("site { limit 1 kW else 1 EUR/kWh «else 2 EUR/kWh» }", "twice"),
        ("site { limit 1 kW else «9 EUR/h» }", "needs"),
        ("site { power factor «0» }", "above 0"),
        ("site { history 1 kW; «history 2 kW» }", "twice"),
        ("amend «machine» M { power 1 kW }", "only the tariff"),
    ],
)
def test_errors(text, words):
    check_error(WEEK + text, words)

"""JSON and XML: calendar steps, open ends, pages, and fields that change a value's meaning."""

import json
from datetime import date, timedelta

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, loads, prices

HOURS = [f"2026-03-02T0{hour}:00+01:00" for hour in range(3)]


def market(start, end, resolution, values, *, area="10YFR", unit=None):
    tag = "quantity" if unit else "price.amount"
    points = "".join(
        f"<Point><position>{position}</position><{tag}>{value}</{tag}></Point>"
        for position, value in values.items()
    )
    units = (
        f"<quantity_Measure_Unit.name>{unit}</quantity_Measure_Unit.name>"
        if unit
        else "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
    )
    return f"""<Publication_MarketDocument><TimeSeries>{units}<curveType>A03</curveType>
        <in_Domain.mRID>{area}</in_Domain.mRID><Period><resolution>{resolution}</resolution>
        <timeInterval><start>{start}:00Z</start><end>{end}:00Z</end></timeInterval>{points}
        </Period></TimeSeries></Publication_MarketDocument>"""


@pytest.mark.parametrize(
    ("start", "end", "resolution", "position", "area", "zone", "day"),
    [
        ("2026-03-27T23", "2026-03-31T22", "P1D", 3, "10YFR", "Paris", "2026-03-30"),
        ("2026-10-18T22", "2026-11-08T23", "P7D", 2, "10YFR", "Paris", "2026-10-26"),
        ("2025-12-31T23", "2026-12-31T23", "P1M", 3, "10YFR", "Paris", "2026-03-01"),
        ("2025-12-31T23", "2026-12-31T23", "P1M", 8, "10YFR", "Paris", "2026-08-01"),
        ("2025-12-31T22", "2026-12-31T22", "P1M", 8, "10YFI", "Helsinki", "2026-08-01"),
        ("2026-01-01T00", "2027-01-01T00", "P1M", 8, "10YPT", "Lisbon", "2026-08-01"),
        ("2025-12-31T21", "2026-12-31T21", "P1M", 8, "10YTR", "Istanbul", "2026-08-01"),
        ("2023-12-31T23", "2026-12-31T23", "P1Y", 3, "10YFR", "Paris", "2026-01-01"),
    ],
)
def test_entsoe_steps_begin_at_the_market_s_midnight(
    start, end, resolution, position, area, zone, day
):
    document = market(start, end, resolution, {1: 10, position: 20}, area=area)
    eve = date.fromisoformat(day) - timedelta(days=1)
    horizon = between(f"{eve} 23:00", f"{day} 01:00", f"Europe/{zone}")
    assert prices(document, "", horizon) == [10, 20]


def test_an_energy_that_is_held_comes_again_in_each_step():
    document = market("2026-03-01T23", "2026-03-02T02", "PT60M", {1: 2, 3: 1}, unit="MWH")
    assert loads(document) == [2000, 2000, 1000]


def rates(*rows, end="valid_to"):
    return json.dumps([{"valid_from": a, end: b, "EUR/MWh": price} for a, b, price in rows])


@pytest.mark.parametrize("never", [None, "9999-12-31T00:00:00Z"])
def test_a_rate_without_an_end_holds_until_the_next_or_for_good(never):
    assert prices(rates(("2025-01-01T00:00Z", never, 7))) == [7, 7, 7]
    old = ("2025-01-01T00:00Z", "2025-01-03T00:00Z", 5)
    assert prices(rates(("2025-01-03T00:00Z", never, 7), old)) == [7, 7, 7]
    assert prices(rates((HOURS[2], never, 9), ("2025-01-03T00:00Z", never, 7), old)) == [7, 7, 9]


def test_a_rate_that_has_ended_does_not_hold():
    with pytest.raises(SpecError, match="no price for 2026-03-02 01:00"):
        prices(rates(("2025-01-01T00:00Z", HOURS[1], 7), (HOURS[2], None, 9)))


def test_an_hour_without_an_end_is_still_an_hour():
    with pytest.raises(SpecError, match="no price for 2026-03-02 02:00"):
        prices(rates((HOURS[0], HOURS[1], 7), (HOURS[1], None, 9), end="end"))


def readings(values=(7, 8, 9), name="value", **fields):
    return [{"time": at, name: value, **fields} for at, value in zip(HOURS, values, strict=False)]


@pytest.mark.parametrize(
    ("about", "paged"),
    [({"next": "?page=2"}, True), ({"meta": {"hasMore": True}}, True), ({"next": None}, False)],
)
def test_one_page_serves_if_it_covers_the_horizon(about, paged):
    assert loads(json.dumps(about | {"results": readings()}), "in kW") == [7, 8, 9]
    with pytest.raises(SpecError) as raised:
        loads(json.dumps(about | {"results": readings((7, 8))}), "in kW")
    assert ("one page" in str(raised.value)) == paged


@pytest.mark.parametrize(
    "document",
    [
        {"unit": "Wh", "powerOfTenMultiplier": 3, "data": readings()},
        {"ReadingType": {"uom": 72, "powerOfTenMultiplier": "3"}, "data": readings()},
        readings((70, 80, 90), unit="kWh", scaler=-1),
        readings(unit="kWh", multiplier=1),
        {"12345": {"siteId": 7, "currency": 978, "data": readings(unit="kWh")}},
    ],
)
def test_a_power_of_ten_is_applied_wherever_it_stands(document):
    assert loads(json.dumps(document)) == [7, 8, 9]


def test_flows_that_take_turns_are_not_one_load():
    document = readings(unit="kWh", direction="import")
    document[1]["direction"] = "export"
    with pytest.raises(SpecError, match='where "direction" = "import"'):
        loads(json.dumps(document))


@pytest.mark.parametrize(
    ("document", "clause"),
    [
        ({"made": readings((1, 2, 3), "out"), "used": readings(name="in")}, 'column "in"'),
        (
            {"export": {"data": readings((1, 2, 3))}, "import": {"data": readings()}},
            'where "under" = "import"',
        ),
        (
            [{"meterId": 11, "data": readings((1, 2, 3))}, {"meterId": 12, "data": readings()}],
            'where "meterId" = "12"',
        ),
    ],
)
def test_of_two_lists_neither_is_taken_unasked(document, clause):
    with pytest.raises(SpecError, match=clause.rpartition(" ")[0]):
        loads(json.dumps(document), "in kW")
    assert loads(json.dumps(document), f"in kW {clause}") == [7, 8, 9]


def test_a_zero_that_is_marked_missing_is_missing():
    document = readings((7, 0, 9), unit="kWh", quality="measured")
    document[1]["quality"] = "Missing"
    with pytest.raises(SpecError, match="no value for 2026-03-02 01:00"):
        loads(json.dumps(document))


def test_enedis_stamps_are_ends():
    rows = [
        {"value": f"{6 + hour}000", "date": f"2026-03-02 0{hour}:00:00", "interval_length": "PT60M"}
        for hour in range(5)
    ]
    answer = {"usage_point_id": "1234", "reading_type": {"unit": "W"}, "interval_reading": rows}
    assert loads(json.dumps({"meter_reading": answer})) == [7, 8, 9]

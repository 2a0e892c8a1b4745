"""What each line of a tariff takes from the meter's readings before the horizon."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Plan
from tests.dsl.data.files import workbook

FRIDAY = "horizon 2026-07-03 12:00 to 2026-07-04 step 1 h"
AFTERNOONS = [[0] * 12 + [1] * 12] * 12


def meter(start, end, peaks=None, minutes=60, unit="kW", zone=""):
    """10 in each row, but for the peaks, by their stamps. None leaves a row out."""
    at, rows = datetime.fromisoformat(start), [f"start,{unit}"]
    while at < datetime.fromisoformat(end):
        if (value := (peaks or {}).get(f"{at:%Y-%m-%d %H:%M}", 10)) is not None:
            rows.append(f"{at:%Y-%m-%d %H:%M}{zone},{value}")
        at += timedelta(minutes=minutes)
    return "\n".join(rows)


def plant_of(readings, tariff, horizon=FRIDAY, clauses=""):
    """`tariff` is the lines of a block, or a record."""
    files = {"meter": readings, "record": json.dumps(tariff)}
    stated = f"tariff {{ {tariff} }}" if isinstance(tariff, str) else 'tariff from "record"'

    def reader(path):
        content = files[Path(path).name]
        return content if isinstance(content, bytes) else content.encode()

    text = f'{horizon}\nsite {{ history from "meter" {clauses} }}\n{stated}'
    return parse_plant(text, reader=reader)


def so_far(plant):
    return [demand.already for demand in plant.tariff.demands]


def warnings(plant):
    return [each.message for each in plant.warnings]


def demands(*clauses):
    return "; ".join(f"demand 1 USD/kW {each}" for each in clauses)


def test_each_line_takes_its_own_peak():
    """June and the horizon's own hours do not count, and Thursday is a holiday."""
    peaks = {
        "2026-06-30 23:00": 900,
        "2026-07-03 12:00": 900,
        "2026-07-01 03:00": 90,
        "2026-07-01 17:00": 50,
        "2026-07-02 17:00": 70,
    }
    tariff = demands(
        *("", "over 2 h", "during Peak", "during Sun", "during -3 h to 2 h", "during Jun"),
        *("already 95 kW", "already 5 kW"),
    )
    horizon = f"{FRIDAY}\ncalendar Peak = Mon-Fri 16:00-21:00\nholidays 2026-07-02"
    plant = plant_of(meter("2026-06-29", "2026-07-05", peaks), tariff, horizon)
    assert so_far(plant) == [90, 50, 50, 70, 10, 0, 95, 90]
    assert warnings(plant) == []


def test_the_past_follows_daylight_saving():
    """15:00 UTC is 16:00 in Berlin before the change, and 17:00 after it."""
    peaks = {"2026-03-27 15:00": 40, "2026-03-30 15:00": 60}
    readings = meter("2026-02-27", "2026-04-01", peaks, zone="Z")
    horizon = 'horizon 2026-03-31 to 2026-04-01 step 1 h in "Europe/Berlin"'
    tariff = demands("during 16:00-17:00", "during 17:00-18:00")
    assert so_far(plant_of(readings, tariff, horizon)) == [40, 60]


def test_years_ratchets_and_the_billing_day():
    """The month began on 20 June. The 20 kW of 19 June are May's, and 800 kW are last year's."""
    peaks = {"2025-12-31 23:00": 800, "2026-01-01 00:00": 300}
    peaks |= {"2026-06-19 23:00": 20, "2026-06-20 00:00": 15}
    tariff = "billing day 20; " + demands("per year", "ratchet 50 %", "ratchet 50 % in Jan-May")
    plant = plant_of(meter("2025-07-20", "2026-07-04", peaks), tariff)
    assert so_far(plant) == [300, 15, 15]
    assert plant.tariff.demands[1].ratchet.metered == (20, 10, 10, 10, 10, 800, *[10] * 5)
    assert check_plan(plant, Plan()).metrics["bill"] == approx(300 + 400 + 15)
    assert warnings(plant) == []


def test_tiers_fill_with_what_their_line_would_have_priced():
    """Of 60 h, a line that ends before the horizon took 24, and the nights 10 more."""
    tariff = (
        "energy 2 USD/kWh up to 1 MWh, then 1 USD/kWh; energy 1 USD/kWh during 2026-07-01;"
        "energy 2 USD/kWh up to 1 MWh, then 1 USD/kWh during 2026-07-02 22:00-08:00, 14:00-15:00"
    )
    readings = meter("2026-06-30", "2026-07-04", {"2026-07-02 09:00": -500})
    # The second tiered line also has 14:00 on two days, and feeding in at 09:00 is no import.
    assert [line.already for line in plant_of(readings, tariff).tariff.tiered] == [240, 120]


def test_a_cut_interval_is_averaged_over_its_known_part():
    """30 and 50 kW before a gap, and 70 kW in the quarter before the horizon."""
    peaks = {"2026-07-01 08:00": 30, "2026-07-01 08:15": 50, "2026-07-01 12:00": 70}
    peaks |= {"2026-07-01 08:30": None, "2026-07-01 08:45": "n/a"}
    horizon = "horizon 2026-07-01 12:15 to 2026-07-02 step 15 min"
    tariff = demands("over 1 h during 06:00-10:00", "over 1 h")
    plant = plant_of(meter("2026-07-01", "2026-07-02", peaks, 15), tariff, horizon)
    assert so_far(plant) == [40, 70]
    assert warnings(plant) == [
        "`history` covers 2026-07 only in part: "
        "it has nothing from 2026-07-01 08:30 to 2026-07-01 09:00"
    ]


def test_steps_count_back_from_the_horizon_s_start():
    """Steps run from half past, so 50 kW at 08:15 and 08:30 fall into two."""
    readings = meter("2026-07-01", "2026-07-02", {f"2026-07-01 08:{m}": 50 for m in (15, 30)}, 15)
    horizon = "horizon 2026-07-01 12:30 to 4 h step 1 h"
    assert so_far(plant_of(readings, demands("", "over 1 h"), horizon)) == [20, 30]


def test_file_clauses():
    """5 kWh in a quarter of an hour are 20 kW. The total's fall in June is of no concern."""
    rows = ["06-30 23:30,900", "06-30 23:45,90", "07-01 00:00,100", "07-01 00:15,105"]
    readings = "time,b,a\n" + "\n".join(f"2026-{row},0" for row in [*rows, "07-01 00:30,106"])
    horizon = "horizon 2026-07-01 00:30 to 1 h step 15 min"
    plant = plant_of(readings, demands(""), horizon, 'column "b" in kWh totals')
    assert (so_far(plant), warnings(plant)) == ([20], [])


def test_a_sheet_for_each_day_is_read_whole():
    def sheet(day, peak):
        hours = ([f"2026-07-0{day} {hour:02}:00", peak if hour == 9 else 1] for hour in range(24))
        return [["start", "kW"], *hours]

    plant = plant_of(workbook(A=sheet(1, 5), B=sheet(2, 7), C=sheet(3, 6)), demands(""))
    assert so_far(plant) == [7]
    assert warnings(plant) == ['sheets "A", "B", "C" of meter are read one after another']


def test_a_large_file_is_sifted_for_the_past():
    """Three years of quarters, of which the year's peak lies far from the horizon."""
    peaks = {"2025-12-31 12:00": 99, "2026-01-07 12:00": 77}
    readings = meter("2023-07-01", "2026-07-04", peaks, 15, zone=":00+00:00")
    horizon = "horizon 2026-07-03 to 2026-07-04 step 1 min"
    plant = plant_of(readings, demands("per year over 15 min"), horizon)
    assert (so_far(plant), warnings(plant)) == ([77], [])


@pytest.mark.parametrize(
    ("start", "end", "tariff", "words"),
    [
        ("2026-07-02", "2026-07-04", "", "covers 2026-07 only in part"),
        ("2026-07-01", "2026-07-03", "", "nothing from 2026-07-03 00:00 to 2026-07-03 12:00"),
        ("2026-07-01", "2026-07-04", "per year", "covers 2026 only in part"),
        ("2026-07-04", "2026-07-05", "", "no readings before the horizon for 2026-07"),
        ("2026-06-01", "2026-07-04", "ratchet 80 % in May-Jun", "the horizon for 2026-05"),
        ("2026-07-01", "2026-07-04", "ratchet 80 % of 50 kW", None),
    ],
)
def test_a_period_that_is_not_covered_gets_a_warning(start, end, tariff, words):
    found = warnings(plant_of(meter(start, end), demands(tariff)))
    assert [words in message for message in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("series", "peaks", "kwh"),
    [
        ("7 kW", [7, 7], 420),
        ("[9, 5, 2] kW each 1 h", [9, 5], 16),
        ("[9, 5, 2] kW each 1 h repeating", [9, 5], 320),
        ("[4, 1] kW each 12 h daily", [4, 4], 168),
    ],
)
def test_a_list_ends_as_the_horizon_starts(series, peaks, kwh):
    """60 h of July have gone."""
    lines = demands("", "during 10:00-11:00") + "; energy 0 up to 9 kWh, then 1 USD/kWh"
    plant = parse_plant(f"{FRIDAY}\nsite {{ history {series} }}\ntariff {{ {lines} }}")
    assert (so_far(plant), plant.tariff.tiered[0].already) == (peaks, kwh)


def test_an_undated_horizon_has_only_earlier_months():
    """The day before it is a Sunday."""
    lines = demands("ratchet 50 % during Sun", "ratchet 50 % during Sat")
    text = f"horizon 1 d step 1 h\nsite {{ history [6, 8] kW each 1 d }}\ntariff {{ {lines} }}"
    plant = parse_plant(text)
    assert so_far(plant) == [0, 0]
    assert [line.ratchet.metered[:2] for line in plant.tariff.demands] == [(8, 0), (6, 0)]


def timed(**fields):
    schedules = {f"demand{days}schedule": AFTERNOONS for days in ("weekday", "weekend")}
    return {"demandratestructure": [[{"rate": 1}], [{"rate": 10}]], **schedules, **fields}


def record_bill(readings, record):
    horizon = FRIDAY.replace("1 h", "15 min")
    plant = plant_of(readings, record, horizon)
    return check_plan(plant, Plan()).metrics["bill"], warnings(plant)


def test_a_record_s_period_is_billed_though_the_horizon_lacks_it():
    """The horizon is one afternoon. A morning reached 80 kW, and an afternoon 30."""
    peaks = {"2026-07-01 08:00": 80, "2026-07-02 13:00": 30}
    assert record_bill(meter("2026-07-01", "2026-07-04", peaks, 15), timed()) == (380, [])


def test_a_record_s_ratchet_on_timed_demand():
    """Half of a June morning's 100 kW floors the afternoons. July's own morning does not."""
    peaks = {"2026-05-31 08:00": 900, "2026-06-09 08:00": 100, "2026-07-01 08:00": 300}
    readings = meter("2026-05-31", "2026-07-04", peaks, 15)
    bill, (doubt,) = record_bill(readings, timed(lookbackpercent=0.5, lookbackrange=1))
    assert bill == approx(300 + 500)
    assert "any hour" in doubt


def test_a_record_looks_back_as_far_as_it_says():
    """May 2025 is the 14th month before."""
    peaks = {"2025-04-30 08:00": 900, "2025-05-01 08:00": 100}
    record = {"flatdemandstructure": [[{"rate": 1}]], "lookbackpercent": 0.5, "lookbackrange": 14}
    assert record_bill(meter("2025-04-30", "2026-07-04", peaks, 15), record) == (50, [])


def test_a_record_s_tiers_take_the_whole_import_and_the_billing_demand():
    tiers = [{"rate": 2, "max": 100, "unit": "kWh/kW"}, {"rate": 1}]
    schedules = {f"energy{days}schedule": AFTERNOONS for days in ("weekday", "weekend")}
    record = {"energyratestructure": [[{"rate": 1}], tiers], **schedules}
    readings = meter("2026-07-01", "2026-07-04", {"2026-07-01 08:00": 50}, 15)
    tariff = plant_of(readings, record, FRIDAY.replace("1 h", "15 min")).tariff
    assert (tariff.tiered[0].already, tariff.billing_demand.already) == (610, 50)

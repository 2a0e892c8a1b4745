"""Which instant a row means: by its zone, its spelling, and the columns around it."""

import json
from datetime import datetime, timedelta

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, price_plant, prices, workbook

UTC_HOURS = between("2026-03-02 00:00", "2026-03-02 03:00")
NEW_YORK_AUTUMN = between("2026-11-01 00:00", "2026-11-01 03:00", "America/New_York")


def table(header, row, minutes=60, count=24, start=datetime(2026, 3, 2)):
    """`row` is formatted with an interval's start, its end and its number, which is its price."""
    edges = [start + timedelta(minutes=minutes * n) for n in range(count + 1)]
    rows = (row.format(edges[n], edges[n + 1], n + 1) for n in range(count))
    return "\n".join([header, *rows])


def three_days(header, row="{0:%F %H:%M},{2}"):
    """The price is 25 from midnight on 2 March, by the file's clock."""
    return table(header, row, count=72, start=datetime(2026, 3, 1))


@pytest.mark.parametrize(
    ("header", "lead"),
    [
        ("Time (PST)", -8),
        ("Time (CT)", -6),
        ("Local Timestamp Eastern Time", -5),
        ("Time (US/Mountain)", -7),
        ("Time (America/Indiana/Knox)", -6),
        ("time (Etc/GMT+5)", -5),
        ("Time (UTC\N{MINUS SIGN}3)", -3),
        ("Time (JST)", 9),
        ("Time (AEDT)", 11),
    ],
)
def test_a_zone_in_the_header(header, lead):
    """At midnight UTC the file's clock shows `lead` hours more."""
    assert prices(three_days(f"{header},EUR/MWh"), "", UTC_HOURS)[0] == 25 + lead


@pytest.mark.parametrize(
    "head",
    ["TIMEUTC", "utctime", "GMTIntervalStart", "Time (Z)", "# tz=UTC\nTime", "Prices (UTC)\nTime"],
)
def test_utc_however_it_is_named(head):
    """Midnight in Berlin is 23:00 UTC."""
    assert prices(three_days(f"{head},EUR/MWh")) == [24, 25, 26]


def test_the_zone_of_a_download_is_not_that_of_the_stamps():
    """The stamps stay in the horizon's zone."""
    assert prices(three_days("Saved at 10:00 (UTC)\nTime,EUR/MWh")) == [25, 26, 27]


@pytest.mark.parametrize(("name", "zone"), [("IST", "Asia/Kolkata"), ("CST", "Asia/Shanghai")])
def test_an_abbreviation_that_the_horizon_uses_is_its_zone(name, zone):
    """Both also name zones elsewhere."""
    horizon = between("2026-03-02 00:00", "2026-03-02 01:00", zone)
    assert prices(three_days(f"Time ({name}),EUR/MWh"), "", horizon) == [25]


@pytest.mark.parametrize("name", ["IST", "PT"])
def test_an_unclear_abbreviation_asks_for_the_zone(name):
    """India or Israel; the Pacific or Portugal."""
    with pytest.raises(SpecError, match="names no single time zone"):
        prices(three_days(f"Time ({name}),EUR/MWh"))


def test_standard_time_in_summer_is_taken_literally_with_a_warning():
    """01:00 in New York is then midnight EST."""
    content = table("Time (EST),USD/MWh", "{0:%F %H:%M},{2}", start=datetime(2026, 7, 1))
    horizon = between("2026-07-01 01:00", "2026-07-01 02:00", "America/New_York")
    assert prices(content, "", horizon) == [1]
    assert "EST all year" in price_plant(content, "", horizon).warnings[0].message


@pytest.mark.parametrize(
    ("header", "cell", "first"),
    [("Zeitzone von", "UTC", 24), ("UTC offset", "+02:00", 26), ("utc_offset", "-300", 19)],
)
def test_a_column_of_zones(header, cell, first):
    """Midnight in Berlin is 23:00 UTC, 01:00 at +2 h, and 18:00 at -300 minutes."""
    content = three_days(f"Time,{header},EUR/MWh", f"{{0:%F %H:%M}},{cell},{{2}}")
    assert prices(content)[0] == first


def test_each_row_may_have_its_own_zone():
    """The order of the two rows for 01:00 then says nothing."""
    rows = [(0, "EDT", 1), (1, "EST", 3), (1, "EDT", 2), (2, "EST", 4)]
    content = "time,time zone,USD/MWh\n" + "".join(
        f"2026-11-01 0{hour}:00,{zone},{price}\n" for hour, zone, price in rows
    )
    assert prices(content, "", NEW_YORK_AUTUMN) == [1, 2, 3, 4]


def test_the_spec_may_give_an_offset_as_the_zone():
    """Midnight in Berlin is 09:00 at UTC+10."""
    assert prices(three_days("Time,EUR/MWh"), 'zone "UTC+10"')[0] == 34


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "{0:%Y-%m-%dT%H}"),
        ("time", "{0:%Y%m%d%H}"),
        ("time", "{0:%Y%m%d:%H%M}"),
        ("time", "{0:%H:%M %d.%m.%Y}"),
        ("time", "{0:%a %b %d %H:%M:%S %Y}"),
        ("time", "{0:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)"),
        ("Date (HE)", "{0:%Y-%m-%d} {2:02}"),
        ("date,hours", "{0:%F},{0:%H}\xa0-\xa0{1:%H}"),
        ("Data,Ora", "{0:%Y%m%d},{2}"),
        ("date,óra", "{0:%F},{2}"),
        ("Interval,Interval End", "{1:%F %H:%M},{1:%F %H:%M}"),
        ("Bid time,Delivery time", "2026-02-{2:02} 12:00,{0:%F %H:%M}"),
        ("start,end", "{0:%F %H:%M}:01,{1:%F %H:%M}:00"),
    ],
)
def test_hours_in_other_spellings(header, row):
    """Each table prices the first three hours at 1, 2 and 3."""
    assert prices(table(f"{header},EUR/MWh", f"{row},{{2}}")) == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "cells", "clauses"),
    [
        ("time", lambda n: f"{n // 4}{n % 4 * 15:02}", ""),
        ("time", lambda n: f"{n // 4:02}.{n % 4 * 15:02}", ""),
        ("time", lambda n: f"{n / 96:.6f}", ""),
        ("Interval Ending", lambda n: f"{(n + 1) // 4:02}{(n + 1) % 4 * 15:02}", ""),
        ("hour", lambda n: n / 4, ""),
        ("hour ending", lambda n: (n + 1) / 4, ""),
        ("hour,minute", lambda n: f"{n // 4},{n % 4 * 15}", ""),
        ("hour,minute", lambda n: f"{n // 4 + 1},{n % 4 * 15}", ""),
        ("hour,minute", lambda n: f"{(n + 1) // 4},{(n + 1) % 4 * 15}", "stamps end"),
        ("hour ending,minute", lambda n: f"{n // 4 + 1},{n % 4 * 15 + 15}", ""),
        ("hour,quarter", lambda n: f"{n // 4},{n % 4}", ""),
        ("hour,period", lambda n: f"{n // 4 + 1},{n + 1}", ""),
    ],
)
def test_quarter_hours_as_numbers(header, cells, clauses):
    """Quarter n of the day, from 0, has the price n."""
    rows = "".join(f"2026-03-02,{cells(n)},{n}\n" for n in range(96))
    assert prices(f"date,{header},EUR/MWh\n{rows}", clauses, every=0.25) == list(range(12))


def test_two_intervals_to_an_hour_are_halves():
    """Interval 2 of hour 1 is 00:30 to 01:00."""
    rows = "".join(f"2026-03-02,{n // 2 + 1},{n % 2 + 1},{n}\n" for n in range(6))
    assert prices(f"date,hour,interval,EUR/MWh\n{rows}", every=0.5) == list(range(6))


@pytest.mark.parametrize("month", ["%Y-%m", "%m/%Y", "%b %Y"])
def test_a_price_for_each_month(month):
    """March has the second."""
    rows = "".join(f"{datetime(2026, n, 1):{month}},{n}\n" for n in (2, 3, 4))
    assert prices(f"month,EUR/MWh\n{rows}") == [3, 3, 3]


def test_days_that_begin_and_end_on_one_date():
    """The two columns are alike, and still a start and an end."""
    rows = "".join(f"2026-03-0{n},2026-03-0{n},{n}\n" for n in (1, 2, 3))
    assert prices(f"date,until,EUR/MWh\n{rows}") == [2, 2, 2]


def test_an_end_in_utc_beats_a_start_on_an_unnamed_clock():
    """The starts are five hours behind UTC."""
    content = "Local start,UTC end,USD/MWh\n" + "".join(
        f"2026-03-01 {19 + n}:00,2026-03-02 0{n + 1}:00,{n}\n" for n in range(3)
    )
    assert prices(content, "", UTC_HOURS) == [0, 1, 2]


def test_two_columns_of_times_that_differ_get_a_warning():
    """Nothing says which is meant."""
    plant = price_plant(table("one,other,EUR/MWh", "{0:%F %H:%M},{1:%F %H:%M},{2}"))
    assert 'taken from "one", not from "other"' in plant.warnings[0].message


def test_a_column_for_each_day():
    """The first column is the day before the horizon."""
    rows = "".join(f"{hour:02}:00,50,{hour}\n" for hour in range(24))
    assert prices(f"EUR/MWh,2026-03-01,2026-03-02\n{rows}") == [0, 1, 2]


def test_a_date_that_heads_the_hours_below_it():
    """Each day repeats the header, as in a workbook from ENTSO-E."""
    rows = [["Prices, 01.03.2026 to 03.03.2026"]]
    for day in (1, 2):
        rows += [[f"0{day}.03.2026"], ["Time", "Price [EUR/MWh]"]]
        rows += [[f"{h:02}:00 - {(h + 1) % 24:02}:00", 100 * day + h] for h in range(24)]
    assert prices(workbook(Prices=rows)) == [200, 201, 202]


def test_json_lines():
    """One object on each line."""
    records = ({"time": f"2026-03-02T0{n}:00Z", "EUR/MWh": n} for n in range(3))
    assert prices("\n".join(map(json.dumps, records)), "", UTC_HOURS) == [0, 1, 2]


def test_a_rows_zone_is_that_of_its_start():
    """01:00 CET to 03:00 lasts one hour as the clocks go forward."""
    content = """
        date,from,to,tz,EUR/MWh
        2026-03-29,01:00,03:00,CET,1
        2026-03-29,03:00,04:00,CEST,2
    """
    assert prices(content, "", between("2026-03-29 00:00", "2026-03-29 02:00")) == [1, 2]

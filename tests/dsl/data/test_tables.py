"""Any table with times and values gives the same series, however it was saved."""

import io
import json
import zipfile
from datetime import date, datetime, time

import pytest

from esched.dsl import limits
from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, loads, plant_with, price_plant, prices, sampled, workbook

PRICES = [80.5, -3.25, 1022.27]
"""From midnight in Berlin on 2 March 2026, which is 23:00 UTC, for an hour each."""
MIDNIGHT = 1772406000


def table(header, row, values=PRICES):
    """`row` is formatted with the hour `h`, the next hour `n` and the value `v`."""
    lines = (row.format(h=hour, n=hour + 1, v=value) for hour, value in enumerate(values))
    return "\n".join([header, *lines]) + "\n"


CLEAN = table("start,price [EUR/MWh]", "2026-03-02 {h:02}:00,{v}")
COMMAS = ["80,5", "-3,25", "1.022,27"]


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-03-02T{h:02}:00:00+01:00",
        "2026-03-02 {h:02}:00:00.000+0100",
        "2026-03-02T{h:02}:00+01:00[Europe/Berlin]",
        "2026/03/02 {h}:00",
        "02.03.2026 {h:02}:00 Uhr",
        "2.3.26 {h}.00",
        "2 Mar 2026 {h:02}:00",
        "02-MAR-26 {h:02}:00 CET",
        "2. März 2026 {h:02}h00",
        '"Monday, March 2, 2026 {h}:00 am"',
        "20260302{h:02}00",
        "02.03.2026 {h:02}:00 - {n:02}:00",
        "2026-03-02 {h:02}:00-{n:02}:00",
        "2026-03-02 {h:02}:00 – 2026-03-02 {h:02}:59",
    ],
)
def test_stamps_may_be_spelt_in_many_ways(stamp):
    """Each names the same three hours."""
    assert prices(table("time,EUR/MWh", stamp + ",{v}")) == PRICES


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.upper().replace("\n", "\r\n"),
        CLEAN.lower().replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", " "),
        table("date time EUR/MWh", "2026-03-02 {h:02}:00 {v}"),
        table('"start time" "EUR/MWh"', '"2026-03-02 {h:02}:00" {v}'),
        table(
            " Beginn der Stunde   Preis in EUR/MWh\n----  ----",
            " 02.03.2026 {h}:00  {v:>9}",
            COMMAS,
        ),
        CLEAN.replace("\n", ",,\n,,,\n\n"),
        "Prices, as exported\nFrom,2026-03-02\nMeter,4711\n\n" + CLEAN + "Total,1099.52\n",
        "Exported 2026-03-01\n2026-03-01,by hand\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        CLEAN + CLEAN,
        "start,price [EUR/MWh]\n" + "\n".join(reversed(CLEAN.splitlines()[1:])),
        table("Zeit;Preis (€/MWh)", "02.03.2026 {h}:00;{v}", COMMAS).encode("cp1252"),
        table("time,EUR/MWh", '2026-03-02 {h}:00,"{v}"', ["€80.50", "(3.25)", "1,022.27"]),
        table("time;EUR/MWh", "2026-03-02 {h}:00;{v}", ["80,5", "−3,25", "1\u202f022,27"]),
        table("time,price", "2026-03-02 {h}:00,{v} EUR/MWh"),
        table("last_updated,Eur/M Wh", "2026-03-02 {h}:00,{v}"),
        table("C,REPORT,2026/03/01\nI,5,time,EUR/MWh", "D,5,2026/03/02 {h}:00,{v}") + "C,END,9",
        table("time,price\n,EUR/MWh", "2026-03-02 {h}:00,{v}"),
        table("Prices in EUR/MWh\ntime,price", "2026-03-02 {h}:00,{v}"),
        table(",time,price_eur_mwh,volume [MWh]", "{h},2026-03-02 {h}:00,{v},9"),
        table("time,id,value,Unit", "2026-03-02 {h}:00,7,{v},EUR/MWh"),
        table("Datum;von;bis;EUR/MWh", "02.03.2026;{h}:00;{n}:00;{v}", COMMAS),
        table("Date,Time,EUR/MWh", "2026-03-02,{h:02}:00-{n:02}:00,{v}"),
        table("Date,Hours,EUR/MWh", "2026-03-02,{h:02} - {n:02},{v}"),
        table("Date,Hour,EUR/MWh", "2026-03-02,{h},{v}"),
        table("Date,Hour,EUR/MWh", "2026-03-02,{n},{v}"),
        table("Year,Month,Day,Hour,EUR/MWh", "2026,3,2,{n},{v}"),
        table("interval end,EUR/MWh", "2026-03-02 {n}:00,{v}"),
        table("time (UTC+2),EUR/MWh", "2026-03-02 {n}:00,{v}"),
        table("Day-ahead prices for 02.03.2026\nTime,EUR/MWh", "{h:02}:00,{v}"),
        "Date,Time,EUR/MWh\n2026-03-02,0:00,80.5\n,1:00,-3.25\n,2:00,1022.27",
        "time,EUR/MWh\n2026-03-02,80.5\n2026-03-02 01:00,-3.25\n2026-03-02 02:00,1022.27",
        "time,EUR/MWh\n46083,80.5\n46083.0416667,-3.25\n46083.0833333,1022.27",
        "time,ct/kWh\n" + "".join(f"{MIDNIGHT + 3600 * h},{PRICES[h] / 10}\n" for h in range(3)),
    ],
)
def test_tables_as_people_save_them(content):
    """Each is the clean file in another dress."""
    assert prices(content) == PRICES


STAMPS = [f"2026-03-02T{hour:02}:00+01:00" for hour in range(3)]
PAIRS = list(zip(STAMPS, PRICES, strict=True))


@pytest.mark.parametrize(
    "document",
    [
        [{"start": stamp, "price_eur_per_mwh": price} for stamp, price in PAIRS],
        {"unit": "EUR / MWh", "result": {"rows": [{"t": t, "v": {"net": v}} for t, v in PAIRS]}},
        {"unit": "EUR/MWh", "unix_seconds": [MIDNIGHT + 3600 * h for h in range(3)], "p": PRICES},
        {
            "unit": "EUR/MWh",
            "series": [[1000 * (MIDNIGHT + 3600 * h), PRICES[h]] for h in range(3)],
        },
        {"unit": "EUR/MWh", "prices": dict(PAIRS)},
        {"columns": ["start", "EUR/MWh"], "index": [0, 1, 2], "data": PAIRS},
        {"columns": ["EUR/MWh"], "index": STAMPS, "data": [[price] for price in PRICES]},
        {"unit": "EUR/MWh", "rate": "1", "rows": [{"t": t, "SE3": str(v)} for t, v in PAIRS]},
        {
            "today": [{"startsAt": t, "EUR/MWh": v} for t, v in PAIRS[:2]],
            "tomorrow": [{"startsAt": t, "EUR/MWh": v} for t, v in PAIRS[2:]],
        },
    ],
)
def test_json_of_any_usual_shape(document):
    """Records, nested ones, parallel lists, pairs, keys, named columns, and two lists in one."""
    assert prices(json.dumps(document)) == PRICES


def test_xml_records():
    """Attributes and text are columns alike."""
    rows = "".join(f'<price at="{stamp}">{price}</price>' for stamp, price in PAIRS)
    assert prices(f'<prices unit="EUR/MWh">{rows}</prices>') == PRICES


def test_a_workbook_with_a_cover_sheet_and_typed_cells():
    """Dates, times and numbers are cells of their own types, and 1022.27 is no thousand-group."""
    rows = [[date(2026, 3, 2), time(hour), price] for hour, price in enumerate(PRICES)]
    data = workbook(About=[["Made up"]], Data=[["Title"], [], ["Date", "Time", "EUR/MWh"], *rows])
    assert prices(data) == PRICES


def test_two_sheets_that_both_fit_are_not_guessed_at():
    """Only the second has a column `North`."""

    def sheet(name, price):
        return [["time", f"{name} EUR/MWh"], *([datetime(2026, 3, 2, h), price] for h in range(3))]

    data = workbook(A=sheet("South", 1), B=sheet("North", 2))
    assert prices(data, 'column "North"') == [2, 2, 2]
    with pytest.raises(SpecError, match='sheets "A" and "B"'):
        prices(data)


def test_a_download_may_stay_zipped_but_not_unpack_without_limit(monkeypatch):
    """The size is taken from the archive's directory, before anything is unpacked."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", CLEAN + "\n" * 9 * len(CLEAN))
    assert prices(stream.getvalue()) == PRICES
    monkeypatch.setattr(limits, "DATA_BYTES", len(CLEAN) * 9)
    with pytest.raises(SpecError, match="too large"):
        prices(stream.getvalue())


def test_a_file_without_a_header_needs_only_its_unit():
    """The first row is data, and is not lost."""
    assert prices(CLEAN.partition("\n")[2], "in EUR/MWh") == PRICES


def test_meter_readings_in_kwh_become_mean_power():
    """5 kWh in a quarter of an hour are 20 kW. The stamps are ends."""
    content = table("time,Usage [kWh]", "2026-03-02 00:{v}", ["15,5", "30,2.5"])
    horizon = between("2026-03-02 00:00", "2026-03-02 00:30")
    assert loads(content, "stamps end", horizon, every=0.25) == [20, 10]
    with pytest.raises(SpecError, match="add `stamps end`"):
        loads(content, "", horizon)


@pytest.mark.parametrize("last", ["24:00", "00:00"])
def test_a_meter_with_one_row_for_each_day(last):
    """Half hours across the page, named by their ends. The n-th holds n kWh, so 2n kW."""
    ends = [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(1, 48)] + [last]
    content = f"Meter,Date,{','.join(ends)}\nA7,2026-03-02,{','.join(map(str, range(1, 49)))}"
    day = between("2026-03-02", "2026-03-03")
    assert loads(content, "in kWh", day, every=0.5) == [2 * n for n in range(1, 49)]


def test_what_a_reading_cost_or_lasted_is_no_load():
    """As in Green Button downloads, in CSV and in XML."""
    header = "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST"
    content = table(header, "Electric usage,2026-03-02,{h}:00,{h}:59,{v},kWh,$1.20", [7, 8, 9])
    assert loads(content) == [7, 8, 9]
    readings = "".join(
        f"<IntervalReading><cost>12</cost><timePeriod><duration>3600</duration><start>"
        f"{MIDNIGHT + 3600 * h}</start></timePeriod><value>{7 + h}000</value></IntervalReading>"
        for h in range(3)
    )
    assert loads(f"<IntervalBlock>{readings}</IntervalBlock>", "in Wh") == [7, 8, 9]


def test_between_blanks_a_missing_cell_is_not_filled_by_its_neighbour():
    """South's 9 must not become North's price."""
    content = table("time  North  South", "2026-03-02 {h:02}:00  {v}  9", [1, "", 3])
    with pytest.raises(SpecError, match="row 3: blanks"):
        prices(content, 'column "North" in EUR/MWh')


def test_an_undated_horizon_takes_times_from_its_start():
    """Clock times and numbered hours both count from hour 0."""
    for row in ("{h}:00,{v}", "{h},{v}"):
        assert prices(table("time,EUR/MWh", row), horizon="horizon 3 h") == PRICES


def test_carbon_is_read_in_kg():
    """250 g are 0.25 kg."""
    content = table("time,intensity (gCO2eq/kWh),share %", "2026-03-02 {h}:00,250,4")
    spec = between("2026-03-02 00:00", "2026-03-02 03:00") + '\nsite { carbon from "f" }'
    assert sampled(plant_with(content, spec).site.carbon, 3) == [0.25]


def test_the_resolution_may_change_within_a_file():
    """Two hours, then four quarters. The last row lasts as long as the one before."""
    rows = ["00:00,1", "01:00,2", "02:00,3", "02:15,4", "02:30,5", "02:45,6"]
    content = table("time,EUR/MWh", "2026-03-02 {v}", rows)
    assert prices(content, every=0.25) == [1] * 4 + [2] * 4 + [3, 4, 5, 6]


def test_monthly_prices_last_their_whole_months():
    """March has 31 days, although February before it had 28."""
    content = "month,EUR/MWh\n2026-01-01,1\n2026-02-01,2\n2026-03-01,3"
    horizon = 'horizon 2026-02-28 to 2026-04-01 in "America/New_York"'
    values = prices(content, horizon=horizon)
    assert values == [2] * 24 + [3] * (31 * 24 - 1)


def test_a_gap_matters_only_where_the_line_is_in_force():
    """A later line prices the second hour, which the file lacks."""
    content = CLEAN.replace("-3.25", "")
    plant = price_plant(content, "; energy 5 ct/kWh during 01:00-02:00")
    assert plant.tariff.energy[0].during == ((0, 1), (2, 3))


def test_month_first_is_settled_by_unbroken_hours():
    """Read day first, these rows would lie a month apart."""
    content = "time,EUR/MWh\n3/1/2026 11:00 PM,9\n" + table("", "3/2/2026 {h}:00,{v}")[1:]
    assert prices(content) == PRICES


@pytest.mark.parametrize(
    ("content", "complaint", "remedy"),
    [
        (
            table("time,EUR/MWh", "02/03/2026 {h}:00,{v}"),
            r'2 March 2026 \(day first\) or 3 February[\s\S]*`dates "DD/MM/YYYY"`',
            'dates "DD/MM/YYYY"',
        ),
        (
            table("time,North EUR/MWh,South EUR/MWh", "2026-03-02 {h}:00,{v},1"),
            '"North EUR/MWh", "South EUR/MWh"',
            'column "north"',
        ),
        (
            table("time,SE3,mean price", "2026-03-02 {h}:00,{v},1"),
            '"SE3", "mean price"',
            'column "SE3" in EUR/MWh',
        ),
        (table("time,price", "2026-03-02 {h}:00,{v}"), "`in EUR/MWh`", "in EUR/MWh"),
        (
            table("time,node,EUR/MWh", "2026-03-02 {h}:00,A,{v}\n2026-03-02 {h}:00,B,1"),
            'where "node" = "A"',
            'where "node" = "A"',
        ),
        (
            table("time;EUR/MWh", "2026-03-02 {h}:00;{v}", ["80.500", "-3.250", "1.022"]),
            "may be a decimal mark",
            'decimal "."',
        ),
    ],
)
def test_what_is_ambiguous_is_an_error_with_the_line_to_add(content, complaint, remedy):
    """Adding what the message says gives the clean file's prices."""
    with pytest.raises(SpecError, match=complaint):
        prices(content)
    assert prices(content, remedy)[:2] == PRICES[:2]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (CLEAN.replace("-3.25", ""), r"prices:3:1: .* no price for 2026-03-02 01:00 .* is empty"),
        (CLEAN.replace("-3.25", "n/a"), "row 3.* holds `n/a`"),
        (CLEAN.replace("-3.25", "NaN"), "row 3.* holds `NaN`"),
        (CLEAN.replace("-3.25", "1e999"), "row 3.* holds `1e999`"),
        (CLEAN.replace("-3.25", '"3,25"'), "row 3.* holds `3,25`"),
        (CLEAN.replace("-3.25", "-3,25"), "row 3: there are 3 cells"),
        (CLEAN.replace("-3.25", '"3.25'), "row 3: a quotation mark"),
        (CLEAN.replace("03-02 01", "02-30 01"), "row 3: `2026-02-30 01:00` is no date"),
        (CLEAN.replace("01:00", "03:00"), "no price for 2026-03-02 01:00"),
        (CLEAN.replace("03-02", "03-09"), "its rows run from 2026-03-09 00:00"),
        (CLEAN + "2026-03-02 01:00,7", "row 5: this is a second price .* unlike row 3"),
        (CLEAN.replace("EUR/MWh", "kW"), "holds power and not price"),
        ("start,EUR/MWh\n2026-03-02 00:00,5", "how long its value holds"),
        ("start,EUR/MWh\n", "no table of times and values"),
        (CLEAN.replace("03-02 00", "02-30 00"), "row 2: `2026-02-30 00:00` is no date"),
        (
            CLEAN.replace("2026-03-02 01:00", "later") + "2026-03-02 03:00,1",
            "no price for 2026-03-02 01:00",
        ),
        ("", "empty"),
        ("Year;Month;Day;Period;EUR/MWh\n2026;;\n11;1;5\n:;5,11;24;5", "no row has a time"),
        ('{"data": [1, 2', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML entities"),
        ("<!doctype html><html></html>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
    ids=range(23),
)
def test_bad_files_are_errors_that_say_where(content, complaint):
    """None of these is read as zero, or as something else."""
    with pytest.raises(SpecError, match=complaint):
        prices(content)


def test_a_few_lost_rows_are_no_change_of_resolution():
    """Three quarter-hours are missing in a row, each second one."""
    minutes = [0, 15, 30, 60, 90, 120, 135, 150, 165]
    content = table("time,EUR/MWh", "2026-03-02 {v},1", [f"{m // 60}:{m % 60:02}" for m in minutes])
    with pytest.raises(SpecError, match="no price for 2026-03-02 00:45"):
        prices(content)


def test_a_running_total_gets_a_warning():
    """A register that counts up by 3 kWh an hour is not 1000 kW of load."""
    rows = "".join(f"2026-03-{2 + h // 24:02} {h % 24}:00,{1000 + 3 * h}\n" for h in range(48))
    spec = between("2026-03-02", "2026-03-04") + '\nsite { base from "f" }'
    (doubt,) = plant_with("time,kWh\n" + rows, spec).warnings
    assert "running total" in doubt.message

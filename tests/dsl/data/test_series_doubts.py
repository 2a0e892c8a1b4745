"""Meter and price tables that look plain, and mean something else."""

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import BERLIN, between, loads, plant_with, prices

JULY = between("2026-07-01 00:00", "2026-07-01 03:00", "Europe/Berlin")


def hours(header, *columns, day="2026-03-02", separator=","):
    rows = (
        separator.join([f"{day} {hour:02}:00", *map(str, cells)])
        for hour, cells in enumerate(zip(*columns, strict=True))
    )
    return "\n".join([header, *rows]) + "\n"


def doubts(content, clauses="", horizon=BERLIN, line="site { base"):
    plant = plant_with(content, f'{horizon}\n{line} from "f" {clauses} }}')
    return "\n".join(f"{each.message}; {each.hint}" for each in plant.warnings)


@pytest.mark.parametrize("second", ["Time,Export kWh,Import kWh", "Time,Import MWh,Export MWh"])
def test_a_second_header_that_differs(second):
    first = hours("Time,Import kWh,Export kWh", [5, 6], [1, 1])
    with pytest.raises(SpecError, match="row 4: a second header"):
        loads(f"{first}{second}\n2026-03-02 02:00,1,7\n", 'column "Import"')
    assert loads(
        f"{first}Time,Import kWh,Export kWh\n2026-03-02 02:00,7,1\n", 'column "Import"'
    ) == [5, 6, 7]


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Bezug,Einspeisung kWh", [5, 6, 7]),
        ("Usage,Peak kW", [5, 6, 7]),
        ("Use kWh,Solar kWh", ["", "n/a", ""]),
    ],
)
def test_a_column_that_wins_only_by_its_unit_or_its_numbers(header, first):
    content = hours(f"Time,{header}", first, [1, 2, 1])
    assert f'and not "{header.split(",")[0]}"' in doubts(content)
    assert not doubts(content, "column 3")


def test_a_fee_beside_a_price_without_a_unit():
    content = hours("Time,Spot,Fee (EUR/MWh)", [50, 60, 70], [12, 12, 12])
    assert 'and not "Spot"' in doubts(content, line="tariff { energy")


def test_another_quantity_beside_the_load_needs_no_word():
    assert not doubts(hours("Time,kW,Temperature,Cost", [5, 6, 7], [1, 2, 3], [4, 5, 6]))


def test_a_total_under_the_last_period_is_no_reading():
    head = ",".join(f"{hour:02}:00" for hour in range(24))
    with pytest.raises(SpecError, match="too few values"):
        loads(f"Date,{head},Total\n2026-03-02,{'10,' * 23}240\n", "in kW")


def test_a_trading_day_goes_on_past_midnight():
    """The night under 1 March is that of 2 March."""
    rows = (
        f"2026-03-0{day},{hour % 24:02}:00,{100 * day + hour}"
        for day in (1, 2)
        for hour in range(6, 30)
    )
    content = "\n".join(["Date,Time,kW", *rows])
    assert loads(content) == [124, 125, 126]
    assert "next day" in doubts(content)


def test_hour_25_counts_where_it_stands():
    rows = (f"2026-10-25,{hour},{n}" for n, hour in enumerate([1, 2, 3, 25, *range(4, 25)]))
    day = between("2026-10-25", "2026-10-26", "Europe/Berlin")
    assert loads("\n".join(["Date,Hour ending,kW", *rows]), "", day) == list(range(25))


def test_stamps_start_settles_numbered_hours():
    content = "Date,Hour,kW\n2026-03-02,6,1\n2026-03-02,7,2\n"
    assert loads(content, "stamps start", between("2026-03-02 06:00", "2026-03-02 08:00")) == [1, 2]


@pytest.mark.parametrize("unit", ["kW-h", "kW h", "kW-hr", "kW_h", "kW hours"])
def test_kilowatt_hours_in_two_words(unit):
    content = f"Time,Use ({unit})\n2026-03-02 00:00,5\n2026-03-02 00:30,6\n"
    assert loads(content, "", between("2026-03-02 00:00", "2026-03-02 01:00"), 0.5) == [10, 12]


@pytest.mark.parametrize("unit", ["kWh x 1000", "'000 kWh", "Tsd. kWh", "千kWh"])
def test_a_scaled_unit_is_not_read_in_part(unit):
    with pytest.raises(SpecError, match="what 1 in the column stands for"):
        loads(hours(f"Time,Use ({unit})", [5, 6, 7]))


@pytest.mark.parametrize("unit", ["centimes d'€/kWh", "cént. €/kWh"])
def test_hundredths_of_a_euro(unit):
    assert prices(hours(f"Time,Prix ({unit})", [5, 6, 7])) == [50, 60, 70]


@pytest.mark.parametrize(
    ("header", "footer", "expected"),
    [
        ("Time (UTC – 1)", "", 0),
        ("Time (local; not UTC)", "", 2),
        ("Time", "All times are in UTC", 1),
    ],
)
def test_notes_on_the_zone(header, footer, expected):
    """02:00 in Berlin is 01:00 UTC."""
    content = hours(f"{header},kW", range(4)) + footer
    assert loads(content, "", between("2026-03-02 02:00", "2026-03-02 03:00", "Europe/Berlin")) == [
        expected
    ]


@pytest.mark.parametrize(
    "header", ["Zeit (Winterzeit)", "Time (UTC+01:00) Amsterdam", "UTC+1/UTC+2"]
)
def test_a_clock_that_may_or_may_not_follow_daylight_saving(header):
    content = f"{header},kW\n2026-06-30 23:00,1\n" + hours("", range(4), day="2026-07-01")
    assert "daylight saving" in doubts(content, "stamps start", JULY)
    assert not doubts(content, 'stamps start zone "Europe/Berlin"', JULY)


QUARTERS = [*range(0, 60, 15), *range(60, 480, 30), *range(480, 540, 15)]


@pytest.mark.parametrize(
    ("content", "clauses", "doubt"),
    [
        (hours("Time,Export kWh", [5, 6, 7]), "", "as a load"),
        (hours("Time,kW/h", [5, 6, 7]), "", "may mean an energy"),
        ("Multiplier,40\n" + hours("Time,kWh", [5, 6, 7]), "", "multiplier 40"),
        (hours("Time;W", ["41,900", "50,800", "84,600"], separator=";"), "", "group thousands"),
        (hours("Time,Duration (s),kWh", [900] * 3, [5, 6, 7]), "", "rows were lost"),
        (hours("Time,kWh", [0, 845000, 845010, 845020]), "totals", "leaps"),
        ("Date,kW\n2026-01-31,1\n2026-02-28,2\n2026-03-31,3\n", "", "last day"),
    ],
    ids=range(7),
)
def test_other_doubts(content, clauses, doubt):
    assert doubt in doubts(content, clauses)


def test_a_stretch_that_has_lost_every_second_row():
    content = "\n".join(
        ["Time,kWh", *(f"2026-03-02 {m // 60:02}:{m % 60:02},{m % 7}" for m in QUARTERS)]
    )
    assert "further apart" in doubts(content, "", between("2026-03-02 00:00", "2026-03-02 09:00"))


@pytest.mark.parametrize(
    ("header", "good", "bad"), [("Quality", "A", "N"), ("valid", "true", "false")]
)
def test_a_zero_that_is_flagged_is_no_reading(header, good, bad):
    with pytest.raises(SpecError, match=f"0 flagged {bad}"):
        loads(hours(f"Time,kW,{header}", [5, 0, 7], [good, bad, good]))

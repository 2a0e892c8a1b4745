"""Tables with a row for each day and its periods across the page."""

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, doubts, loads, prices, workbook

DAY = between("2026-05-11", "2026-05-12", "Europe/Berlin")
SPRING = between("2026-03-29", "2026-03-30", "Europe/Berlin")
AUTUMN = between("2026-10-25", "2026-10-26", "Europe/Berlin")
QUARTERS = list(range(1, 97))


def clock(quarters, mark=":"):
    return f"{quarters // 4:02}{mark}{quarters % 4 * 15:02}"


def csv(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


NAMES = {
    "ends": clock,
    "starts": lambda n: clock(n - 1),
    "up to 00:00": lambda n: clock(n % 96),
    "ranges": lambda n: f"{clock(n - 1)}-{clock(n % 96)}",
    "run together": lambda n: clock(n, ""),
    "with a unit": lambda n: f"kW {clock(n)}",
    "numbers": str,
    "from 0": lambda n: n - 1,
    "INT": lambda n: f"INT{n:03}",
    "quarters of hours": lambda n: f"H{(n + 3) // 4}Q{(n - 1) % 4 + 1}",
    "fractions of a day": lambda n: f"{n / 96:.6f}",
    "Chinese": lambda n: f"{n // 4}时{n % 4 * 15}分",
    "Japanese": lambda n: f"{n}コマ",
}
each_naming = pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)


@each_naming
def test_other_numbers_in_the_row_are_no_values(name):
    content = csv(
        ["Meter", "Total kWh", "Interval", "Date", *map(name, QUARTERS), "Max", "Unit"],
        [123456, 1164, 15, "2026-05-11", *QUARTERS, 96, "kW"],
        ["Total", 1164, "", "", *QUARTERS, 96, ""],
    )
    assert loads(content, "", DAY, 0.25) == QUARTERS
    assert not doubts(content, "", DAY)
    for column in ('"Meter"', '"Total kWh"', "7", f'"{name(5)}"'):
        with pytest.raises(SpecError, match="leave out `column`"):
            loads(content, f"column {column} in kWh", DAY)


@each_naming
@pytest.mark.parametrize("flag", ["Status", "", None])
def test_flags_between_the_values(name, flag):
    """None stands for a header that is merged over both."""
    header = [cell for n in QUARTERS for cell in (name(n), name(n) if flag is None else flag)]
    row = [cell for n in QUARTERS for cell in (n, "A" if flag is None else 0)]
    assert loads(csv(["Date", *header], ["2026-05-11", *row]), "in kW", DAY, 0.25) == QUARTERS


def test_two_quantities_for_each_period():
    header = [f"{unit}{n}" for n in QUARTERS for unit in ("kvarh", "kWh")]
    row = [cell for n in QUARTERS for cell in (7, n / 4)]
    assert loads(csv(["Date", *header], ["2026-05-11", *row]), "", DAY, 0.25) == QUARTERS


@pytest.mark.parametrize(
    ("head", "days"),
    [
        (["From", "To"], [f"2026-05-{d},2026-05-{d + 1}" for d in (10, 11)]),
        (["Updated", "Day"], ["2026-05-11,2026-05-10", "2026-05-12,2026-05-11"]),
        (["Tarih"], [20260510, 20260511]),
        (["Date"], [46152, 46153]),
    ],
)
@pytest.mark.parametrize("name", [clock, str])
def test_the_day_of_a_row(head, days, name):
    content = csv([*head, *map(name, QUARTERS)], [days[0], *[0] * 96], [days[1], *QUARTERS])
    assert loads(content, "in kW", DAY, 0.25) == QUARTERS


def test_periods_named_by_their_starts_and_again_by_their_ends():
    starts, ends = ([clock(n - lag) for n in QUARTERS] for lag in (1, 0))
    content = csv(["von", *starts], ["bis", *ends], ["2026-05-11", *QUARTERS])
    assert loads(content, "in kW", DAY, 0.25) == QUARTERS


def test_a_total_does_not_stand_in_for_a_lost_value():
    content = csv(["Date", *QUARTERS, "Total"], ["2026-05-11", *[2] * 95, 190])
    with pytest.raises(SpecError, match="too few values"):
        loads(content, "in kW", DAY)


def test_a_row_of_units_under_the_periods():
    content = csv(["", *QUARTERS], ["Date", *["MW"] * 96], ["2026-05-11", *[2] * 96])
    assert loads(content, "", DAY) == [2000] * 24


@each_naming
@pytest.mark.parametrize(
    ("day", "horizon", "count"), [("03-29", SPRING, 92), ("10-25", AUTUMN, 100)]
)
@pytest.mark.parametrize("total", [[], ["Total"]])
def test_an_odd_days_values_run_on_under_96_headers(name, day, horizon, count, total):
    values = list(range(1, count + 1))
    content = csv(
        ["Date", *map(name, QUARTERS), *total],
        ["2026-01-20", *QUARTERS, *[9999] * len(total)],
        [f"2026-{day}", *values, *[9999] * len(total)],
    )
    assert loads(content, "in kW", horizon, 0.25) == values


@each_naming
def test_blanks_for_the_hour_that_is_skipped(name):
    values = list(range(1, 93))
    content = csv(
        ["Date", *map(name, QUARTERS)], ["2026-03-29", *values[:8], *[""] * 4, *values[8:]]
    )
    assert loads(content, "in kW", SPRING, 0.25) == values


@pytest.mark.parametrize("filler", ["", 0, "-"])
def test_room_for_100_periods(filler):
    days = {"03-28": 96, "03-29": 92, "03-30": 96, "10-25": 100}
    rows = ([f"2026-{d}", *range(1, n + 1), *[filler] * (100 - n)] for d, n in days.items())
    content = csv(["Date", *range(1, 101)], *rows)
    horizon = between("2026-03-28", "2026-03-31", "Europe/Berlin")
    assert loads(content, "in kW", horizon, 0.25) == QUARTERS + QUARTERS[:92] + QUARTERS
    assert loads(content, "in kW", AUTUMN, 0.25) == list(range(1, 101))


def test_half_a_day_of_quarters_is_not_a_day_of_half_hours():
    content = csv(["Date", *QUARTERS], ["2026-05-11", *QUARTERS[:48]])
    with pytest.raises(SpecError, match="no value for 2026-05-11 12:00"):
        loads(content, "in kW", DAY)


def test_a_column_for_the_repeated_hour():
    header = ["Date", "H1", "H2", "H2DST", *(f"H{n}" for n in range(3, 25))]
    content = csv(header, ["2025-11-02", *range(25)], ["2025-11-03", 1, 1, 0, *[1] * 22])
    horizon = between("2025-11-02", "2025-11-04", "America/New_York")
    assert prices(content, "in USD/MWh", horizon) == [*range(25), *[1] * 24]


def test_numbered_meters_are_no_periods():
    meters = [f"Meter {n}" for n in range(1, 25)]
    hourly = csv(["time", *meters], *([f"2026-05-11 {h}:00", *range(24)] for h in range(24)))
    assert loads(hourly, 'column "Meter 3" in kW', DAY) == [2] * 24
    daily = csv(["day", *meters], *([f"2026-05-{d}", *range(24)] for d in (11, 12)))
    assert loads(daily, 'column "Meter 3" in kW', DAY) == [2] * 24
    assert "taken as the periods" in doubts(daily, "in kW", DAY)


def test_one_of_96_unnamed_columns_is_neither_offered_nor_taken_in_silence():
    content = csv(["2026-05-11", *[5] * 96], ["2026-05-12", *[6] * 96])
    with pytest.raises(SpecError, match="name no `column`"):
        loads(content, "in kWh", DAY)
    assert "each whole day" in doubts(content, "column 2 in kWh", DAY)


@pytest.mark.parametrize("name", [str, NAMES["quarters of hours"]])
def test_omies_daily_report(name):
    """Its title has the day of issue too."""
    content = "\n".join(
        [
            "OMIE - Mercado de electricidad;Fecha Emisión :10/05/2026 - 13:20;;11/05/2026;Precio",
            ";".join(["", *map(name, QUARTERS), ""]),
            ";".join(["Precio español (EUR/MWh)", *(f"  {n},50" for n in QUARTERS), ""]),
            ";".join(["Precio portugués (EUR/MWh)", *["7,00"] * 96, ""]),
            ";".join(["Energía total (MWh)", *["15.001,0"] * 96, ""]),
        ]
    )
    assert prices(content, 'column "Precio español"', DAY, 0.25) == [n + 0.5 for n in QUARTERS]


def test_days_across_with_totals():
    rows = [[clock(4 * h), clock(4 * h + 4), 9, h, h + 9] for h in range(24)]
    content = csv(
        ["from", "to", "2026-05-10", "2026-05-11", "Total"], *rows, ["Total", "", 1, 2, 3]
    )
    assert loads(content, "in kW", DAY) == list(range(24))


def test_sheets_of_days_across_are_joined():
    sheets = {f"S{d}": [["Date", *QUARTERS], [f"2026-05-{d}", *[d] * 96]] for d in (11, 12)}
    horizon = between("2026-05-11", "2026-05-13", "Europe/Berlin")
    assert loads(workbook(**sheets), 'sheet "S11", "S12" in kW', horizon, 24) == [11, 12]

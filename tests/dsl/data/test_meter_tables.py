"""Running totals, rows of sums, registers, sheets, and the account of what was read."""

import pytest

from esched.dsl.data.request import Filter, SeriesRequest
from esched.dsl.data.series.reading import read_series
from esched.dsl.diagnostics import Span, SpecError
from tests.dsl.data.files import BERLIN, between, doubts, loads, plant_with, workbook

TWO_DAYS = between("2026-03-02", "2026-03-04", "Europe/Berlin")


def hourly(values, header="time,kWh"):
    rows = (
        f"2026-03-0{2 + n // 24} {n % 24:02}:00,{v}" for n, v in enumerate(values) if v != "lost"
    )
    return "\n".join([header, *rows])


@pytest.mark.parametrize("clauses", ["totals", "totals stamps end", "totals stamps start"])
def test_totals_become_differences(clauses):
    assert loads(hourly([5000.1, 5011.1, 5011.1, 5014.6]), clauses) == [11, 0, 3.5]


def test_totals_through_the_repeated_hour():
    content = "time,Wh\n" + "".join(
        f"2026-10-25 0{h}:00,{n * n}000\n" for n, h in enumerate("1223")
    )
    horizon = between("2026-10-25 01:00", "2026-10-25 03:00", "Europe/Berlin")
    assert loads(content, "totals", horizon) == [1, 3, 5]


@pytest.mark.parametrize(
    ("readings", "complaint"),
    [
        ([9990, 9998, 6, 14], "row 4: the running total falls from 9998 to 6"),
        ([10, "lost", 30, 40, 50], "no value for 2026-03-02 00:00"),
        ([10, 20, "lost", 40, 50], "no value for 2026-03-02 01:00"),
        ([10, 20, "", 40], "row 4: .* is empty"),
        ([10, 20, 30], "a reading at each end"),
    ],
)
def test_resets_and_gaps_are_not_guessed_at(readings, complaint):
    with pytest.raises(SpecError, match=complaint):
        loads(hourly(readings), "totals")


def test_a_fall_matters_only_where_it_spoils_the_horizon():
    """After a reset the count goes on. A reading that drops out spoils the next hour too."""
    later = between("2026-03-02 01:00", "2026-03-02 03:00", "Europe/Berlin")
    assert loads(hourly([900, 0, 5, 12]), "totals", later) == [5, 7]
    with pytest.raises(SpecError, match="falls from 900 to 0"):
        loads(hourly([900, 0, 910, 915]), "totals", later)


def test_totals_in_rows_with_two_ends():
    content = "from,to,kWh\n" + "".join(
        f"2026-03-02 0{h}:00,2026-03-02 0{h + 1}:00,{h * h}\n" for h in range(5)
    )
    later = between("2026-03-02 01:00", "2026-03-02 03:00", "Europe/Berlin")
    assert loads(content, "totals stamps end", later) == [1, 3]
    assert loads(content, "totals stamps start", later) == [3, 5]


@pytest.mark.parametrize(
    ("content", "clauses"),
    [
        (hourly([5000, 5011, 5024, 5039]), ""),
        (hourly([0, 4, 9], "time,Zählerstand kWh"), ""),
        (hourly([3 * (n % 24) for n in range(48)]), ""),
        (hourly([70 + n // 3 for n in range(48)]), ""),
        (hourly([5000, 5011, 5024, 5039], "time,value"), "in kW"),
    ],
    ids=["few rows", "by name", "reset daily", "mostly flat", "taken for power"],
)
def test_an_undeclared_total_does_not_pass_in_silence(content, clauses):
    assert "add `totals`" in doubts(content, clauses)


def test_a_load_that_rises_in_the_morning_is_no_total():
    assert not doubts(hourly([12 - abs(12 - n % 24) for n in range(48)]))


@pytest.mark.parametrize(
    ("header", "row", "total"),
    [
        ("time,note", "{d} {h:02}:00,", "{d} Total,"),
        ("time,note", "{d} {h:02}:00,", "{d},"),
        ("time,note", "{d} {h:02}:00,", "{d} 23:00,Tagessumme"),
        ("time,note", "{d} {h:02}:00,", "24 readings,"),
        ("date,time", "{d},{h:02}:00", "{d},合計"),
        ("date,time", "{d},{h:02}:00", "{d},"),
        ("date,time", "{d},{n:02}:00", "{d},"),
        ("date,hour", "{d},{n}", "{d},Subtotal"),
        ("time,note", "{d} {n:02}:00,", "{d},"),
    ],
)
def test_each_days_total_is_passed_over(header, row, total):
    lines, day = [f"{header},kWh"], [5, 7] * 12
    for date in ("2026-03-02", "2026-03-03"):
        lines += [f"{row.format(d=date, h=h, n=h + 1)},{day[h]}" for h in range(24)]
        lines.append(f"{total.format(d=date)},144")
    assert loads("\n".join([*lines, "Grand total,,288", "Page 1 of 1"]), "", TWO_DAYS) == day * 2


def test_a_register_called_total_is_read():
    rows = (f"2026-03-02 0{h}:00,{r},{v}" for h in range(3) for r, v in [("A", 1), ("Total", 4)])
    content = "\n".join(["time,register,kWh", *rows])
    assert loads(content, 'where "register" = "Total"') == [4, 4, 4]


def test_the_register_that_is_not_counting_may_show_zeros():
    rows = ["00:00,HT,0", "00:00,NT,3", "01:00,HT,5", "01:00,NT,0", "02:00,HT,0", "02:00,NT,0"]
    content = "\n".join(["time,register,kWh", *(f"2026-03-02 {row}" for row in rows)])
    assert loads(content, 'where "register" = "HT" or "NT"') == [3, 5, 0]


def test_a_closing_total_with_the_last_stamp():
    content = hourly(["7,1"] * 6, "time,meter,kWh") + "\n2026-03-02 05:00,Total consumption,6"
    assert loads(content, "", between("2026-03-02 05:00", "2026-03-02 06:00")) == [1]


def test_two_meters_that_draw_the_same_are_not_one():
    rows = (f"2026-03-02 0{h}:00,{name},5" for h in range(3) for name in "AB")
    with pytest.raises(SpecError, match="a line of their own"):
        loads("\n".join(["time,hall,kWh", *rows]), 'where "hall" = "A" or "B"')


def test_each_of_two_columns_with_one_header_has_its_own_unit():
    content = hourly(["2,MW,3,kW"] * 3, "time,Usage,Unit,Usage,Unit")
    assert (loads(content, "column 2")[0], loads(content, "column 4")[0]) == (2000, 3)
    with pytest.raises(SpecError, match="`column 2` or `column 4`"):
        loads(content)


def test_a_unit_may_be_spelt_in_two_ways():
    assert loads(hourly(["1,kWh", "2,[kWh]", "1,kWh"], "time,value,unit")) == [1, 2, 1]


def test_reactive_energy_does_not_take_the_titles_unit():
    with pytest.raises(SpecError, match="holds kvarh"):
        loads("Load in kWh\n" + hourly([1, 1, 1], "time,Q (kvarh)"))


def day_sheet(day, title=(), date="2026-03-0{} "):
    rows = ([f"{date.format(day)}{hour:02}:00", day] for hour in range(24))
    return [list(title), ["time", "kW"], *rows]


@pytest.mark.parametrize(
    "sheets",
    [
        {"A": day_sheet(2), "B": day_sheet(3)},
        {"A": day_sheet(2, ["02.03.2026"], ""), "B": day_sheet(3, ["Load on 3 March 2026"], "")},
        {"2026-03-02": day_sheet(2, date=""), "03.03.2026": day_sheet(3, date="")},
    ],
    ids=["in the rows", "in the titles", "in the names"],
)
def test_a_sheet_for_each_day(sheets):
    data, named = workbook(**sheets), 'sheet "{}", "{}"'.format(*sheets)
    assert loads(data, named, TWO_DAYS, 24) == loads(data, "", TWO_DAYS, 24) == [2, 3]
    assert not doubts(data, named, TWO_DAYS)
    assert "one after another" in doubts(data, "", TWO_DAYS)
    assert f'and not "{list(sheets)[1]}"' in doubts(data)


def account(content, kind, **clauses):
    horizon = plant_with(b"", BERLIN).horizon
    request = SeriesRequest(span=Span("spec"), kind=kind, **clauses)
    return read_series(content.encode(), "file", request, horizon).account


def test_the_account_of_a_load():
    rows = [f"2026-03-02 0{h + 1}:00,{m},{v},ok" for h, v in enumerate([4, 9, 2, 30]) for m in "AB"]
    content = "\n".join(["end,meter,Wh,state", *rows, "Total,A,45,"])
    found = account(content, "power", where=(Filter("meter", ("A",)),))
    assert (found.rows, found.unit, found.columns_ignored) == (3, "Wh", ("state",))
    assert [(each.reason, each.rows) for each in found.passed_over] == [
        ('"B" under "meter"', 4),
        ("a total", 1),
        ("outside the horizon", 1),
    ]
    assert found.period == ("2026-03-02 00:00", "2026-03-02 04:00")
    assert found.notes == ("stamps mark the ends of intervals", "rows last 60 min")
    assert {name: round(1000 * value, 6) for name, value, _ in found.totals} == {
        "energy in the horizon": 15,
        "peak in the horizon": 9,
        "energy in the file": 45,
        "peak in the file": 30,
    }


def test_the_account_of_a_price_is_in_the_files_unit():
    found = account(hourly([10, -4, 30, 100], "time,EUR/MWh"), "price")
    assert [round(figure.value, 6) for figure in found.totals] == [12, -4, 30, 34, -4, 100]
    assert {figure.unit for figure in found.totals} == {"EUR/MWh"}

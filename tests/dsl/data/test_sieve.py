"""A large file gives the same series when its needless lines are dropped early."""

import random
from datetime import datetime, timedelta

import pytest

from esched.dsl.data.request import Filter, SeriesRequest
from esched.dsl.data.series import sieve
from esched.dsl.data.series.reading import read_series
from esched.dsl.diagnostics import Span, SpecError
from tests.dsl.data.files import between, plant_with

HORIZON = plant_with(b"", between("2026-03-02", "2026-03-04", "Europe/Berlin")).horizon
NODE = (Filter("node", ("b",)),)


def lines(row, hours=range(24 * 70)):
    """`row` is formatted with the hour's start `t`, its end `e` and a value `v`."""
    start, hour = datetime(2026, 1, 5), timedelta(hours=1)
    return [row.format(t=start + n * hour, e=start + (n + 1) * hour, v=n * 7 % 53) for n in hours]


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def read(rows, monkeypatch, large, where=()):
    monkeypatch.setattr(sieve, "LARGE", large)
    request = SeriesRequest(span=Span("spec"), kind="power", where=where)
    return read_series("\n".join(rows).encode(), "file", request, HORIZON)


def day_and_its_sum(day):
    hours = range(24 * day, 24 * day + 24)
    rows = lines("{t:%F},{t:%H:%M},{v}", hours)
    return [*rows, f"{rows[0][:10]},,{sum(n * 7 % 53 for n in hours)}"]


FILES = {
    "ISO": ["Title", "", "time,kW", *lines("{t},{v}"), "", "End"],
    "month first": ["kW,time", *lines("{v},{t.month}/{t.day}/{t.year} {t.hour}:00")],
    "quoted": ['"time";"kW"', *lines('"{t:%d.%m.%Y %H:%M}";"{v},5"')],
    "ends, unsorted": ["time,kW", *shuffled(lines("{e},{v}", range(24 * 150)))],
    "closing midnights": ["time,kW", *lines("{t:%d/%m/%Y} {e:%H:%M},{v}")[::-1]],
    "parts": ["year,month,day,hour,kW", *lines("{t:%Y,%m,%d,%H},{v}")],
    "Unix": ["time,kW", *(f"{1767571200 + 3600 * n},{n % 53}" for n in range(2000))],
    "across": [
        "id,date," + ",".join(f"kW {n}" for n in range(1, 25)),
        *lines("7,{t:%F}" + ",{v}" * 24, range(-24 * 600, 24 * 600, 24)),
    ],
}


@pytest.mark.parametrize("rows", FILES.values(), ids=FILES)
def test_one_long_series(rows, monkeypatch):
    slow, quick = (read(rows, monkeypatch, large) for large in (10**9, 0))
    assert quick[:3] == slow[:3]
    assert (quick.account.period, quick.account.rows) == (slow.account.period, slow.account.rows)
    assert quick.account.totals == slow.account.totals[:2] != slow.account.totals


def test_many_nodes(monkeypatch):
    rows = ["time,node,kW", *lines("{t},A,1\n{t}, B ,{v}\n{t},BB,2")]
    slow, quick = (read(rows, monkeypatch, large, NODE) for large in (10**9, 0))
    assert quick.series == slow.series
    assert quick.account.totals == slow.account.totals[:2]
    assert [each[:2] for each in quick.account.passed_over] == [
        ('"A", "BB" under "node"', 2 * 24 * 70),
        ("outside the horizon", 24 * 68),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [
            "time,note,kW",
            *lines("{t},,{v}", range(900)),
            *lines('{t},"a\nb",{v}', range(900, 1700)),
        ],
        ["date,time,kW", *(row for day in range(70) for row in day_and_its_sum(day))],
    ],
    ids=["line breaks in cells", "a sum without a label"],
)
def test_files_that_must_be_read_whole(rows, monkeypatch):
    assert read(rows, monkeypatch, 0) == read(rows, monkeypatch, 10**9)


def test_a_missing_where_is_told_from_a_few_of_the_nodes(monkeypatch):
    """The same line many times over is one series."""
    monkeypatch.setattr(sieve, "CROWDED", 1000)
    nodes = "\n".join(f"{{t}},N{n},{n}" for n in range(20))
    with pytest.raises(SpecError, match=r'second value .*\n.*`where "node" = "\.+"`: "N0", "N1"'):
        read(["time,node,kW", *lines(nodes)], monkeypatch, 0)
    rows = ["time,kW", *lines("{t},{v}\n" * 20)]
    assert read(rows, monkeypatch, 0).series == read(rows, monkeypatch, 10**9).series


def test_errors_name_the_files_own_rows_and_values(monkeypatch):
    rows = ["time,node,kW", *lines("{t},A,{v}"), *lines("{t},Late,{v}")]
    with pytest.raises(SpecError, match='it has "A", "Late"'):
        read(rows, monkeypatch, 0, NODE)
    rows[1350] = rows[1350].rpartition(",")[0] + ",?"
    with pytest.raises(SpecError, match=r"row 1351: .* holds `\?`"):
        read(rows, monkeypatch, 0, (Filter("node", ("A",)),))

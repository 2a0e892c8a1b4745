"""Whether stamps are starts or ends, and stamps that are a little off."""

from datetime import datetime, timedelta

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, doubts, loads, prices

DAY = between("2026-03-17", "2026-03-18", "Europe/Berlin")
MIDNIGHT = datetime(2026, 3, 16)


def meter(numbers, minutes=15, header="time", stamp="{:%F %H:%M}", start=MIDNIGHT):
    """Row n is stamped n steps after the start, and holds n kW."""
    rows = (f"{stamp.format(start + timedelta(minutes=minutes * n))},{n}" for n in numbers)
    return "\n".join([f"{header},kW", *rows])


@pytest.mark.parametrize("minutes", [10, 15, 30, 60])
@pytest.mark.parametrize("order", [1, -1])
def test_whole_days_up_to_midnight_are_ends(minutes, order):
    """The second day begins with the row after the first midnight."""
    count = 1440 // minutes
    content = meter(range(1, 2 * count + 1)[::order], minutes)
    assert loads(content, "", DAY, minutes / 60)[0] == count + 1
    assert "`stamps end`" in doubts(content, "", DAY)
    assert not doubts(content, "stamps end", DAY)
    assert loads(content, "stamps start", DAY, minutes / 60)[0] == count
    assert not doubts(content, "stamps start", DAY)


@pytest.mark.parametrize("minutes", [15, 30])
def test_local_days_of_ends_in_utc(minutes):
    count = 1440 // minutes
    start = MIDNIGHT - timedelta(hours=1)
    content = meter(range(1, 2 * count + 1), minutes, stamp="{:%FT%H:%MZ}", start=start)
    assert loads(content, "", DAY, minutes / 60)[0] == count + 1


def test_days_of_starts_in_utc_are_not_local_days_of_ends():
    """00:00 to 23:00 UTC is 01:00 to 00:00 in Berlin."""
    content = meter(range(48), 60, stamp="{:%FT%H:%MZ}")
    assert loads(content, "", DAY)[0] == 23
    assert "taken as the starts" in doubts(content, "", DAY)
    shown = meter(range(1, 49), 60, stamp="{:%FT%H:%M}+01:00").replace("kW", "EUR/MWh")
    assert prices(shown, "", DAY)[0] == 24


def test_a_horizon_that_only_starts_can_cover_keeps_them():
    horizon = between("2026-03-16 01:00", "2026-03-17 01:00", "Europe/Berlin")
    assert loads(meter(range(1, 25), 60), "", horizon) == list(range(1, 25))


@pytest.mark.parametrize("numbers", [range(1, 200), range(30, 193)])
def test_one_edge_like_that_of_ends_is_only_a_doubt(numbers):
    assert loads(meter(numbers), "", DAY, 0.25)[0] == 96
    assert "taken as the starts" in doubts(meter(numbers), "", DAY)


@pytest.mark.parametrize(
    "header",
    [
        "Intervallende",
        "Eindtijd",
        "Sluttid",
        "Data do",
        "Hora final",
        "終了時刻",
        "结束时间",
        "Конец",
    ],
)
def test_end_words(header):
    assert loads(meter(range(200), header=header), "", DAY, 0.25)[0] == 97


@pytest.mark.parametrize("header", ["Data do registo", "Time (converted to local)", "Kalender"])
def test_words_that_only_look_like_ends(header):
    assert loads(meter(range(200), header=header), "", DAY, 0.25)[0] == 96


def test_a_title_may_say_that_stamps_are_ends():
    body = meter(range(2, 200))
    assert loads(f"Stamps mark the end of each interval\n{body}", "", DAY, 0.25)[0] == 97
    assert loads(f"End of period: 2026-03-31\n{body}", "", DAY, 0.25)[0] == 96


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("minutes", [15, 60])
def test_midnight_under_the_date_of_the_day_that_it_closes(minutes, order):
    count = 1440 // minutes
    rows = [
        f"{day}/03/2026,{n * minutes // 60 % 24:02}:{n * minutes % 60:02},{100 * day + n}"
        for day in (16, 17, 18)
        for n in range(1, count + 1)
    ]
    content = "\n".join(["date,time,kW", *rows[::order]])
    assert loads(content, "", DAY, minutes / 60) == [1700 + n for n in range(1, count + 1)]


@pytest.mark.parametrize("order", [list, sorted])
def test_the_steel_plants_midnight_closes_its_date_wherever_it_stands(order):
    rows = [
        f"{day}/03/2026 {n // 4 % 24:02}:{n % 4 * 15:02},{100 * day + n},{n % 96 * 900}"
        for day in (16, 17, 18)
        for n in range(1, 97)
    ]
    content = "\n".join(["date,Usage_kWh,NSM", *order(rows)])
    assert loads(content, "", DAY, 0.25) == [4 * (1700 + n) for n in range(1, 97)]


def test_ends_are_not_offered_to_a_file_that_would_still_be_short():
    with pytest.raises(SpecError) as caught:
        loads(meter(range(97, 192)), "", DAY)
    assert "stamps end" not in str(caught.value)


@pytest.mark.parametrize("slips", [(3, 0, 2), (-2, 0, -1), (-40, 25, 0), (7,), (60,)])
def test_a_loggers_stamps_are_rounded(slips):
    """5 kWh in each quarter-hour stay 20 kW."""
    times = (MIDNIGHT + timedelta(seconds=900 * n + slips[n % len(slips)]) for n in range(192))
    content = "time,kWh\n" + "".join(f"{at},{5 + n % 2}\n" for n, at in enumerate(times))
    assert loads(content, "", DAY, 0.25) == [20, 24] * 48


def test_a_logger_off_the_grid_leaves_no_gaps_of_seconds():
    times = (MIDNIGHT + timedelta(seconds=900 * n + 443 + n % 3) for n in range(200))
    assert loads("time,kW\n" + "".join(f"{at},7\n" for at in times), "", DAY) == [7] * 24


@pytest.mark.parametrize(
    "stamp",
    [
        "2026年03月17日 {h}:00",
        "2026年3月17日(火) {h}時00分",
        "2026年3月17日 星期二 下午{p}:00:00",
        "令和8年3月17日 午後{p}時",
        "2026년 3월 17일 {h}시 0분",
        "2026. 3. 17. 오후 {p}:00:00",
        "2026/3/17 下午 0{p}:00",
        "２０２６／０３／１７\u3000{h}：００",
        "2026/03/17 {h}:00～{h}:59",
        "17 марта 2026 г. {h}:00",
        "115/03/17 {h}:00",
        "17/03/2569 {h}:00",
        "17 de marzo de 2026 {h}:00",
    ],
)
def test_dates_in_other_scripts(stamp):
    rows = "".join(f"{stamp.format(h=12 + n, p=n)},{n}\n" for n in (1, 2, 3))
    horizon = between("2026-03-17 13:00", "2026-03-17 16:00")
    assert loads(f"日時,電力（ｋＷ）\n{rows}", "", horizon) == [1, 2, 3]


def test_jepx():
    """Half hours by Tokyo's clock, in yen for a kWh."""
    content = "受渡日,時刻コード,約定総量(kWh),システムプライス(円/kWh)\n"
    content += "".join(f"2026/03/17,{n},19000,{n}\n" for n in range(1, 49))
    horizon = between("2026-03-17 00:00", "2026-03-17 01:00")
    assert prices(content, "", horizon, 0.5) == [19_000, 20_000]


def test_ten_thousand_kilowatts_are_not_kilowatts():
    with pytest.raises(SpecError, match="in which unit"):
        loads(meter(range(192)).replace("kW", "実績(万kW)"), "", DAY)

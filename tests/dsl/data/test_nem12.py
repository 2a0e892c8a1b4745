"""NEM12 files, as the market sends them and as portals and Excel leave them."""

import io
import zipfile

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import load_with_readout
from tests.dsl.data.files import between, loads, plant_with, sampled, workbook

BRISBANE = between("2026-01-05 00:00", "2026-01-05 02:00", "Australia/Brisbane")
HEADER = "100,NEM12,202601070400,MDP,RETAILER\n"


def stream(suffix="E1", unit="kWh", minutes=30, nmi="2001234567"):
    return f"200,{nmi},E1B1Q1,1,{suffix},N1,M1,{unit},{minutes},\n"


def day(*values, minutes=30, quality="A", updated="20260106030000", date="20260105"):
    """The last value fills the day."""
    filled = [*values, *[values[-1]] * (1440 // minutes - len(values))]
    return f"300,{date},{','.join(map(str, filled))},{quality},,,{updated},\n"


def read(content, clauses="", horizon=BRISBANE):
    return loads(content, clauses, horizon)


LOAD = stream() + day(1.5, 1.5, 2.25)


@pytest.mark.parametrize(
    ("unit", "minutes", "value"),
    [("KWH", 30, 6), ("wh", 15, 3000), ("MWh", 5, 0.001), ("Kw", 15, 12)],
)
def test_units_and_intervals(unit, minutes, value):
    content = HEADER + stream("E1", unit, minutes) + day(value, minutes=minutes) + "900"
    assert read(content) == read(content, "in kWh") == [12, 12]


def test_market_time_has_no_daylight_saving():
    sydney = between("2026-01-05 01:00", "2026-01-05 03:00", "Australia/Sydney")
    assert read(HEADER + LOAD, horizon=sydney) == [3, 4.5]


def test_the_load_is_the_main_meter_s_e_channel():
    others = [("B1", "kWh"), ("Q1", "kVArh"), ("K1", "KVARH"), ("F1", "kWh"), ("N1", "kWh")]
    content = HEADER + "".join(stream(*other) + day(9) for other in others) + LOAD
    assert read(content) == [3, 4.5]
    assert read(content, 'where "channel" = "B1"') == [18, 18]
    site = plant_with(content, f'{BRISBANE}\nsite {{ solar from "meter" }}').site
    assert sampled(site.solar, 1) == [18, 18]


@pytest.mark.parametrize(
    ("other", "choices", "clause"),
    [
        (stream("E2"), '"E1", "E2"', 'where "channel" = "E2"'),
        (stream(nmi="2007654321"), '"2001234567", "2007654321"', 'where "meter" = "2007654321"'),
    ],
)
def test_several_loads_need_a_choice(other, choices, clause):
    content = HEADER + LOAD + other + day(4)
    with pytest.raises(SpecError, match=choices):
        read(content)
    assert read(content, clause) == [8, 8]


def test_a_new_meter_may_have_another_channel_unit_and_interval():
    later = stream("E2", "Wh", 5) + day(500, minutes=5, date="20260106")
    night = between("2026-01-05 23:00", "2026-01-06 01:00", "Australia/Brisbane")
    assert read(HEADER + LOAD + "500,G,S01,20260106000000,\n" + later, horizon=night) == [4.5, 6]


def test_null_intervals_are_missing():
    with pytest.raises(SpecError, match="no value for 2026-01-05 00:00"):
        read(HEADER + stream() + day(0, quality="N"))
    content = HEADER + stream() + day(1, 1, 0, 0, 1, quality="V")
    assert read(content + "400,1,4,S14,9,\n400,5,48,N,,\n") == [2, 0]
    with pytest.raises(SpecError, match="no value for 2026-01-05 01:30"):
        read(content + "400,1,3,A,,\n400,4,48,N,,\n")


def test_a_day_that_is_sent_again():
    newer = stream() + day(5, quality="F14", updated="20260109030000")
    assert read(HEADER + LOAD + newer) == read(HEADER + newer + LOAD) == [10, 10]
    assert read(HEADER + LOAD + day(5, quality="E52")) == [3, 4.5]
    with pytest.raises(SpecError, match="a second value"):
        read(HEADER + LOAD + day(5))


def test_as_portals_and_excel_leave_it():
    whole = HEADER + LOAD + "900"
    rows = [line.split(",") for line in whole.replace("20260106030000", "2.02601E+13").split("\n")]
    padded = [row + [""] * (55 - len(row)) for row in rows]
    typed = [[float(c) if c.replace(".", "").isdigit() else c for c in row] for row in rows]
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("NEM12#1#MDP#RETAILER.V01", whole)
    for content in (
        LOAD,
        LOAD.replace(",A,,,20260106030000,", ""),
        "\r\n".join(map(",".join, padded)),
        "\n".join(map(";".join, padded)).replace(".", ","),
        workbook(Sheet1=typed),
        archive.getvalue(),
    ):
        assert read(content) == [3, 4.5]


@pytest.mark.parametrize(("stated", "real"), [(15, 30), (30, 15)])
def test_a_day_must_fit_its_interval(stated, real):
    with pytest.raises(SpecError, match=f"there are {1440 // real} values"):
        read(HEADER + stream(minutes=stated) + day(1, minutes=real))


def test_what_is_left_out_is_accounted_for(tmp_path):
    others = stream("B1") + day(9) + stream("Q1", "kVArh") + day(9)
    content = HEADER + others + LOAD + day(5, quality="E52")
    (tmp_path / "meter").write_text(content)
    (tmp_path / "plant.esched").write_text(f'{BRISBANE}\nsite {{ base from "meter" }}')
    _, ((account,), _) = load_with_readout(tmp_path / "plant.esched", ())
    assert (account.kind, account.rows) == ("NEM12", 4)
    assert 'meter "2001234567", channel "E1", flow "import"' in account.notes[0]
    passed = {each.reason: each.rows for each in account.passed_over}
    assert passed.items() >= {"sent again": 48, "reactive energy": 48, "export": 48}.items()

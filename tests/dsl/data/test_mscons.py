"""MSCONS messages: EDIFACT's syntax, OBIS channels, times and the status of values."""

import textwrap

import pytest

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import between, loads

HALF_HOUR = between("2026-03-02 00:00", "2026-03-02 00:30", "Europe/Berlin")
TIMES = [f"2026030200{minute}?+01:303" for minute in ("00", "15", "30")]


def item(*quantities, obis="1-1?:1.29.0", times=TIMES):
    dated = (
        f"QTY+{quantity}'DTM+163:{start}'DTM+164:{end}'"
        for quantity, start, end in zip(quantities, times, times[1:], strict=False)
    )
    return f"LIN+1'PIA+5+{obis}:SRW'" + "".join(dated)


def message(*items, place="DE01", sent="202603030600", dates="", head="BGM+7+M1+9'"):
    opening = f"UNH+1+MSCONS:D:04B:UN:2.4c'{head}DTM+137:{sent}:203'UNS+D'NAD+DP'"
    return f"{opening}LOC+172+{place}'{dates}{''.join(items)}UNT+9+1'"


def interchange(*messages):
    return f"UNA:+,? 'UNB+UNOC:3+1:500+2:500+260303:0600+R1++TL'{''.join(messages)}UNZ+1+R1'"


def read(content, clauses="", horizon=HALF_HOUR, every=0.25):
    return loads(content, clauses, horizon, every)


LOAD = item("220:1,250", "67:3")
PLAIN = interchange(message(LOAD))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.removeprefix("UNA:+,? '").replace(",", "."),
        PLAIN.replace("'", "'\r\n"),
        PLAIN[9:].replace("'", "\n"),
        "\n".join(textwrap.wrap(PLAIN, 31, drop_whitespace=False, break_on_hyphens=False)),
        PLAIN.replace("?+", "\0")
        .replace("?:", "\1")
        .translate(str.maketrans(":+?'\0\1", "|*\\~+:")),
        PLAIN.replace("?+", "+"),
        PLAIN.replace("NAD+DP'", "NAD+DP+O?'QTY?+220?:9 ??'"),
    ],
    ids=["plain", "no UNA", "lines", "only lines", "wrapped", "own marks", "bare +", "released"],
)
def test_syntax(content):
    assert read(content) == [5, 12]


@pytest.mark.parametrize(
    ("obis", "quantity", "clause"),
    [
        ("1-1?:1.29.0", "3", ""),
        ("1-1?:1.29.0", "3000", "in Wh"),
        ("1-1?:1.5.0", "12", ""),
        ("1-1?:1.29.0", "12:KWT", ""),
        ("1-1?:1.9.0 P.01", "0,003:MWH", "in kWh"),
        ("AUA", "3:KWH", ""),
    ],
)
def test_units(obis, quantity, clause):
    content = interchange(message(item(*[f"220:{quantity}"] * 2, obis=obis)))
    assert read(content, clause) == [12, 12]


def test_the_load_is_the_active_import():
    codes = ("1-1?:2.29.0", "1-1?:5.29.0", "1-1?:1.8.0", "1-1?:1.6.0", "7-20?:99.33.17")
    content = interchange(message(*(item("220:9", "220:9", obis=code) for code in codes), LOAD))
    assert read(content) == [5, 12]
    assert read(content, 'where "channel" = "1-1:2.29.0"') == [36, 36]


def test_several_locations_need_a_choice():
    other = item("220:1", "220:2")
    for content in (
        interchange(message(LOAD), message(other, place="DE02")),
        interchange(message(LOAD, "NAD+DP'LOC+172+::87:DE02'", other)),
    ):
        with pytest.raises(SpecError, match='"DE01", "DE02"'):
            read(content)
        assert read(content, 'where "meter" = "DE02"') == [4, 8]


def test_a_later_message_corrects_or_cancels():
    later = message(item("220:2"), sent="202603090600", head="BGM+7+M2+9'")
    assert read(interchange(later, message(LOAD))) == [8, 12]
    cancellation = message(head="BGM+7+M3+1'RFF+ACW:M2'")
    assert read(interchange(later, message(LOAD), cancellation)) == [5, 12]


@pytest.mark.parametrize("status", ["20", "Z30", "31"])
def test_an_unusable_value_is_not_zero(status):
    with pytest.raises(SpecError, match="no value for 2026-03-02 00:15"):
        read(interchange(message(item("220:1", f"{status}:0"))))


AUTUMN = between("2026-10-24 23:00", "2026-10-25 03:00")


@pytest.mark.parametrize(
    "times",
    [
        ["0100?+02:303", "0200?+02:303", "0200?+01:303", "0300?+01:303", "0400?+01:303"],
        ["0100:203", "0200:203", "0200:203", "0300:203", "0400:203"],
    ],
)
def test_the_hour_that_comes_twice(times):
    load = item("220:1", "67:2", "220:3", "220:4", times=[f"20261025{time}" for time in times])
    assert read(interchange(message(load)), "", AUTUMN, 1) == [1, 2, 3, 4]


@pytest.mark.parametrize("start", ["202610250100:203", "202610242300?+00:303"])
def test_a_start_and_a_length(start):
    load = item() + "QTY+46:1'QTY+46:2'QTY+46:3'QTY+46:4'"
    content = interchange(message(load, dates=f"DTM+163:{start}'DTM+672:60:806'"))
    assert read(content, "", AUTUMN, 1) == [1, 2, 3, 4]


def test_times_without_an_offset_follow_the_message_or_the_spec():
    times = ["202603012300:203", "202603012315:203", "202603012330:203"]
    load = item("220:1", "220:2", times=times)
    assert read(interchange(message(load)), 'zone "UTC"') == [4, 8]
    nordic = "LIN+1++9011'MEA+AAZ++KWH'QTY+136:3'DTM+324:202603012300202603012330:Z13'"
    assert read(interchange(message(nordic, head="BGM+7+M1+9'DTM+ZZZ:0:805'"))) == [6, 6]


def test_a_file_that_is_cut_short_gives_no_half_number():
    whole = message(item(), "QTY+220:1'QTY+220:25'", dates=f"DTM+163:{TIMES[0]}'DTM+672:15:806'")
    assert read(whole) == [4, 100]
    with pytest.raises(SpecError, match="no value for 2026-03-02 00:15"):
        read(whole[: whole.index("5'UNT")])


def test_register_readings_are_totals():
    dated = (f"QTY+220:{value}'DTM+9:{at}'" for value, at in zip((10, 11, 13), TIMES, strict=True))
    content = interchange(message(item(obis="1-1?:1.8.0"), *dated))
    assert read(content, "totals") == [4, 8]

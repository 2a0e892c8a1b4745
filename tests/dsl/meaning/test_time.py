"""Horizons, instants, calendars and series."""

import pytest
from pytest import approx

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_duration, parse_instant, parse_plant
from tests.dsl.specs import DAY, check_error

WEEK = "horizon 7 d\n"
SPRING = 'horizon 2026-03-29 to 2026-03-30 step 30 min in "Europe/Paris"\n'
AUTUMN = 'horizon 2026-10-25 to 2026-10-26 step 30 min in "Europe/Paris"\n'
NEW_YEAR = "horizon 2026-12-30 to 2027-01-04\n"


def windows(head, when):
    return parse_plant(f"{head}machine M {{ available during {when} }}").machines[0].available


@pytest.mark.parametrize(
    ("head", "when", "expected"),
    [
        (DAY, "22:00-06:00", [(0, 6), (22, 24)]),
        (DAY, "00:00-24:00", [(0, 24)]),
        (DAY, "1 h to 3 h, 2 h to 4 h, 30 h to 40 h", [(1, 4)]),
        (DAY, "Sat", []),
        (WEEK, "Fri 22:00-06:00", [(118, 126)]),
        (WEEK, "Sun 22:00-06:00", [(0, 6), (166, 168)]),
        (WEEK, "Sat-Mon", [(0, 24), (120, 168)]),
        (WEEK + "calendar A = B, Wed; calendar B = Tuesday\n", "A", [(24, 72)]),
        (SPRING, "00:00-06:00", [(0, 5)]),
        (SPRING, "02:30-04:00", [(2, 3)]),
        (AUTUMN, "00:00-06:00", [(0, 7)]),
        (AUTUMN, "02:00-02:30", [(2, 2.5), (3, 3.5)]),
        (NEW_YEAR, "Nov-Dec 23:00-01:00", [(0, 1), (23, 25), (47, 49)]),
        (NEW_YEAR, "2026-12-31", [(24, 48)]),
        (NEW_YEAR, "2026-12-31 08:00-10:00", [(32, 34)]),
        (NEW_YEAR, "2026-12-31 12:00 to 2027-01-01", [(36, 72)]),
        (NEW_YEAR + "holidays 2026-12-31\n", "Sun", [(24, 48), (96, 120)]),
        (NEW_YEAR + "holidays 2026-12-01 to 2026-12-30\n", "Mon-Fri", [(24, 72)]),
        (NEW_YEAR + 'holidays "DE-BY"\n', "Mon-Fri", [(0, 48)]),
    ],
)
def test_when(head, when, expected):
    """An undated horizon starts on a Monday, and 30 December 2026 is a Wednesday."""
    assert list(windows(head, when)) == expected


def test_months_have_their_true_length():
    """March has 743 h in Paris, so its last 3 days, one of 23 h, are 71/743 of it."""
    text = 'horizon 2026-03-29 to 2026-04-02 in "Europe/Paris"'
    march, april = parse_plant(text).horizon.months
    assert (march.label, march.end, march.days, april.number) == ("2026-03", 71, 31, 4)
    assert (march.share, april.share) == approx((71 / 743, 1 / 30))
    assert [month.share for month in parse_plant("horizon 45 d").horizon.months] == [1, 0.5]


def test_a_day_whose_midnight_is_skipped():
    """In Santiago, 6 September 2026 begins at 01:00 and lasts 23 h."""
    text = 'horizon 2026-09-06 to 2026-09-07 in "America/Santiago"'
    assert parse_plant(text).horizon.length == 23


def test_a_bare_date_ends_its_day_after_due_deadline_and_between():
    """31 December runs from 24 h to 48 h."""
    plant = parse_plant(
        f"{NEW_YEAR}let eve = 2026-12-31; machine M\n"
        "job J { takes 1 h; release eve; due eve; deadline 2026-12-31 }\n"
        "maintenance S on M { takes 1 h; between eve and eve }"
    )
    job = plant.jobs[0]
    assert (job.release, job.due, job.deadline) == (24, 48, 48)
    assert plant.maintenance[0].window == (24, 48)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("2026-10-25 02:30", 2.5),
        ("2026-10-25T02:30+01:00", 3.5),
        ("2026-10-25T00:00Z", 2),
        ("2026-10-25 24:00", 25),
        ("-1 h 30 min", -1.5),
    ],
)
def test_instants(text, hours):
    """The day starts at 22:00 UTC. Its 02:30 comes twice, and means the first."""
    assert parse_instant(text, parse_plant(AUTUMN).horizon) == hours


@pytest.mark.parametrize("text", ["", "5", "5 kW", "-1 h", "soon", "1 h; job J", "2026-01-01"])
def test_a_bad_duration_from_an_option(text):
    """The error quotes the text, as there is no file to point into."""
    with pytest.raises(SpecError, match=f"`{text}` is not a duration"):
        parse_duration(text)
    assert parse_duration("1 d 90 min") == 25.5


@pytest.mark.parametrize(
    ("head", "lines", "edges", "values"),
    [
        (DAY, "base [1, 2, 2, 3, 9] kW each 7 h", [0, 7, 21, 24], [1, 2, 3]),
        (DAY, "base [1 kW, 2 MW] each 10 h repeating", [0, 10, 20, 24], [1, 2000, 1]),
        (DAY, "base 1 kW; base [0, 4] kW each 12 h", [0, 12, 24], [1, 5]),
        (DAY + "let p = [1, 2] kW each 12 h\n", "base p", [0, 12, 24], [1, 2]),
        (SPRING, "base [1, 2] kW each 12 h daily", [0, 11, 23], [1, 2]),
        (AUTUMN, "base [1, 2] kW each 12 h repeating", [0, 12, 24, 25], [1, 2, 1]),
        (
            "horizon 2026-01-01 18:00 to 12 h\n",
            "base [1, 2] kW daily each 12 h",
            [0, 6, 12],
            [2, 1],
        ),
    ],
)
def test_series(head, lines, edges, values):
    """`repeating` counts elapsed time, and `daily` follows the clock."""
    base = parse_plant(f"{head}site {{ {lines} }}").site.base
    assert (list(base.edges), list(base.values)) == (edges, values)


@pytest.mark.parametrize(
    ("when", "reading"),
    [
        ("Mon, Wed 08:00-16:00", "all of `Mon`, day and night, and `Wed 08:00-16:00`"),
        ("Mon 08:00-12:00, 13:00-17:00", "`Mon 08:00-12:00`, and `13:00-17:00` on every day"),
        ("Mon 08:00-12:00, Sat 08:00-10:00", None),
        ("Sat, Sun", None),
    ],
)
def test_parts_that_look_connected_get_a_warning(when, reading):
    """The warning spells out how the parts are read."""
    warnings = parse_plant(f"{WEEK}calendar C = {when}").warnings
    assert [each.message for each in warnings] == [f"this means {reading}"] * bool(reading)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("«»machine M", "no horizon"),
        ("horizon 100 min «step 15 min»", "does not divide"),
        ("horizon 200001 h «step 1 h»", "200,000"),
        ("«horizon 2000000 h»", "too long"),
        ("horizon «0 h»", "more than zero"),
        ("«horizon 2026-01-01»", "no end"),
        ("horizon 2026-01-01 to «2026-01-01»", "must end after"),
        ("horizon «2026-02-30» to 2026-03-03", "no date"),
        ("horizon «2026-02-01 25:00» to 2026-03-03", "no time"),
        ("horizon «0001-01-01» to 2026-03-03", "out of range"),
        ('horizon 2026-01-01 to 2026-01-02 in «"Europe/Pariss"»', '"Europe/Paris"'),
        ('horizon 2026-01-01 to 2026-01-02 in «"../x"»', "unknown time zone"),
        ('horizon 8 h «in "UTC"»', "no time zone"),
        (DAY + "«horizon 2 h»", "twice"),
        (SPRING + "calendar C = «2026-03-29 02:15» to 9 h", "does not exist"),
        (DAY + "calendar C = «Jun»", "month names"),
        (DAY + "calendar C = «2026-01-01» to 9 h", "without dates"),
        (DAY + "calendar C = «9 h to 8 h»", "must end after"),
        (DAY + "calendar C = «9 h»", "not a stretch"),
        (DAY + "calendar C = «08:00-26:00»", "may wrap"),
        (DAY + "calendar C = D; calendar D = «C»", "C -> D -> C"),
        (DAY + "«holidays 2026-01-01»", "without dates"),
        (NEW_YEAR + 'holidays «"DE-XX"»', '"DE-BY"'),
        (NEW_YEAR + 'holidays «"Atlantis"»', "ISO 3166"),
        (DAY + "site { «base [1, 2] kW each 11 h» }", "covers 22 h"),
        (DAY + "site { «base [1, 2] kW» }", "lacks `each`"),
        (DAY + "site { base [1, 2] kW each 11 h «daily» }", "24 h"),
        (DAY + "site { base [1, «-2»] kW each 12 h }", "negative"),
        (DAY + "site { base [1, 2] «kWh» each 12 h }", "needs a power"),
        (DAY + "site { base 1 kW «each 1 h» }", "goes with a list"),
        ("horizon 900 d; site { «base [1, 2] kW each 1 s repeating» }", "2,000,000"),
    ],
)
def test_errors(text, words):
    """Each spec is right but for the marked text."""
    check_error(text, words)

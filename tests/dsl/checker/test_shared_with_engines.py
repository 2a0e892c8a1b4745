"""The checker and the engines both call these two, so their agreement proves nothing of them."""

import pytest
from pytest import approx

from esched.dsl.loading import parse_plant

BERLIN = 'in "Europe/Berlin"'


@pytest.mark.parametrize(
    ("source", "target", "minutes"),
    [
        ("red", "blue", 10),  # only the general line
        ("red", "white", 20),
        ("black", "red", 30),
        ("black", "white", 30),  # three lines match, and the last wins
        ("white", "black", 40),  # a pair has a direction
        ("white", "red", 10),  # the general line comes later than this pair's own
        ("black", "black", None),
        (None, "white", None),
        ("black", None, None),
    ],
)
def test_a_changeover_is_the_last_line_that_matches(source, target, minutes):
    (machine,) = parse_plant("""
        horizon 8 h
        machine M {
          setup from white to red 5 min
          setup 10 min
          setup to white 20 min
          setup from black 30 min
          setup from white to black 40 min
        }
    """).machines
    setup = machine.changeover(source, target)
    assert (setup and round(setup.duration * 60)) == minutes


def test_a_change_that_no_line_matches_needs_no_setup():
    (machine,) = parse_plant("horizon 8 h\nmachine M { setup from a to b 1 h }").machines
    assert [machine.changeover(*pair) for pair in ("ba", "ac", "cb")] == [None] * 3


@pytest.mark.parametrize(
    ("horizon", "over", "edges"),
    [
        ("1 h step 20 min", None, [0, 1 / 3, 2 / 3, 1]),
        ("4 h step 1 h", 2, [0, 2, 4]),
        ("5 h step 1 h", 2, [0, 2, 4, 5]),
        ("1 h step 1 h", 2, [0, 1]),
        # 06:10, 06:30, 07:00, 07:10
        ("2026-03-02 06:10 to 2026-03-02 07:10 step 10 min", 0.5, [0, 1 / 3, 5 / 6, 1]),
        # 05:00, 06:00, 08:00, 09:00
        (f"2026-03-02 05:00 to 2026-03-02 09:00 step 1 h {BERLIN}", 2, [0, 1, 3, 4]),
        # The local hour counts, though that of UTC begins at half past.
        ('2026-03-02 06:00 to 2026-03-02 08:00 step 30 min in "Asia/Kolkata"', 1, [0, 1, 2]),
        # In spring, 04:00 comes 3 h after midnight, and in autumn 5 h.
        (f"2026-03-29 to 2026-03-29 12:00 step 1 h {BERLIN}", 4, [0, 3, 7, 11]),
        (f"2026-10-25 to 2026-10-25 12:00 step 1 h {BERLIN}", 4, [0, 5, 9, 13]),
        # The hour from 02:00 comes twice, and each is an interval.
        (f"2026-10-25 01:00 to 2026-10-25 04:00 step 1 h {BERLIN}", 1, [0, 1, 2, 3, 4]),
        # Noon, a day of 23 h, noon.
        (f"2026-03-28 12:00 to 2026-03-30 12:00 step 1 h {BERLIN}", 24, [0, 12, 35, 47]),
    ],
)
def test_metering_intervals_follow_the_local_clock(horizon, over, edges):
    assert parse_plant(f"horizon {horizon}").horizon.metering_edges(over) == approx(edges)

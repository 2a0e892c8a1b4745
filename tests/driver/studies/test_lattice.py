"""The grain of a metric."""

import math

import pytest

from esched.compiler.presolve.grain import grain
from esched.dsl.loading import parse_plant
from esched.studies.lattice import axis_of

GRID = "horizon 8 h step 30 min\n"


@pytest.mark.parametrize(
    ("text", "metric", "minutes"),
    [
        ("machine M; job J { takes 2 h }", "makespan", 30),
        ("machine M; job J { takes 50 min }", "makespan", 10),
        ("machine M { speed 1.5 }; job J { takes 1 h }", "makespan", 10),
        ("machine M { available during 00:05-07:00 }; job J { takes 1 h }", "makespan", 30),
        (
            "machine M { available during 00:05-07:00 }; job J { takes 1 h; resumable }",
            "makespan",
            5,
        ),
        ("machine M; job J { takes 1 h; weight 0.5 }", "total_completion", 15),
        ("machine M; job J { takes 1 h; due 45 min }", "max_tardiness", 15),
        ("machine M; job J[3] { takes 1 h }", "mean_flow_time", 10),
        ("machine M { setup 20 min }; job J { takes 1 h; family a }", "setup_time", 20),
    ],
)
def test_a_grain_divides_all_that_an_end_is_made_of(text, metric, minutes):
    """Starts lie on the grid; durations, pauses, dates and weights need not."""
    assert grain(parse_plant(GRID + text), metric) == pytest.approx(minutes / 60)


@pytest.mark.parametrize(
    ("text", "metric"),
    [
        ("horizon 8 h; machine M; job J { takes 1 h }", "makespan"),
        (
            GRID + "machine M { fails weibull shape 2 scale 9 h repair 1 h }; job J { takes 1 h }",
            "makespan",
        ),
        (GRID + "machine M; job J { takes 1.23456789 h }", "makespan"),
        (GRID + "machine M; job J { takes 1 h }", "energy"),
    ],
)
def test_no_grain_is_claimed_where_there_is_none(text, metric):
    """Such a metric gets a resolution: 1/100,000 of 250, up to a power of ten, is 0.01."""
    axis = axis_of(parse_plant(text), metric, 250)
    assert not axis.exact
    assert math.isclose(axis.resolution, 0.01)

"""Each rule, with a plan that just keeps it and one that just breaks it."""

import pytest

from tests.dsl.plans import audit_of, faults_of

OFF = "machine M { state off { shutdown 30 min; startup 1 h; at least 2 h } }"
ROUTE = """machine M[2]
job J { operation A { takes 1 h }; operation B { takes 1 h; wait at least 1 h; wait at most 2 h } }
"""
COLOURS = "job R { takes 1 h; family red }\njob B { takes 1 h; family blue }"
SERVICE = "machine M\nmaintenance S on M { takes 1 h; %s }\n"

# The spec, the plan that keeps the rule, the one that breaks it, and what its one fault says.
RULES = [
    ("machine M\njob J { takes 2 h }", "J M 6", "J M 7", "ends at 9 h, after the horizon's end"),
    ("machine M\njob J { takes 2 h }", "J M 0", "J M -1", "starts at -1 h, before the horizon"),
    ("machine M\njob J { takes 2 h }", "J M 1.0000005", "J M 1.00001", "off the grid of 1 h"),
    ("machine M\njob J { takes 2 h }", "J M 0", "", "job J is missing from the plan"),
    ("machine M\njob J { takes 2 h }", "J M 0", "J M 0; J M 2", "job J is in the plan 2 times"),
    ("machine M; machine N\njob J { takes 2 h on M }", "J M 0", "J N 0", "its way 1 runs on M"),
    ("machine M\njob J { takes 2 h; release 2 h }", "J M 2", "J M 1", "before its release at 2 h"),
    ("machine M\njob J { takes 2 h; deadline 3 h }", "J M 1", "J M 2", "after its deadline at 3 h"),
    ("machine M\njob J { takes 2 h; starts 3 h }", "J M 3", "J M 2", "pinned to start at 3 h"),
    (
        "machine M\njob J[2] { takes 61 min }",
        "J[1] M 0; J[2] M 2",
        "J[1] M 0; J[2] M 1",
        "overlaps",
    ),
    (ROUTE, "J.A M[1] 0; J.B M[2] 2", "J.A M[1] 0; J.B M[2] 1", "must wait at least 1 h"),
    (ROUTE, "J.A M[1] 0; J.B M[2] 3", "J.A M[1] 0; J.B M[2] 4", "may wait at most 2 h"),
    (ROUTE, "J.A M[1] 0; J.B M[2] 2", "J.A M[1] 2; J.B M[2] 0", "before A ends at 3 h"),
    (ROUTE, "J.A M[1] 0; J.B M[2] 2", "J.A M[1] 0", "operation B of job J is missing"),
    (
        "machine M[2]\njob J { takes 1 h; optional worth 1 EUR }\njob K { takes 1 h; after J }",
        "K M[1] 0",
        "K M[1] 0; J M[2] 0",
        "comes after J, which ends at 1 h",
    ),
    (
        "machine M { available during 1 h to 3.5 h }\njob J { takes 90 min }",
        "J M 2",
        "J M 3",
        "not available at 3.5 h",
    ),
    (
        "machine M { available during 1 h to 5 h }\njob J { takes 1 h; resumable }",
        "J M 1",
        "J M 0",
        "unavailable or in maintenance until 1 h",
    ),
    (f"machine M {{ setup 10 min }}\n{COLOURS}", "R M 0; B M 2", "R M 0; B M 1", "setup for job B"),
    (
        f"machine M {{ setup 10 min; family red }}\n{COLOURS}",
        "R M 0; B M 2",
        "B M 0; R M 2",
        "begins before the horizon",
    ),
    (
        f"machine M {{ setup 10 min; available during 0 h to 1 h, 2 h to 8 h }}\n{COLOURS}",
        "R M 0; B M 3",
        "R M 0; B M 2",
        "needs M, which is not available",
    ),
    (
        "machine M[2]\nresource R { capacity 2; capacity 1 during 1.5 h to 8 h }\n"
        "job J[2] { takes 90 min; needs 1 R }",
        "J[1] M[1] 0; J[2] M[2] 0",
        "J[1] M[1] 1; J[2] M[2] 1",
        "R has a capacity of 1 at 1.5 h, but the need is 2, for job J[1] and job J[2]",
    ),
    (
        "machine M { fails weibull shape 1 scale 4 h repair 1 h }\njob J[2] { takes 2 h }",
        "J[1] M 0; J[2] M 3",
        "J[1] M 0; J[2] M 2",
        "the expected repairs after job J[1] (from 2 h to 2.5 h)",
    ),
    (SERVICE % "at 2 h", "S M 2", "S M 3", "must take place at 2 h"),
    (SERVICE % "between 2 h and 5 h", "S M 4", "S M 5", "between 2 h and 5 h"),
    (SERVICE % "between 2 h and 5 h", "S M 2", "S M 2; S M 3", "in the plan 2 times"),
    (SERVICE % "every 5 h", "S M 3", "S M 2", "no start in the 6 h from 2 h to 8 h"),
    (SERVICE % "every 7 h; last done -3 h", "S M 4", "S M 5", "from -3 h to 5 h"),
    (
        SERVICE % "every 3 h of work" + "job J[2] { takes 2 h }",
        "J[1] M 0; S M 2; J[2] M 3",
        "S M 0; J[1] M 1; J[2] M 3",
        "job J[2] brings the work without it to 4 h",
    ),
    (OFF, "off M 1.5 4", "off M 1.5 3", "a stay lasts at least 2 h"),
    (OFF, "off M 7.5 8", "off M 7 8", "shutdown then begins at 6.5 h, off the grid"),
    (OFF, "off M 0.5 3", "off M 0.5 3.5", "startup then begins off the grid"),
    (f"{OFF}\njob J {{ takes 1 h }}", "off M 0.5 3; J M 4", "off M 0.5 3; J M 3", "overlaps"),
    ("machine M { state off; initially off }", "off M 0 0", "", "no such stay from 0 h"),
    ("machine M { state off; finally off }", "off M 8 8", "off M 1 7", "but ends on"),
    (
        "machine M { state off { startup 1 h }; finally on }",
        "off M 0 7",
        "off M 0 8",
        "must end on",
    ),
    (
        "machine M { state off { shutdown never }; initially off }",
        "off M 0 1",
        "off M 0 1; off M 2 3",
        "never shuts down",
    ),
    (
        "machine M[2]\njob J[2] { takes 1 h at 6 kW }\nsite { limit 5 kW over 2 h }",
        "J[1] M[1] 1; J[2] M[2] 2",
        "J[1] M[1] 2; J[2] M[2] 3",
        "above its limit of 5 kW from 2 h to 4 h, reaching 6 kW",
    ),
    (
        "machine M\njob J { takes 1 h at 6 kW }\nsite { limit 5 kW during 2.5 h to 4 h }",
        "J M 4",
        "J M 2",
        "from 2 h to 3 h",
    ),
    (
        "machine M\njob J { takes 1 h }\nrequire makespan <= 2 h",
        "J M 1",
        "J M 2",
        "makespan is 3 h, but is required to be at most 2 h",
    ),
]


@pytest.mark.parametrize(("text", "keeps", "breaks", "told"), RULES, ids=[x[3] for x in RULES])
def test_a_rule_is_broken_just_past_its_edge(text, keeps, breaks, told):
    """The plan on the right side has no fault. The other has exactly one, with a place."""
    text = f"horizon 8 h step 1 h\n{text}"
    assert faults_of(text, keeps) == []
    (fault,) = audit_of(text, breaks).faults
    assert told in fault.message
    assert fault.span.file
    assert fault.requirement == ("require " in text)


@pytest.mark.parametrize(
    ("power", "told"),
    [
        ((5, 5, -5, -3), None),
        ((5.01, 0, 0, 0), "runs above its power of 5 kW from 0 h to 1 h"),
        ((5, 5, 5, -5), "more than its capacity of 12 kWh from 2 h to 3 h, reaching 14 kWh"),
        ((-3, 5, 0, 0), "gives more than it holds from 0 h to 1 h, reaching -1 kWh"),
        ((5, 0, 0, -5), "ends with 1 kWh, less than the 2 kWh"),
        ((1, 1), "needs a value for each of 4 steps, but has 2"),
    ],
)
def test_a_battery_keeps_to_its_size(power, told):
    """It begins with 2 kWh, and an hour of charging at 5 kW stores 4 kWh."""
    text = """horizon 4 h step 1 h
        battery B { capacity 12 kWh; power 5 kW; efficiency 80 %; initially 2 kWh }"""
    faults = faults_of(text, battery_power=(power,))
    assert [told in fault for fault in faults] == [True] * bool(told)


def test_limits_on_load_and_export_look_at_their_own_flows():
    """10 kW of sun meet 6 kW of load: nothing is imported, and 4 kW go out unless curtailed."""
    text = "horizon 1 h step 1 h\nsite { base 6 kW; solar 10 kW; %s }"
    assert faults_of(text % "limit 1 kW") == []
    assert "the load is above" in faults_of(text % "limit load 5 kW")[0]
    assert "the export is above" in faults_of(text % "limit export 3 kW")[0]
    assert faults_of(text % "limit export 3 kW", curtailed=(1,)) == []
    assert "more is curtailed" in faults_of(text % "", curtailed=(11,))[0]


def test_noise_passes_a_limit_and_no_more():
    """A millionth of 1,000 kW is 0.001 kW."""
    text = "horizon 1 h step 1 h\nsite { base %s kW; limit 1000 kW }"
    assert faults_of(text % 1000.0009) == []
    assert len(faults_of(text % 1000.002)) == 1


def test_a_fault_tells_clock_times_and_its_line():
    """The clocks go forward at 02:00, so 3 h after midnight it is 04:00."""
    (fault,) = audit_of(
        'horizon 2026-03-29 to 2026-03-30 in "Europe/Berlin"\nmachine M\njob J {\ntakes 3 h\n'
        "deadline 2026-03-29 03:30 }",
        "J M 0",
    ).faults
    assert fault.message == "job J ends at 2026-03-29 04:00, after its deadline at 2026-03-29 03:30"
    assert fault.span.line == 5

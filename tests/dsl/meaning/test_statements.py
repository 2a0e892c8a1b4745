"""Machines, jobs, maintenance, the site, the tariff and objectives."""

import pytest
from pytest import approx

from esched.dsl.loading import parse_plant
from tests.dsl.specs import DAY, check_error, errors_of

SHOP = f"{DAY}machine M[2]\nresource Crew {{ capacity 2 }}\n"


def test_a_machine_and_its_defaults():
    """A startup, a shutdown and a setup draw the 2 kW of `idle` unless they say otherwise."""
    (machine,) = parse_plant(
        f"{DAY}machine M {{ state off {{ startup 1 h; shutdown never }}; finally on; idle 2 kW\n"
        "state warm { shutdown 30 min at 0 kW; at least 2 h }; initially warm\n"
        "setup 1 h; setup to b 15 min costs 9 EUR from a\n"
        "fails weibull repair 1 h scale 4 d shape 2 }"
    ).machines
    off, warm = machine.states
    assert (off.startup_power, off.shutdown, warm.shutdown_power, warm.at_least) == (2, None, 0, 2)
    assert (machine.initially, machine.ends_in, machine.fails.scale) == (1, "on", 96)
    assert (machine.changeover("a", "b").cost, machine.changeover("b", "a").power) == (9, 2)
    assert machine.place("ends_in").line == 2


def test_copies():
    """Copies share their operations, and a bare name means all of them."""
    plant = parse_plant(
        f"{SHOP}job A[2] {{ takes 1 h on M[2] }}\njob B[1] {{ takes 1 h; after A; after A[1] }}"
    )
    first, second, last = plant.jobs
    assert [job.name for job in plant.jobs] == ["A[1]", "A[2]", "B[1]"]
    assert first.operations[0] is second.operations[0]
    assert (first.operations[0].ways[0].machines, last.operations[0].ways[0].machines) == (
        (1,),
        (0, 1),
    )
    assert last.after == (0, 1)


def test_a_job_hands_its_lines_down():
    """Only the first operation is pinned, and the second has its own family and crew."""
    (job,) = parse_plant(
        f"{SHOP}job J {{ family a; resumable; needs 1 Crew; starts 2 h\n"
        "operation x { takes 1 h }\n"
        "operation y { profile [1, 2] MW on M each 30 min; family b\n"
        "needs 2 Crew; wait at most 0 h } }"
    ).jobs
    facts = [
        (o.starts, o.family, o.resumable, o.needs[0].units, o.wait_max) for o in job.operations
    ]
    assert facts == [(2, "a", True, 1, None), (None, "b", True, 2, 0)]
    assert [stage.power for stage in job.operations[1].ways[0].stages] == [1000, 2000]
    assert job.operations[0].place("starts").line == 4


def test_later_capacities_override_earlier_ones():
    """3 from 06:00, but 1 from 12:00 to 20:00, and none outside."""
    text = f"{DAY}resource R {{ capacity 3 during 06:00-18:00; capacity 1 during 12:00-20:00 }}"
    capacity = parse_plant(text).resources[0].capacity
    assert (capacity.edges, capacity.values) == ((0, 6, 12, 20, 24), (0, 3, 1, 0))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("at 3 h", ("at", (3, 5), None, 0)),
        ("between -4 h and 5 h", ("between", (0, 5), None, 0)),
        ("every 1 h of work", ("work", None, 1, 0)),
        ("every 9 h; last done -2 h", ("every", None, 9, -2)),
        ("every 9 h last done -2 h", ("every", None, 9, -2)),
        ("when worthwhile", ("worthwhile", None, None, 0)),
    ],
)
def test_maintenance_timings(lines, expected):
    """The service takes 2 h."""
    (rule,) = parse_plant(f"{SHOP}maintenance S on M {{ takes 2 h; {lines} }}").maintenance
    assert (rule.timing, rule.window, rule.period, rule.last_done) == expected


def test_a_tariff():
    """The later energy lines cut their hours out of the first."""
    tariff = parse_plant(
        f"{DAY}tariff {{ energy 20 ct/kWh; energy 90 EUR/MWh during 22:00-06:00\n"
        "energy 1 EUR/kWh up to 1 MWh, then 2 EUR/kWh up to 3 MWh, then 0 during 8 h to 9 h\n"
        "demand 9 EUR/kW ratchet 80 % of 1 MW over 2 h at least 5 kW; demand 1 EUR/kW prorated }"
    ).tariff
    day, night = tariff.energy
    assert (day.during, night.price.values) == (((6, 8), (9, 22)), (0.09,))
    assert [(t.rate, t.up_to) for t in tariff.tiered[0].tiers] == [(1, 1000), (2, 3000), (0, None)]
    first, second = tariff.demands
    assert (first.ratchet.share, first.ratchet.history, first.over, first.at_least) == (
        0.8,
        1000,
        2,
        5,
    )
    assert [night.label, first.label, second.label] == [
        "energy 22:00-06:00",
        "demand",
        "demand (2)",
    ]


def test_objectives():
    """1 EUR/min is 60 EUR/h. A quoted `"cost"` is the `let`, and a bare one the metric."""
    plant = parse_plant(
        f'{DAY}let cost = 5 EUR\nminimize cost + "cost" + 1 EUR/min * makespan + 0 * bill '
        "then compromise(peak, 3 * energy)\nrequire 2 * makespan + 1 h <= 9 h"
    )
    first, second = plant.objective
    assert (first.weights, first.constant) == ({"cost": 1, "makespan": approx(60)}, 5)
    assert (second.weights, second.compromise) == ({"peak": 0.25, "energy": 0.75}, True)
    assert (plant.requirements[0].goal.weights, plant.requirements[0].at_most) == (
        {"makespan": 2},
        8,
    )


def test_an_order_list_becomes_jobs(tmp_path):
    """Three rows are two operations, the first with two ways; `count` makes two copies."""
    (tmp_path / "orders.csv").write_text(
        "Order,count,operation,machine,Time,due [h]\n"
        "A,2,cut,M[1],30,9\nA,,cut,M[2],45,\nA,2,weld,,60,9\nB,1,,M,90,\n"
    )
    plant = parse_plant(
        f'{SHOP}jobs from "orders.csv" {{ job "Order"; duration "Time" in min }}\n'
        "job Pack { takes 1 h; after A }",
        folder=tmp_path,
    )
    assert [job.name for job in plant.jobs] == ["Pack", "A[1]", "A[2]", "B"]
    ways = [[(w.machines, w.stages[0].duration) for w in o.ways] for o in plant.jobs[1].operations]
    assert ways == [[((0,), 0.5), ((1,), 0.75)], [((0, 1), 1)]]
    assert (plant.jobs[0].after, plant.jobs[1].due) == ((1, 2), 9)


@pytest.mark.parametrize(("row", "words"), [("A,M,1,3", "disagree on `weight`"), ("B,N,1,", "`N`")])
def test_a_bad_order_names_its_row(tmp_path, row, words):
    """The third line is the bad one."""
    (tmp_path / "orders.csv").write_text(f"job,machine,duration [h],weight\nA,M,1,2\n{row}\n")
    (error,) = errors_of(f'{SHOP}jobs from "orders.csv"', folder=tmp_path)
    assert words in error.message
    assert (error.span.file, error.span.line) == (str(tmp_path / "orders.csv"), 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("machine «M»", "declared twice"),
        ('machine «"M[1]"»', "declared twice"),
        ('machine «""»', "empty name"),
        ("machine «N[0]»", "at least one"),
        ("machine «N»[10000]", "10,000"),
        ("machine N { idle 1 kW; «idle 2 kW» }", "twice"),
        ("machine N { speed «0» }", "more than zero"),
        ("machine N { state off; initially «of» }", "did you mean `off`?"),
        ("machine N { initially «off» }", "declare it"),
        ("machine N { state «on» }", "not a rest state"),
        ("machine N { state s { shutdown never; «shutdown 1 h» } }", "cannot stand beside"),
        ("machine N { «fails weibull shape 2 scale 9 h» }", "lacks `repair`"),
        ("«resource R»", "lacks `capacity`"),
        ("«job J»", "lacks `takes`"),
        ("job «J»[1000000000] { takes 1 h }", "100,000"),
        ("machine N[600]; «job J[99000] { takes 1 h }»", "50,000,000"),
        ("job A[3000] { takes 1 h }; «job B[3000] { takes 1 h; after A }»", "5,000,000"),
        ("job J { takes «0 h» }", "more than zero"),
        ("job J { takes «0.001 s» }", "too short"),
        ("job J { takes 1 h on «M[3]» }", "from 1 to 2"),
        ("job J { takes 1 h at 1 kW «at 2 kW» }", "twice"),
        ("job J { takes 1 h; starts «30 min» }", "on the grid"),
        ("job J { takes 1 h; starts «-1 h» }", "before the horizon"),
        ("job J { takes 1 h; needs 1 «crew» }", "did you mean `Crew`?"),
        ("job J { takes 1 h; needs 1 Crew; «needs 1 Crew» }", "twice"),
        ("job J { «stages {}» }", "no stages"),
        ("job J { «takes 1 h»; operation a { takes 1 h } }", "move it"),
        ("job J { operation a { takes 1 h; «wait at least 1 h» } }", "nothing to wait for"),
        ("job J { operation a { takes 1 h }; operation «a» { takes 1 h } }", "twice"),
        ("job J[2] { takes 1 h; «after J[1]» }", "cycle"),
        ("«maintenance S on M { takes 1 h }»", "does not say when"),
        ("maintenance S on M { takes 1 h; at 1 h; «every 9 h» }", "cannot stand beside"),
        ("maintenance S on M { takes 3 h; «between 1 h and 3 h» }", "lasts only 2 h"),
        ("maintenance S on M { takes 3 h; «every 2 h» }", "cannot start every"),
        ("maintenance S on M { takes 1 h; at 1 h; «last done -1 h» }", "plain `every`"),
        ("site { carbon 1 g/kWh }; site { «carbon 2 g/kWh» }", "twice"),
        ("site { limit 1 kW «over 90 min» }", "multiple of the step"),
        ("«battery B { power 1 kW }»", "lacks `capacity`"),
        ("battery B { capacity 1 kWh; power 1 kW; efficiency «90» }", "100 %"),
        ("battery B { capacity 1 kWh; power 1 kW; «initially 2 kWh» }", "holds only"),
        ("tariff { «energy 1 ct/kWh during 06:00-24:00» }", "to 6 h (Mon 06:00)"),
        ("tariff { «energy 1 ct/kWh already 1 kWh» }", "goes with tiers"),
        ("tariff { «energy [1] ct/kWh each 1 d up to 1 kWh, then 0» }", "cannot be a series"),
        ("tariff { demand 0 up to 2 kW, then 0 up to «1 kW», then 0 }", "cumulative"),
        ("minimize «cost - bill»", "negative weight"),
        ("minimize «5 EUR»", "no metric"),
        ("minimize «make_span»", "did you mean `makespan`?"),
        ("minimize cost * «cost»", "multiplied"),
        ("minimize cost + «peak»", "EUR/kW * peak"),
        ("minimize compromise(«cost + bill», peak)", "one weighted metric"),
        ("minimize compromise(cost, «2 EUR/h * makespan»)", "plain number"),
        ("require makespan <= «20»", "such as h"),
    ],
)
def test_errors(text, words):
    """Each spec is right but for the marked text."""
    check_error(SHOP + text, words)


@pytest.mark.parametrize(
    "text",
    [
        "machine M { «surge 1 kW» }",
        "machine M { «state off»; initially off }",
        "site { «solar 1 kW» }",
        "site { «limit export 1 kW» }",
        "«battery B { capacity 1 kWh; power 1 kW }»",
        "tariff { «demand 1 EUR/kW» }",
        "minimize «peak»",
    ],
)
def test_what_needs_a_step(text):
    """The horizon is continuous."""
    check_error(f"horizon 8 h\n{text}", "needs a horizon with a step")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job J { takes 1 h; optional worth 1 EUR }; minimize makespan", "drops every optional"),
        ("machine N { setup to Red 1 h }; job J { takes 1 h; family red }", "did you mean `red`?"),
        ("tariff { energy 2 ct/kWh during Mon; energy 1 ct/kWh }", "override all"),
        ("minimize carbon", "zero for every plan"),
        ("job J[0] { takes 1 h }", "no copies"),
    ],
)
def test_warnings(text, words):
    """These specs are valid, but hardly what was meant."""
    (warning,) = parse_plant(SHOP + text).warnings
    assert words in str(warning)
    assert warning.source_line == text


def test_a_large_plant_is_within_the_limits():
    """10,000 jobs that may each run on any of 600 machines."""
    plant = parse_plant(f"{DAY}machine M[600]; job J[10000] {{ takes 1 h }}")
    assert (plant.jobs[-1].name, len(plant.jobs[-1].operations[0].ways[0].machines)) == (
        "J[10000]",
        600,
    )


@pytest.mark.parametrize(("let", "line"), [("each 30 min", ""), ("", "each 30 min")])
def test_a_profile_may_be_named(let, line):
    """`each` goes with the list or with its use."""
    (job,) = parse_plant(f"{SHOP}let melt = [4, 9] kW {let}\njob J {{ profile melt {line} }}").jobs
    stages = job.operations[0].ways[0].stages
    assert [(stage.duration, stage.power) for stage in stages] == [(0.5, 4), (0.5, 9)]


def test_a_stage_of_no_length_is_left_out():
    """So a scenario can switch one off."""
    (job,) = parse_plant(f"{SHOP}job J {{ stages {{ heat 0 min at 9 kW; hold 1 h }} }}").jobs
    assert [stage.name for stage in job.operations[0].ways[0].stages] == ["hold"]


def test_a_base_line_may_take_away_from_the_others():
    """A meter's 5 kW include 2 kW that the spec schedules."""
    assert parse_plant(f"{DAY}site {{ base 5 kW; base -2 kW }}").site.base.values == (3,)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("let p = 4 kW\njob J { profile «p» each 1 h }", "needs a list"),
        ("let p = [4] kW each 1 h repeating\njob J { «profile p» }", "runs once"),
        ("job J { «stages { heat 0 h }» }", "take no time"),
        ("site { base 1 kW; «base -2 kW» }", "cannot be negative, but is -1"),
        ("machine N { available during («Mon» 08:00-12:00, Tue) }", "do not go in brackets"),
    ],
)
def test_errors_of_traces_sums_and_brackets(text, words):
    """Each is at the part that has to change."""
    check_error(SHOP + text, words)


def test_a_bare_zero_may_be_set_to_any_quantity():
    """It had no dimension to keep."""
    plant = parse_plant(f"{DAY}let extra = 0\nsite {{ base extra }}", overrides=["extra=2 kW"])
    assert plant.site.base.values == (2,)

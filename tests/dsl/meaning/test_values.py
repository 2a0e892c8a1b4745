"""Units, arithmetic, named values, includes and overrides."""

import pytest
from pytest import approx

from esched.dsl import limits
from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import load_plant, parse_plant
from tests.dsl.specs import DAY, check_error, errors_of, marked


@pytest.mark.parametrize(
    ("text", "kilowatts"),
    [
        ("1 MW - 2 * 250 kW + 500 W", 500.5),
        ("(8 - 2 - 1) * 12 kW / 3 / 2", 10),
        ("30 kWh / 1 h 30 min", 20),
        ("80 % * 1_000 kw", 800),
        ("10 EUR/h / 20 ct/kWh", 50),
        ("1 t/h / 500 g/kWh", 2000),
        ("-2 * -1.5e1 kW", 30),
        ("later * 2", 6),
        ("0", 0),
    ],
)
def test_arithmetic(text, kilowatts):
    """Each comes to a power; `later` is 3 kW, declared after its use."""
    plant = parse_plant(f"{DAY}machine M {{ idle {text} }}\nlet later = 3 kW")
    assert plant.machines[0].idle == approx(kilowatts)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("let a = 5 «mW»", "milliwatts"),
        ("let a = 5 «EUR/mWh»", "EUR/MWh"),
        ("let a = 5 «hours»", "did you mean `h`?"),
        ("let a = 5 «eur/kWh»", "EUR/kWh"),
        ("let a = 5 EUR/«day»", "did you mean `d`?"),
        ("let a = 5 EUR / «kWh»", "without spaces"),
        ("let a = «1/2 h»", "did you mean `0.5 h`?"),
        ("let a = «1 h 5 kW»", "two quantities"),
        ("let a = «1 h 2 h»", "two quantities"),
        ("let a = (1 + 2) «h»", "multiply by `1 h`"),
        ("calendar C = 0 to «1e9 h»", "too far"),
        ("let a = 1 h + «5 kW»", "is a power"),
        ("let a = 1 h / «(2 - 2)»", "division by zero"),
        ("let a = «1e999» ", "too large"),
        ("let a = «1e12 * 1e12»", "too large"),
        ("let a = 1 EUR + «1 USD»", "one currency"),
        ("let a = b; let b = «a»", "a -> b -> a"),
        ("let a = 1; let «a» = 2", "declared twice"),
        ("let rate = 1; let a = «rat»", "did you mean `rate`?"),
        ("let a = «cost»", "only in `minimize`"),
        ("let a = 2026-01-01; let b = «a» + 1 h", "is a date"),
        ("let rate = 1; set «rates» = 2", "did you mean `rate`?"),
        ("let a = 1 kW; set a = «2 h»", "needs a power"),
        ("let a = 1; set a = 2; «set a = 3»", "twice"),
        ("machine M { idle «5» }", "has no unit"),
        ("machine M { idle «-5 kW» }", "negative"),
        ("machine M[«2.5»]", "whole number"),
        ("tariff { energy 1 EUR/kWh; fixed «1 USD» per month }", "one currency"),
        ("tariff { demand «1 EUR/kWh» }", "did you mean `1 EUR/kW`?"),
    ],
)
def test_errors(text, words):
    """Each spec is right but for the marked text."""
    check_error(DAY + text, words)


@pytest.mark.parametrize(
    "text",
    [
        "let a = " + "(" * 10_000 + "1" + ")" * 10_000,
        "let a = " + "-" * 10_000 + "1",
        "".join(f"let a{n} = 2 * (a{n + 1} / 2)\n" for n in range(500)) + "let a500 = 1",
        "".join(f"calendar a{n} = a{n + 1}\n" for n in range(500)) + "calendar a500 = Mon",
    ],
    ids=["brackets", "signs", "lets", "calendars"],
)
def test_deep_nesting_is_refused(text):
    """None of these may exhaust Python's stack."""
    assert "deep" in errors_of(DAY + text)[0].message


def test_a_long_sum_and_a_long_chain_are_not_deep():
    """5,000 terms of 1 W, and then 500 names that each rest on an earlier one."""
    chain = "".join(f"let a{n + 1} = a{n} + 1 kW\n" for n in range(500))
    text = f"{DAY}let a0 = {' + '.join(['1 W'] * 5000)}\n{chain}machine M {{ idle a500 }}"
    assert parse_plant(text).machines[0].idle == approx(505)


def test_errors_are_capped():
    """A file of nonsense does not bury the terminal."""
    assert len(errors_of("nonsense\n" * 1000)) == limits.ERRORS


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/shop.esched").write_text("machine M { idle draw }\nsite { base 1 kW }")
    (tmp_path / "parts/plant.esched").write_text(
        f'{DAY}include "shop.esched"\nlet draw = 1 kW\nset draw = 2 kW\n'
        'tariff { energy from "gone.csv" in USD/MWh }\nminimize peak'
    )
    (tmp_path / "week.esched").write_text("horizon 7 d")
    return tmp_path


SCENARIO = 'include "parts/plant.esched"\ntariff { energy 1 EUR/kWh }\n'


def test_a_scenario_replaces_what_it_includes(folder):
    """The replaced tariff is not even read. The shop is read once, and the sites merge."""
    text = (
        f'{SCENARIO}include "parts\\shop.esched"; horizon 2 h; minimize cost; site {{ base 2 kW }}'
    )
    plant = parse_plant(text, folder=folder)
    assert (plant.horizon.length, plant.currency, len(plant.machines)) == (2, "EUR", 1)
    assert (plant.objective[0].weights, plant.site.base.values) == ({"cost": 1}, (3,))
    assert plant.source_line(plant.machines[0].span) == "machine M { idle draw }"


@pytest.mark.parametrize(
    ("line", "overrides", "idle"),
    [("", [], 2), ("set draw = 3 kW", [], 3), ("set draw = 3 kW", ["draw=4 kW", "draw=5kW"], 5)],
)
def test_the_outermost_set_wins(folder, line, overrides, idle):
    """The included file sets 2 kW."""
    plant = parse_plant(SCENARIO + line, folder=folder, overrides=overrides)
    assert plant.machines[0].idle == idle


@pytest.mark.parametrize("override", ["drew=1 kW", "draw", "draw=1", "draw=1 kW; machine X", ""])
def test_a_bad_override(folder, override):
    """Its error is placed in the option, not in a file."""
    (error,) = errors_of(SCENARIO, folder=folder, overrides=[override])
    assert (error.span.file, error.source_line) == ("--set", f"set {override}")


def test_two_included_horizons_need_a_third(folder):
    """Neither file includes the other, so only the including one can settle it."""
    text = f'{SCENARIO}include "week.esched"\n'
    assert "two included files" in errors_of(text, folder=folder)[0].message
    assert parse_plant(f"{text}horizon 1 h step 1 h", folder=folder).horizon.length == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [("gone", "no file"), ("parts", "folder"), ("loop", "includes itself"), ("huge", "too large")],
)
def test_an_include_that_cannot_be_read(folder, name, words):
    """That the missing file may declare `M` or the horizon adds no error."""
    (folder / "loop").write_text('include "parts/../loop"')
    with (folder / "huge").open("wb") as file:
        file.truncate(limits.SPEC_BYTES + 1)
    (error,) = errors_of(f'include "{name}"\njob J {{ takes 1 h on M }}', folder=folder)
    assert words in error.message
    assert marked(error).startswith("include")


def test_includes_cannot_nest_without_end():
    """This reader makes up a new file each time."""
    (error,) = errors_of('include "x/a"', reader=lambda path: b'include "x/a"')
    assert "50 deep" in error.message


def test_a_file_by_its_path(folder):
    """A plant is called after its file, and a missing file is an error with that name."""
    assert load_plant(folder / "week.esched").name == "week"
    with pytest.raises(SpecError, match=r"there is no file `.*month\.esched`"):
        load_plant(folder / "month.esched")

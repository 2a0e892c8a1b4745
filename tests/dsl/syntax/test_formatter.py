"""The canonical style, and that formatting changes nothing else."""

import random
from pathlib import Path

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.dsl.syntax.formatter import WIDTH, format_spec
from esched.dsl.syntax.parser import parse
from tests.dsl.specs import meaning
from tests.properties.plants import random_spec

ROOT = Path(__file__).parents[3]
SPECS = sorted(path for top in ("specs", "driver") for path in (ROOT / top).rglob("*.esched"))


@pytest.mark.parametrize(
    ("rough", "tidy"),
    [
        ("", ""),
        ("\n\nHORIZON 1H30MIN Step 15MIN\r\n\n\n\n", "horizon 1 h 30 min step 15 min\n"),
        ("machine M [ 2 ]{idle 1kw;;};job J{}", "machine M[2] { idle 1 kW }\njob J {}\n"),
        ("let a=-(1+2)*-b/3%", "let a = -(1 + 2) * -b / 3 %\n"),
        ("let a=[1,2,-3,]EUR/mwh each 1h", "let a = [1, 2, -3] EUR/MWh each 1 h\n"),
        ("calendar C=JUNE - sep monday 8:00 - 9:00", "calendar C = Jun-Sep Mon 08:00-09:00\n"),
        ("let t=2026-03-02   6:00", "let t = 2026-03-02 06:00\n"),
        ("minimize Compromise ( COST,Rate*Peak )", "minimize compromise(cost, Rate * peak)\n"),
        ("let slip = 1/2 h; let w = 1 mW", "let slip = 1/2 h\nlet w = 1 mW\n"),
        ("site {\n\n base 1 kW; solar 2 kW\n\n}", "site {\n  base 1 kW\n  solar 2 kW\n}\n"),
        ("job J { stages {a 1 h\n} on M }", "job J {\n  stages {\n    a 1 h\n  } on M\n}\n"),
        ("#a\nsite{#b\n#c\n}#d  \n\n\n#e", "#a\nsite {  #b\n  #c\n}  #d\n\n#e\n"),
        ("machine M # a\nmachine Oven; # b", "machine M     # a\nmachine Oven  # b\n"),
        ("let a = [1, # b\n# c\n2] kW", "let a = [\n  1,  # b\n  # c\n  2\n] kW\n"),
    ],
)
def test_the_style(rough, tidy):
    """Each pair shows a rule, and tidy text stays as it is."""
    assert format_spec(rough) == tidy
    assert format_spec(tidy) == tidy


def test_a_long_list_is_filled():
    """With two indents, 24 items of `10, ` fill a line, so 60 items take three."""
    text = format_spec(f"site {{ base [{','.join(['10'] * 60)}] kW each 1 h }}")
    lines = text.splitlines()
    assert [line.count("10") for line in lines] == [0, 0, 24, 24, 12, 0, 0]
    assert (lines[1], lines[-2]) == ("  base [", "  ] kW each 1 h")
    assert max(map(len, lines)) <= WIDTH


@pytest.mark.parametrize("text", ["job J { takes", "let a = [1,5, 2,5] kW each 1 h"])
def test_a_syntax_error_is_refused(text):
    """Spaces after those commas would turn two values into four."""
    with pytest.raises(SpecError) as caught:
        format_spec(text)
    assert caught.value.diagnostics[0].source_line == text


def comments(text):
    return [token.text.rstrip() for token in parse(text, "").tokens if token.type == "COMMENT"]


def check_properties(text, folder="."):
    tidy = format_spec(text)
    assert format_spec(tidy) == tidy
    assert comments(tidy) == comments(text)
    assert meaning(parse_plant(tidy, folder=folder)) == meaning(parse_plant(text, folder=folder))


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_properties_on_the_examples(path):
    """Formatting is idempotent, and keeps the comments and the plant."""
    text = path.read_text(encoding="utf-8")
    if not (path.parent / "plant.esched").exists():  # `init` gives a template that name
        text = text.replace('"plant.esched"', f'"{path.name.replace("-scenario", "-plant")}"')
    check_properties(text, path.parent)


def roughened(text, dice):
    """The same spec with other spaces, letter case, line breaks and comments."""
    pieces, depth = [], 0
    for number, token in enumerate(parse(text, "").tokens):
        depth += (token.text in "([") - (token.text in ")]")
        fixed = token.type in ("NAME", "STRING", "UNIT")
        if token.type != "JOINED":
            pieces += [token.text if fixed else dice.choice([token.text, token.text.upper()])]
            pieces += [dice.choice([" ", "  ", "\t"])]
        if (depth or token.text in "{;\n") and dice.random() < 0.3:
            pieces += [dice.choice(["\n", "\n\n\n", f"# {number} {{ [\n", f"\n#{number}\n"])]
    return "".join(pieces)


@pytest.mark.parametrize("seed", range(60))
def test_properties_on_generated_specs(seed):
    """Likewise, with comments and line breaks in every place that allows them."""
    check_properties(roughened(random_spec(seed), random.Random(seed)))

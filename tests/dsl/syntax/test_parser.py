"""Syntax: what is read as what, and how errors are told."""

import os
import random

import lark
import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.dsl.model.goals import METRICS
from esched.dsl.syntax import grammar as loader
from esched.dsl.syntax.glossary import entries
from esched.dsl.syntax.grammar import grammar, grammar_text
from esched.dsl.syntax.tokens import scan
from tests.dsl.specs import DAY, check_error, errors_of, marked, meaning
from tests.properties.plants import random_spec


def test_the_grammar_has_no_conflicts():
    """In strict mode Lark refuses a grammar in which it would have to guess."""
    strict = lark.Lark(grammar_text(), parser="lalr", lexer=loader._FedByHand, strict=True)
    assert {terminal.pattern.value for terminal in strict.terminals} >= grammar().keywords.keys()


def test_the_glossary_covers_the_language():
    """Each keyword and each metric has an entry, and there is none for anything else."""
    metrics = {key.removeprefix("metric.") for key in entries() if key.startswith("metric.")}
    words = {key for key in entries() if "." not in key}
    assert metrics == set(METRICS)
    assert words == set(grammar().keywords)


@pytest.mark.parametrize("word", sorted(grammar().keywords))
def test_no_keyword_is_reserved(word):
    """Any keyword can name a machine, a job, a stage, a family and a resource."""
    plant = parse_plant(
        f"{DAY}machine {word}\nresource {word} {{ capacity 1 }}\n"
        f"job {word} {{ stages on {word} {{ {word} 1 h }}; family {word}; needs 1 {word} }}"
    )
    assert (
        plant.machines[0].name == plant.jobs[0].name == plant.jobs[0].operations[0].family == word
    )


def test_a_resource_may_look_like_a_unit():
    """After `needs`, `CNC` is no currency and `H` no hour, but `8 h` in brackets is a duration."""
    plant = parse_plant(
        f"{DAY}machine M; resource CNC {{ capacity 1 }}; resource H {{ capacity 2 }}\n"
        "job J { takes 1 h; needs 1 CNC; needs (8 h / 4 h) H }"
    )
    assert [need.units for need in plant.jobs[0].operations[0].needs] == [1, 2]


def test_letter_case_spacing_and_order_do_not_matter():
    """The two texts differ in all of these, and in their line ends."""
    tidy = f"{DAY}machine M\njob J {{ takes 90 min at 2 kW on M }}\nminimize makespan"
    rough = "\ufeffMINIMIZE MakeSpan\r\nJob J{TAKES 1h30min on M at 2000w;};machine\tM{}\r" + DAY
    assert meaning(parse_plant(rough)) == meaning(parse_plant(tidy))


def test_names_in_any_script():
    """An accent typed as a character of its own, or a no-break space, gives the same name."""
    plant = parse_plant(
        f'{DAY}machine Fra\u0308se; machine भट्ठी; machine "5\\" #2"\n'
        'job 订单 { takes 1 h on\xa0Fräse, "5\\"\xa0#2" }'
    )
    assert [machine.name for machine in plant.machines] == ["Fräse", "भट्ठी", '5" #2']
    assert plant.jobs[0].operations[0].ways[0].machines == (0, 2)


def test_a_tight_slash_may_still_divide():
    """`n` is no unit, so 6 h/n with n = 4 is 1.5 h."""
    plant = parse_plant(f"{DAY}let n = 4; machine M; job J {{ takes 6 h/n }}")
    assert plant.jobs[0].operations[0].ways[0].stages[0].duration == 1.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("«machin» M", "did you mean `machine`?"),
        ("«machines» M", "did you mean `machine`?"),
        ("job J { «taks» 1 h }", "did you mean `takes`?"),
        ("job J { takes 1 h «deadline» 4 h }", "put `;` or a line break"),
        ("job J { takes «1,5» h }", "did you mean `1.5`?"),
        ("job J { takes 1 h at «1,000» kW }", "no mark between thousands"),
        ("job J { takes 1 h; «wait» at most 1 h }", "an `operation`"),
        ("job J { takes 1 h; due «14:00» }", "cannot stand alone"),
        ("job J { takes 1 h; due «2.3.2026» }", "2026-03-02"),
        ("job J «{» takes 1 h\njob K { takes 1 h }", "never closed"),
        ("job J { takes «(»1 h }", "add `)`"),
        ("job «4711» { takes 1 h }", "needs quotes"),
        ("machine Line «2»", "needs quotes"),
        ("machine Line«-»A", "needs quotes"),
        ('machine «"Line»', "never closed"),
        ("machine N\n«{» idle 1 kW }", "line before"),
        ("«}»", "closes no block"),
        ("job J { takes 1 h }«}»", "closes no block"),
        ("job J «takes» 1 h", "job NAME[COUNT] { ... }"),
        ("site { base 1 kW «during» Mon }", "base SERIES"),
        ("calendar C = Mon «8»-16", "with minutes"),
        ("minimize «compromize»(cost, peak)", "did you mean `compromise`?"),
        ("«//» note", "`#`"),
        ("include «plant»", "in quotes"),
        ("site { base [«1,5», 2,5] kW each 12 h }", "decimal comma"),
        ("site { base [1,5«;» 2,5] kW each 12 h }", "commas"),
        ("site { base «[»1, 2 kW each 12 h }", "add `]`"),
        ("tariff { energy 1 «€»/kWh }", "EUR"),
        ("calendar C = Mon«–»Fri", "did you mean `-`?"),
        ("calendar C = Mon-«Fry»", "did you mean `Fri`?"),
        ("calendar C = «Mnday» 08:00-16:00", "did you mean `Mon`?"),
        ("require makespan «>=» 2 h", "only from above"),
    ],
)
def test_a_slip_is_one_error_with_a_hint(text, words):
    """Each spec is right but for the marked text."""
    check_error(f"{DAY}machine M\n{text}", words)


def test_one_run_reports_each_fault_and_no_echoes():
    """Two errors of syntax and two of meaning. That `Oven` and `rate` are used adds none."""
    errors = errors_of(
        f"{DAY}machine Oven[ {{ idle 1 kW }}\nlet rate = * 2\nmachine M {{ idle 1 kWh }}\n"
        "job J { takes 1 h on Oven; weight rate; after K }"
    )
    assert [marked(error) for error in errors] == ["[", "*", "1 kWh", "K"]


@pytest.mark.parametrize("seed", range(8))
def test_damaged_text_gives_a_plant_or_placed_errors(seed):
    """Tokens are dropped, repeated and swapped at random. Nothing else may be raised."""
    dice = random.Random(seed)
    words = [token.text for token in scan(random_spec(seed), "")]
    for _ in range(40):
        damaged = list(words)
        for _ in range(dice.randint(1, 3)):
            at = dice.randrange(len(damaged))
            damaged[at : at + dice.randint(0, 2)] = dice.sample(words, dice.randint(0, 1))
        try:
            assert parse_plant(" ".join(damaged)).horizon.length > 0
        except SpecError as error:
            assert any(each.severity == "error" for each in error.diagnostics)
            assert all(each.span.file == "<text>" for each in error.diagnostics)


def test_the_table_cache_is_private_and_disposable(tmp_path, monkeypatch):
    """A damaged file is rebuilt, and a folder that others can write to is not used."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    loader.Grammar()
    (tables,) = (tmp_path / "esched").iterdir()
    tables.write_bytes(tables.read_bytes()[:1000])
    assert loader.Grammar().keywords == grammar().keywords
    assert tables.stat().st_size > 1000
    if os.name != "nt":  # whose folders have no such modes
        tables.parent.chmod(0o777)
        assert loader._table_file(grammar_text()) is False

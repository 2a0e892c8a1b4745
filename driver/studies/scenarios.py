"""The scenarios that a list of specs and `--vary` options stand for."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input

MOST_SCENARIOS = 1000
_EXAMPLE = 'write it like --vary "rate=5 USD/kW, 10 USD/kW"'


class Variant(NamedTuple):
    name: str
    spec: Path
    overrides: tuple[str, ...]


def variants(
    specs: Sequence[Path], varied: Sequence[str] = (), overrides: Sequence[str] = ()
) -> list[Variant]:
    """Every spec with every combination of the varied values."""
    choices = _choices(varied)
    check_count(len(specs) * math.prod(len(values) for values in choices.values()))
    if len(specs) < 2 and not choices:
        message = "there is nothing to compare one spec with"
        raise bad_input(NOWHERE, message, f"name a second spec, or {_EXAMPLE}")
    for override in overrides:
        if (name := override.partition("=")[0].strip()) in choices:
            raise bad_input(NOWHERE, f"`{name}` is both set and varied", "leave out one of them")
    found = []
    for spec, label in zip(specs, _labels(specs), strict=True):
        for values in product(*choices.values()):
            settings = [f"{name}={value}" for name, value in zip(choices, values, strict=True)]
            parts = [label, *settings] if len(specs) > 1 else settings
            found.append(Variant(", ".join(parts), spec, (*overrides, *settings)))
    return found


def check_count(scenarios: int) -> None:
    if not 1 <= scenarios <= MOST_SCENARIOS:
        message = f"that makes {scenarios:,} scenarios, but there must be 1 to {MOST_SCENARIOS:,}"
        raise bad_input(NOWHERE, message, "vary fewer values at a time" if scenarios else "")


def _labels(specs: Sequence[Path]) -> list[str]:
    names = [spec.name for spec in specs]
    return [spec.name if names.count(spec.name) == 1 else str(spec) for spec in specs]


def _choices(varied: Sequence[str]) -> dict[str, list[str]]:
    choices: dict[str, list[str]] = {}
    for text in varied:
        name, equals, listed = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise _malformed(text, "needs a name and `=`")
        if name in choices:
            raise bad_input(NOWHERE, f"`{name}` is varied twice", "list its values in one --vary")
        choices[name] = [value.strip() for value in _split(listed, text)]
        if not all(choices[name]):
            raise _malformed(text, "has an empty value")
    return choices


def _split(listed: str, whole: str) -> Iterator[str]:
    """At the commas outside brackets and quotes."""
    depth, quoted, escaped, start = 0, False, False, 0
    for place, letter in enumerate(listed):
        if quoted:
            quoted, escaped = escaped or letter != '"', not escaped and letter == "\\"
            continue
        quoted = letter == '"'
        depth += (letter in "[(") - (letter in "])")
        if letter == "," and depth == 0:
            yield listed[start:place]
            start = place + 1
    if depth or quoted:
        raise _malformed(whole, "has a bracket or a quote without its partner")
    yield listed[start:]


def _malformed(text: str, fault: str) -> SpecError:
    return bad_input(NOWHERE, f"--vary `{text}` {fault}", _EXAMPLE)

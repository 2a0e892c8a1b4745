"""Helpers for tests of the language."""

import pytest

from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant

DAY = "horizon 24 h step 1 h\n"


def errors_of(text, **options):
    with pytest.raises(SpecError) as caught:
        parse_plant(text, **options)
    return [each for each in caught.value.diagnostics if each.severity == "error"]


def marked(diagnostic):
    """The text that a diagnostic points at, as far as it is on one line."""
    span = diagnostic.span
    end = span.end_column - 1 if span.end_line == span.line else None
    return diagnostic.source_line[span.column - 1 : end]


def check_error(text, words):
    """A spec has just one error, at the text between « and », and it says these words."""
    before, _, rest = text.partition("«")
    (error,) = errors_of(text.replace("«", "").replace("»", ""))
    assert words in f"{error.message} / {error.hint}"
    assert marked(error) == rest.partition("»")[0]
    assert (error.span.line, error.span.column) == (
        before.count("\n") + 1,
        len(before.rpartition("\n")[2]) + 1,
    )


def meaning(value):
    """A plant as plain data, without the places and labels that depend on its layout."""
    if hasattr(value, "model_dump"):
        return meaning(value.model_dump())
    if isinstance(value, dict):
        layout = ("span", "lines", "sources", "inputs", "warnings", "label")
        return {key: meaning(inner) for key, inner in value.items() if key not in layout}
    return [meaning(inner) for inner in value] if isinstance(value, tuple | list) else value

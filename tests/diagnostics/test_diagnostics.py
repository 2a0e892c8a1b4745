"""Each error and warning has a bad input in `cases/`, with its exact output. See `cases.py`."""

import os
from functools import cache

import pytest

from tests.diagnostics.cases import TOPICS, cases_of, output_of, rewrite
from tests.diagnostics.places import places, watching

# What no command can show, by file and a part of the call's source, with the reason.
UNSTORED = {
    ("loading.py", "the spec is too large"): "a file is refused sooner; this is for `parse`",
    ("reading.py", "cannot be the name"): "only text given to `parse` can hold a NUL",
}


@cache
def run(case):
    """A case's output, and the places that made the diagnostics in it."""
    with watching() as made:
        output = output_of(case)
    shown = (calls for diagnostic, calls in made if diagnostic.message in output)
    return output, set().union(*shown)


@pytest.fixture(autouse=True)
def plain_output(monkeypatch):
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "ESCHED_DEBUG"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.stem)
def test_outputs_are_as_stored(topic):
    if os.environ.get("ESCHED_REWRITE") == "1":
        rewrite(topic)
    stored = cases_of(topic)
    found = [case._replace(output=run(case)[0]) for case in stored]
    assert "".join(case.text() for case in found) == "".join(case.text() for case in stored)


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.stem)
def test_each_case_shows_a_diagnostic_and_no_crash(topic):
    """Or a rewrite could store a clean run, or a fault in esched, as what is wanted."""
    for case in cases_of(topic):
        status = "[exit 2]\n" if "error: " in case.output else "[exit 0]\n"
        assert "error: " in case.output or "warning: " in case.output, case.title
        assert case.output.endswith(status), case.title


def test_every_diagnostic_has_a_case():
    reached = set().union(*(run(case)[1] for topic in TOPICS for case in cases_of(topic)))
    missing, excused = [], set()
    for place, source in places().items():
        if place not in reached:
            excuses = {key for key in UNSTORED if key[0] == place.file and key[1] in source}
            excused |= excuses
            if not excuses:
                missing.append(f"dsl/{place.file}:{place.line}: {source}")
    assert not missing, "no case in tests/diagnostics/cases reaches\n" + "\n".join(missing)
    assert excused == UNSTORED.keys(), "an exception is no longer needed"

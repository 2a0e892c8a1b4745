"""docs/architecture.md says what the code does."""

import re
from pathlib import Path

from tests.architecture.feature_table import table

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
SOURCES = ("dsl", "compiler", "backends", "driver")


def paths_in(text):
    return set(re.findall(rf"`((?:{'|'.join(SOURCES)}|tests|docs)/[\w./]*)`", text))


def test_the_table_of_features_is_current():
    """`python -m tests.architecture.feature_table` prints it."""
    assert f"\n\n{table()}\n" in PAGE + "\n"


def test_every_path_exists():
    assert [path for path in paths_in(PAGE) if not (ROOT / path).exists()] == []


def test_the_walk_through_misses_no_file_that_reads_the_rule():
    named = paths_in(PAGE[PAGE.index("## Adding a rule") : PAGE.index("## What each engine")])
    files = (path for top in SOURCES for path in (ROOT / top).rglob("*.py"))
    readers = [p.relative_to(ROOT).as_posix() for p in files if b"wait_max" in p.read_bytes()]
    assert readers
    folders = tuple(path for path in named if path.endswith("/"))
    assert [path for path in readers if path not in named and not path.startswith(folders)] == []

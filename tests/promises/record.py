"""Records a release, for the tests of what later ones promise to it.

Make a folder in `releases/` with the specs and data files of the last one, and add specs for what
is new. Extend the lists below likewise. Then, from the repository's root and with the Python of an
environment in which the release is installed, run

    python -m tests.promises.record tests/promises/releases/NAME

A folder that has been recorded is never edited or recorded again.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.promises.commands import document
from tests.promises.surface import api_facts, help_facts, run_facts

FORMATS = ("json", "csv", "xlsx")
# Each plan is solved from the spec of its name. `rest` is the spec without the work that is done.
PLANS = {
    "shop": {"now": "1 h"},
    "site": {"now": "2026-10-25 04:00"},
    "line": {"now": "2026-03-02 08:00"},
    "rolled": {
        "options": "--from line.json --now '2026-03-02 07:30'",
        "rest": "rolled-rest.esched",
        "now": "2026-03-02 09:00",
    },
}
RUNS = (
    "--version",
    "init",
    *(f"init {template} new" for template in ("ovens", "shop", "solar")),
    "solve shop.esched --json -o new.json -o new.csv -o new.xlsx -o new.html",
    "solve site.esched --json --set 'peak_rate=1 EUR/kW' --solver highs --formulation grid",
    "solve rolled.esched --json --from line.json --now '2026-03-02 07:30' --frozen '0 h'",
    "solve late.esched --json",
    "solve packed.esched --json --solver ga --rounds 1",
    "solve bad.esched",
    "solve shop.esched --no-such-flag",
    "check wear.esched --json",
    "check bad.esched --json",
    "check site.esched site.xlsx --json",
    "check late.esched shop.csv --json",
    "bill site.esched --json",
    "bill shop.esched shop.json --json",
    "simulate wear.esched --json --samples 50 --early -o new.json -o new.html",
    "pareto wear.esched makespan cost --json -o new",
    "pareto wear.esched makespan cost --json --weights 2",
    "compare site.esched --json --vary 'peak_rate=1 EUR/kW, 2 EUR/kW' -o new",
    "compare wear.esched late.esched bad.esched --json",
    "export --mps site.esched",
    "export --lp site.esched -o new.lp",
    "fmt --check bad.esched",
    "fmt bad.esched",
)


def record(folder):
    plans = {name: _write_plan(folder, name, **about) for name, about in PLANS.items()}
    _store(folder / "plans.json", plans)
    _store(folder / "api.json", api_facts())
    _store(folder / "flags.json", help_facts())
    runs = {}
    for line in RUNS:
        with tempfile.TemporaryDirectory() as scratch:
            runs[line] = run_facts(line, shutil.copytree(folder, Path(scratch, "release")))
    _store(folder / "runs.json", runs)


def _write_plan(folder, name, now, options="", rest=None):
    spec, outputs = f"{name}.esched", " ".join(f"-o {name}.{each}" for each in FORMATS)
    assert document(f"solve {spec} {options} {outputs}", folder)["status"] == "optimal"
    checked = (document(f"check {rest or spec} {name}.{each}", folder) for each in FORMATS)
    metrics = {each: found["metrics"] for each, found in zip(FORMATS, checked, strict=True)}
    return {"spec": spec, "rest": rest or spec, "now": now, "metrics": metrics}


def _store(path, entries):
    """One line for each entry, as nobody edits them."""
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

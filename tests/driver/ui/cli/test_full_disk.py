"""A disk that takes nothing is no fault of esched, and costs neither an old file nor a plan."""

import csv
import errno
import json
import os
import re
import tempfile
from pathlib import Path

import pytest

from tests.driver.ui.cli.running import TWO_JOBS, eschedc, process

resource = pytest.importorskip("resource")
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="only Linux has it")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.esched").write_text(TWO_JOBS.replace("J[2] {", "J[2]   {"))
    Path("spare").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "spare"))
    monkeypatch.setattr(tempfile, "tempdir", None)


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def with_room(size, line):
    """No file of the command can grow beyond this size."""
    return process(
        *line.split(),
        env={"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        text=True,
    )


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("solve plant.esched -o old.xlsx", "old.xlsx"),
        ("simulate plant.esched --samples 9 -o new.html", "new.html"),
        ("pareto plant.esched cost makespan -o study/", "study/plan-01.json"),
        ("export plant.esched --lp", "plant.lp"),
        ("fmt plant.esched", "plant.esched"),
        ("init shop new", "new/plant.esched"),
    ],
)
def test_each_command_names_the_file_and_leaves_all_as_it_was(line, file):
    Path("old.xlsx").write_text("old")
    before, run = files(), with_room(64, line)
    assert (run.returncode, files()) == (2, before)
    assert re.search(rf"error: cannot write `{file}`.*file too\s+large\s+hint: ", run.stderr)
    assert "Traceback" not in run.stderr


def test_a_plan_that_no_file_can_take_is_given_as_text():
    run = with_room(0, "solve plant.esched -o plan.xlsx")
    assert "Optimal: cost = 54.00 USD" in run.stdout
    rows = csv.DictReader(run.stderr.partition("to copy:\n")[2].splitlines()[:3])
    assert sorted(float(row["start"]) for row in rows) == [0, 1]


@pytest.mark.parametrize(
    ("code", "hint"),
    [(errno.ENOSPC, "make room"), (errno.EDQUOT, "quota"), (errno.EROFS, "not read-only")],
)
def test_a_plan_whose_file_fails_is_kept_in_another(code, hint, monkeypatch):
    replace = Path.replace

    def refuse(draft, target):
        if target.name == "plan.csv":
            raise OSError(code, os.strerror(code))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refuse)
    run = eschedc("solve", "plant.esched", "-o", "plan.csv")
    (kept,) = Path("spare").iterdir()
    assert (run.exit_code, json.loads(kept.read_text())["objective"]) == (2, 54)
    assert kept.name in run.stderr and hint in run.stderr


@needs_full_device
def test_one_output_that_fails_does_not_cost_the_next():
    Path("full.csv").symlink_to("/dev/full")
    run = eschedc("solve", "plant.esched", "-o", "full.csv", "-o", "plan.json")
    assert (run.exit_code, json.loads(Path("plan.json").read_text())["objective"]) == (2, 54)
    assert "cannot write `full.csv`: no space left" in run.stderr
    assert not list(Path("spare").iterdir())


@needs_full_device
@pytest.mark.parametrize("line", ["--help", "--version", "fmt --help", "solve plant.esched --json"])
def test_a_full_standard_output_is_named(line):
    with open("/dev/full", "w") as full:
        run = process(*line.split(), stdout=full, text=True, env={"PYTHONUNBUFFERED": ""})
    assert run.returncode == 2
    assert re.fullmatch(
        "(note: .*\n)?error: cannot write to standard output: .*\n +hint: .*\n", run.stderr
    )
    assert len(list(Path("spare").iterdir())) == line.startswith("solve")


def test_caches_without_room_cost_nothing_but_time(tmp_path, monkeypatch):
    """And `prepare` says so at once, rather than compile what it cannot keep."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    runs = [with_room(64, "check plant.esched") for _ in range(2)]
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 2
    run = with_room(64, "prepare")
    assert (run.returncode, run.stdout) == (2, "")
    assert "cannot store the compiled search" in run.stderr

"""What only a process of its own can show: imports, pipes, encodings and signals."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from tests.driver.ui.cli.running import COMMAND, TWO_JOBS, process

SOLVERS = {"mip", "highspy", "gurobipy", "ortools", "numba"}


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "plant.esched"
    path.write_text(TWO_JOBS.replace("job J", "job Glühen"), encoding="utf-8")
    return path


def imports_of(*arguments):
    run = process(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert run.returncode in (0, 1)
    return {line.split("|")[-1].strip() for line in run.stderr.decode().splitlines()}


@pytest.mark.parametrize("command", ["check", "fmt"])
def test_reading_a_spec_imports_no_solver(command, spec):
    """They need the parser and no more."""
    imported = imports_of(command, spec)
    assert "lark" in imported
    assert not imported & {*SOLVERS, "numpy"}


def test_the_help_imports_nothing_heavy():
    """Not even the parser or NumPy."""
    imported = imports_of("solve", "--help")
    assert "typer" in imported
    assert not imported & {*SOLVERS, "numpy", "lark"}


def test_a_reader_that_has_gone_is_no_error(spec):
    """As with `eschedc solve | head -0`."""
    reading, writing = os.pipe()
    os.close(reading)
    calls = [("solve", spec), ("solve", "--help"), ("--help",)]
    runs = [process(*call, stdout=writing, env={"PYTHONUNBUFFERED": ""}) for call in calls]
    os.close(writing)
    assert [(run.returncode, run.stderr) for run in runs] == [(0, b"")] * 3


def test_a_terminal_without_unicode_gets_ascii(spec):
    """The chart uses `#`, and the JSON its own escapes, so that it still reads back."""
    plain = {"PYTHONIOENCODING": "ascii"}
    assert "####" in process("solve", spec, env=plain).stdout.decode("ascii")
    document = json.loads(process("solve", spec, "--json", env=plain).stdout.decode("ascii"))
    assert document["tasks"][0]["job"].startswith("Glühen[")


@pytest.mark.parametrize("library", ["typer", "lark"])
def test_ctrl_c_during_an_import_ends_quietly(library, spec, tmp_path):
    """Before the command begins, and within it. A library may take it for a fault."""
    (tmp_path / f"{library}.py").write_text(
        "import signal\n"
        "try: signal.raise_signal(signal.SIGINT)\n"
        "except BaseException: raise ImportError('cannot load')\n"
    )
    run = process("check", spec, env={"PYTHONPATH": str(tmp_path)})
    assert (run.returncode, run.stdout, run.stderr) == (130, b"", b"")


def test_ctrl_c_while_writing_leaves_no_draft(spec, tmp_path):
    script = (
        "import os, signal; from esched.ui.cli.main import main\n"
        "os.fsync = lambda _: signal.raise_signal(signal.SIGINT); main()"
    )
    call = [sys.executable, "-c", script, "export", spec, "-o", tmp_path / "model.lp"]
    run = subprocess.run(call, capture_output=True, timeout=120)
    assert (run.returncode, run.stderr, list(tmp_path.iterdir())) == (130, b"", [spec])


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="Windows has no such terminals")
def test_ctrl_c_keeps_the_best_plan_and_leaves_no_process(tmp_path):
    """The lowest peak of 30 unlike jobs is hard to prove, so the live line has time to show."""
    jobs = "".join(f"job J{i} {{ takes {i % 5 + 1} h at {17 + 7 * i} kW }}\n" for i in range(30))
    spec = tmp_path / "long.esched"
    spec.write_text(f"horizon 48 h step 1 h\nmachine M[4]\n{jobs}minimize peak")
    screen, terminal = os.openpty()
    call = [
        COMMAND,
        "solve",
        spec,
        "--json",
        "--solver",
        "highs",
        "--gap",
        "0",
        "--time-limit",
        "100",
    ]
    env = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=terminal, env=env) as running:
        os.close(terminal)
        shown = b""
        while b" s  best " not in shown:
            shown += os.read(screen, 4096)
        children = psutil.Process(running.pid).children(recursive=True)
        running.send_signal(signal.SIGINT)
        with suppress(OSError):  # the terminal's way of saying that it has closed
            while os.read(screen, 4096):
                pass
        document = json.loads(running.communicate()[0])
    os.close(screen)
    assert (running.returncode, document["status"], document["interrupted"]) == (
        0,
        "feasible",
        True,
    )
    assert children
    assert not any(child.is_running() for child in children)

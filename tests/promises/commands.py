"""Runs the `eschedc` that is installed beside this Python."""

import json
import shlex
import subprocess
import sysconfig
from pathlib import Path


def run(line, folder="."):
    program = Path(sysconfig.get_path("scripts"), "eschedc")
    arguments = [program, *shlex.split(line)]
    return subprocess.run(arguments, cwd=folder, input="", capture_output=True, encoding="utf-8")


def document(line, folder):
    """What a command that must succeed prints with `--json`."""
    done = run(f"{line} --json", folder)
    assert done.returncode == 0, done.stderr + done.stdout
    return json.loads(done.stdout)

"""Runs the real command in a fresh process, and watches its clock and its memory."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.driver.ui.cli.running import COMMAND


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The most that all its processes held at one time."""
    answer: dict


@contextlib.contextmanager
def spec_file(text, **files):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {**files, "plant.esched": text}.items():
            Path(folder, name).write_text(content)
        yield Path(folder, "plant.esched")


def measured(*command):
    with tempfile.TemporaryFile() as output:
        began = time.monotonic()
        process, most = psutil.Popen(list(map(str, command)), stdout=output), 0
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                most = max(most, sum(each.memory_info().rss for each in family))
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(0.2)
        seconds = time.monotonic() - began
        output.seek(0)
        return Run(seconds, most / 2**20, json.load(output))


def eschedc(command, text, *options, **files):
    with spec_file(text, **files) as path:
        return measured(COMMAND, command, path, "--json", *options)


def probe(name, text, seconds):
    """Run one of `probes.py` on a spec."""
    with spec_file(text) as path:
        return measured(sys.executable, "-m", "tests.benchmarks.probes", name, path, seconds)


def table(title, header, rows):
    """Print a Markdown table, a row as soon as it is measured."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

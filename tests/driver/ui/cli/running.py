"""Runs `eschedc`, in this process or in one of its own."""

import os
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from esched.ui.cli.app import app

COMMAND = str(Path(sys.executable).with_name("eschedc"))

# Two jobs of 10 kWh. One in each hour costs 1 + 3 + 50 USD; both at once cost 2 + 100 USD.
TWO_JOBS = """\
horizon 2 h step 1 h
let rate = 5 USD/kW
machine M[2]
job J[2] { takes 1 h at 10 kW }
tariff { energy [10, 30] ct/kWh each 1 h; demand rate }
"""


def eschedc(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def process(*arguments, env=None, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    call = [COMMAND, *map(str, arguments)]
    return subprocess.run(call, env=os.environ | (env or {}), timeout=120, **streams)

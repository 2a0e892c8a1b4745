"""Compiled kernels check no index, so a slip would corrupt memory in silence."""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from esched.backends.search.kernels.world import World

ROOT = Path(__file__).parents[3]


def kernels():
    """The full name of every compiled function of the search and the bounds."""
    for path in (*ROOT.glob("backends/search/**/*.py"), *ROOT.glob("backends/bounds/*.py")):
        module = ".".join(("esched", *path.relative_to(ROOT).with_suffix("").parts))
        names = re.findall(r"^@(?:kernel|entry|compiled)\b.*\ndef (\w+)", path.read_text(), re.M)
        yield from (f"{module}.{name}" for name in names)


def test_every_kernel_keeps_within_its_arrays():
    """On tiny plants of all features, with each of a world's fields filled."""
    run = subprocess.run(
        [sys.executable, "-m", "tests.backends.search.checked_kernels"],
        cwd=ROOT,
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    expected = set(kernels())
    assert len(expected) > 50
    unreached = sorted(expected - set(run.stdout.split()))
    assert not unreached


def test_no_two_concerns_declare_the_same_field():
    """They would share one slot, and each overwrite the other's array."""
    names = Counter(name for part in World.__bases__ for name in part.__annotations__)
    assert [name for name, count in names.items() if count > 1] == []

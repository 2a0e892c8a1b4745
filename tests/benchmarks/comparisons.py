"""The same plants with and without a specialist, and beside the released code."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import continuous, shops, weeks
from tests.benchmarks.measuring import measured, spec_file, table
from tests.benchmarks.sections import EXACT, LARGE, MID_SIZED, SMALL

RELEASE = "2cb7536"
CUT_OFF_SECONDS = 20
WEEK_SECONDS = 20

COMMAND = "from esched.ui.cli.main import main; main()"
_WITHOUT = """
from esched.planning.solving import lineup
serves = lineup._serves
lineup._serves = lambda each, problem: {!r} not in each.engine and serves(each, problem)
"""
FAMILIES = {
    "one_stop": [continuous.flow_time(1, 100, seed) for seed in (1, 2)],
    "cycles": [MID_SIZED["Weibull, 1 x 30"], LARGE["Weibull, 1 x 400"]],
    "priced_starts": [MID_SIZED["flow time, 5 x 25"], LARGE["flow time, 10 x 50"]],
    "work_blocks": [MID_SIZED["states, 1 x 90"], LARGE["states, 1 x 190"]],
    "priced_paths": [MID_SIZED["parallel, 20 x 200"], LARGE["parallel, 40 x 500"]],
}


def _run(program, command, text, *options):
    with spec_file(text) as path:
        return measured(sys.executable, "-P", "-c", program, command, path, "--json", *options)


def specialists():
    """Time to a proof on the engine's own family. A run without a proof counts as it ended."""

    def row(name):
        options = (*EXACT, "--time-limit", CUT_OFF_SECONDS)
        having, lacking = (
            [_run(program, "solve", text, *options) for text in FAMILIES[name]]
            for program in (COMMAND, _WITHOUT.format(name) + COMMAND)
        )
        ratio = statistics.geometric_mean(
            slow.seconds / quick.seconds for quick, slow in zip(having, lacking, strict=True)
        )
        at_least = "over " * any(run.answer["status"] != "optimal" for run in lacking)
        times = (", ".join(f"{run.seconds:.1f}" for run in runs) for runs in (having, lacking))
        return name.replace("_", " "), *times, f"{at_least}{ratio:.1f}"

    table("Specialists", ["Engine", "With it, s", "Without it, s", "Ratio"], map(row, FAMILIES))


def release():
    """Both take turns, so that the machine's own changes of speed fall on both."""
    shop = {f"job shop {n} x {n}": shops.shop_text(shops.job_shop(n, n, 4)) for n in (10, 12)}
    large = continuous.unrelated(100, 100, 1)
    groups = {
        "`check`": ("check", [SMALL, large]),
        "`solve`, a small spec": ("solve", [SMALL]),
        "proofs": ("solve", MID_SIZED.values(), *EXACT),
        "large proofs": ("solve", LARGE.values(), *EXACT),
        "job shops": ("solve", shop.values(), *EXACT),
    }
    with tempfile.TemporaryDirectory() as folder:
        programs = released(Path(folder)), COMMAND
        for program in programs:  # which compiles the kernels
            _run(program, "solve", weeks.plain_week(), "--time-limit", 40)

        def timed(name):
            command, texts, *options = groups[name]
            turns = range(max(3, 15 // len(texts)))
            runs = [
                [[_run(p, command, text, *options).seconds for p in programs] for _ in turns]
                for text in texts
            ]
            old, new = (
                statistics.geometric_mean(statistics.median(r[k] for r in each) for each in runs)
                for k in (0, 1)
            )
            return name, f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}"

        def costed(name, text):
            old, new = (
                _run(program, "solve", text, "--time-limit", WEEK_SECONDS).answer["objective"]
                for program in programs
            )
            return f"cost of {name}", f"{old:,.0f}", f"{new:,.0f}", f"{new / old:.3f}"

        plants = {
            "the week of 60 x 1,000": weeks.plain_week(60, 1000),
            "the staffed week": weeks.staffed_week(),
            "the foundry": weeks.foundry_week(),
        }
        rows = (*map(timed, groups), *(costed(*each) for each in plants.items()))
        table(f"Beside commit {RELEASE}", ["", RELEASE, "Now", "Ratio"], rows)


def released(folder):
    """A program that runs the released command, from this repository's history."""
    tree = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
    (folder / "driver").rename(folder / "esched")
    for part in ("dsl", "compiler", "backends"):
        (folder / part).rename(folder / "esched" / part)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "esched"], check=True)
    path = f"sys.path.insert(0, {str(folder)!r}); os.environ['PYTHONPATH'] = sys.path[0]"
    return f"import os, sys; {path}; from esched.cli.main import main; main()"

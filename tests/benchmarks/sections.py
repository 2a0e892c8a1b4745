"""The measurements, one function for each table of docs/performance.md."""

import json
import math
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

from tests.benchmarks import continuous, shops, stepped, weeks
from tests.benchmarks.measuring import eschedc, measured, probe, spec_file, table
from tests.driver.ui.cli.running import COMMAND
from tests.driver.ui.editor.client import Editor

BASELINE_SECONDS = 300
EXACT = ("--gap", "1e-6")

MID_SIZED = {
    "stages, 3 x 14": stepped.stages(3, 14, 1),
    "surges, 4 x 13": stepped.surges(4, 13, 1),
    "unrelated, 20 x 60": continuous.unrelated(20, 60, 1),
    "flow time, 5 x 25": continuous.flow_time(5, 25, 1),
    "Weibull, 1 x 30": continuous.weibull(30, 1),
    "states, 1 x 90": stepped.states(90, 1),
    "parallel, 20 x 200": stepped.parallel(20, 200, 1),
}
LARGE = {
    "unrelated with services, 100 x 100": continuous.unrelated(100, 100, 1, services=True),
    "flow time, 10 x 50": continuous.flow_time(10, 50, 1),
    "Weibull, 1 x 400": continuous.weibull(400, 1),
    "states, 1 x 190": stepped.states(190, 1),
    "parallel, 40 x 500": stepped.parallel(40, 500, 1),
}
SMALL = "horizon 8 h step 1 h\nmachine M\njob J[2] { takes 2 h at 5 kW }\n"
SMALL += "tariff { energy [9, 7, 2, 2, 8, 3, 3, 9] ct/kWh each 1 h }"


def commands():
    """How long a user waits for the everyday commands: the median of five runs."""
    stamps = (datetime(2026, 1, 1) + timedelta(minutes=15 * k) for k in range(35_040))
    meter = "time,load [kW]\n" + "".join(f"{t},{200 + k * 7 % 90}\n" for k, t in enumerate(stamps))
    year = 'horizon 2026-01-01 to 2027-01-01 step 15 min\nsite { base from "meter.csv" }\n'
    year += "tariff { energy 12 ct/kWh; energy 20 ct/kWh during 08:00-20:00; demand 9 EUR/kW }"
    large, worn = continuous.unrelated(100, 100, 1), continuous.weibull(400, 1)
    plan = json.dumps(eschedc("solve", worn).answer)
    waits = {
        "`check`, a small spec": lambda: eschedc("check", SMALL).seconds,
        "`solve`, a small spec": lambda: eschedc("solve", SMALL).seconds,
        f"`check`, {len(large) // 1000} KB of spec": lambda: eschedc("check", large).seconds,
        "`bill`, a year of quarter-hours": lambda: (
            eschedc("bill", year, **{"meter.csv": meter}).seconds
        ),
        "`simulate`, 400 jobs, 10,000 samples": lambda: _simulated(worn, plan),
    }
    rows = [
        (name, f"{statistics.median(run() for _ in range(5)):.2f}") for name, run in waits.items()
    ]
    rows.append(("`lsp`, diagnostics for 200 jobs", f"{_diagnosed(weeks.plain_week()):.2f}"))
    table("Commands", ["Command", "Seconds"], rows)


def proofs():
    """Time to a proof, against a textbook model on CBC. Two baselines run at a time."""
    ours = {name: eschedc("solve", text, *EXACT) for name, text in MID_SIZED.items()}
    with ThreadPoolExecutor(2) as cores:
        theirs = list(
            cores.map(lambda t: probe("textbook", t, BASELINE_SECONDS), MID_SIZED.values())
        )
    rows, ratios = [], []
    for (name, run), baseline in zip(ours.items(), theirs, strict=True):
        assert run.answer["status"] == "optimal", name
        proven = baseline.answer.get("proven")
        if proven:
            assert math.isclose(baseline.answer["objective"], run.answer["objective"], rel_tol=1e-3)
        seconds = baseline.seconds if proven else BASELINE_SECONDS
        ratios.append(seconds / run.seconds)
        shown = f"{seconds:.1f}" if proven else f"{seconds} (no proof)"
        rows.append((name, f"{run.seconds:.1f}", shown, f"{ratios[-1]:.0f}"))
    rows.append(("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.0f}"))
    table("Time to a proof", ["Machines x jobs", "esched, s", "Textbook on CBC, s", "Ratio"], rows)


def large_proofs():
    """The largest plants of each kind that are still proven in seconds."""
    runs = ((name, eschedc("solve", text, *EXACT)) for name, text in LARGE.items())
    rows = ((name, run.answer["status"], f"{run.seconds:.1f}") for name, run in runs)
    table("Large proofs", ["Machines x jobs", "Status", "Seconds"], rows)


def working_weeks():
    """Plants that no solver can prove, after 60 s."""
    plants = {
        "12 x 200": lambda: weeks.plain_week(12, 200),
        "60 x 1,000": lambda: weeks.plain_week(60, 1000),
        "600 x 10,000": lambda: weeks.plain_week(600, 10_000),
        "staffed, 12 x 160": weeks.staffed_week,
        "foundry, 60 orders": weeks.foundry_week,
    }

    def row(name):
        run = probe("week", plants[name](), 60)
        first, gap = run.answer["first"], run.answer["gap"]
        return name, _shown(first, ".1f"), _shown(gap, ".1%"), f"{run.megabytes:,.0f}"

    table(
        "Working weeks", ["Machines x jobs", "First plan, s", "Gap", "Memory, MB"], map(row, plants)
    )


def contracts():
    """The week of 1,000 jobs under other contracts, after 60 s."""

    def row(name):
        answer = eschedc("solve", weeks.week_under(weeks.CONTRACTS[name])).answer
        open_cost = answer["objective"] - answer["unavoidable_cost"]
        return name, f"{answer['gap']:.1%}", f"{answer['still_to_save'] / open_cost:.1%}"

    header = ["Contract", "Gap", "Of the cost that a plan can change"]
    table("Contracts", header, map(row, weeks.CONTRACTS))


def search():
    """`--solver ga` alone for 10 s, against the proven optimum."""

    def row(name):
        best = eschedc("solve", MID_SIZED[name], *EXACT).answer["objective"]
        found = eschedc("solve", MID_SIZED[name], "--solver", "ga", "--time-limit", 10).answer
        return name, f"{max(found['objective'] / best - 1, 0):.2%}"

    names = [name for name in MID_SIZED if name.startswith(("unrelated", "flow", "Weibull"))]
    table("The search alone", ["Machines x jobs", "Above the optimum"], map(row, names))


def job_shops():
    """Time to a proven makespan on two cores, both from the start of a process."""
    plants = {f"job shop 10 x 10, seed {seed}": shops.job_shop(10, 10, seed) for seed in (1, 2)}
    plants |= {
        "job shop 5 x 20": shops.job_shop(20, 5, 3),
        "job shop 12 x 12": shops.job_shop(12, 12, 4),
    }
    plants |= {"flexible 8 x 10": shops.flexible_shop(10, 8, 1)}

    def row(name):
        ours = eschedc("solve", shops.shop_text(plants[name]), *EXACT)
        theirs = probe("pyjobshop", repr(plants[name]), 60)
        if ours.answer["status"] == "optimal" and theirs.answer["proven"]:
            assert ours.answer["objective"] == theirs.answer["objective"]
        return (
            name,
            f"{ours.seconds:.1f}",
            f"{theirs.seconds:.1f}",
            f"{theirs.seconds / ours.seconds:.1f}",
        )

    table("Job shops", ["Machines x jobs", "esched, s", "PyJobShop, s", "Ratio"], map(row, plants))


def _simulated(text, plan):
    with spec_file(text, **{"plan.json": plan}) as path:
        return measured(COMMAND, "simulate", path, path.with_name("plan.json"), "--json").seconds


def _diagnosed(text):
    with tempfile.TemporaryDirectory() as folder:
        editor, waits = Editor(Path(folder)), []
        for edit in range(6):
            began = time.monotonic()
            editor.write(Path(folder, "week.esched").as_uri(), f"{text}# edit {edit}\n")
            waits.append(time.monotonic() - began)
        editor.quit()
    return statistics.median(waits)


def _shown(value, style):
    return "none" if value is None else format(value, style)

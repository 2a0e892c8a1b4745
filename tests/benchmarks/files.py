"""Large data files, read by today's code and by the release."""

import statistics
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from tests.benchmarks.comparisons import COMMAND, RELEASE, released
from tests.benchmarks.measuring import measured, table
from tests.dsl.data.files import edited, workbook

TURNS = 3

_WEEK = 'horizon 2025-07-07 to 2025-07-14 step 15 min in "Europe/Berlin"\nsite { base 1 MW }\n'
_NEW_YEAR = datetime(2025, 1, 1)


def _stamps(count, step):
    return (f"{_NEW_YEAR + n * step:%Y-%m-%dT%H:%M:%SZ}" for n in range(count))


def many_nodes(folder):
    """A year of hourly prices at 150 nodes."""
    with (folder / "prices.csv").open("w") as file:
        file.write("time,node,zone,price [EUR/MWh],loss\n")
        for hour, stamp in enumerate(_stamps(8760, timedelta(hours=1))):
            for n in range(150):
                price = (7 * hour + 13 * n) % 9000 / 100
                file.write(f"{stamp},NODE_{n:04},Z{n % 7},{price:.2f},0.{n % 50:02}\n")
    return _WEEK + 'tariff { energy from "prices.csv" where "node" = "NODE_0077" }'


def long_series(folder):
    """A price for each minute of three and a half years."""
    with (folder / "prices.csv").open("w") as file:
        file.write("time,price [EUR/MWh],volume\n")
        stamps = enumerate(_stamps(1_900_000, timedelta(minutes=1)))
        file.writelines(f"{stamp},{7 * n % 9000 / 100:.2f},{n % 977}\n" for n, stamp in stamps)
    return _WEEK + 'tariff { energy from "prices.csv" }'


def formatted_rows(folder):
    """One order, on a sheet whose rows are formatted down to the last."""
    data = workbook(Orders=[["job", "duration [min]", "power [kW]"], ["A1", 90, 20]])
    rows = (f'<row r="{n}"><c r="A{n}" s="0"/><c r="B{n}" s="0"/></row>' for n in range(3, 2**20))
    end = "".join([*rows, "</sheetData>"]).encode()
    (folder / "orders.xlsx").write_bytes(
        edited(data, lambda xml: xml.replace(b"</sheetData>", end))
    )
    return _WEEK + 'machine Saw\njobs from "orders.xlsx"'


CASES = {
    "59 MB, one of 150 nodes": many_nodes,
    "58 MB, a week of one series": long_series,
    "One order above a million empty rows": formatted_rows,
}
"""Each writes its files into a folder, and returns the spec."""


def files():
    """The time and the memory of `check`. Both versions take turns."""
    with tempfile.TemporaryDirectory() as code:
        programs = released(Path(code)), COMMAND

        def row(name):
            with tempfile.TemporaryDirectory() as folder:
                spec = Path(folder, "plant.esched")
                spec.write_text(CASES[name](Path(folder)))
                runs = [
                    [
                        measured(sys.executable, "-P", "-c", p, "check", spec, "--json")
                        for p in programs
                    ]
                    for _ in range(TURNS)
                ]
            old, new = (statistics.median(turn[k].seconds for turn in runs) for k in (0, 1))
            sizes = (f"{max(turn[k].megabytes for turn in runs):,.0f}" for k in (0, 1))
            return name, f"{old:.1f} s", f"{new:.1f} s", f"{new / old:.2f}", *sizes

        header = ["", RELEASE, "Now", "Ratio", f"MB, {RELEASE}", "MB now"]
        table("Large files", header, map(row, CASES))

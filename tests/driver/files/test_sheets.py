"""What a workbook says beside the plan."""

import io
from dataclasses import replace

from openpyxl import load_workbook

from esched.files.sheets import plan_workbook
from tests.driver.ui.report.samples import contract_result


def test_a_workbook_has_the_periods_the_gap_and_the_saving():
    """The sample's figures are worked out beside it."""
    book = load_workbook(io.BytesIO(plan_workbook(replace(contract_result(), bound=1830.0))))
    periods = {(row[0], *row[-2:]) for row in list(book["Bill"].values)[1:]}
    assert periods == {
        ("2026-02", "2026-02-20", "2026-03-19"),
        ("2026", "2026-01-01", "2026-12-31"),
    }
    summary = dict(book["Summary"].values)
    assert (summary["still_to_save"], summary["unavoidable_cost"]) == (5, 310)
    rows = list(book["Saving"].values)
    assert ("Settled cost", None, 75, 35, 40) in rows
    assert ("demand, from 2026-02-20, in full", None, 500, 1500, -1000) in rows
    assert "unless the site reaches 200 kW anyway" in rows[-2][0]

"""The bill line by line, and what it saves against the baseline."""

from rich.console import Group, RenderableType

from esched import claims
from esched.dsl.checker.audit import Audit, BillLine
from esched.dsl.checker.saving import CENT, Saving
from esched.dsl.model.plant import Plant
from esched.result import Result
from esched.ui.terminal.console import plain, table
from esched.words import floor_remark, instant, line_name, line_periods, money, number


def bill_table(plant: Plant, audit: Audit) -> RenderableType:
    periods = line_periods(audit.bill, plant.horizon)
    rows = [
        [period.removeprefix("from "), *_cells(line, plant)]
        for period, line in zip(periods, audit.bill, strict=True)
    ]
    others = [(name, amount) for name, amount in audit.other_costs.items() if amount]
    sums = [("Bill", audit.metrics["bill"])]
    if others:
        sums += [*others, ("Cost", audit.metrics["cost"])]
    rows += [["", name, "", "", "", money(amount)] for name, amount in sums]
    when = "From" if any(period.startswith("from ") for period in periods) else "Period"
    headers = [when, "Line", "Peak at", "Quantity", "Rate", plant.currency or "Amount"]
    return table(headers, rows, text_columns=3, totals=1)


def _cells(line: BillLine, plant: Plant) -> list[str]:
    return [
        line_name(line),
        floor_remark(line) if line.peak_at is None else instant(line.peak_at, plant.horizon),
        f"{number(line.quantity)} {line.unit}",
        "" if line.rate is None else number(line.rate),
        money(line.amount),
    ]


def saving_section(saving: Saving, result: Result) -> RenderableType:
    """The table is left out where it would show no difference."""
    remarks = [*claims.conditions(saving, result.plant), claims.lateness(result)]
    lines = [plain(claims.headline(saving, result), "bold"), *map(plain, remarks)]
    listed = list(claims.saving_rows(saving, result.plant.horizon))
    if all(abs(item.saving) < CENT for _, item in listed):
        return Group(*lines)
    rows = [
        ["  " * (kind == "line") + item.label, *map(money, (item.before, item.after, item.saving))]
        for kind, item in listed
    ]
    headers = [result.plant.currency, "Baseline", "This plan", "Saving"]
    totals = int(listed[-1].kind == "total")
    return Group(*lines, plain(""), table(headers, rows, text_columns=1, totals=totals))

"""The bill line by line, and what it saves against the earliest plan."""

from rich.console import Group, RenderableType

from esched.dsl.checker.audit import Audit, BillLine
from esched.dsl.model.plant import Plant
from esched.ui.tables import CENT, savings
from esched.ui.terminal.console import plain, table
from esched.words import instant, metric_value, money, number


def bill_table(plant: Plant, audit: Audit) -> RenderableType:
    several_months = len({line.month for line in audit.bill}) > 1
    rows = [[line.month if several_months else "", *_cells(line, plant)] for line in audit.bill]
    others = [(name, amount) for name, amount in audit.other_costs.items() if amount]
    sums = [("Bill", audit.metrics["bill"])]
    if others:
        sums += [*others, ("Cost", audit.metrics["cost"])]
    rows += [["", name, "", "", "", money(amount)] for name, amount in sums]
    headers = ["Month", "Line", "Peak at", "Quantity", "Rate", plant.currency or "Amount"]
    return table(headers, rows, text_columns=3, totals=1)


def _cells(line: BillLine, plant: Plant) -> list[str]:
    return [
        line.label or line.line,
        "" if line.peak_at is None else instant(line.peak_at, plant.horizon),
        f"{number(line.quantity)} {line.unit}",
        "" if line.rate is None else number(line.rate),
        money(line.amount),
    ]


def saving_table(plant: Plant, audit: Audit, baseline: Audit) -> RenderableType:
    totals = baseline.metrics["cost"], audit.metrics["cost"]
    lines = [*savings(audit, baseline), ("Cost", *totals)]
    rows = [[name, money(old), money(new), money(old - new)] for name, old, new in lines]
    saved = totals[0] - totals[1]
    share = f" ({abs(saved) / totals[0] * 100:.1f} %)" if totals[0] > CENT else ""
    amount = metric_value("cost", abs(saved), plant.currency) + share
    if abs(saved) < CENT:
        return plain("It costs the same as starting everything as early as possible.")
    verdict = f"It saves {amount} against" if saved > 0 else f"It costs {amount} more than"
    return Group(
        plain(f"{verdict} starting everything as early as possible.", "bold"),
        table(["Line", "Earliest", "This plan", "Saving"], rows, text_columns=1, totals=1),
    )

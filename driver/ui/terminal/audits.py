"""What `check` and `bill` say about a plan."""

from collections.abc import Sequence

from rich.console import Group
from rich.text import Text

from esched.dsl.checker.audit import Audit, Fault
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.ui.terminal.bill import bill_table
from esched.ui.terminal.console import plain, show, unbroken
from esched.ui.terminal.diagnostics import located, show_diagnostics
from esched.ui.terminal.plans import metrics_line, plan_sections
from esched.words import counted


def show_audit(plant: Plant, plan: Plan, audit: Audit) -> None:
    show_diagnostics(audit.warnings)
    if not audit.faults:
        show(
            [*plan_sections(plant, plan, audit), plain("The plan keeps every rule.", "bold green")]
        )
        return
    verdict = plain(f"The plan breaks {counted(len(audit.faults), 'rule')}.", "bold red")
    show(
        [
            bill_table(plant, audit),
            metrics_line(plant, audit),
            _faults(plant, audit.faults),
            verdict,
        ]
    )


def show_bill(plant: Plant, audit: Audit) -> None:
    show([bill_table(plant, audit), metrics_line(plant, audit)])


def show_faults(plant: Plant, audit: Audit) -> None:
    """On standard error, for a command whose output is something else."""
    show_diagnostics(audit.warnings)
    if audit.faults:
        show([_faults(plant, audit.faults)], as_error=True)


def _faults(plant: Plant, faults: Sequence[Fault]) -> Group:
    lines: list[Text] = []
    for fault in faults:
        heading = Text("broken: ", "bold red") + unbroken(fault.message)
        lines += located(fault.span, heading, plant.source_line(fault.span), "red")
    return Group(*lines)

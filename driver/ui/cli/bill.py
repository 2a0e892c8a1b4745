"""`eschedc bill`."""

import typer

from esched.ui.cli import options as shared
from esched.ui.cli.failures import Exit
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.streams import write_json


def bill(
    spec: shared.SpecPath,
    plan_path: shared.PlanPath = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
) -> None:
    """Price the base load, and a plan if one is given.

    Nothing is solved. Use it to check a tariff against last month's invoice.
    """
    from esched.files.audits import billed
    from esched.files.document import audit_document

    plant = load_spec(spec, overrides)
    plan, audit = billed(plant, plan_path)
    if as_json:
        write_json(audit_document(plant, plan, audit))
    if audit.faults or audit.warnings or not as_json:
        from esched.ui.terminal.audits import show_bill, show_faults

        show_faults(plant, audit)
        if not as_json:
            show_bill(plant, audit)
    raise typer.Exit(Exit.INFEASIBLE if plan_path and audit.faults else Exit.DONE)

"""`eschedc check`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from esched.dsl.diagnostics import Diagnostic, SpecError
from esched.ui.cli import options as shared
from esched.ui.cli.failures import Exit
from esched.ui.cli.inputs import read_spec
from esched.ui.terminal.streams import printable, write_json, write_out

if TYPE_CHECKING:
    from esched.dsl.account import Readout
    from esched.dsl.model.plant import Plant


def check(
    spec: shared.SpecPath,
    plan: shared.PlanPath = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
) -> None:
    """Look for mistakes in a spec, or for broken rules in a plan.

    It says what was read from each file. With a plan (JSON, CSV or XLSX), it also gives the
    plan's bill and metrics. Nothing is solved.
    """
    from esched.ui.terminal.accounts import readout_document, readout_text

    try:
        plant, readout = read_spec(spec, overrides)
        doubts = _check_baseline(plant, readout) if plant.baseline else ()
        if plan is not None:
            raise typer.Exit(_check_plan(plant, readout, plan, as_json))
    except SpecError as error:
        if as_json:
            write_json(_spec_document(error.diagnostics, valid=False))
        raise
    if as_json:
        write_json(_spec_document(plant.warnings + doubts, valid=True) | readout_document(readout))
    else:
        from esched.words import counted, duration

        size = f"{counted(len(plant.jobs), 'job')} on {counted(len(plant.machines), 'machine')}"
        write_out(
            printable(f"{spec}: no errors; {size} in {duration(plant.horizon.length)}")
            + "\n"
            + readout_text(readout)
        )


def _check_baseline(plant: "Plant", readout: "Readout") -> tuple[Diagnostic, ...]:
    """Adds to the readout what a solve would say of the file, and shows its warnings."""
    from esched.planning.advice.own_baseline import own_baseline
    from esched.ui.terminal.diagnostics import show_diagnostics

    own = own_baseline(plant)
    assert own is not None
    readout.files.extend(filter(None, [own.account]))
    last = readout.files[-1]
    readout.files[-1] = replace(last, notes=last.notes + own.notes)
    show_diagnostics(own.warnings)
    return own.warnings


def _check_plan(plant: "Plant", readout: "Readout", path: Path, as_json: bool) -> Exit:
    from esched.files.audits import audited
    from esched.files.parsing import read_entries
    from esched.ui.terminal.accounts import readout_document, readout_text

    entries = read_entries(path, plant)
    plan, audit = audited(plant, entries)
    readout.files.extend(filter(None, [entries.account]))
    if as_json:
        from esched.files.document import audit_document

        write_json(audit_document(plant, plan, audit) | readout_document(readout))
    else:
        from esched.ui.terminal.audits import show_audit

        if text := readout_text(readout):
            write_out(f"{text[1:]}\n")
        show_audit(plant, plan, audit)
    return Exit.INFEASIBLE if audit.faults else Exit.DONE


def _spec_document(diagnostics: Sequence[Diagnostic], *, valid: bool) -> dict[str, object]:
    entries = [
        {"severity": each.severity, "message": each.message, "hint": each.hint}
        | each.span._asdict()
        for each in diagnostics
    ]
    return {"format": 1, "valid": valid, "diagnostics": entries}

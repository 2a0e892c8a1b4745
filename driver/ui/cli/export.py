"""`eschedc export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.files.saving import write_whole
from esched.planning.solving.options import DEFAULTS, Options
from esched.ui.cli import options as shared
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.streams import printable, write_error, write_out


def export(
    context: typer.Context,
    spec: shared.SpecPath,
    mps: Annotated[bool, typer.Option("--mps", help="Write free-format MPS.")] = False,
    lp: Annotated[bool, typer.Option("--lp", help="Write the LP format.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="`-` is standard output."),
    ] = None,
    overrides: shared.Overrides = None,
    formulation: shared.Formulation = None,
    time_limit: shared.TimeLimit = DEFAULTS.time_limit,
    gap: shared.Gap = DEFAULTS.gap,
    solver: shared.Solver = DEFAULTS.solver,
    threads: shared.Threads = None,
    seed: shared.Seed = DEFAULTS.seed,
) -> None:
    """Write the spec's linear model for another solver.

    The file takes the spec's name and goes in the working folder, unless -o says otherwise. The
    solving options matter only for a compromise, whose ideal point is solved for first.
    """
    options = Options(time_limit, gap, solver, threads, seed, formulation).checked()
    file_format = _format(mps, lp, output)
    target = output or Path(f"{spec.stem}.{file_format}")
    to_stdout = str(target) == "-"
    plant = load_spec(spec, overrides, [] if to_stdout else [target])
    from esched.planning.solving.export import export_model

    exported = export_model(plant, file_format, shared.with_time_left(options, context))
    for approximation in exported.approximations:
        write_error(printable(f"warning: the model is not exact: {approximation}") + "\n")
    if to_stdout:
        write_out(exported.text)
    else:
        write_whole(target, exported.text.encode())
        write_out(printable(f"Wrote {target}") + "\n")


def _format(mps: bool, lp: bool, output: Path | None) -> Literal["mps", "lp"]:
    suffix = output.suffix.lower() if output else ""
    mps, lp = mps or suffix == ".mps", lp or suffix == ".lp"
    if mps == lp:
        raise bad_input(
            NOWHERE,
            "both MPS and LP are asked for" if mps else "no format is given",
            "give either --mps or --lp, and an output name that agrees with it",
        )
    return "mps" if mps else "lp"

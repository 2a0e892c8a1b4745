"""`eschedc solve`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from esched.files.saving import check_suffixes, is_same_file
from esched.planning.solving.options import DEFAULTS, Options
from esched.ui.cli import options as shared
from esched.ui.cli.failures import STATUS_EXITS
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.progress import live_progress
from esched.ui.terminal.streams import printable, write_error

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write a .json, .csv, .xlsx or .html. May repeat."
    ),
]
EarlierPlan = Annotated[
    Path | None,
    typer.Option("--from", metavar="PLAN", help="Start from this plan; with --now, replan it."),
]
Now = Annotated[
    str | None,
    typer.Option("--now", metavar="INSTANT", help='What began before this stays: --now "8 h".'),
]
Frozen = Annotated[
    str | None,
    typer.Option("--frozen", metavar="DURATION", help="So does what begins this soon after."),
]


def solve(
    context: typer.Context,
    spec: shared.SpecPath,
    outputs: Outputs = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
    time_limit: shared.TimeLimit = DEFAULTS.time_limit,
    gap: shared.Gap = DEFAULTS.gap,
    solver: shared.Solver = DEFAULTS.solver,
    formulation: shared.Formulation = None,
    threads: shared.Threads = None,
    seed: shared.Seed = DEFAULTS.seed,
    rounds: shared.Rounds = None,
    earlier: EarlierPlan = None,
    now: Now = None,
    frozen: Frozen = None,
    baseline: shared.Baseline = None,
) -> None:
    """Find the best plan, or say why there is none.

    Shows the plan, its bill, and what it saves against starting everything at once. Ctrl-C ends
    the search and keeps the best plan so far.
    """
    from esched.backends.runner.workers import Workers

    options = Options(time_limit, gap, solver, threads, seed, formulation, rounds).checked()
    outputs = outputs or []
    check_suffixes(outputs, sheets=True)
    with Workers() as workers:
        workers.warm()
        plant = load_spec(spec, overrides, outputs, baseline)
        from esched.planning.advice import planner
        from esched.planning.solving.control import controlled
        from esched.ui.outputs import deliver, save

        reserve = _writing_seconds(sum(len(job.operations) for job in plant.jobs), outputs)
        options = shared.with_time_left(options, context, reserve)
        request = planner.Request(plant, options, earlier=earlier, now=now, frozen=frozen)
        with live_progress(time_limit, context.obj) as line, controlled(workers, line) as control:
            result = planner.solve(request, control)
    skipped = [path for path in outputs if result.plan is None and _needs_a_plan(path, earlier)]
    for path in skipped:
        write_error(printable(f"note: there is no plan, so `{path}` is not written") + "\n")
    deliver(result, [partial(save, result, p) for p in outputs if p not in skipped], as_json)
    raise typer.Exit(STATUS_EXITS[result.status])


def _needs_a_plan(output: Path, earlier: Path | None) -> bool:
    """A sheet holds nothing else, and the earlier plan must not be lost for nothing."""
    is_earlier = earlier is not None and is_same_file(output, earlier)
    return is_earlier or output.suffix.lower() in (".csv", ".xlsx")


def _writing_seconds(tasks: int, outputs: list[Path]) -> float:
    """A generous guess at the time of the last check and the output, which the limit includes."""
    slow_files = sum(path.suffix.lower() in (".xlsx", ".html") for path in outputs)
    return tasks * 1e-4 * (2.5 + len(outputs)) + slow_files * (0.3 + tasks * 3e-4)

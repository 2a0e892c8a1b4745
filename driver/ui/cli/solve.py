"""`eschedc solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esched.files.saving import check_suffixes
from esched.planning.solving.options import DEFAULTS, Options
from esched.ui.cli import options as shared
from esched.ui.cli.failures import STATUS_EXITS
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.progress import live_progress
from esched.ui.terminal.streams import printable, write_error, write_json

if TYPE_CHECKING:
    from esched.result import Result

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
        plant = load_spec(spec, overrides, outputs)
        from esched.planning.advice import planner
        from esched.planning.solving.control import controlled

        reserve = _writing_seconds(sum(len(job.operations) for job in plant.jobs), outputs)
        options = shared.with_time_left(options, context, reserve)
        request = planner.Request(plant, options, earlier=earlier, now=now, frozen=frozen)
        with live_progress(time_limit, context.obj) as line, controlled(workers, line) as control:
            result = planner.solve(request, control)
    try:
        _save(result, outputs, earlier)
    finally:  # a full disk must not cost the user the plan
        print_result(result, as_json)
    raise typer.Exit(STATUS_EXITS[result.status])


def _writing_seconds(tasks: int, outputs: list[Path]) -> float:
    """A generous guess at the time of the last check and the output, which the limit includes."""
    slow_files = sum(path.suffix.lower() in (".xlsx", ".html") for path in outputs)
    return tasks * 1e-4 * (2.5 + len(outputs)) + slow_files * (0.3 + tasks * 3e-4)


def _save(result: "Result", outputs: list[Path], earlier: Path | None) -> None:
    from esched.ui.outputs import save

    for path in outputs:
        holds_only_plans = path.suffix.lower() in (".csv", ".xlsx")
        is_earlier_plan = earlier and path.exists() and path.samefile(earlier)
        if result.plan is None and (holds_only_plans or is_earlier_plan):
            write_error(printable(f"note: there is no plan, so `{path}` is not written") + "\n")
        else:
            save(result, path)


def print_result(result: "Result", as_json: bool) -> None:
    if as_json:
        from esched.files.document import result_document

        write_json(result_document(result))
    if not as_json or result.plan is None:
        from esched.ui.terminal.results import show_result

        show_result(result, as_error=as_json)

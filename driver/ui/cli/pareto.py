"""`eschedc pareto`."""

from typing import TYPE_CHECKING, Annotated

import typer

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.planning.solving.options import PARETO_GAP, Options
from esched.ui.cli import options as shared
from esched.ui.cli import studies
from esched.ui.cli.failures import Exit
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.progress import live_progress
from esched.ui.terminal.streams import write_json

if TYPE_CHECKING:
    from esched.studies.outcomes import Front

_USUAL_POINTS = 30


def pareto(
    context: typer.Context,
    spec: shared.SpecPath,
    metrics: Annotated[
        list[str], typer.Argument(metavar="METRIC", help="Two or three, such as: makespan cost")
    ],
    points: Annotated[
        int | None,
        typer.Option(
            metavar="N", parser=shared.whole_number, help="Find at most N plans, well spread."
        ),
    ] = None,
    weights: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            parser=shared.whole_number,
            help="Solve a compromise for N sets of weights.",
        ),
    ] = None,
    outputs: studies.Outputs = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
    time_limit: shared.TimeLimit = shared.DEFAULTS.time_limit,
    gap: shared.Gap = PARETO_GAP,
    solver: shared.Solver = shared.DEFAULTS.solver,
    threads: shared.Threads = None,
    seed: shared.Seed = shared.DEFAULTS.seed,
    cluster: studies.Cluster = None,
) -> None:
    """Find the trade-offs between two or three metrics.

    Lists the plans that no other plan beats in all of them. Ctrl-C keeps those found so far.
    """
    from esched.backends.runner.workers import Workers

    options = Options(time_limit, gap, solver, threads, seed).checked()
    if points is not None and weights is not None:
        raise bad_input(NOWHERE, "--points and --weights are different searches", "choose one")
    targets = studies.Targets(outputs, "pareto", "plan")
    with Workers() as workers:
        if cluster is None:
            workers.warm()
        plant = load_spec(spec, overrides, targets.checked_paths())
        from esched.studies.desk import Venue
        from esched.studies.pareto import pareto as find_front
        from esched.studies.sweep import sweep

        tasks = sum(len(job.operations) for job in plant.jobs) * (
            points or weights or _USUAL_POINTS
        )
        options = shared.with_time_left(
            options, context, targets.writing_seconds(tasks, time_limit)
        )
        with live_progress(time_limit, context.obj) as progress:
            venue = Venue(cluster, progress, workers)
            if weights is None:
                front = find_front(plant, metrics, options, points=points, venue=venue)
            else:
                front = sweep(plant, metrics, weights, options, venue=venue)
    _deliver(front, targets, as_json)
    if not front.points:
        raise typer.Exit(Exit.INFEASIBLE if front.infeasible else Exit.NO_PLAN)


def _deliver(front: "Front", targets: studies.Targets, as_json: bool) -> None:
    from esched.studies.documents import front_document

    def page() -> str:
        from esched.ui.report.pages import pareto_page

        return pareto_page(front)

    document = front_document(front)
    try:
        targets.write(document, document["points"], page)
    finally:  # a full disk must not cost the user the plans
        if as_json:
            write_json(document)
        if not as_json or not front.points:
            from esched.ui.terminal.studies import show_front

            show_front(front, as_error=as_json)

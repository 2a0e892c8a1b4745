"""`eschedc pareto`."""

from typing import Annotated

import typer

from esched.planning.solving.options import DEFAULTS, PARETO_DEFAULTS, Options
from esched.ui.cli import options as shared
from esched.ui.cli import studies
from esched.ui.cli.failures import Exit
from esched.ui.cli.inputs import load_spec
from esched.ui.terminal.progress import live_progress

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
    time_limit: shared.TimeLimit = DEFAULTS.time_limit,
    gap: shared.Gap = PARETO_DEFAULTS.gap,
    solver: shared.Solver = DEFAULTS.solver,
    threads: shared.Threads = None,
    seed: shared.Seed = DEFAULTS.seed,
    cluster: studies.Cluster = None,
) -> None:
    """Find the trade-offs between two or three metrics.

    Lists the plans that no other plan beats in all of them. Ctrl-C keeps those found so far.
    """
    from esched.backends.runner.workers import Workers

    options = Options(time_limit, gap, solver, threads, seed).checked()
    targets = studies.Targets(outputs, "pareto", "plan")
    with Workers() as workers:
        if cluster is None:
            workers.warm()
        plant = load_spec(spec, overrides, targets.checked_paths())
        from esched.planning.solving.control import controlled
        from esched.studies.pareto import pareto as find_front

        plans = points or weights or _USUAL_POINTS
        reserve = targets.writing_seconds([plant], plans, time_limit)
        options = shared.with_time_left(options, context, reserve)
        with live_progress(time_limit, context.obj) as line, controlled(workers, line) as control:
            front = find_front(
                plant, metrics, options, control, points=points, weights=weights, cluster=cluster
            )
    targets.deliver(front, as_json)
    if not front.points:
        raise typer.Exit(Exit.INFEASIBLE if front.infeasible else Exit.NO_PLAN)

"""`eschedc simulate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esched.files.saving import check_suffixes
from esched.planning.solving.options import DEFAULTS, Options
from esched.ui.cli import options as shared
from esched.ui.cli.failures import STATUS_EXITS, Exit
from esched.ui.cli.inputs import check_outputs, load_spec
from esched.ui.terminal.progress import live_progress

if TYPE_CHECKING:
    from esched.dsl.model.plan import Plan
    from esched.dsl.model.plant import Plant

_SECONDS_PER_DRAW = 1e-6
"""A generous guess for one task in one sample, as the simulation counts towards the time limit."""


def simulate(
    context: typer.Context,
    spec: shared.SpecPath,
    plan_path: shared.PlanPath = None,
    samples: Annotated[
        int, typer.Option(metavar="N", parser=shared.whole_number, help="Runs of the plan.")
    ] = 10_000,
    seed: shared.Seed = DEFAULTS.seed,
    early: Annotated[
        bool, typer.Option("--early", help="Start each task as soon as it can, not as planned.")
    ] = False,
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .json or .html. May repeat."),
    ] = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
    time_limit: shared.TimeLimit = DEFAULTS.time_limit,
    gap: shared.Gap = DEFAULTS.gap,
    solver: shared.Solver = DEFAULTS.solver,
    threads: shared.Threads = None,
) -> None:
    """Show how a plan survives random breakdowns.

    Without a plan it solves first, and the solving options apply to that.
    """
    from esched.studies.simulation import check_simulation
    from esched.studies.simulation import simulate as run_samples
    from esched.ui.outputs import deliver, save

    options = Options(time_limit, gap, solver, threads, seed).checked()
    outputs = outputs or []
    check_suffixes(outputs, sheets=False)
    check_outputs(outputs, [plan_path] if plan_path else [])
    plant = load_spec(spec, overrides, outputs)
    check_simulation(plant, samples, seed)
    if plan_path:
        plan = _read(plant, plan_path)
    else:
        draws = samples * sum(len(job.operations) for job in plant.jobs)
        reserve = min(draws * _SECONDS_PER_DRAW, time_limit / 2)
        plan = _solved(plant, shared.with_time_left(options, context, reserve), as_json)
    simulation = run_samples(plant, plan, samples, seed, early)
    deliver(simulation, [partial(save, simulation, path) for path in outputs], as_json)


def _read(plant: "Plant", path: Path) -> "Plan":
    from esched.files.audits import audited
    from esched.ui.terminal.audits import show_faults

    plan, audit = audited(plant, path)
    show_faults(plant, audit)
    if not all(fault.requirement for fault in audit.faults):
        raise typer.Exit(Exit.INFEASIBLE)
    return plan


def _solved(plant: "Plant", options: Options, as_json: bool) -> "Plan":
    from esched.planning.advice.planner import Request, solve
    from esched.planning.solving.control import controlled
    from esched.ui.outputs import show
    from esched.ui.terminal import console
    from esched.ui.terminal.results import verdict

    with live_progress(options.time_limit) as line, controlled(progress=line) as control:
        result = solve(Request(plant, options), control)
    if result.plan is None:
        show(result, as_json)
        raise typer.Exit(STATUS_EXITS[result.status])
    if not as_json:
        console.show([verdict(result)])
    return result.plan

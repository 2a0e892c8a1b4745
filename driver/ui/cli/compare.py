"""`eschedc compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esched.dsl.diagnostics import SpecError
from esched.planning.solving.options import DEFAULTS, Options
from esched.studies.scenarios import Variant, variants
from esched.ui.cli import options as shared
from esched.ui.cli import studies
from esched.ui.cli.failures import Exit
from esched.ui.cli.inputs import check_outputs, check_overrides
from esched.ui.terminal.progress import live_progress

if TYPE_CHECKING:
    from esched.dsl.model.plant import Plant
    from esched.studies.outcomes import Scenario


def compare(
    context: typer.Context,
    specs: Annotated[list[Path], typer.Argument(metavar="SPEC", help="The .esched files.")],
    varied: Annotated[
        list[str] | None,
        typer.Option(
            "--vary",
            metavar="NAME=VALUES",
            help='Try each value of a `let`: --vary "rate=5 USD/kW, 10 USD/kW". May repeat.',
        ),
    ] = None,
    outputs: studies.Outputs = None,
    as_json: shared.AsJson = False,
    overrides: shared.Overrides = None,
    time_limit: shared.TimeLimit = DEFAULTS.time_limit,
    gap: shared.Gap = DEFAULTS.gap,
    solver: shared.Solver = DEFAULTS.solver,
    threads: shared.Threads = None,
    seed: shared.Seed = DEFAULTS.seed,
    cluster: studies.Cluster = None,
    baseline: shared.Baseline = None,
) -> None:
    """Solve scenarios and set them side by side.

    A scenario is a spec with one combination of the varied values. One that is wrong or has no
    plan does not stop the others. Ctrl-C keeps the plans found so far.
    """
    from esched.planning.solving.control import controlled
    from esched.studies.compare import compare as solve_all
    from esched.ui.terminal.diagnostics import show_diagnostics

    options = Options(time_limit, gap, solver, threads, seed).checked()
    check_overrides(overrides or ())
    targets = studies.Targets(outputs, "compare", "scenario")
    plants = _load(variants(specs, varied or (), overrides or ()), targets, baseline)
    loaded = [plant for _, plant in plants if not isinstance(plant, SpecError)]
    show_diagnostics(list(dict.fromkeys(w for plant in loaded for w in plant.warnings)))
    reserve = targets.writing_seconds(loaded, 1, time_limit)
    options = shared.with_time_left(options, context, reserve)
    with live_progress(time_limit, context.obj) as line, controlled(progress=line) as control:
        scenarios = solve_all(plants, options, control, cluster)
    targets.deliver(scenarios, as_json)
    raise typer.Exit(_exit_status(scenarios))


def _load(
    chosen: list[Variant], targets: studies.Targets, baseline: Path | None
) -> "list[tuple[str, Plant | SpecError]]":
    """Each file is read once, so that all scenarios see the same text, even from a pipe."""
    from esched.dsl.loading import load_plant
    from esched.dsl.reading import disk
    from esched.files.baselines import own_plan, with_baseline_file

    files: dict[Path, bytes] = {}

    def reader(path: Path) -> bytes:
        if path not in files:
            files[path] = disk(path)
        return files[path]

    def loaded(variant: Variant) -> "Plant | SpecError":
        try:
            plant = load_plant(variant.spec, overrides=variant.overrides, reader=reader)
            plant = plant if baseline is None else with_baseline_file(plant, baseline, reader)
            if plant.baseline and plant.baseline.actuals is None:
                own_plan(plant, plant.baseline)  # for its faults, before any scenario is solved
            return plant
        except SpecError as error:
            return error

    plants = [(variant.name, loaded(variant)) for variant in chosen]
    check_outputs(targets.checked_paths(), [*files, *filter(None, [baseline])])
    return plants


def _exit_status(scenarios: "list[Scenario]") -> Exit:
    """That a scenario has no plan is an answer like any other, unless none has one."""
    statuses = {scenario.status for scenario in scenarios}
    if "error" in statuses:
        return Exit.INTERNAL_FAULT if any(each.fault for each in scenarios) else Exit.BAD_INPUT
    if statuses & {"optimal", "feasible"}:
        return Exit.DONE
    return Exit.NO_PLAN if "unknown" in statuses else Exit.INFEASIBLE

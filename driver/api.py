"""The public API. `import esched` gives these names."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

from esched.backends.runner.workers import Workers
from esched.dsl.checker.audit import Audit
from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input
from esched.dsl.loading import load_plant, parse_plant
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.dsl.simulation.outcome import Simulation
from esched.files.audits import audited, billed
from esched.files.baselines import with_baseline_file
from esched.files.saving import FilePath
from esched.planning.advice import planner
from esched.planning.solving.control import controlled
from esched.planning.solving.export import Exported, export_model
from esched.planning.solving.options import (
    DEFAULTS,
    PARETO_DEFAULTS,
    InternalError,
    Options,
    Progress,
)
from esched.result import Result
from esched.studies import simulation
from esched.studies.compare import compare as solve_scenarios
from esched.studies.outcomes import Front, Scenario
from esched.studies.pareto import pareto as find_front
from esched.studies.scenarios import check_count
from esched.ui import outputs

__all__ = ["InternalError", "SpecError"]  # no signature names them


def load(path: FilePath, *, overrides: Sequence[str] = ()) -> Plant:
    """Read a spec and all that it refers to. An override reads like `"rate=12 USD/kW"`."""
    return load_plant(Path(path), overrides=_listed(overrides))


def parse(text: str, *, folder: FilePath = ".", overrides: Sequence[str] = ()) -> Plant:
    """Read a spec from a string. Its includes and data files are looked for in `folder`."""
    return parse_plant(text, folder=Path(folder), overrides=_listed(overrides))


def solve(
    plant: Plant,
    options: Options = DEFAULTS,
    *,
    earlier: Result | Plan | FilePath | None = None,
    now: str | float | datetime | None = None,
    frozen: str | float | None = None,
    baseline: FilePath | None = None,
    progress: Callable[[Progress], None] | None = None,
    found: Callable[[Result], None] | None = None,
    cancel: threading.Event | None = None,
    workers: Workers | None = None,
) -> Result:
    """The best plan within the time limit and what it saves, or else why there is none.

    `earlier` is a plan to start from. With `now` it is replanned: what began before then, or
    within `frozen` after it, stays. Both are hours, or text as in a spec. A `datetime` without a
    zone is on the plant's clock.

    `baseline` is a file with the plant's own plan or its actuals, to measure the saving against.

    `found` gets each better plan, and `progress` the best value and bound. Setting `cancel`, like
    Ctrl-C, ends the solve with the best plan so far.
    """
    _check_types(plant, options)
    if baseline is not None:
        _expect(baseline, (str, os.PathLike), "the file of a plan or of actuals")
        plant = with_baseline_file(plant, baseline)
    request = planner.Request(plant, options, earlier=earlier, now=now, frozen=frozen)
    with controlled(workers, progress, found, cancel) as control:
        return planner.solve(request, control)


def check(plant: Plant, plan: Plan | FilePath) -> Audit:
    """Every rule that a plan breaks, and its bill and metrics. No solver is involved."""
    _check_types(plant, plan=plan)
    return audited(plant, plan)[1]


def bill(plant: Plant, plan: Plan | FilePath | None = None) -> Audit:
    """The price of a plan, or without one of the site alone: base load, solar and fixed charges."""
    _check_types(plant, plan="" if plan is None else plan)
    return billed(plant, plan)[1]


def simulate(
    plant: Plant,
    plan: Plan | FilePath,
    *,
    samples: int = 10_000,
    seed: int = 0,
    early: bool = False,
) -> Simulation:
    """A plan under random breakdowns. With `early`, no task waits for its planned start."""
    _check_types(plant, plan=plan)
    return simulation.simulate(plant, plan, samples, seed, early)


def pareto(
    plant: Plant,
    metrics: Sequence[str],
    options: Options = PARETO_DEFAULTS,
    *,
    points: int | None = None,
    weights: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    workers: Workers | None = None,
) -> Front:
    """The plans that no other beats in all of two or three metrics, or `points` of them.

    With `weights`, it solves a compromise for so many sets of weights instead.
    """
    _check_types(plant, options)
    names = [metrics] if isinstance(metrics, str) else metrics
    with controlled(workers, progress, cancel=cancel) as control:
        return find_front(
            plant, names, options, control, points=points, weights=weights, cluster=cluster
        )


def compare(
    plants: Mapping[str, Plant],
    options: Options = DEFAULTS,
    *,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    workers: Workers | None = None,
) -> list[Scenario]:
    """Named plants, solved within one time limit. What goes wrong with one stays with that one."""
    _expect(plants, Mapping, "a dictionary from names to plants")
    check_count(len(plants))
    for plant in plants.values():
        _check_types(plant, options)
    with controlled(workers, progress, cancel=cancel) as control:
        return solve_scenarios(list(plants.items()), options, control, cluster)


def export(plant: Plant, format: Literal["mps", "lp"], options: Options = DEFAULTS) -> Exported:
    """The linear model as the text of a file, and what it approximates, if anything."""
    _check_types(plant, options)
    if format not in ("mps", "lp"):
        raise bad_input(NOWHERE, f"`{format}` is not a format of models", "choose mps or lp")
    return export_model(plant, format, options.checked())


def save(result: Result | Simulation | Front | list[Scenario], path: FilePath) -> None:
    """Write a .json or .html file, or for a `Result` also .csv or .xlsx, whole or not at all.

    A file that the plant was read from is never replaced.
    """
    for each in result if isinstance(result, list) else [result]:
        kinds = Scenario if isinstance(result, list) else (Result, Simulation, Front)
        _expect(each, kinds, "what solve, simulate, pareto or compare gave")
    outputs.save(result, path)


def _listed(overrides: Sequence[str]) -> Sequence[str]:
    """A string would be read letter by letter, and a dictionary without its values."""
    if isinstance(overrides, Mapping):
        raise TypeError(f'overrides are texts such as "rate=12 USD/kW", not {overrides!r:.60}')
    return [overrides] if isinstance(overrides, str) else overrides


def _check_types(plant: object, options: object = DEFAULTS, plan: object = "") -> None:
    _expect(plant, Plant, "a Plant from esched.load or esched.parse")
    _expect(options, Options, "esched.Options")
    _expect(plan, (Plan, str, os.PathLike), "a Plan, such as a result's `plan`, or a plan's file")


def _expect(value: object, kinds: type | tuple[type, ...], words: str) -> None:
    if not isinstance(value, kinds):
        raise TypeError(f"expected {words}, not {value!r:.60}")

"""The public API. `import esched` gives these names."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from esched.backends.runner.workers import Workers
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.diagnostics import NOWHERE, SpecError, bad_input
from esched.dsl.loading import load_plant, parse_plant
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.audits import audit_file
from esched.files.saving import save_result
from esched.planning.advice.planner import StartingPoint, advise
from esched.planning.solving.options import InternalError, Options, Progress
from esched.result import Result

if TYPE_CHECKING:
    from esched.planning.solving.export import Exported

__all__ = ["Audit", "InternalError", "Options", "Plan", "Plant", "Result", "SpecError"]

FilePath = str | os.PathLike[str]
_DEFAULTS = Options()


def load(path: FilePath, *, overrides: Sequence[str] = ()) -> Plant:
    """Read a spec and all that it refers to. An override reads like `"rate=12 USD/kW"`."""
    return load_plant(Path(path), overrides=_listed(overrides))


def parse(text: str, *, folder: FilePath = ".", overrides: Sequence[str] = ()) -> Plant:
    """Read a spec from a string. Its includes and data files are looked for in `folder`."""
    return parse_plant(text, folder=Path(folder), overrides=_listed(overrides))


def solve(
    plant: Plant,
    options: Options = _DEFAULTS,
    *,
    earlier: FilePath | None = None,
    now: str | float | datetime | None = None,
    frozen: str | float | None = None,
    progress: Callable[[Progress], None] | None = None,
    workers: Workers | None = None,
) -> Result:
    """The best plan within the time limit and what it saves, or else why there is none.

    `earlier` is the file of an earlier plan to start from. With `now` it is replanned: what began
    before then, or within `frozen` after it, stays. Both are hours, or text as in a spec. A
    `datetime` without a zone is on the plant's clock.
    """
    _check_types(plant, options)
    options = options.checked()
    if isinstance(now, datetime):
        now = now.isoformat(timespec="seconds")
    if frozen is not None and now is None:
        raise bad_input(NOWHERE, "--frozen counts from --now, which is not given")
    if now is not None and earlier is None:
        raise bad_input(NOWHERE, "--now needs the plan to replan", "add --from plan.json")
    start = None if earlier is None else StartingPoint(Path(earlier), now, frozen)
    return advise(plant, options, start, progress, workers)


def check(plant: Plant, plan: Plan | FilePath) -> Audit:
    """Every rule that a plan breaks, and its bill and metrics. No solver is involved."""
    _check_types(plant)
    return check_plan(plant, plan) if isinstance(plan, Plan) else audit_file(plant, Path(plan))[1]


def export(plant: Plant, format: Literal["mps", "lp"], options: Options = _DEFAULTS) -> "Exported":
    """The linear model as the text of a file, and what it approximates, if anything."""
    from esched.planning.solving.export import export_model

    _check_types(plant, options)
    if format not in ("mps", "lp"):
        raise bad_input(NOWHERE, f"`{format}` is not a format of models", "choose mps or lp")
    return export_model(plant, format, options.checked())


def save(result: Result, path: FilePath) -> None:
    """Write a .json, .csv, .xlsx or .html file, whole or not at all."""
    save_result(result, path)


def _listed(overrides: Sequence[str]) -> Sequence[str]:
    """A string would be read letter by letter, and a dictionary without its values."""
    if isinstance(overrides, Mapping):
        raise TypeError(f'overrides are texts such as "rate=12 USD/kW", not {overrides!r:.60}')
    return [overrides] if isinstance(overrides, str) else overrides


def _check_types(plant: object, options: object = _DEFAULTS) -> None:
    if not isinstance(plant, Plant):
        raise TypeError(f"expected a Plant from esched.load or esched.parse, not {plant!r:.60}")
    if not isinstance(options, Options):
        raise TypeError(f"expected esched.Options, not {options!r:.60}")

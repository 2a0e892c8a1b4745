"""What `pareto` and `compare` share: their options, and the files that they write."""

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.files.saving import unwritable, write_whole
from esched.ui.terminal.streams import printable, write_error

if TYPE_CHECKING:
    from esched.dsl.model.plant import Plant
    from esched.studies.outcomes import Front, Scenario

Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="DIR|FILE",
        help="Write a .html or .json, or a folder with both and every plan. May repeat.",
    ),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Solve on this Dask scheduler's workers."),
]

_PAGE, _DOCUMENT = ".html", ".json"
_WRITING_SHARE = 0.1


class Targets:
    """The files and folders that `-o` names. A study called `kind` writes `kind.html` in each."""

    def __init__(self, outputs: Sequence[str] | None, kind: str, item: str) -> None:
        self._item = item
        self.folders = [Path(name) for name in outputs or () if _is_folder(name)]
        self.files = [Path(name) for name in outputs or () if not _is_folder(name)]
        self._summaries = [f / f"{kind}{s}" for f in self.folders for s in (_DOCUMENT, _PAGE)]

    def checked_paths(self) -> list[Path]:
        """Those to try for writing now. A folder that is not there yet is tried like a file."""
        present = [path for path in self._summaries if path.parent.exists()]
        return [*self.files, *present, *(f for f in self.folders if not f.exists())]

    def writing_seconds(self, plants: "list[Plant]", plans_each: int, time_limit: float) -> float:
        """A guess at how long the output takes, which counts towards the limit."""
        tasks = plans_each * sum(len(job.operations) for plant in plants for job in plant.jobs)
        outputs = len(self.files) + 3 * len(self.folders)
        return min(tasks * 1e-4 * (1 + outputs) + 0.2 * outputs, time_limit * _WRITING_SHARE)

    def deliver(self, outcome: "Front | list[Scenario]", as_json: bool) -> None:
        from esched.ui.outputs import deliver, save

        writers = [partial(self._fill, folder, outcome) for folder in self.folders]
        deliver(outcome, writers + [partial(save, outcome, path) for path in self.files], as_json)

    def _fill(self, folder: Path, outcome: "Front | list[Scenario]") -> None:
        from esched.files.document import document_text
        from esched.ui.outputs import document_of, inputs_of, save

        plans = document_of(outcome)["scenarios" if isinstance(outcome, list) else "points"]
        names = {f"{self._item}-{n:02}.json": plan for n, plan in enumerate(plans, 1)}
        _prepare(folder, self._item, set(names))
        for name, plan in names.items():
            write_whole(folder / name, document_text(plan).encode(), inputs_of(outcome))
        for path in self._summaries:
            if path.parent == folder:
                save(outcome, path)


def _is_folder(name: str) -> bool:
    path = Path(name)
    if path.is_dir() or (not path.exists() and (name.endswith(("/", os.sep)) or not path.suffix)):
        return True
    if path.suffix.lower() not in (_PAGE, _DOCUMENT):
        hint = f"end a file's name in {_PAGE} or {_DOCUMENT}, or a folder's in {os.sep}"
        raise bad_input(NOWHERE, f"cannot tell from its name what to write to `{name}`", hint)
    return False


def _prepare(folder: Path, item: str, fresh: set[str]) -> None:
    try:
        folder.mkdir(exist_ok=True)
        names = {path.name for path in folder.iterdir()}
    except OSError as error:
        raise unwritable(folder, error) from None
    if stale := sorted(n for n in names - fresh if re.fullmatch(rf"{item}-\d+\.json", n)):
        which = stale[0] if len(stale) == 1 else f"{stale[0]} to {stale[-1]}"
        write_error(printable(f"note: `{folder}` still holds {which} of an earlier run") + "\n")

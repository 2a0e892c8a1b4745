"""`eschedc init`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from esched.ui.starters.writing import TEMPLATES, write_starter
from esched.ui.terminal.shells import shell_word
from esched.ui.terminal.streams import printable, write_out

_CHOICES = "; ".join(f"{name}: {about}" for name, about in TEMPLATES.items())


def init(
    template: Annotated[str, typer.Argument(metavar="TEMPLATE", help=f"{_CHOICES}.")] = "ovens",
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if need be.")] = Path(),
) -> None:
    """Write a starter plant, with a scenario beside it.

    Both are commented and solve at once. Nothing is overwritten.
    """
    if template not in TEMPLATES and folder == Path() and _is_a_folder(template):
        template, folder = "ovens", Path(template)
    written = write_starter(template, folder)
    plant, scenario = (printable(shell_word(str(path))) for path in written)
    write_out(
        f"Wrote {plant} and {scenario}. Try:\n"
        f"  eschedc solve {plant}\n"
        f"  eschedc compare {plant} {scenario}\n"
    )


def _is_a_folder(word: str) -> bool:
    return "/" in word or os.sep in word or os.path.isdir(word)

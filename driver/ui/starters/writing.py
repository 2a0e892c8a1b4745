"""Copy a starter plant and its scenario into a folder, overwriting nothing."""

import os
from importlib.resources import files
from pathlib import Path

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.files.saving import unwritable
from esched.ui.terminal.shells import shell_word

TEMPLATES = {
    "ovens": "staged batches under a demand charge",
    "shop": "routes, changeovers, a crew and maintenance",
    "solar": "solar panels, a battery and hourly prices",
}


def write_starter(template: str, folder: Path) -> list[Path]:
    """Gives the plant's path, then the scenario's."""
    if template not in TEMPLATES:
        raise bad_input(
            NOWHERE,
            f"there is no template called `{template}`",
            f"choose from {', '.join(TEMPLATES)}; "
            f"for a folder: eschedc init ovens {shell_word(template)}",
        )
    sources = {
        folder / f"{name}.esched": files("esched.ui.starters")
        / f"templates/{template}-{name}.esched"
        for name in ("plant", "scenario")
    }
    for target in sources:
        if os.path.lexists(target):
            raise bad_input(NOWHERE, f"`{target}` exists already", "choose another folder")
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target, source in sources.items():
            with target.open("xb") as stream:
                written.append(target)
                stream.write(source.read_bytes())
    except OSError as error:
        for target in written:
            target.unlink()
        raise unwritable(error.filename or written[-1], error) from None
    return written

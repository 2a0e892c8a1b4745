"""Loading a command's spec, and keeping its outputs off its inputs."""

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.files.saving import check_writable

if TYPE_CHECKING:
    from esched.dsl.model.plant import Plant


def load_spec(spec: Path, overrides: Sequence[str] | None, outputs: Sequence[Path] = ()) -> "Plant":
    """Show the spec's warnings, and refuse outputs that cannot or must not be written."""
    from esched.dsl.loading import load_plant
    from esched.dsl.reading import disk

    _check_spec_name(spec)
    check_overrides(overrides or ())
    inputs = [spec]

    def recording_reader(path: Path) -> bytes:
        inputs.append(path)
        return disk(path)

    plant = load_plant(spec, overrides=overrides or (), reader=recording_reader)
    check_outputs(outputs, inputs)
    if plant.warnings:
        from esched.ui.terminal.diagnostics import show_diagnostics

        show_diagnostics(plant.warnings)
    return plant


def _check_spec_name(spec: Path) -> None:
    """Slips on the command line, which the parser would take for mistakes in a spec."""
    if spec.suffix.lower() in (".json", ".csv", ".xlsx", ".html"):
        hint = "the .esched file comes first, and a plan after it or after --from"
        raise bad_input(NOWHERE, f"`{spec}` is not a spec", hint)
    if not os.path.lexists(spec) and os.path.lexists(f"{spec}.esched"):
        raise bad_input(NOWHERE, f"there is no file `{spec}`", f"did you mean `{spec}.esched`?")


def check_overrides(overrides: Sequence[str]) -> None:
    for override in overrides:
        if not all(part.strip() for part in override.partition("=")):
            hint = 'write it in quotes, like --set "rate=12 USD/kW"'
            raise bad_input(NOWHERE, f"--set `{override}` needs a name, `=` and a value", hint)


def check_outputs(outputs: Iterable[Path], inputs: Collection[Path]) -> None:
    for output in outputs:
        check_writable(output)
        if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
            raise bad_input(
                NOWHERE, f"writing `{output}` would overwrite an input", "choose another name"
            )

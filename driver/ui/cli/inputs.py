"""Loading a command's spec, and keeping its outputs off its inputs."""

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.files.saving import FilePath, check_writable

if TYPE_CHECKING:
    from esched.dsl.account import Readout
    from esched.dsl.model.plant import Plant


def load_spec(
    spec: Path,
    overrides: Sequence[str] | None,
    outputs: Sequence[Path] = (),
    baseline: Path | None = None,
) -> "Plant":
    return read_spec(spec, overrides, outputs, baseline)[0]


def read_spec(
    spec: Path,
    overrides: Sequence[str] | None,
    outputs: Sequence[Path] = (),
    baseline: Path | None = None,
) -> tuple["Plant", "Readout"]:
    """Show the spec's warnings, and refuse outputs that cannot or must not be written."""
    from esched.dsl.loading import load_with_readout

    _check_spec_name(spec)
    check_overrides(overrides or ())
    plant, readout = load_with_readout(spec, overrides or ())
    if baseline is not None:
        from esched.files.baselines import with_baseline_file

        plant = with_baseline_file(plant, baseline)
    check_outputs(outputs, plant.inputs)
    if plant.warnings:
        from esched.ui.terminal.diagnostics import show_diagnostics

        show_diagnostics(plant.warnings)
    return plant, readout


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


def check_outputs(outputs: Iterable[Path], inputs: Collection[FilePath]) -> None:
    for output in outputs:
        check_writable(output, inputs)

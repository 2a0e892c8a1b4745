"""`eschedc fmt`."""

import io
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from esched.dsl import limits
from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span, SpecError, bad_input
from esched.files.saving import write_whole
from esched.ui.cli.failures import Exit
from esched.ui.terminal.streams import printable, write_out

if TYPE_CHECKING:
    from esched.dsl.text import Decoded

_STANDARD_INPUT = "-"
_BEYOND_ASCII = re.compile(rb"[\x80-\xff][@-~]?")
"""In some code pages, the second byte of a sign is one of ASCII."""


def fmt(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="Specs, or folders of them; - filters standard input."),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing, and exit 1 if a file would change.")
    ] = False,
) -> None:
    """Rewrite specs in the one canonical style.

    Comments and meaning are kept. A file with a syntax error is left as it is.
    """
    errors: list[Diagnostic] = []
    changed = False
    for file in (each for name in files for each in _specs_at(name)):
        try:
            changed |= _format(file, check)
        except SpecError as error:
            errors += error.diagnostics
    if errors:
        raise SpecError(errors)
    raise typer.Exit(Exit.INFEASIBLE if check and changed else Exit.DONE)


def _specs_at(name: str) -> list[str]:
    if name == _STANDARD_INPUT or not os.path.isdir(name):
        return [name]
    found = (path.relative_to(name) for path in Path(name).rglob("*.esched"))
    specs = sorted(str(name / p) for p in found if not any(x.startswith(".") for x in p.parts))
    if not specs:
        raise bad_input(NOWHERE, f"the folder `{name}` holds no .esched file")
    return specs


def _format(file: str, check: bool) -> bool:
    """Whether the file was not in the canonical style."""
    from esched.dsl.syntax.formatter import format_spec
    from esched.dsl.text import decode

    name = "<stdin>" if file == _STANDARD_INPUT else file
    before = _read(file, name)
    decoded = decode(before, name)
    try:
        after = _saved_as_before(format_spec(decoded.text, name), decoded, before, name)
    except SpecError as error:
        doubts = decoded.warnings(Span(name), "this file", "save it as UTF-8")
        raise SpecError([*doubts, *error.diagnostics]) from None
    changed = after != before
    if file == _STANDARD_INPUT and not check:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape", newline="\n")
        write_out(after.decode("utf-8", "surrogateescape"))
    elif changed:
        if not check:
            write_whole(file, after)
        write_out(f"{'would reformat' if check else 'reformatted'} {printable(name)}\n")
    return changed


def _saved_as_before(text: str, decoded: "Decoded", before: bytes, name: str) -> bytes:
    """With the file's own line ends and code page, so that a wrong guess at it garbles nothing."""
    if decoded.encoding.startswith(("utf-16", "utf-32")):
        before, encoding = before.decode(decoded.encoding).encode(), "utf-8"
    else:
        encoding = decoded.encoding
    if 2 * before.count(b"\r\n") > before.count(b"\n"):
        text = text.replace("\n", "\r\n")
    after = text.encode(encoding, errors="replace")
    if not encoding.startswith("utf") and _BEYOND_ASCII.findall(after) != _BEYOND_ASCII.findall(
        before
    ):
        message = "the file is not in UTF-8, and formatting might damage its names or comments"
        raise bad_input(Span(name), message, "save it as UTF-8 first")
    return after


def _read(file: str, name: str) -> bytes:
    from esched.dsl.reading import disk, read_file

    if file != _STANDARD_INPUT:
        return read_file(disk, Path(file), Span(name), limits.SPEC_BYTES)
    if sys.stdin is None:
        raise bad_input(Span(name), "standard input is closed", "name a file instead of -")
    return read_file(_standard_input, Path(name), Span(name), limits.SPEC_BYTES)


def _standard_input(_path: Path) -> bytes:
    return sys.stdin.buffer.read(limits.SPEC_BYTES + 1)

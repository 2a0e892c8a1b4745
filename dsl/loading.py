"""From a spec's text to its `Plant`."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from esched.dsl import limits
from esched.dsl.account import Readout
from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span, SpecError, bad_input
from esched.dsl.meaning.faults import Faults, TooManyErrors
from esched.dsl.meaning.plant import Draft, build_plant, open_scope
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.sources import Sources
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Horizon
from esched.dsl.reading import Reader, disk, read_file, shown
from esched.dsl.syntax.nodes import Value
from esched.dsl.syntax.tokens import plain_text
from esched.dsl.text import Decoded, decode
from esched.dsl.units import DURATION


@dataclass(frozen=True)
class Analysis:
    """All that is known of a spec, valid or not."""

    sources: Sources
    scope: Scope | None
    draft: Draft
    texts: dict[str, str]
    """Of each spec file."""
    diagnostics: tuple[Diagnostic, ...]


def load_plant(
    path: str | os.PathLike[str], *, overrides: Sequence[str] = (), reader: Reader = disk
) -> Plant:
    """Read a spec from a file. Each override is `name=value`, for one of its `let`s."""
    return load_with_readout(path, overrides, reader)[0]


def load_with_readout(
    path: str | os.PathLike[str], overrides: Sequence[str], reader: Reader = disk
) -> tuple[Plant, Readout]:
    file = Path(path)
    name = shown(file)
    text = decode(read_file(reader, file, Span(name), limits.SPEC_BYTES), name)
    return _build(text, name, file.parent, overrides, reader)


def parse_plant(
    text: str,
    *,
    name: str = "<text>",
    folder: str | os.PathLike[str] = ".",
    overrides: Sequence[str] = (),
    reader: Reader = disk,
) -> Plant:
    """Read a spec from text, whose paths start from `folder`."""
    return _build(text, name, Path(folder), overrides, reader)[0]


def _build(
    text: str | Decoded, name: str, folder: Path, overrides: Sequence[str], reader: Reader
) -> tuple[Plant, Readout]:
    with _no_collection():
        analysis = analyse(text, name=name, folder=folder, overrides=overrides, reader=reader)
        plant, diagnostics = analysis.draft.plant, analysis.diagnostics
        readout = Readout(analysis.sources.accounts, [])
        if plant and analysis.scope:
            readout.holidays.extend(analysis.scope.calendar.holidays.taken(plant.horizon))
        del analysis  # frees the tree before the collector would walk it
    if plant is None:
        raise SpecError(diagnostics)
    return plant, readout


def analyse(
    text: str | Decoded,
    *,
    name: str,
    folder: Path,
    overrides: Sequence[str] = (),
    reader: Reader = disk,
) -> Analysis:
    """Read as much of a spec as can be read, and never raise for what is wrong with it."""
    faults = Faults()
    sources = Sources(reader, faults)
    scope, draft = None, Draft()
    with _no_collection(), suppress(TooManyErrors), faults:
        decoded = Decoded(text, "utf-8") if isinstance(text, str) else text
        if len(decoded.text) > limits.SPEC_BYTES:
            hint = f"the limit is {limits.SPEC_BYTES >> 20} MB"
            raise bad_input(Span(name), "the spec is too large", hint)
        sources.add(decoded._replace(text=plain_text(decoded.text)), name, folder / Path(name).name)
        if overrides:
            sources.add_overrides(overrides)
        scope = open_scope(sources)
        draft = build_plant(scope, name)
    return Analysis(sources, scope, draft, faults.texts, faults.diagnostics())


@contextmanager
def _no_collection() -> Iterator[None]:
    """A large spec makes many small objects and no garbage, so collecting only costs time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def parse_instant(text: str, horizon: Horizon) -> float:
    """An instant written as in a spec, in hours from the horizon's start."""
    with _alone(text, "an instant", "`8 h` or `2026-03-02 14:00`", horizon) as (scope, value):
        return scope.calendar.instant(value, "now")


def parse_duration(text: str) -> float:
    """A duration written as in a spec, in hours."""
    with _alone(text, "a duration", "`90 min` or `1 h 30 min`", None) as (scope, value):
        return scope.values.number(value, DURATION, "frozen")


@contextmanager
def _alone(
    text: str, what: str, example: str, horizon: Horizon | None
) -> Iterator[tuple[Scope, Value]]:
    """A value from outside any file, whose errors have no place."""
    faults = Faults()
    sources = Sources(disk, faults)
    message, hint = f"`{text}` is not {what}", f"write it as in {example}"
    with suppress(TooManyErrors):
        if not set(text) & set(";\r\n"):
            sources.add(f"let _ = {text}", "<value>", Path())
    lets = sources.all("let")
    if faults.failures or not lets:
        raise bad_input(NOWHERE, message, hint)
    try:
        scope = open_scope(sources, horizon)
        if faults.failures:
            raise SpecError(faults.diagnostics())
        yield scope, lets[0].values[1]
    except SpecError as error:
        raise bad_input(NOWHERE, f"{message}: {error.diagnostics[0].message}", hint) from None

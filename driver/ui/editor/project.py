"""The specs that an editor works on: unsaved text over the disk, and which file includes which."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from esched.dsl.diagnostics import Diagnostic, SpecError
from esched.dsl.loading import Analysis, analyse
from esched.dsl.reading import disk, shown
from esched.dsl.syntax.tokens import plain_text, unquoted_path
from esched.dsl.text import decode_text
from esched.ui.editor.symbols import Mention, holds, mentions

_INCLUDE = re.compile(r'(?im)^(?:[^#\n]*;)?\s*include\s*("(?:[^"\\\n]|\\.)*")')
_FOLDERS_SEARCHED = 500
_FOLDERS_SKIPPED = ("node_modules", "site-packages", "__pycache__")


@dataclass
class Spec:
    """One file, read together with all that it includes."""

    file: str
    analysis: Analysis

    @cached_property
    def mentions(self) -> list[Mention]:
        return mentions(self.analysis.sources)

    def mention_at(self, file: str, line: int, column: int) -> Mention | None:
        here = (m for m in self.mentions if m.span.file == file and holds(m.span, line, column))
        return next(here, None)

    def reads(self, file: str) -> bool:
        return file == self.file or file in self.analysis.sources.named_at


class Project:
    """Files are named as diagnostics name them: by their normalised absolute paths."""

    def __init__(self) -> None:
        self.folders: list[Path] = []
        self.open: dict[str, str] = {}
        """The editor's text of each open file."""
        self._specs: dict[str, Spec] = {}
        self._includers: dict[str, set[str]] | None = None

    def edit(self, file: str, text: str) -> None:
        before, self.open[file] = self.open.get(file), plain_text(text)
        if before is None or _INCLUDE.findall(before) != _INCLUDE.findall(self.open[file]):
            self._includers = None
        self._specs = {name: spec for name, spec in self._specs.items() if not spec.reads(file)}

    def close(self, file: str) -> None:
        self.open.pop(file, None)
        self.forget()

    def forget(self) -> None:
        """Read everything afresh, as the disk may have changed."""
        self._specs, self._includers = {}, None

    def read(self, path: Path) -> bytes:
        text = self.open.get(shown(path))
        return disk(path) if text is None else text.encode(errors="replace")

    def text(self, file: str) -> str:
        """Empty if the file cannot be read."""
        if file in self.open:
            return self.open[file]
        with suppress(OSError, ValueError, SpecError):
            return decode_text(disk(Path(file)), file)
        return ""

    def alone(self, file: str) -> Spec:
        if file not in self._specs:
            folder = Path(file).parent.absolute()
            analysis = analyse(self.text(file), name=file, folder=folder, reader=self.read)
            self._specs[file] = Spec(file, analysis)
        return self._specs[file]

    def spec(self, file: str) -> Spec:
        """The spec that a file is judged in: its own, unless it is a part that has no horizon."""
        own = self.alone(file)
        if own.analysis.sources.all("horizon"):
            return own
        wholes = (self.alone(name) for name in self.includers(file))
        return next((s for s in wholes if s.reads(file) and s.analysis.sources.all("horizon")), own)

    def includers(self, file: str) -> list[str]:
        """The files that include one, directly or not; the nearest first."""
        if self._includers is None:
            self._includers = self._find_includers()
        found = [file]
        for name in found:
            found += sorted(self._includers.get(name, set()).difference(found))
        return found[1:]

    def _find_includers(self) -> dict[str, set[str]]:
        includers: dict[str, set[str]] = {}
        for file in self._nearby_files():
            for written in _INCLUDE.findall(self.text(file)):
                target = Path(file).parent / unquoted_path(written).replace("\\", "/")
                includers.setdefault(shown(target), set()).add(file)
        return includers

    def _nearby_files(self) -> set[str]:
        """The open files, those beside them, and those in the editor's folders."""
        files = set(self.open)
        for folder in {Path(file).parent for file in self.open if os.path.isabs(file)}:
            files.update(map(shown, folder.glob("*.esched")))
        for top in self.folders:
            for parent, inner, names in islice(os.walk(top), _FOLDERS_SEARCHED):
                inner[:] = [n for n in inner if n[0] != "." and n not in _FOLDERS_SKIPPED]
                files.update(shown(Path(parent, n)) for n in names if n.endswith(".esched"))
        return files

    def diagnostics(self) -> dict[str, list[Diagnostic]]:
        """By file, for the open files and all that they read."""
        found: dict[str, dict[Diagnostic, None]] = {file: {} for file in self.open}
        for spec in {spec.file: spec for spec in map(self.spec, self.open)}.values():
            for diagnostic in (*spec.analysis.diagnostics, *_pointers(spec)):
                found.setdefault(diagnostic.span.file or spec.file, {})[diagnostic] = None
        return {file: list(diagnostics) for file, diagnostics in found.items()}


def _pointers(spec: Spec) -> list[Diagnostic]:
    """The first error in each other file, repeated at the statement that leads to it."""
    named_at = spec.analysis.sources.named_at
    pointers: dict[object, Diagnostic] = {}
    for error in spec.analysis.diagnostics:
        span = error.span
        while span.file != spec.file and span.file in named_at:
            span = named_at[span.file]
        if error.severity == "error" and span != error.span:
            place = f"{Path(error.span.file).name}:{error.span.line}"
            pointers.setdefault(span, Diagnostic(span, f"{place}: {error.message}", error.hint))
    return list(pointers.values())

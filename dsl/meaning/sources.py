"""A spec's files: follows includes, and settles which file's statement replaces which."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from esched.dsl import limits
from esched.dsl.account import Account
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.faults import Faults
from esched.dsl.reading import Reader, read_file, shown
from esched.dsl.syntax.nodes import Broken, Name, Statement, Text
from esched.dsl.syntax.parser import Parsed, parse
from esched.dsl.text import Decoded, decode

COMMAND_LINE = "--set"
"""The file name in the spans of overrides."""


@dataclass
class SourceFile:
    name: str
    folder: Path
    parsed: Parsed
    below: set[str] = field(default_factory=set)
    """The files that it includes, directly or not."""


class Sources:
    def __init__(self, reader: Reader, faults: Faults) -> None:
        self.files: dict[str, SourceFile] = {}
        self.finished: list[str] = []
        """The spec files, each after all that it includes."""
        self.overrides: list[Statement] = []
        self.broken: list[Broken] = []
        self.complete = True
        """False if a file could not be read, so that any name may be declared after all."""
        self.named_at: dict[str, Span] = {}
        """For each included file and data file, the first statement that names it."""
        self.accounts: list[Account] = []
        self.inputs: set[str] = set()
        """The real path of each file that was read."""
        self._reader = reader
        self.faults = faults
        self._statements: dict[str, list[Statement]] = defaultdict(list)
        self._names: dict[str, str] = {}
        self._open: list[str] = []
        self._bytes = 0

    def add(self, content: str | Decoded, name: str, path: Path) -> None:
        """Take in a file's statements, with those of its includes in their place."""
        text = content if isinstance(content, str) else content.text
        if isinstance(content, Decoded):
            self.faults.add(*content.warnings(Span(name), "this file", "save it as UTF-8"))
        self._names[os.path.realpath(path)] = name
        self.inputs.add(os.path.realpath(path))
        self._bytes += len(text)
        self.faults.texts[name] = text
        file = self.files[name] = SourceFile(name, path.parent, parse(text, name))
        self.complete &= file.parsed.complete
        self.faults.add(*file.parsed.errors)
        self._open.append(name)
        for statement in file.parsed.statements:
            if isinstance(statement, Broken):
                self.broken.append(statement)
                self.complete &= statement.keyword != "include"
            elif statement.keyword == "include":
                self._include(statement, file)
            else:
                self._statements[statement.keyword.split()[0]].append(statement)
        self.finished.append(self._open.pop())

    def add_overrides(self, overrides: Sequence[str]) -> None:
        lines = [f"set {' '.join(override.splitlines())}" for override in overrides]
        text = self.faults.texts[COMMAND_LINE] = "\n".join(lines)
        parsed = parse(text, COMMAND_LINE)
        self.files[COMMAND_LINE] = SourceFile(COMMAND_LINE, Path(), parsed)
        self.faults.add(*parsed.errors)
        for statement in parsed.statements:
            if statement.span.column > 1:
                hint = 'give each its own option, as in --set "rate=12 USD/kW"'
                self.faults.error(statement.span, "an override sets one value", hint)
            elif not isinstance(statement, Broken):
                self.overrides.append(statement)

    def _include(self, statement: Statement, file: SourceFile) -> None:
        with self.faults:
            name = self._included(self.path(statement.value(Text).text, statement.span), statement)
            file.below |= {name, *self.files[name].below}
            return
        self.complete = False

    def _included(self, path: Path, statement: Statement) -> str:
        span = statement.span
        known = None if "\0" in str(path) else self._names.get(os.path.realpath(path))
        if known in self._open:
            circle = " -> ".join([*self._open[self._open.index(known) :], known])
            raise bad_input(span, "a file includes itself", f"the cycle is {circle}")
        if known:
            return known
        if len(self._open) > limits.INCLUDE_DEPTH:
            raise bad_input(span, f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        if len(self.files) > limits.INCLUDED_FILES:
            raise bad_input(span, f"a spec may include at most {limits.INCLUDED_FILES:,} files")
        name = os.path.realpath(path) if shown(path) in self.files else shown(path)
        self.named_at[name] = span
        data = read_file(self._reader, path, span, limits.SPEC_BYTES - self._bytes)
        self.add(decode(data, name, spec=self.faults.texts[span.file]), name, path)
        return name

    def path(self, written: str, span: Span) -> Path:
        """Where a path leads from the file that names it. Either slash separates folders."""
        return self.files[span.file].folder / written.replace("\\", "/")

    def data(self, written: str, span: Span) -> tuple[bytes, str]:
        """The content of a data file, and its name for diagnostics."""
        path = self.path(written, span)
        if shown(path) not in self.files:
            self.named_at.setdefault(shown(path), span)
        data = read_file(self._reader, path, span, limits.DATA_BYTES)
        self.inputs.add(os.path.realpath(path))
        return data, shown(path)

    def all(self, keyword: str) -> list[Statement]:
        """The declarations that begin with a word, in the order of the text."""
        return self._statements.get(keyword, [])

    def prevailing(self, statements: Sequence[Statement], what: str) -> Statement | None:
        """Of statements that replace one another, the one whose file includes all the others'."""
        by_file: dict[str, Statement] = {}
        for statement in statements:
            first = by_file.setdefault(statement.span.file, statement)
            if first is not statement:
                self.faults.error(statement.span, f"{what} is given twice", first_at(first.span))
        replaced = {name for file in by_file for name in self.files[file].below}
        left = [statement for file, statement in by_file.items() if file not in replaced]
        for other in left[1:]:
            hint = f"{first_at(left[0].span)}; one in the including file would replace both"
            self.faults.error(other.span, f"two included files give {what}", hint)
        return left[0] if left else None

    def may_declare(self, name: str) -> bool:
        """Whether an unknown name may only seem so, because of an error that has been reported."""
        heads = (value for statement in self.broken for value in statement.values[:2])
        return not self.complete or any(isinstance(v, Name) and v.text == name for v in heads)


def first_at(span: Span) -> str:
    return f"the first is at {span}"

"""Collects what is wrong with a spec, so that one run reports many faults and no echoes of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from esched.dsl import limits
from esched.dsl.diagnostics import Diagnostic, Span, SpecError

Item = TypeVar("Item")
Result = TypeVar("Result")


def already_reported() -> SpecError:
    """An error that gives up on a statement because something that it rests on is wrong."""
    return SpecError(())


class TooManyErrors(Exception):
    """Reading on would only take time."""


class Faults:
    """As a context manager, notes a `SpecError` and carries on after the `with` block."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        """The text of each spec file."""
        self.failures = 0
        """How often something was given up, with or without a new error."""
        self._errors = 0
        self._found: dict[Diagnostic, None] = {}
        self._lines: dict[str, list[str]] = {}

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if not isinstance(error, SpecError):
            return False
        self.failures += 1
        self.add(*error.diagnostics)
        return True

    def each(self, read: Callable[[Item], Result], items: Iterable[Item]) -> tuple[Result, ...]:
        """What the items mean. One with an error is noted and left out."""
        results = []
        for item in items:
            with self:
                results.append(read(item))
        return tuple(results)

    def add(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            if diagnostic.severity == "error" and diagnostic not in self._found:
                if self._errors == limits.ERRORS:
                    raise TooManyErrors
                self._errors += 1
                self.failures += 1
            self._found[diagnostic] = None

    def error(self, span: Span, message: str, hint: str = "") -> None:
        self.add(Diagnostic(span, message, hint))

    def warn(self, span: Span, message: str, hint: str = "") -> None:
        self.add(Diagnostic(span, message, hint, "warning"))

    def line(self, span: Span) -> str:
        if span.file not in self._lines:
            self._lines[span.file] = self.texts.get(span.file, "").split("\n")
        lines = self._lines[span.file]
        return lines[span.line - 1] if span.line <= len(lines) else ""

    def excerpt(self, span: Span, most: int = 60) -> str:
        """What is written at a span, cut short if it is long."""
        whole = span.end_line == span.line
        text = self.line(span)[span.column - 1 : span.end_column - 1 if whole else None]
        return text if whole and len(text) <= most else f"{text[: most - 3].rstrip()}..."

    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """In the order of the text, each with its line."""
        order = {file: number for number, file in enumerate(self.texts)}
        found = sorted(self._found, key=lambda d: (order.get(d.span.file, len(order)), d.span))
        return tuple(replace(d, source_line=d.source_line or self.line(d.span)) for d in found)

"""Errors and warnings as plain data; the driver decides how they look."""

from collections.abc import Iterable
from dataclasses import dataclass
from re import Match
from typing import Literal, NamedTuple


class Span(NamedTuple):
    """A stretch of a file. Lines and columns count from 1, and the end column is exclusive."""

    file: str
    line: int = 1
    column: int = 1
    end_line: int = 1
    end_column: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    @classmethod
    def of_match(cls, file: str, match: Match[str]) -> "Span":
        """Where something was found on one line of a file's text."""
        line = match.string.count("\n", 0, match.start()) + 1
        column = match.start() - match.string.rfind("\n", 0, match.start())
        return cls(file, line, column, line, column + len(match[0]))


NOWHERE = Span("")


@dataclass(frozen=True)
class Diagnostic:
    """One thing that is wrong or doubtful in the input, with its place and what to try."""

    span: Span
    message: str
    hint: str = ""
    severity: Literal["error", "warning"] = "error"
    source_line: str = ""
    """The text of the span's first line, where the file has one."""
    replacement: str | None = None
    """Text that mends the fault when it is put in the span's place."""

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span.file else ""
        hint = f"\n  hint: {self.hint}" if self.hint else ""
        return f"{place}{self.severity}: {self.message}{hint}"


class SpecError(Exception):
    """The input is bad. `diagnostics` holds every error found, and the warnings beside them."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def bad_input(span: Span, message: str, hint: str = "") -> SpecError:
    """An error to raise for a single fault."""
    return SpecError([Diagnostic(span, message, hint)])

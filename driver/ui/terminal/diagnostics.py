"""Errors and warnings, each with its source line, a caret and a hint."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Group
from rich.text import Text

from esched.dsl.diagnostics import Diagnostic, Span
from esched.ui.terminal.console import show, unbroken
from esched.ui.terminal.streams import printable

_MOST_SHOWN = 30
_EXCERPT = 120
_STYLES = {"error": "bold red", "warning": "bold yellow"}


def show_diagnostics(diagnostics: Sequence[Diagnostic]) -> None:
    shown = diagnostics
    if len(shown) > _MOST_SHOWN:  # warnings must not crowd out the errors
        shown = sorted(shown, key=lambda each: each.severity != "error")[:_MOST_SHOWN]
    lines = [line for each in shown for line in _diagnostic_lines(each)]
    if len(shown) < len(diagnostics):
        lines.append(unbroken(f"and {len(diagnostics) - len(shown)} more"))
    if lines:
        show([Group(*lines)], as_error=True)


def _diagnostic_lines(diagnostic: Diagnostic) -> Iterator[Text]:
    style = _STYLES[diagnostic.severity]
    heading = Text(f"{diagnostic.severity}: ", style) + unbroken(diagnostic.message)
    yield from located(diagnostic.span, heading, diagnostic.source_line, style)
    if diagnostic.hint:
        yield labelled("hint", diagnostic.hint)


def labelled(label: str, text: str) -> Text:
    line = unbroken("  ")
    return line.append(f"{label}: ", "cyan").append(printable(text))


def located(span: Span, heading: Text, source_line: str, style: str) -> Iterator[Text]:
    """`file:line:column: heading`, and under it the source with the span marked."""
    place = unbroken("")
    yield place.append(printable(f"{span}: " if span.file else ""), "bold").append(heading)
    if not source_line.strip():
        return
    start = span.column - 1
    end = span.end_column - 1 if span.end_line == span.line else len(source_line.rstrip())
    first = max(start - _EXCERPT // 2, 0) if len(source_line) > _EXCERPT else 0
    last = first + _EXCERPT
    before = ("..." if first else "") + printable(source_line[first:start])
    marked = printable(source_line[start : min(end, last)])
    rest = printable(source_line[start:last]) + ("..." if len(source_line) > last else "")
    gutter = f"  {span.line} | "
    yield unbroken("").append(gutter, "dim").append(before + rest)
    carets = " " * cell_len(before) + "^" * max(cell_len(marked), 1)
    yield unbroken("").append("| ".rjust(len(gutter)), "dim").append(carets, style)

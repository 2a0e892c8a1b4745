"""A file's declarations, as a tree."""

from typing import NamedTuple

from esched.dsl.diagnostics import Span
from esched.dsl.syntax.nodes import Broken, Copies, Name, Statement, Text
from esched.ui.editor.symbols import DECLARED_KINDS


class Heading(NamedTuple):
    title: str
    keyword: str
    span: Span
    title_span: Span
    inner: "list[Heading]"


def outline(statements: list[Statement], nested: bool = False) -> list[Heading]:
    """Every top-level statement, and inside them the states and operations."""
    headings = []
    for statement in statements:
        keyword = statement.keyword.partition(" ")[0]
        if isinstance(statement, Broken) or (nested and keyword not in ("state", "operation")):
            continue
        head = statement.values[0] if statement.values else None
        head = head.name if isinstance(head, Copies) else head
        titled = keyword in DECLARED_KINDS or keyword in ("set", "include", "jobs")
        title, span = keyword, statement.span
        if titled and isinstance(head, Name | Text) and head.text.strip():
            title, span = head.text, head.span
        inner = outline(statement.block, nested=True) if keyword in ("machine", "job") else []
        headings.append(Heading(title, keyword, statement.span, span, inner))
    return headings

"""`amend`: lines that are added to what is declared elsewhere."""

from collections.abc import Collection, Sequence

from esched.dsl.meaning.sources import Sources
from esched.dsl.syntax.nodes import Statement


def amendments(sources: Sources, kind: str) -> list[Statement]:
    """Those of one kind in the order in which they apply: as read, an including file's last."""
    place = {file: number for number, file in enumerate(sources.finished)}
    found = (each for each in sources.all("amend") if each.keyword == f"amend {kind}")
    return sorted(found, key=lambda statement: place[statement.span.file])


def amended(statements: Sequence[Statement], single: Collection[str]) -> list[Statement]:
    """The lines of a declaration and its amendments. A `single` one replaces its forerunners."""
    lines: list[Statement] = []
    for statement in statements:
        replaced = {line.keyword for line in statement.block if line.keyword in single}
        lines = [*(line for line in lines if line.keyword not in replaced), *statement.block]
    return lines

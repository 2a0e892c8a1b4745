"""The names of the lines on a bill."""

from collections.abc import Iterable

from esched.dsl.meaning.faults import Faults
from esched.dsl.syntax.nodes import Statement


class Labels:
    def __init__(self, faults: Faults, taken: Iterable[str] = ()) -> None:
        self._excerpt = faults.excerpt
        self._taken = dict.fromkeys(taken, 1)

    def of(self, line: Statement) -> str:
        """A line's keyword and times, with a number if another line has that name."""
        yearly = (c.keyword for c in line.clauses if c.keyword == "per year")
        windows = (self._excerpt(c.values[0].span) for c in line.clauses if c.keyword == "during")
        label = " ".join(" ".join([line.keyword, *yearly, *windows]).split())
        count = self._taken[label] = self._taken.get(label, 0) + 1
        return label if count == 1 else f"{label} ({count})"

"""Reads the lines of a block, or the clauses of a line, by their keywords."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.faults import Result, already_reported
from esched.dsl.meaning.sources import first_at
from esched.dsl.meaning.values import Sign, Values
from esched.dsl.syntax.nodes import Broken, Clause, Name
from esched.dsl.units import Kind

Part = TypeVar("Part", bound=Clause)


class Lines(Generic[Part]):
    """A fault in one line is noted and its default stands in, so that the others are read too."""

    def __init__(self, parts: Sequence[Part], values: Values) -> None:
        self.spans: dict[str, Span] = {}
        """The place of each line that has been read, by the field that it sets."""
        self._values = values
        self._faults = values.faults
        self._failures = values.faults.failures
        self._parts = [part for part in parts if not isinstance(part, Broken)]
        self._keywords = {part.keyword for part in self._parts}
        self._broken = len(self._parts) < len(parts)

    def all(self, *keywords: str) -> list[Part]:
        if self._keywords.isdisjoint(keywords):
            return []
        return [part for part in self._parts if part.keyword in keywords]

    def one(self, *keywords: str, field: str = "") -> Part | None:
        """The only line with one of these keywords."""
        found = self.all(*keywords)
        if not found:
            return None
        first = found[0]
        for part in found[1:]:
            message = f"`{part.keyword}` is given twice"
            if part.keyword != first.keyword:
                message = f"`{part.keyword}` cannot stand beside `{first.keyword}`"
            self._faults.error(part.span, message, first_at(first.span))
        self.spans[field or keywords[0].replace(" ", "_")] = first.span
        return first

    def has(self, keyword: str) -> bool:
        return self.one(keyword) is not None

    def read(
        self, keyword: str, meaning: Callable[[Part], Result], field: str = ""
    ) -> Result | None:
        part = self.one(keyword, field=field)
        if part is not None:
            with self._faults:
                return meaning(part)
        return None

    def each(self, meaning: Callable[[Part], Result], *keywords: str) -> tuple[Result, ...]:
        return self._faults.each(meaning, self.all(*keywords))

    def number(
        self, keyword: str, kind: Kind, sign: Sign = "not negative", field: str = ""
    ) -> float | None:
        number = self._values.number
        return self.read(keyword, lambda part: number(part.values[0], kind, keyword, sign), field)

    def name(self, keyword: str) -> str | None:
        return self.read(keyword, lambda part: part.value(Name).text)

    def sound(self) -> None:
        """Give up on the whole if a line was wrong, before a check that would only echo that."""
        if self._broken or self._faults.failures > self._failures:
            raise already_reported()

    def needed(self, value: Result | None, span: Span, owner: str, example: str) -> Result:
        """Insist on the value of a line that has no default."""
        if value is None:
            self.sound()
            message = f"{owner} lacks `{example.split()[0]}`"
            raise bad_input(span, message, f"add something like `{example}`")
        return value

"""What every statement may draw on: values, the calendar and declared names."""

from collections.abc import Sequence
from dataclasses import dataclass

from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.calendar import Calendar
from esched.dsl.meaning.faults import Faults
from esched.dsl.meaning.lines import Lines, Part
from esched.dsl.meaning.names import SymbolTable, merged
from esched.dsl.meaning.sources import Sources, first_at
from esched.dsl.meaning.values import Values
from esched.dsl.model.shop import Need
from esched.dsl.syntax.nodes import Clause, Copies, Name, Statement
from esched.dsl.units import NUMBER


@dataclass(frozen=True)
class Scope:
    sources: Sources
    faults: Faults
    values: Values
    calendar: Calendar
    machines: SymbolTable
    jobs: SymbolTable
    resources: SymbolTable

    def lines(self, parts: Sequence[Part]) -> Lines[Part]:
        return Lines(parts, self.values)

    def declare(self, keyword: str, symbols: SymbolTable) -> list[tuple[Statement, range]]:
        """Enter each declaration of a kind, and give it with the indices of its copies."""
        declared = []
        for statement in self.sources.all(keyword):
            head = statement.values[0]
            name = head.name if isinstance(head, Copies) else statement.value(Name)
            with self.faults:
                number = head.number if isinstance(head, Copies) else None
                count = self.values.whole(number, f"{name.text}[...]") if number else None
                declared.append((statement, symbols.declare(name, count)))
                continue
            symbols.excuse(name)
        return declared

    def indices(self, clause: Clause, symbols: SymbolTable) -> tuple[int, ...]:
        """What a list such as `M1, M2[3]` refers to, without repeats."""
        names = (value for value in clause.values if isinstance(value, Copies))
        return merged(self.faults.each(lambda copies: self._copies(copies, symbols), names))

    def _copies(self, copies: Copies, symbols: SymbolTable) -> range:
        indices, name = symbols.find(copies.name), copies.name.text
        if copies.number is None:
            return indices
        number = self.values.whole(copies.number, f"{name}[...]")
        if not 1 <= number <= len(indices) or symbols.names[indices[0]] == name:
            plain = len(indices) == 1 and symbols.names[indices[0]] == name
            hint = "it has no copies" if plain else f"its copies run from 1 to {len(indices)}"
            raise bad_input(copies.span, f"there is no {symbols.what} `{name}[{number}]`", hint)
        return indices[number - 1 : number]

    def needs(self, lines: Lines[Part]) -> tuple[Need, ...]:
        needs: dict[int, Need] = {}
        for need in lines.each(self._need, "needs"):
            first = needs.setdefault(need.resource, need)
            if first is not need:
                message = f"`{self.resources.names[need.resource]}` is needed twice"
                self.faults.error(need.span, message, first_at(first.span))
            lines.spans.setdefault("needs", need.span)
        return tuple(needs.values())

    def _need(self, line: Clause) -> Need:
        units = self.values.number(line.values[0], NUMBER, "needs")
        resource = self.resources.find(line.value(Name, 1))[0]
        return Need(resource=resource, units=units, span=line.span)

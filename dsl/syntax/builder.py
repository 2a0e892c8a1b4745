"""Turns each rule of the grammar into its node, as soon as the parser has matched it."""

from dataclasses import dataclass
from typing import Any

from esched.dsl.diagnostics import Span
from esched.dsl.syntax import nodes
from esched.dsl.syntax.nodes import Clause, Statement, Value, joined
from esched.dsl.syntax.tokens import Token, normal_name, unquoted, unquoted_path
from esched.dsl.syntax.vocabulary import MONTH_NUMBERS, WEEKDAY_NUMBERS

Children = list[Any]


@dataclass(slots=True)
class _Block:
    span: Span
    statements: list[Statement]


def _span(children: Children) -> Span:
    first: Span = children[0].span
    return first if len(children) == 1 else joined(first, children[-1].span)


def _values(children: Children) -> list[Value]:
    return [child for child in children if isinstance(child, Value)]


def _keyword(children: Children) -> str:
    words = []
    for child in children:
        if type(child) is not Token:
            break
        words.append(child.text)
    return " ".join(words).lower()


def _cycle(children: Children, numbers: dict[str, int]) -> nodes.Cycle:
    first, last = (numbers[children[end].text.lower()] for end in (0, -1))
    return nodes.Cycle(_span(children), numbers is MONTH_NUMBERS, first, last)


class Builder:
    """Lark calls the method that has a rule's name, with the rule's tokens and nodes."""

    def start(self, children: Children) -> list[Statement]:
        return [child for child in children if isinstance(child, Statement)]

    def block(self, children: Children) -> _Block:
        return _Block(_span(children), self.start(children))

    def broken(self, children: Children) -> Statement:
        first_word, names = children[0].remains
        return nodes.Broken(children[0].span, first_word, names, [], [])

    def line(self, children: Children) -> Statement:
        statement = Statement(_span(children), _keyword(children), [], [], [])
        for child in children:
            if isinstance(child, Value):
                statement.values.append(child)
            elif type(child) is Clause:
                statement.clauses.append(child)
            elif type(child) is _Block:
                statement.block = child.statements
        return statement

    def clause(self, children: Children) -> Clause:
        return Clause(_span(children), _keyword(children), _values(children))

    def name(self, children: Children) -> Value:
        token = children[0]
        return nodes.Name(token.span, normal_name(unquoted(token.text)), token.type == "STRING")

    def text(self, children: Children) -> Value:
        return nodes.Text(children[0].span, unquoted(children[0].text))

    def path(self, children: Children) -> Value:
        return nodes.Text(children[0].span, unquoted_path(children[0].text))

    def copies(self, children: Children) -> Value:
        return nodes.Copies(_span(children), children[0], children[2] if children[1:] else None)

    def unit(self, children: Children) -> Value:
        return nodes.Unit(children[0].span, children[0].text)

    def quantity(self, children: Children) -> Value:
        if len(children) == 1:
            return nodes.Quantity(children[0].span, [(float(children[0].text), None)])
        parts = [(float(children[n].text), children[n + 1]) for n in range(0, len(children), 2)]
        return nodes.Quantity(_span(children), parts)

    def column_place(self, children: Children) -> Value:
        return _values(children)[0]

    def signed(self, children: Children) -> Value:
        return nodes.Group(_span(children), children[1], children[0].text == "-")

    def group(self, children: Children) -> Value:
        return nodes.Group(_span(children), children[1])

    def sum(self, children: Children) -> Value:
        rest = [(children[n].text, children[n + 1]) for n in range(1, len(children), 2)]
        return nodes.Chain(_span(children), children[0], rest)

    product = sum

    def compromise(self, children: Children) -> Value:
        return nodes.Compromise(_span(children), _values(children))

    def numbers(self, children: Children) -> Value:
        if isinstance(children[-1], nodes.Unit):
            return nodes.Numbers(_span(children), _values(children[:-1]), children[-1])
        return nodes.Numbers(_span(children), _values(children), None)

    def file(self, children: Children) -> Value:
        return nodes.File(_span(children), children[1].text)

    def stamp(self, children: Children) -> Value:
        return nodes.Stamp(children[0].span, children[0].text)

    def period(self, children: Children) -> Value:
        return nodes.Period(_span(children), children[0], children[2])

    def months(self, children: Children) -> Value:
        return _cycle(children, MONTH_NUMBERS)

    def days(self, children: Children) -> Value:
        return _cycle(children, WEEKDAY_NUMBERS)

    def clocks(self, children: Children) -> Value:
        return nodes.Clocks(children[0].span, children[0].text)

    def recurring(self, children: Children) -> Value:
        days = nodes.Days(_span(children))
        for child in children:
            if isinstance(child, nodes.Stamp):
                days.date = child
            elif isinstance(child, nodes.Clocks):
                days.clocks = child
            elif child.of_months:
                days.months = child
            else:
                days.weekdays = child
        return days

    dated = recurring

    def when(self, children: Children) -> Value:
        return nodes.When(_span(children), _values(children))

"""Works out expressions, with `let`, `set` and the spec's one currency."""

import math
from collections import defaultdict
from typing import Literal

from esched.dsl import limits, units
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.meaning import amounts
from esched.dsl.meaning.amounts import Amount
from esched.dsl.meaning.faults import already_reported
from esched.dsl.meaning.names import Definitions, unknown_name
from esched.dsl.meaning.sources import Sources
from esched.dsl.model.goals import METRICS
from esched.dsl.spelling import mended
from esched.dsl.syntax import nodes
from esched.dsl.syntax.nodes import Chain, Group, Name, Quantity, Statement, Unit, Value
from esched.dsl.syntax.vocabulary import Scale
from esched.dsl.units import Kind, kind_of, read_unit, unit_text

Sign = Literal["any", "not negative", "positive"]

_METRIC_KINDS = {
    kind.unit.replace("¤", "money"): kind
    for kind in (units.NUMBER, units.DURATION, units.POWER, units.ENERGY, units.MONEY, units.MASS)
}
_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "CLP", "COP", "ARS")
_NOT_QUANTITIES = {nodes.Stamp: "a date", nodes.Numbers: "a list", nodes.File: "a file"}


class Values:
    def __init__(self, sources: Sources) -> None:
        self.currency: str | None = None
        self.dollars_at: Span | None = None
        """A file whose prices are in `$`."""
        self._currency_span: Span | None = None
        self._sources = sources
        self.faults = sources.faults
        self._depth = 0
        self.lets: Definitions[Amount] = Definitions("value", sources)
        for statement in sources.all("let"):
            self.lets.declare(statement)
        self._originals = dict(self.lets.statements)
        self._override()

    def _override(self) -> None:
        sets: dict[str, list[Statement]] = defaultdict(list)
        for statement in self._sources.all("set"):
            sets[statement.value(Name).text].append(statement)
        chosen = (self._sources.prevailing(each, f"`set {name}`") for name, each in sets.items())
        for statement in [*filter(None, chosen), *self._sources.overrides]:
            with self.faults:
                name = statement.value(Name)
                self.lets.find(name)
                self.lets.statements[name.text] = statement

    def check_lets(self) -> None:
        """Work out every `let`, used or not, and see that no override changes a dimension."""
        for name, statement in self.lets.statements.items():
            with self.faults:
                if type(self.resolved(statement.value(Name))) not in _NOT_QUANTITIES:
                    self._check_let(statement, self._originals[name])
                continue
            self.lets.failed.add(name)

    def _check_let(self, statement: Statement, original: Statement) -> None:
        amount = self.amount(statement.value(Name))
        if statement.clauses:
            clause = statement.clauses[0]
            raise bad_input(clause.span, f"`{clause.keyword}` goes with a list or a file")
        if original is not statement and isinstance(original.values[1], Quantity):
            before = self.amount(original.values[1])
            # A bare 0 stands for any kind of quantity.
            if before.number or any(before.dimension):
                kind = kind_of(before.dimension)
                self._expect(amount, kind, statement.values[1], statement.value(Name).text)

    def definition(self, value: Value) -> Statement | None:
        """The `let` at the end of a chain of names, if the value is such a name."""
        statement = None
        for _ in range(limits.NESTING):
            if not isinstance(value, Name) or value.text not in self.lets.statements:
                return statement
            statement = self.lets.statements[value.text]
            value = statement.values[1]
        return None

    def resolved(self, value: Value) -> Value:
        """What a name stands for, so that a `let` may hold a date, a list or a file."""
        statement = self.definition(value)
        return statement.values[1] if statement else value

    def number(self, value: Value, kind: Kind, user: str, sign: Sign = "not negative") -> float:
        """A value of the kind that the keyword `user` needs, in base units."""
        amount = self.amount(value)
        self._expect(amount, kind, value, user)
        self.use_currency(amount.currency, value.span)
        number = amount.number
        if (number < 0 and sign != "any") or (number == 0 and sign == "positive"):
            rule = "must be more than zero" if sign == "positive" else "cannot be negative"
            raise bad_input(value.span, f"`{user}` {rule}, but {self._is(value, number, kind)}")
        if kind is units.DURATION and sign != "any" and 0 < number < limits.SHORTEST_HOURS:
            hint = f"the shortest duration is {limits.SHORTEST_HOURS * 3600:g} s"
            raise bad_input(value.span, f"{self._said(value)} is too short", hint)
        return number

    def scale(self, unit: Unit, kind: Kind, user: str) -> tuple[Scale, str | None]:
        """The scale and the currency of a unit that stands alone, and must be of a kind."""
        scale, currency = read_unit(unit)
        self._expect(Amount(1, scale.dimension, currency), kind, unit, user)
        self.use_currency(currency, unit.span)
        return scale, currency

    def whole(self, value: Value, user: str) -> int:
        number = self.number(value, units.NUMBER, user)
        if abs(number - round(number)) > 1e-9:
            found = self._is(value, number, units.NUMBER)
            raise bad_input(value.span, f"`{user}` needs a whole number, but {found}")
        return round(number)

    def use_currency(self, currency: str | None, span: Span) -> None:
        if self.currency is None:
            self.currency, self._currency_span = currency, span
        elif currency and currency != self.currency:
            raise amounts.two_currencies(span, currency, self.currency, f"at {self._currency_span}")

    def settle_dollars(self) -> None:
        """A file's `$` is the spec's own dollar or peso, and else that of the United States."""
        if self.dollars_at and self.currency not in _DOLLARS:
            self.use_currency("USD", self.dollars_at)

    def amount(self, value: Value, metrics: bool = False) -> Amount:
        """Any expression. With `metrics`, a metric's name wins over that of a `let`."""
        if isinstance(value, Quantity):
            result = self._quantity(value)
        else:
            self._depth += 1
            try:
                result = self._compound(value, metrics)
            finally:
                self._depth -= 1
        if not all(abs(x) <= limits.MAGNITUDE for x in (result.number, *result.metrics.values())):
            hint = f"no value may exceed {limits.MAGNITUDE:.0e} in h, kW, kWh, kg or money"
            raise bad_input(value.span, f"{self._said(value)} is too large", hint)
        return result

    def _compound(self, value: Value, metrics: bool) -> Amount:
        if self._depth > 2 * limits.NESTING:
            raise bad_input(value.span, "this expression is nested too deeply", "flatten it")
        if isinstance(value, Name):
            return self._named(value, metrics)
        if isinstance(value, Chain):
            return self._chain(value, metrics)
        if not isinstance(value, Group):
            raise self._not_a_quantity(value)
        return self.amount(value.inner, metrics).scaled(-1 if value.negated else 1)

    def _quantity(self, value: Quantity) -> Amount:
        total, before = 0.0, math.inf
        for number, unit in value.parts:
            if unit is None:
                return Amount(number, units.NUMBER.dimension)
            scale, currency = read_unit(unit)
            size = scale.above / scale.below
            if value.parts[1:] and (scale.dimension != units.DURATION.dimension or size >= before):
                message = f"{self._said(value)} is two quantities with nothing between them"
                raise bad_input(value.span, message, "is a word such as `at` missing, or a `+`?")
            total += number * scale.above / scale.below
            before = size
        return Amount(total, scale.dimension, currency)

    def metric(self, name: str) -> Amount:
        return Amount(0.0, _METRIC_KINDS[METRICS[name].unit].dimension, None, {name: 1.0})

    def _named(self, name: Name, metrics: bool) -> Amount:
        metric = name.text.lower()
        if metrics and not name.quoted and metric in METRICS:
            return self.metric(metric)
        if name.text not in self.lets.statements:
            raise self._unknown(name, metrics)
        if type(self.resolved(name)) in _NOT_QUANTITIES:
            raise self._not_a_quantity(name)
        return self.lets.value(name, self.amount)

    def _not_a_quantity(self, value: Value) -> SpecError:
        what = _NOT_QUANTITIES[type(self.resolved(value))]
        hint = "such a value stands on its own, where a date or a series may stand"
        return bad_input(value.span, f"{self._said(value)} is {what}, not a quantity", hint)

    def _unknown(self, name: Name, metrics: bool) -> SpecError:
        if self._sources.may_declare(name.text):
            return already_reported()
        message = f"unknown value `{name.text}`"
        if name.text.lower() in METRICS and not metrics:
            return bad_input(name.span, message, "a metric stands only in `minimize` or `require`")
        if name.text.lower() in ("month", "year", "week"):
            hint = "write `fixed 300 EUR per month`, or `demand 90 EUR/kW per year`"
            return bad_input(name.span, message, hint)
        before = self.faults.line(name.span)[: name.span.column - 1]
        unit = units.meant_unit(name.text) if before.rstrip().endswith("/") else None
        if unit == name.text:
            return bad_input(name.span, message, "write a rate without spaces, as in `ct/kWh`")
        if unit and before.endswith("/"):
            message = f"unknown unit `{name.text}`"
            return SpecError([units.respelt(name.span, message, name.text, unit)])
        choices = [*(METRICS if metrics else ()), *self.lets.statements]
        return unknown_name(name, "metric or value" if metrics else "value", choices)

    def _chain(self, chain: Chain, metrics: bool) -> Amount:
        result, before = self.amount(chain.first, metrics), chain.first
        for operator, operand in chain.rest:
            right = self.amount(operand, metrics)
            if operator == "*":
                result = amounts.multiply(result, right, operand.span)
            elif operator == "/":
                self._refuse_fraction(before, operand)
                result = amounts.divide(result, right, operand.span)
            else:
                self.match(result, nodes.joined(chain.first.span, before.span), right, operand.span)
                signed = right.scaled(-1 if operator == "-" else 1)
                result = amounts.add(result, signed, operand.span)
            before = operand
        return result

    def match(self, left: Amount, left_span: Span, right: Amount, right_span: Span) -> None:
        """Insist that two amounts can be added or compared."""
        if left.dimension == right.dimension:
            return
        here, there = self.faults.excerpt(right_span), self.faults.excerpt(left_span)
        wanted = kind_of(left.dimension)
        message = f"`{here}` is {kind_of(right.dimension).called}, but `{there}` is {wanted.called}"
        hint = f"both need the same kind of unit, such as {unit_text(wanted, self.currency)}"
        if right.metrics:
            rate = unit_text(kind_of(left.dimension.times(right.dimension, -1)), self.currency)
            usable = "^" not in rate and "*" not in rate
            hint = f"give it a rate, as in `50 {rate} * {here}`" if usable else "weigh one of them"
            hint += ", or rank them with `then`"
        raise bad_input(right_span, message, hint)

    def _refuse_fraction(self, above: Value, below: Value) -> None:
        """`1/2 h` would divide by two hours."""
        if not (isinstance(above, Quantity) and isinstance(below, Quantity)):
            return
        (top, top_unit), (bottom, unit) = above.parts[0], below.parts[0]
        if top_unit is None and unit and bottom and below.span.column == above.span.end_column + 1:
            span = nodes.joined(above.span, below.span)
            exact = (top / bottom * 1000).is_integer()
            meant = (
                f"{top / bottom:g} {unit.text}" if exact else f"{top:g} {unit.text} / {bottom:g}"
            )
            message = f"`{self.faults.excerpt(span)}` divides by {self._said(below)}"
            raise SpecError([mended(span, message, meant)])

    def _expect(self, amount: Amount, kind: Kind, value: Value, user: str) -> None:
        found = amount.dimension
        if found == kind.dimension or (amount.number == 0 and found == units.NUMBER.dimension):
            return
        fault = "has no unit" if found == units.NUMBER.dimension else f"is {kind_of(found).called}"
        message = f"`{user}` needs {kind.called}, but {self._said(value)} {fault}"
        unit = unit_text(kind, amount.currency or self.currency)
        hint = f"use a unit such as {unit}" if unit else "leave the unit out"
        diagnostic = Diagnostic(value.span, message, hint)
        if isinstance(value, Quantity) and (written := value.parts[0][1]):
            slips = (written.text.removesuffix("h"), f"{written.text}h")
            meant = next((slip for slip in slips if units.measures(slip, kind)), None)
            if meant:
                diagnostic = mended(value.span, message, f"{value.parts[0][0]:.12g} {meant}")
        raise SpecError([diagnostic])

    def _is(self, value: Value, number: float, kind: Kind) -> str:
        """The value as it is written, and what it comes to unless that is plain to see."""
        if isinstance(value.inner if isinstance(value, Group) else value, Quantity):
            return f"is {self._said(value)}"
        return f"{self._said(value)} is {number:g} {unit_text(kind, self.currency)}".rstrip()

    def _said(self, value: Value) -> str:
        return f"`{self.faults.excerpt(value.span)}`"

"""Arithmetic on quantities with dimensions. In an objective they may hold metrics, linearly."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.syntax.vocabulary import Dimension


class Amount(NamedTuple):
    """`number` plus each metric times its weight, in base units."""

    number: float
    dimension: Dimension
    currency: str | None = None
    metrics: Mapping[str, float] = MappingProxyType({})

    def scaled(self, factor: float) -> "Amount":
        metrics = {name: weight * factor for name, weight in self.metrics.items()}
        return self._replace(number=self.number * factor + 0.0, metrics=metrics)


def two_currencies(span: Span, here: str, before: str, where: str = "") -> SpecError:
    hint = "a spec has one currency; convert one of the amounts"
    return bad_input(span, f"this is in {here}, but {before} is used {where or 'beside it'}", hint)


def _currency(left: Amount, right: Amount, span: Span) -> str | None:
    if left.currency and right.currency and left.currency != right.currency:
        raise two_currencies(span, right.currency, left.currency)
    return left.currency or right.currency


def add(left: Amount, right: Amount, span: Span) -> Amount:
    """The sum of two amounts of one dimension."""
    metrics = dict(left.metrics)
    for name, weight in right.metrics.items():
        metrics[name] = metrics.get(name, 0.0) + weight
    return Amount(left.number + right.number, left.dimension, _currency(left, right, span), metrics)


def multiply(left: Amount, right: Amount, span: Span) -> Amount:
    if left.metrics and right.metrics:
        raise bad_input(span, "metrics cannot be multiplied together", "weigh them and add them")
    product = right.scaled(left.number) if right.metrics else left.scaled(right.number)
    dimension = left.dimension.times(right.dimension)
    return product._replace(dimension=dimension, currency=_currency(left, right, span))


def divide(left: Amount, right: Amount, span: Span) -> Amount:
    if right.metrics:
        raise bad_input(span, "nothing can be divided by a metric", "weigh metrics and add them")
    if right.number == 0:
        raise bad_input(span, "division by zero", "this divisor comes to 0")
    metrics = {name: weight / right.number for name, weight in left.metrics.items()}
    dimension = left.dimension.times(right.dimension, -1)
    return Amount(left.number / right.number, dimension, _currency(left, right, span), metrics)

"""Quantities with known bounds, and the rows that switch them on and off."""

from typing import NamedTuple

from esched.compiler.linear import Expr, LinearModel
from esched.dsl.diagnostics import NOWHERE, Span

ROUNDING = 1e-9
"""Hours. A difference this small comes from floating point."""

NEVER = Expr()
ALWAYS = Expr(constant=1.0)


class Bounded(NamedTuple):
    """A quantity and its range in every solution, from which each big M is taken."""

    expr: Expr
    least: float
    most: float


def constant(value: float) -> Bounded:
    return Bounded(Expr(constant=value), value, value)


def is_always(switch: Expr) -> bool:
    return not switch.terms and switch.constant > 0.5


def is_never(switch: Expr) -> bool:
    return not switch.terms and switch.constant < 0.5


def free(model: LinearModel, name: str, least: float, most: float) -> Bounded:
    """A new column, unless its range is a point."""
    if most <= least:
        return constant(least)
    return Bounded(model.column(name, least, most), least, most)


def named(
    model: LinearModel, name: str, expr: Expr, least: float, most: float, source: Span = NOWHERE
) -> Bounded:
    """A column that equals `expr`, so that the rows which use it stay short."""
    value = free(model, name, least, most)
    model.add(f"define_{name}", value.expr.equals(expr), source)
    return value


def at_most_if(
    model: LinearModel,
    name: str,
    switch: Expr,
    smaller: Bounded,
    larger: Bounded,
    source: Span = NOWHERE,
    by: float = 0.0,
) -> None:
    """Where the switch is 1, keep smaller + by <= larger:

    smaller + by - larger <= M * (1 - switch),   M = max(smaller) + by - min(larger)
    """
    big = smaller.most + by - larger.least
    if big > ROUNDING and not is_never(switch):
        model.add(name, smaller.expr + by - larger.expr <= big * (1 - switch), source)


def product(model: LinearModel, name: str, switch: Expr, value: Bounded) -> Expr:
    """y = switch * value for a binary switch and a value v in [l, u], by four rows:

    l * switch <= y <= u * switch,   l * (1 - switch) <= v - y <= u * (1 - switch)
    """
    if not switch.terms:
        return value.expr * switch.constant
    if value.most <= value.least:
        return switch * value.least
    result = model.column(name, min(value.least, 0.0), max(value.most, 0.0))
    rest = value.expr - result
    if value.least:
        model.add(f"{name}_on_min", result >= value.least * switch)
    model.add(f"{name}_on_max", result <= value.most * switch)
    model.add(f"{name}_off_min", rest >= value.least * (1 - switch))
    model.add(f"{name}_off_max", rest <= value.most * (1 - switch))
    return result


def tidy(time: float) -> float:
    """A time without the noise of floating point: a whole second, where it stands for one."""
    second = round(time * 3600) / 3600
    return max(second if abs(second - time) < 1e-8 else time, 0.0) + 0.0

"""A quantity priced through tiers, rising or falling."""

import itertools
import math
from collections.abc import Sequence

from esched.compiler.linear import Expr, LinearModel, total
from esched.dsl.diagnostics import Span
from esched.dsl.model.tariff import Tier


def fixed_ends(tiers: Sequence[Tier], days: int) -> list[float]:
    """Where each tier ends by its `up_to` alone. The last one is open."""
    ends = [math.inf if t.up_to is None else t.up_to * (days if t.daily else 1) for t in tiers]
    return [*itertools.accumulate(ends[:-1], max), math.inf]


def add_tiers(
    model: LinearModel,
    name: str,
    quantity: Expr,
    most: float,
    blocks: Sequence[tuple[float, float]],
    source: Span,
) -> Expr:
    """The cost of a quantity q <= most, through blocks of (width, rate) that fill in order.

        q = sum(part[k]),    0 <= part[k] <= width[k],    cost = sum(rate[k] * part[k])

    Rising rates fill in order by themselves. Where one falls, a binary full[k] keeps the order:

        part[k] >= width[k] * full[k],    part[k + 1] <= width[k + 1] * full[k]
    """
    widths: list[float] = []
    rates: list[float] = []
    for width, rate in blocks:
        if width > 0 and sum(widths) < most:
            widths.append(min(width, most - sum(widths)))
            rates.append(rate)
    if len(rates) <= 1:
        return quantity * (rates[0] if rates else 0.0)
    parts = [model.column(f"{name}_tier{k + 1}", upper=w) for k, w in enumerate(widths)]
    model.add(f"{name}_split", total(parts).equals(quantity), source)
    if rates != sorted(rates):
        for k in range(len(parts) - 1):
            full = model.binary(f"{name}_tier{k + 1}_full")
            model.add(f"{name}_fill{k + 1}", parts[k] >= widths[k] * full, source)
            model.add(f"{name}_open{k + 2}", parts[k + 1] <= widths[k + 1] * full, source)
    return total(part * rate for part, rate in zip(parts, rates, strict=True))


def blocks_after(
    tiers: Sequence[Tier], days: int, filled: float = 0.0
) -> list[tuple[float, float]]:
    """The (width, rate) of each tier, once `filled` has gone in."""
    ends = [filled, *(max(end, filled) for end in fixed_ends(tiers, days))]
    return [
        (0.0 if math.isinf(low) else high - low, tier.rate)
        for (low, high), tier in zip(itertools.pairwise(ends), tiers, strict=True)
    ]


def add_extreme(
    model: LinearModel, name: str, options: Sequence[Expr], span: float, highest: bool
) -> Expr:
    """Exactly the highest or lowest of some values that differ by at most `span`.

    For the highest:    value[k] <= result <= value[k] + span * (1 - is[k]),    sum(is[k]) = 1
    """
    if len(options) == 1:
        return options[0]
    result, sign = model.column(name, lower=-math.inf), 1.0 if highest else -1.0
    picks = [model.binary(f"{name}_is{k}") for k in range(len(options))]
    model.add(f"{name}_one", total(picks).equals(1))
    for k, (option, pick) in enumerate(zip(options, picks, strict=True)):
        model.add(f"{name}_past{k}", (result - option) * sign >= 0)
        model.add(f"{name}_at{k}", (result - option) * sign <= span * (1 - pick))
    return result

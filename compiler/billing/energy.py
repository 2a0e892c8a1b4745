"""Tiered energy lines: a month's kWh run through rising or falling rates."""

import itertools
import math
from typing import NamedTuple

from esched.compiler.billing.tiers import add_extreme, add_tiers, blocks_after, fixed_ends
from esched.compiler.linear import Expr, LinearModel, total
from esched.dsl.model.tariff import Tariff, Tier, TieredLine
from esched.dsl.model.time import Horizon, Month

SHARE_PIECES = 16


class Amount(NamedTuple):
    value: Expr
    least: float
    most: float


def add_tiered_line(
    model: LinearModel,
    name: str,
    line: TieredLine,
    month: Month,
    own: Amount,
    whole: Amount | None,
    demand: Amount | None,
) -> Expr:
    """What a line costs in a month, for its `own` kWh.

    `whole` is the month's import if that fills the tiers and other lines have a part in it. The
    cost is then own * F(whole) / whole, which is not linear, and the result a lower bound on it.
    """
    if whole is not None and len(line.tiers) > 1:
        return _add_shared(model, name, line, month, own, whole)
    if demand is None or all(tier.up_to_per_kw is None for tier in line.tiers):
        blocks = blocks_after(line.tiers, month.days, _filled(line, month))
        return add_tiers(model, name, own.value, own.most, blocks, line.span)
    return _add_demand_tiers(model, name, line, month, own, demand)


def _filled(line: TieredLine, month: Month) -> float:
    return line.already if month.start == 0 else 0.0


def shares_tiers(line: TieredLine, month: Month) -> bool:
    """Whether other lines' kWh fill this line's tiers in a month in which it prices some."""
    hours = sum(max(0.0, min(b, month.end) - max(a, month.start)) for a, b in line.during)
    return line.shared and len(line.tiers) > 1 and 1e-7 < hours < month.end - month.start - 1e-7


def approximations(tariff: Tariff, horizon: Horizon) -> tuple[str, ...]:
    return tuple(
        f"`{line.label}` shares its tiers with other periods, which is not linear. The model "
        f"never prices it too high, and at most {_spread(line.tiers):.4g} per kWh too low"
        for line in tariff.tiered
        if any(shares_tiers(line, month) for month in horizon.months)
    )


def _spread(tiers: tuple[Tier, ...]) -> float:
    return max(tier.rate for tier in tiers) - min(tier.rate for tier in tiers)


def _add_demand_tiers(
    model: LinearModel, name: str, line: TieredLine, month: Month, own: Amount, kw: Amount
) -> Expr:
    """Tiers whose ends move with the billing demand.

    With below[k] the kWh in the tiers up to k, and below[0] those used before the horizon:

        below[k] = max(below[k - 1], min(kWh, up_to[k], per_kw[k] * demand))
    """
    tiers, filled = line.tiers, _filled(line, month)
    below, kwh, most = [Expr(constant=filled)], own.value + filled, own.most + filled
    for k, tier in enumerate(tiers[:-1], 1):
        ends, span = [kwh], most
        if tier.up_to is not None:
            ends.append(Expr(constant=min(span, tier.up_to * (month.days if tier.daily else 1))))
        if tier.up_to_per_kw is not None:
            hours = tier.up_to_per_kw * (month.days if tier.daily_per_kw else 1)
            ends.append(kw.value * hours)
            span = max(span, kw.most * hours)
        end = add_extreme(model, f"{name}_end{k}", ends, span, highest=False)
        if k > 1 or filled:
            end = add_extreme(model, f"{name}_below{k}", [below[-1], end], most, highest=True)
        below.append(end)
    spans = itertools.pairwise([*below, kwh])
    return total((high - low) * tier.rate for (low, high), tier in zip(spans, tiers, strict=True))


def _add_shared(
    model: LinearModel, name: str, line: TieredLine, month: Month, own: Amount, whole: Amount
) -> Expr:
    """Cut the range of the month's import into pieces, and pay each piece's lowest mean rate.

    sum(in[p]) = 1,    low[p] * in[p] <= whole[p] <= high[p] * in[p],    own[p] <= whole[p]
    """
    if any(tier.up_to_per_kw is not None for tier in line.tiers):
        return own.value * min(tier.rate for tier in line.tiers)
    width = (whole.most - whole.least) / SHARE_PIECES
    even = (whole.least + width * piece for piece in range(SHARE_PIECES))
    ends = (end - _filled(line, month) for end in fixed_ends(line.tiers, month.days))
    kinks = (end for end in ends if whole.least < end < whole.most)
    cuts = [*sorted({*even, *kinks}), whole.most]
    picks, wholes, owns, costs = [], [], [], []
    for p, (low, high) in enumerate(itertools.pairwise(cuts)):
        picks.append(model.binary(f"{name}_in{p}"))
        wholes.append(model.column(f"{name}_whole{p}"))
        owns.append(model.column(f"{name}_own{p}"))
        model.add(f"{name}_from{p}", wholes[p] >= low * picks[p], line.span)
        model.add(f"{name}_to{p}", wholes[p] <= high * picks[p], line.span)
        model.add(f"{name}_part{p}", owns[p] <= wholes[p], line.span)
        # The mean rate is monotone between tier ends, so its lowest value is at a cut.
        costs.append(owns[p] * min(_mean_rate(line, month, low), _mean_rate(line, month, high)))
    model.add(f"{name}_one", total(picks).equals(1), line.span)
    model.add(f"{name}_whole", total(wholes).equals(whole.value), line.span)
    model.add(f"{name}_own", total(owns).equals(own.value), line.span)
    return total(costs)


def _mean_rate(line: TieredLine, month: Month, kwh: float) -> float:
    left = kwh = max(kwh, 1e-9)
    cost = 0.0
    for width, rate in blocks_after(line.tiers, month.days, _filled(line, month)):
        part = left if math.isinf(width) else min(left, width)
        cost, left = cost + part * rate, left - part
    return cost / kwh

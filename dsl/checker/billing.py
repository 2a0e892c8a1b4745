"""The bill, month by month and line by line, for each row of a reading."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from esched.dsl.checker.audit import BillLine, ChargeKind, Curve
from esched.dsl.checker.curves import Indices, Jumps, Table, inside, merged, values_at
from esched.dsl.checker.demand import DemandMeter, Peak, is_unsettled
from esched.dsl.checker.excess import ExcessMeter
from esched.dsl.checker.meter import Meter, Reading
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.tariff import Demand, ForwardBlock, Periodic, PriceLine, Tier, TieredLine
from esched.dsl.model.time import Month, Series, Windows, Year


class Charge(NamedTuple):
    """A line of the bill, with a quantity and an amount for each row of the reading."""

    kind: ChargeKind
    label: str
    period: Month | Year
    quantity: Curve
    unit: str
    amount: Curve
    peak_at: float | None = None
    unsettled: bool = False
    """A later peak in its period could still raise it."""


class _Pieces(NamedTuple):
    """The time in one month for which a line is in force, cut wherever anything changes."""

    starts: Curve
    hours: Curve
    prices: Curve
    periods: Indices

    def kwh(self, power: Table) -> Curve:
        return power[:, self.periods] @ self.hours

    def money(self, power: Table) -> Curve:
        return power[:, self.periods] @ (self.hours * self.prices)


def _cut(meter: Meter, price: Series | None, *during: Windows) -> dict[int, _Pieces]:
    """By month, the pieces that lie in all the windows. They share a period's power by time."""
    horizon = meter.plant.horizon
    months = np.array([month.start for month in horizon.months])
    parts = [meter.edges, months, np.ravel(price.edges if price else ()), *map(np.ravel, during)]
    cuts = merged(parts, horizon.length)
    starts, hours = cuts[:-1], cuts[1:] - cuts[:-1]
    for windows in during:
        in_force = inside(windows, starts + hours / 2)
        starts, hours = starts[in_force], hours[in_force]
    middles = starts + hours / 2
    prices = values_at(price, middles) if price else np.zeros(len(middles))
    periods = meter.edges[1:-1].searchsorted(middles)
    bounds = [*middles.searchsorted(months).tolist(), len(middles)]
    return {
        month: _Pieces(starts[a:b], hours[a:b], prices[a:b], periods[a:b])
        for month, (a, b) in enumerate(pairwise(bounds))
        if b > a
    }


class Rates:
    """A tariff laid over a meter's periods."""

    def __init__(self, meter: Meter) -> None:
        tariff = self._tariff = meter.plant.tariff
        self._months = meter.plant.horizon.months
        flat: list[tuple[ChargeKind, PriceLine]] = [("energy", line) for line in tariff.energy]
        flat += [("surcharge", line) for line in tariff.surcharges]
        self._flat = [(kind, x.label, _cut(meter, x.price, x.during)) for kind, x in flat]
        self._tiered = [(line, _cut(meter, None, line.during)) for line in tariff.tiered]
        self._whole = _cut(meter, None) if any(x.shared for x in tariff.tiered) else {}
        self._export = _cut(meter, tariff.export) if tariff.export else {}
        self._demands = [DemandMeter(meter, demand) for demand in tariff.demands]
        self._billing_demand = tariff.billing_demand and DemandMeter(meter, tariff.billing_demand)
        self._excesses = [ExcessMeter(meter, line) for line in tariff.priced_limits]
        self._blocks = [(block, _bought(meter, block)) for block in tariff.blocks]

    def charges(self, reading: Reading, *, alike: bool = False) -> list[Charge]:
        """With `alike`, the rows are billed as if all had reached the same unsettled peaks."""
        demands = self._demand_charges(reading, alike)
        excesses = [(x.line, x.kwh(reading)) for x in self._excesses]
        billing = self._billing_demand and self._billing_demand.peaks(reading.metered, alike)
        ones = np.ones(len(reading.load))
        bill: list[Charge] = []
        for index, month in enumerate(self._months):
            kw = billing[index].billed if billing else 0.0 * ones
            charges = [*self._energy_charges(reading, index, kw), *demands[index]]
            charges += [_periodic("fixed", x, month, ones) for x in self._tariff.fixed]
            if self._tariff.minimum:
                floor = _periodic("minimum", self._tariff.minimum, month, ones)
                top_up = np.maximum(floor.amount - sum(x.amount for x in charges), 0.0)
                charges += [floor._replace(amount=top_up)] if top_up.any() else []
            bill += charges
            for block, months in self._blocks:
                if index in months:
                    bought, net = months[index]
                    bill.append(
                        Charge("block", block.label, month, ones * bought, "kWh", ones * net)
                    )
            for line, above in excesses:
                if (kwh := above.get(index)) is not None:
                    bill.append(Charge("limit", line.label, month, kwh, "kWh", kwh * line.rate))
        return bill

    def _demand_charges(self, reading: Reading, alike: bool) -> dict[int, list[Charge]]:
        """By month. A year's peak is billed in the first month that the horizon has of it."""
        starts = [month.start for month in self._months]
        charges: dict[int, list[Charge]] = defaultdict(list)
        for meter in self._demands:
            peaks = meter.peaks(reading.metered, alike)
            for period, peak in zip(meter.periods, peaks, strict=True):
                month = bisect_right(starts, period.start + TIME_TOLERANCE) - 1
                charges[month] += _peak_charges(meter.demand, period, peak)
        return charges

    def _energy_charges(self, reading: Reading, month: int, kw: Curve) -> Iterator[Charge]:
        power, period = reading.imported, self._months[month]
        for line, months in self._tiered:
            if month in months:
                kwh = months[month].kwh(power)
                filling = self._whole[month].kwh(power) if line.shared else kwh
                yield from _tier_charges(line, month, period, kwh, filling, kw)
        for kind, label, months in self._flat:
            if pieces := months.get(month):
                yield Charge(kind, label, period, pieces.kwh(power), "kWh", pieces.money(power))
        if pieces := self._export.get(month):
            kwh, paid = pieces.kwh(reading.exported), pieces.money(reading.exported)
            yield Charge("export", "export", period, kwh, "kWh", -paid)

    def lines(self, charges: list[Charge]) -> tuple[BillLine, ...]:
        """The first row's bill."""
        lines = []
        for kind, label, period, quantities, unit, amounts, peak_at, _ in charges:
            quantity, amount = float(quantities[0]), float(amounts[0]) + 0.0
            rate = amount / quantity if quantity > 1e-9 else None
            lines.append(BillLine(kind, label, period.label, quantity, unit, rate, amount, peak_at))
        return tuple(lines)

    def price(self, reading: Reading) -> Jumps:
        """Of a kWh imported in the first row, with each tiered line at its month's mean rate."""
        parts = [(p, p.prices) for _, _, months in self._flat for p in months.values()]
        billing = self._billing_demand.peaks(reading.metered) if self._billing_demand else None
        for line, months in self._tiered:
            for month, pieces in months.items():
                filling = (self._whole[month] if line.shared else pieces).kwh(reading.imported)
                # A trace of energy, so that an unused line shows the rate of its next kWh.
                filling = np.maximum(filling, 1e-3)
                kw = billing[month].billed if billing else np.zeros(len(filling))
                tiers = _tier_charges(line, month, self._months[month], filling, filling, kw)
                rate = sum(tier.amount[0] for tier in tiers) / filling[0]
                parts.append((pieces, np.full(len(pieces.hours), rate)))
        times = [edge for p, _ in parts for edge in (p.starts, p.starts + p.hours)]
        sizes = [size for _, prices in parts for size in (prices, -prices)]
        return Jumps(np.concatenate([[0.0], *times]), np.concatenate([[0.0], *sizes]))


def _fill(
    tiers: tuple[Tier, ...], days: int, kw: Curve, start: float, end: Curve
) -> Iterator[tuple[str, Tier, Curve]]:
    """How much of the stretch from `start` to `end` falls in each tier that is used.

    With each comes the text to put after the line's label. Of nothing, the first tier gets 0.
    """
    done, used = np.full(len(end), start), False
    for number, tier in enumerate(tiers):
        top = end
        if tier.up_to is not None and number + 1 < len(tiers):
            top = np.minimum(top, tier.up_to * (days if tier.daily else 1))
        if tier.up_to_per_kw is not None and number + 1 < len(tiers):
            top = np.minimum(top, kw * tier.up_to_per_kw * (days if tier.daily_per_kw else 1))
        part = np.maximum(top - done, 0.0)
        done = done + part
        if part.any():
            used = True
            yield f", tier {number + 1}" if len(tiers) > 1 else "", tier, part
    if tiers and not used:
        yield "", tiers[0], np.zeros(len(end))


def _tier_charges(
    line: TieredLine, index: int, month: Month, kwh: Curve, filling: Curve, kw: Curve
) -> Iterator[Charge]:
    """`filling` runs through the tiers, and the line pays for its own `kwh` of that."""
    already = 0.0 if index else line.already
    share = kwh / np.where(filling > 0, filling, 1.0)
    for suffix, tier, part in _fill(line.tiers, month.days, kw, already, already + filling):
        own = part * share
        yield Charge("energy", line.label + suffix, month, own, "kWh", own * tier.rate)


def _peak_charges(demand: Demand, period: Month | Year, peak: Peak) -> Iterator[Charge]:
    factor = period.share if demand.prorated else 1.0
    if isinstance(period, Month):
        if demand.months is not None and (period.number - 1) % 12 + 1 not in demand.months:
            return
        factor *= period.days if demand.daily else 1
    unsettled = is_unsettled(demand, period)
    for suffix, tier, kw in _fill(demand.tiers, 1, peak.billed, 0.0, peak.billed):
        amount = kw * (tier.rate * factor)
        yield Charge("demand", demand.label + suffix, period, kw, "kW", amount, peak.at, unsettled)


def _periodic(kind: ChargeKind, line: Periodic, month: Month, ones: Curve) -> Charge:
    count = month.share * (month.days if line.per == "day" else 1)
    return Charge(kind, line.label, month, ones * count, line.per, ones * (count * line.amount))


def _bought(meter: Meter, block: ForwardBlock) -> dict[int, tuple[float, float]]:
    """A block's kWh in each month, and what they cost beyond their price at the `energy` lines."""
    credit: dict[int, float] = defaultdict(float)
    for line in meter.plant.tariff.energy:
        for month, pieces in _cut(meter, line.price, line.during, block.during).items():
            credit[month] += block.power * float(pieces.hours @ pieces.prices)
    kwh = {
        m: block.power * float(p.hours.sum()) for m, p in _cut(meter, None, block.during).items()
    }
    return {month: (bought, bought * block.rate - credit[month]) for month, bought in kwh.items()}

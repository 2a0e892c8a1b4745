"""What one plan saves against another, and how much of that rests on a peak that must hold."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from esched.dsl.checker.audit import ENERGY_KINDS, Audit, ChargeKind, Flows
from esched.dsl.checker.billing import Rates
from esched.dsl.checker.meter import Meter, Reading
from esched.dsl.model.plant import Plant

CENT = 0.005
"""Less money than this shows as none."""
Part = Literal["energy", "demand", "other"]
PARTS: tuple[Part, ...] = ("energy", "demand", "other")
AT_ONE_PEAK = "if both set the higher peak"


class Item(NamedTuple):
    """An amount under both plans."""

    label: str
    before: float
    after: float

    @property
    def saving(self) -> float:
        return self.before - self.after


class BilledPeak(NamedTuple):
    """A demand line in one month or year, with its tiers added up."""

    power: float = 0.0
    amount: float = 0.0
    at: float | None = None


class Condition(NamedTuple):
    """An unsettled demand line under both plans."""

    label: str
    period: str
    before: BilledPeak
    after: BilledPeak

    @property
    def saving(self) -> float:
        return self.before.amount - self.after.amount


@dataclass(frozen=True)
class Saving:
    whole: dict[Part, float]
    """The difference in `energy_cost`, in `demand_cost` and in the rest of `cost`."""
    cost: Item
    settled: dict[Part, list[Item]]
    """Line by line, what does not depend on the peaks outside the horizon."""
    conditions: list[Condition]
    knock_on: Item
    """What the unsettled peaks do to other lines: a minimum, a ratchet, or tiers for each kW."""

    def part(self, part: Part) -> Item:
        return _total(part, self.settled[part])

    @property
    def headline(self) -> Item:
        return _total("settled", map(self.part, PARTS))

    @property
    def share(self) -> float | None:
        """Of the headline. A share of nothing, of a credit, or beyond the whole says nothing."""
        headline = self.headline
        if headline.before < CENT or headline.after <= -CENT:
            return None
        return headline.saving / headline.before

    @property
    def conditional(self) -> float:
        return self.cost.saving - self.headline.saving

    @property
    def is_open(self) -> bool:
        """Some amount is left out of the headline, even if such amounts cancel."""
        return any(abs(amount) >= CENT for amount in self._left_out)

    @property
    def raises_a_peak(self) -> bool:
        """The plan pays more for some unsettled peak, whatever it saves on the others."""
        return min(self._left_out) <= -CENT

    @property
    def _left_out(self) -> list[float]:
        return [self.conditional, *(each.saving for each in self.conditions)]


def saving_between(plant: Plant, before: Audit, after: Audit, other: Plant | None = None) -> Saving:
    """`other` is the plant of `after`, where that is another scenario."""
    audits, plants = (before, after), (plant, other or plant)
    effects = [_knock_on(plants[0], before, after), _knock_on(plants[1], after, before)]
    if plants[0].horizon.start != plants[1].horizon.start:
        effects = [{}, {}]
    old, new = (_settled(audit, effect) for audit, effect in zip(audits, effects, strict=True))
    settled: dict[Part, list[Item]] = {part: [] for part in PARTS}
    for part, label in sorted(new | old, key=lambda key: key[1] == AT_ONE_PEAK):
        item = Item(label, old.get((part, label), 0.0), new.get((part, label), 0.0))
        settled[part] += [item] if item.before or item.after else []
    was, now = (billed_peaks(audit, audit.unsettled) for audit in audits)
    none = BilledPeak()
    cost, energy, demand = (
        Item(name, before.metrics[name], after.metrics[name])
        for name in ("cost", "energy_cost", "demand_cost")
    )
    rest = cost.saving - energy.saving - demand.saving
    return Saving(
        whole={"energy": energy.saving, "demand": demand.saving, "other": rest},
        cost=cost,
        settled=settled,
        conditions=[Condition(*key, was.get(key, none), now.get(key, none)) for key in now | was],
        knock_on=Item("effect on other lines", *(sum(each.values(), 0.0) for each in effects)),
    )


def unsettled_amount(audit: Audit) -> float:
    return sum((audit.bill[place].amount for place in audit.unsettled), 0.0)


def billed_peaks(audit: Audit, places: Iterable[int]) -> dict[tuple[str, str], BilledPeak]:
    """Of the demand lines at these places in the bill, by label and by month or year."""
    peaks: dict[tuple[str, str], BilledPeak] = {}
    for line in (audit.bill[place] for place in places):
        if line.line == "demand":
            key = re.sub(r", tier \d+$", "", line.label), line.month
            power, amount, _ = peaks.get(key, BilledPeak())
            peaks[key] = BilledPeak(power + line.quantity, amount + line.amount, line.peak_at)
    return peaks


def _total(label: str, items: Iterable[Item]) -> Item:
    listed = list(items)
    return Item(label, sum((x.before for x in listed), 0.0), sum((x.after for x in listed), 0.0))


def _part_of(kind: ChargeKind) -> Part:
    return "energy" if kind in ENERGY_KINDS else "demand" if kind == "demand" else "other"


def _settled(audit: Audit, knock_on: dict[Part, float]) -> dict[tuple[Part, str], float]:
    amounts: dict[tuple[Part, str], float] = defaultdict(float)
    for place, line in enumerate(audit.bill):
        if place not in audit.unsettled:
            amounts[_part_of(line.line), line.label or line.line] += line.amount
    for name, amount in audit.other_costs.items():
        amounts["other", name] += amount
    return amounts | {(part, AT_ONE_PEAK): -amount for part, amount in knock_on.items()}


def _knock_on(plant: Plant, own: Audit, other: Audit) -> dict[Part, float]:
    """What a plan's settled lines would lose if each unsettled peak were the higher of the two."""
    tariff, flows = plant.tariff, (own.flows, other.flows)
    linked = tariff.minimum or tariff.billing_demand or any(x.ratchet for x in tariff.demands)
    if not linked or not np.array_equal(flows[0].edges, flows[1].edges):
        return {}
    rates, reading = Rates(Meter(plant, own.flows.edges)), _reading(flows)
    effect: dict[Part, float] = defaultdict(float)
    for sign, alike in ((1, False), (-1, True)):
        for charge in rates.charges(reading, alike=alike):
            if not charge.unsettled:
                effect[_part_of(charge.kind)] += sign * float(charge.amount[0])
    return {part: amount for part, amount in effect.items() if abs(amount) >= CENT}


def _reading(flows: tuple[Flows, ...]) -> Reading:
    rows = [(x.load, x.imported, x.exported, x.load, x.metered) for x in flows]
    return Reading(*map(np.array, zip(*rows, strict=True)))

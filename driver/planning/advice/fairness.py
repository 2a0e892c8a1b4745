"""Which tariff-blind plan is the fair baseline: the one that credits the tariff with nothing else.

A saving is the sum of a *leak*, which would remain if every kWh had the mean price, and a *gain*,
which is owed to the tariff.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from esched.backends.judge import noise
from esched.backends.search.blind import BlindPlanner, GoOn
from esched.backends.search.construct import Checked
from esched.backends.search.greedy.power import standing_limits
from esched.compiler.curves import untiered_price
from esched.compiler.reading import ELECTRIC, ENERGY_MONEY, weight
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.metrics import named_metrics
from esched.dsl.checker.saving import CENT, unsettled_amount
from esched.dsl.model.goals import SAMPLED_METRICS, Goal, Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.words import money

_TIE_OF_GAIN, _TIE = 0.05, 0.01
"""A plan is plainly better only by more than this share of the gain, or else of the value."""
_EARLY_LEAK = 0.25
"""The leak, as a share of the gain, that using all equal machines at once may bring."""
_UNHEEDED = (ELECTRIC - {Metric.ENERGY}) | SAMPLED_METRICS | {Metric.MOVED}
"""No tariff-blind planner delays work for these."""
_LATENESS = {Metric.TOTAL_TARDINESS, Metric.LATE_JOBS, Metric.MAX_TARDINESS}
_NO_CLAIM = (
    "No saving is claimed: the plan beats an early one mostly for reasons other than the tariff."
)


class Fair(NamedTuple):
    plan: Plan
    audit: Audit
    caveat: str = ""


class _Rival(NamedTuple):
    """All in money, and against the plan that was found."""

    draft: Checked
    leak: float
    gain: float
    worse: float
    """By the objective at the mean price. Infinite if plainly worse at a level without money."""
    tie: float

    @property
    def distortion(self) -> float:
        """A leak below zero is what the plan pays for its gain, unless the rival is just worse."""
        return max(abs(self.leak), self.worse) if self.worse > 0 else max(self.leak, 0.0)

    def beats(self, other: "_Rival") -> bool:
        return max(self.worse, self.leak) < max(other.worse, other.leak) - other.tie


def is_blind(plant: Plant) -> bool:
    """Whether no plan gains by its timing, or the objective does not ask it to."""
    tariff, site = plant.tariff, plant.site
    if not named_metrics(plant) & (ELECTRIC - {Metric.ENERGY}):
        return True
    if tariff.demands or tariff.billing_demand or site.solar or (site.batteries and tariff.export):
        return False
    if len(standing_limits(plant)) < len(tariff.priced_limits):
        return False
    one_line = len(tariff.tiered) == len(plant.horizon.months) == 1 and not tariff.energy
    return len(untiered_price(plant).values) == 1 and (one_line or not tariff.tiered)


def fair_baseline(
    planner: BlindPlanner,
    drafts: Sequence[Checked],
    found: Checked,
    ideal: Mapping[str, float],
    go_on: GoOn,
) -> Fair | None:
    """The less a rival takes from the plan, the better, as the plan's choices serve the tariff."""
    if is_blind(planner.plant):
        return Fair(*found)
    drafts = _alike(planner, drafts, found, go_on)
    scales = _Scales(planner.plant, found[1], ideal, _most_lateness(planner.plant, drafts, found))
    best = None
    for draft in drafts:
        best = scales.better(best, draft)
    if planner.can_spread:
        if best is None or best.distortion > best.tie:
            best = scales.better(best, planner.pulled(found, True, go_on))
        if best and best.distortion <= _EARLY_LEAK * best.gain:
            return Fair(*best.draft, _caveat(best, found[1], planner.plant.currency))
    if best is None or best.distortion > best.tie:
        best = scales.better(best, planner.pulled(found, False, go_on))
    if best is None:
        return Fair(*found) if go_on() else None
    if best.distortion > abs(best.gain) + noise(scales.cost):
        return Fair(*found, _NO_CLAIM if best.gain > _TIE * abs(scales.cost) else "")
    return Fair(*best.draft, _caveat(best, found[1], planner.plant.currency))


def _caveat(rival: _Rival, found: Audit, currency: str) -> str:
    """The leak stands in the headline, which a gain in unsettled demand does not."""
    unsettled = unsettled_amount(rival.draft[1]) - unsettled_amount(found)
    if rival.leak <= max(_EARLY_LEAK * (rival.gain - unsettled), CENT):
        return ""
    amount = money(rival.leak, currency)
    return (
        f"Of the saving, {amount} comes from less energy or lower other costs, and not from when "
        "power is drawn. A planner could gain that without the tariff."
    )


def _alike(
    planner: BlindPlanner, drafts: Sequence[Checked], found: Checked, go_on: GoOn
) -> list[Checked]:
    """Drafts that make the plan's jobs."""
    made = frozenset(task.job for task in found[0].tasks)
    alike = [draft for draft in drafts if made == {task.job for task in draft[0].tasks}]
    if len(alike) < len(drafts):
        return planner.drafts(go_on, made) or alike
    return alike


def _most_lateness(plant: Plant, drafts: Sequence[Checked], found: Checked) -> float:
    """A planner is as punctual as can be, or as the plan where the objective weighs lateness."""
    least = min((audit.metrics[Metric.TOTAL_TARDINESS] for _, audit in drafts), default=math.inf)
    is_weighed = named_metrics(plant) & _LATENESS
    return max(least, found[1].metrics[Metric.TOTAL_TARDINESS] if is_weighed else 0.0)


class _Scales:
    """Weighs rivals against the plan that was found, with every kWh at the mean price."""

    def __init__(self, plant: Plant, found: Audit, ideal: Mapping[str, float], late: float) -> None:
        self._late = late + noise(late)
        self._plant, self._found, self.cost = plant, found, found.metrics[Metric.COST]
        self._price = float(np.average(found.flows.price, weights=np.diff(found.flows.edges)))
        self._goals = [goal.around(ideal) if goal.compromise else goal for goal in plant.objective]

    def better(self, best: _Rival | None, draft: Checked | None) -> _Rival | None:
        if draft is None or self._breaks_a_promise(draft[1]):
            return best
        rival = self._weighed(draft)
        return rival if best is None or rival.beats(best) else best

    def _breaks_a_promise(self, audit: Audit) -> bool:
        """A planner heeds due dates and a `require` on times, but cannot see one on the bill."""
        if audit.metrics[Metric.TOTAL_TARDINESS] > self._late:
            return True
        caps = [cap for cap in self._plant.requirements if not cap.goal.weights.keys() & _UNHEEDED]
        return any(c.goal.value(audit.metrics) > c.at_most + noise(c.at_most) for c in caps)

    def _weighed(self, draft: Checked) -> _Rival:
        audit, found = draft[1], self._found
        leak = self._flat_cost(audit) - self._flat_cost(found)
        leak += max(self._battery_cost(audit) - self._battery_cost(found), 0.0)
        gain = audit.metrics[Metric.COST] - self.cost - leak
        worse, tie = self._worse(audit, leak), _TIE_OF_GAIN * max(gain, 0.0)
        if not worse <= 0 < leak:  # or else the leak buys time that the objective values more
            tie = min(tie, _TIE * abs(self._flat_cost(found)))
        return _Rival(draft, leak, gain, worse, tie + noise(self.cost) / 100)

    def _worse(self, audit: Audit, leak: float) -> float:
        for goal in self._goals:
            mine, plans = _heeded(goal, audit), _heeded(goal, self._found)
            if worth := weight(goal, ENERGY_MONEY):
                return leak + (mine - plans) / worth
            if mine > plans + _TIE * abs(plans) + noise(plans):
                return math.inf
        return abs(leak)  # the plan never sought to be cheap, so its waste is no price of a gain

    def _flat_cost(self, audit: Audit) -> float:
        known = {("limit", line.label) for line in standing_limits(self._plant)}
        passed = sum(line.amount for line in audit.bill if (line.line, line.label) in known)
        others = sum(audit.other_costs.values()) - audit.other_costs["battery wear"]
        return self._price * audit.metrics[Metric.ENERGY] + others + passed

    def _battery_cost(self, audit: Audit) -> float:
        flows = audit.flows
        lost = (flows.imported - flows.exported + flows.solar - flows.load) @ np.diff(flows.edges)
        return self._price * float(lost) + audit.other_costs["battery wear"]


def _heeded(goal: Goal, audit: Audit) -> float:
    return sum(w * audit.metrics[name] for name, w in goal.weights.items() if name not in _UNHEEDED)

"""What a result saves and what it leaves open, in the words that every output uses."""

from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.saving import CENT, PARTS, Condition, Item, Saving, saving_between
from esched.dsl.checker.unavoidable import unavoidable_costs
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Horizon
from esched.result import Result
from esched.words import (
    billing_period,
    counted,
    duration,
    goal_name,
    goal_unit,
    listing,
    money,
    number,
    percent,
    period_name,
)

_PARTS = {"energy": "Energy charges", "demand": "Demand charges", "other": "Other costs"}
_UNAVOIDABLE = {
    "energy": "the base load's energy",
    "demand": "demand",
    "fixed": "fixed charges",
    "block": "forward blocks",
    "limit": "limits passed",
    "minimum": "the minimum charge",
}


class SavingRow(NamedTuple):
    kind: str
    """A "part", a "line" within it, the parts' "total", or what stands "apart" from that."""
    item: Item


class Room(NamedTuple):
    """The most money that a better plan could save."""

    amount: float
    level: int
    """The place of its goal in the objective."""

    def qualifier(self, plant: Plant) -> str:
        """What to say after the amount, unless the first goal is plain `cost`."""
        *earlier, goal = plant.objective[: self.level + 1]
        of = "" if goal.weights == {Metric.COST: 1} else f" of {goal_name(goal)}"
        held = listing([goal_name(each) for each in earlier], "or")
        return f"{of} (with no worse {held})" if held else of


def saving_of(result: Result) -> Saving | None:
    if result.baseline is None or result.audit is None:
        return None
    return saving_between(result.plant, result.baseline, result.audit)


def baseline_name(result: Result) -> str:
    return f"the baseline in {result.baseline_file}" if result.baseline_file else "the baseline"


def saving_rows(saving: Saving, horizon: Horizon) -> Iterator[SavingRow]:
    """The parts add up to the total, and that with the unsettled peaks to the cost."""
    for part in PARTS:
        lines = saving.settled[part]
        if lines:
            yield SavingRow("part", saving.part(part)._replace(label=_PARTS[part]))
        if [line.label for line in lines] != [part]:
            yield from (SavingRow("line", line) for line in lines)
    apart = [
        Item(f"{label}, {period_name(period, horizon)}, in full", before.amount, after.amount)
        for label, period, before, after in saving.conditions
    ]
    apart += [saving.knock_on] if saving.knock_on.before or saving.knock_on.after else []
    if not apart:
        yield SavingRow("total", saving.cost._replace(label="Total cost"))
        return
    yield SavingRow("total", saving.headline._replace(label="Settled cost"))
    whole = saving.cost._replace(label="Total cost, if the peaks hold")
    yield from (SavingRow("apart", item) for item in (*apart, whole))


def against_first(first: Result | None, result: Result | None) -> Saving | None:
    """What a scenario saves against the first, where both have a plan and the same currency."""
    if not (first and first.audit and result and result.audit):
        return None
    if first.plant.currency != result.plant.currency:
        return None
    return saving_between(first.plant, first.audit, result.audit, result.plant)


def headline(saving: Saving, result: Result) -> str:
    saved, baseline = saving.headline.saving, baseline_name(result)
    share = "" if saving.share is None else f" ({percent(abs(saving.share))})"
    amount = money(abs(saved), result.plant.currency) + share
    verdict = f"saves {amount} against" if saved > 0 else f"costs {amount} more than"
    if abs(saved) < CENT:
        verdict = "costs the same as"
    subject = "Within the horizon, it" if saving.is_open else "It"
    but = ", but it sets a higher peak" if saving.raises_a_peak else ""
    return f"{subject} {verdict} {baseline}{but}."


def conditions(saving: Saving, plant: Plant) -> list[str]:
    """A sentence for each amount that the headline leaves out, the losses first."""
    differing = sorted(
        (each for each in saving.conditions if abs(each.saving) >= CENT),
        key=lambda each: each.saving > 0,
    )
    sentences = [_condition(each, plant) for each in differing]
    if abs(effect := saving.knock_on.saving) >= CENT:
        sentences.append(
            "Through a minimum charge, a ratchet or tiers, the unsettled peaks also "
            f"{'save' if effect > 0 else 'cost'} {money(abs(effect), plant.currency)} "
            "on other lines, if they hold."
        )
    return sentences


def caveats(result: Result) -> list[str]:
    """What a table of savings cannot say of one result."""
    saving = saving_of(result)
    own = [f"The saving is against {baseline_name(result)}."] if result.baseline_file else []
    return [*own, *conditions(saving, result.plant)] if saving else []


def _condition(condition: Condition, plant: Plant) -> str:
    amount = money(abs(condition.saving), plant.currency)
    old, new = (f"{number(peak.power)} kW" for peak in (condition.before, condition.after))
    period = billing_period(condition.period, plant.horizon)
    change = f'the billed peak of "{condition.label}" from {old} to {new}'
    if condition.saving < 0:
        proviso = f"unless the site reaches {new} anyway in {period}"
        return f"The plan raises {change}. That costs {amount}, {proviso}."
    proviso = f"only if {new} is never passed in {period}"
    return f"The plan lowers {change}. That saves {amount} {proviso}."


def lateness(result: Result) -> str:
    """Under both plans, since a saving can be bought with it."""
    assert result.audit is not None and result.baseline is not None
    plan, baseline = (late_work(each, result.plant) for each in (result.audit, result.baseline))
    text = f"Late jobs: {plan} in this plan, {baseline} in the baseline."
    if (
        plan != "none"
        and not result.baseline_file
        and result.baseline.blocks == result.audit.blocks
    ):
        text = f"Late jobs: {plan}. The plan is its own baseline here."
    if broken := len(result.baseline.faults):
        return f"{text} The baseline breaks {counted(broken, 'rule')}."
    return "No job is late in either plan." if plan == baseline == "none" else text


def late_work(audit: Audit, plant: Plant) -> str:
    """The metrics of lateness are weighted, so they are no counts where jobs have weights."""
    late, worst = audit.metrics[Metric.LATE_JOBS], audit.metrics[Metric.MAX_TARDINESS]
    if not worst:
        return "none"
    if any(job.weight != 1 for job in plant.jobs):
        return f"{number(late)} by weight (up to {duration(worst)})"
    return f"{number(late)} ({duration(audit.metrics[Metric.TOTAL_TARDINESS])} in all)"


def room_of(result: Result) -> Room | None:
    """From the first goal that is money. Its bound holds for plans as good in the goals before."""
    found = [(result.objective, result.bound), *(level[:2] for level in result.levels[1:])]
    for level, goal in enumerate(result.plant.objective[: len(found)]):
        if goal_unit(goal) == "money":
            value, bound = found[level]
            return None if value is None or bound is None else Room(max(value - bound, 0.0), level)
    return None


def room_text(result: Result) -> str:
    """Empty where nothing is left, or nothing is known."""
    room, plant = room_of(result), result.plant
    if room is None or room.amount < CENT:
        return ""
    amount = money(room.amount, plant.currency) + room.qualifier(plant)
    return f"At most {amount} could still be saved."


def unavoidable_text(result: Result) -> str:
    """Empty where nothing is sure."""
    parts, currency = unavoidable_costs(result.plant) or {}, result.plant.currency
    total, cost = sum(parts.values()), result.metrics.get(Metric.COST, 0.0)
    if total < CENT or cost < CENT:
        return ""
    named = [
        f"{money(amount)} for {_UNAVOIDABLE[kind]}"
        for kind, amount in sorted(parts.items(), key=lambda part: -part[1])
        if amount >= CENT
    ]
    credit = -sum(amount for amount in parts.values() if amount < 0)
    less = f", less credits of at most {money(credit)}" if credit >= CENT else ""
    return (
        f"No plan can change {money(total, currency)} ({percent(min(total / cost, 1))}) "
        f"of the cost: {listing(named)}{less}."
    )

"""What a result saves and what it leaves open, in the words that every output uses."""

from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.saving import CENT, PARTS, Condition, Item, Saving, saving_between
from esched.dsl.checker.unavoidable import unavoidable_costs
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant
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
)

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
    """A "part", a "line" within it, a "peak" that is unsettled, or a "total"."""
    item: Item


class Room(NamedTuple):
    """The most money that a better plan could save."""

    amount: float
    level: int
    """The place of its goal in the objective."""


def saving_of(result: Result) -> Saving | None:
    if result.baseline is None or result.audit is None:
        return None
    return saving_between(result.plant, result.baseline, result.audit)


def baseline_name(result: Result) -> str:
    return f"the baseline in {result.baseline_file}" if result.baseline_file else "the baseline"


def saving_rows(saving: Saving) -> Iterator[SavingRow]:
    """The parts add up to the first total, and that with the unsettled peaks to the cost."""
    for part in PARTS:
        lines = saving.settled[part]
        if lines:
            yield SavingRow("part", saving.part(part)._replace(label=part.capitalize()))
        if [line.label for line in lines] != [part]:
            yield from (SavingRow("line", line) for line in lines)
    apart = [
        Item(f"{each.label}, all of {each.period}", each.before.amount, each.after.amount)
        for each in saving.conditions
    ]
    apart += [saving.knock_on] if saving.knock_on.before or saving.knock_on.after else []
    if apart:
        yield SavingRow("total", saving.headline._replace(label="Settled cost"))
        yield from (SavingRow("peak", item) for item in apart)
    yield SavingRow("total", saving.cost._replace(label="Total cost"))


def headline_amount(saving: Saving, currency: str) -> str:
    """Without its sign."""
    share = "" if saving.share is None else f" ({percent(abs(saving.share))})"
    return money(abs(saving.headline.saving), currency) + share


def conditions(saving: Saving, plant: Plant) -> list[str]:
    """A sentence for each amount that the headline leaves out, the losses first."""
    differing = sorted(
        (each for each in saving.conditions if abs(each.saving) >= CENT),
        key=lambda each: each.saving > 0,
    )
    sentences = [condition_text(each, plant) for each in differing]
    if abs(effect := saving.knock_on.saving) >= CENT:
        sentences.append(
            "Through a minimum charge, a ratchet or tiers, the unsettled peaks also "
            f"{'save' if effect > 0 else 'cost'} {money(abs(effect), plant.currency)} "
            "on other lines, if they hold."
        )
    return sentences


def condition_text(condition: Condition, plant: Plant) -> str:
    amount = money(abs(condition.saving), plant.currency)
    old, new = (f"{number(peak.power)} kW" for peak in (condition.before, condition.after))
    period = billing_period(condition.period, plant.horizon)
    if condition.saving < 0:
        return (
            f'The plan raises the peak of "{condition.label}" from {old} to {new}. That costs '
            f"{amount}, unless the site reaches {new} anyway in {period}."
        )
    return (
        f'The plan lowers the peak of "{condition.label}" from {old} to {new}. That saves '
        f"{amount} only if {new} is never passed in {period}."
    )


def lateness(result: Result) -> str:
    """Under both plans, since a saving can be bought with it."""
    assert result.audit is not None and result.baseline is not None
    plan, baseline = (late_work(each, result.plant) for each in (result.audit, result.baseline))
    text = f"Late jobs: {plan} in this plan; {baseline} in the baseline."
    if broken := len(result.baseline.faults):
        return f"{text} The baseline breaks {counted(broken, 'rule')}."
    return "No job is late in either plan." if plan == baseline == "none" else text


def late_work(audit: Audit, plant: Plant) -> str:
    """The metrics of lateness are weighted, so they are no counts where jobs have weights."""
    late, worst = audit.metrics[Metric.LATE_JOBS], audit.metrics[Metric.MAX_TARDINESS]
    if not worst:
        return "none"
    if any(job.weight != 1 for job in plant.jobs):
        return f"a weight of {number(late)}, by up to {duration(worst)}"
    return f"{number(late)}, by {duration(audit.metrics[Metric.TOTAL_TARDINESS])} in all"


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
    room, goals = room_of(result), result.plant.objective
    if room is None or room.amount < CENT:
        return ""
    goal, earlier = goals[room.level], [goal_name(each) for each in goals[: room.level]]
    of = "" if _is_cost(goal) else f" of {goal_name(goal)}"
    keeping = f" without a worse {listing(earlier, 'or')}" if earlier else ""
    return f"At most {money(room.amount, result.plant.currency)}{of} could still be saved{keeping}."


def _is_cost(goal: Goal) -> bool:
    return goal.weights == {Metric.COST: 1}


def unavoidable_text(result: Result) -> str:
    """Empty where nothing is sure."""
    parts = unavoidable_costs(result.plant) or {}
    total, cost, currency = sum(parts.values()), result.metrics[Metric.COST], result.plant.currency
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

"""What the pages of `pareto` and `compare` draw."""

from collections.abc import Sequence
from typing import NamedTuple

from esched.claims import against_first
from esched.dsl.checker.saving import CENT, Saving, unsettled_amount
from esched.result import Result
from esched.studies.outcomes import Front, Scenario
from esched.ui.report.figures import Tile
from esched.ui.report.timeline import Json, steps, timeline
from esched.ui.report.wording import label
from esched.ui.tables import unit_of
from esched.words import counted, metric_value, money, number


class Bar(NamedTuple):
    name: str
    total: str
    parts: list[tuple[str, str, str, float]]
    """Each part's name, tone, amount and share of the longest bar."""


def front_tiles(front: Front) -> list[Tile]:
    if not front.points:
        return []
    proof = "Proven complete" if front.complete else "There may be more"
    tiles = [Tile("Trade-offs", counted(len(front.points), "plan"), proof)]
    for name in front.metrics:
        values = [point.result.metrics[name] for point in front.points]
        low, high = (metric_value(name, f(values), front.plant.currency) for f in (min, max))
        place = values.index(min(values)) + 1
        tiles.append(Tile(label(name), low, f"At best, in plan {place}; at worst {high}"))
    return tiles


def front_data(front: Front) -> Json:
    currency, plans = front.plant.currency, []
    for place, point in enumerate(front.points, 1):
        metrics = point.result.metrics
        facts = [(label(n), metric_value(n, metrics[n], currency)) for n in front.metrics]
        values = ", ".join(value for _, value in facts)
        if point.distance is not None:
            facts.append(("From the ideal", f"{number(point.distance * 100)} %"))
        plans.append(
            {
                "name": f"Plan {place}",
                "title": f"Plan {place}: {values}",
                "values": [metrics[name] for name in front.metrics],
                "facts": facts,
                "timeline": _timeline(point.result),
            }
        )
    distances = [point.distance or 0.0 for point in front.points]
    return {
        "axes": [f"{label(n)} ({unit_of(n, currency)})".removesuffix(" ()") for n in front.metrics],
        "ideal": [front.ideal[name] for name in front.metrics] if front.ideal else None,
        "plans": plans,
        "picked": distances.index(min(distances)) if distances else 0,
    }


def solved(scenarios: Sequence[Scenario]) -> list[tuple[Scenario, Result]]:
    return [(each, each.result) for each in scenarios if each.result and each.result.audit]


def comparison_tiles(scenarios: Sequence[Scenario]) -> list[Tile]:
    found = sorted(solved(scenarios), key=lambda pair: pair[1].metrics["cost"])
    proven = sum(result.status == "optimal" for _, result in found)
    remark = f"{proven} proven optimal, {len(scenarios) - len(found) or 'none'} without a plan"
    tiles = [Tile("Scenarios", str(len(scenarios)), remark)]
    if len(found) < 2 or len({result.plant.currency for _, result in found}) > 1:
        return tiles
    (cheapest, low), (dearest, high) = found[0], found[-1]
    least, most, currency = low.metrics["cost"], high.metrics["cost"], low.plant.currency
    saving = against_first(high, low)
    assert saving is not None
    if most - least < CENT and not saving.is_open:
        return [*tiles, Tile("Total cost", money(least, currency), "The same in all")]
    return [
        *tiles,
        Tile("Cheapest", money(least, currency), cheapest.name, "" if saving.is_open else "good"),
        Tile("Dearest", money(most, currency), dearest.name),
        *_differences(saving, currency),
    ]


def _differences(saving: Saving, currency: str) -> list[Tile]:
    settled, apart = money(saving.headline.saving, currency), money(saving.conditional, currency)
    if not saving.is_open:
        return [Tile("Difference", settled, "Between those two")]
    return [
        Tile("Settled difference", settled, "The dearest less the cheapest, within the horizon"),
        Tile("Unsettled difference", apart, "For whole billing periods, only if the peaks hold"),
    ]


def cost_bars(scenarios: Sequence[Scenario]) -> list[Bar]:
    """None across currencies. A part that is a credit has no length."""
    found = solved(scenarios)
    parts = [_cost_parts(result) for _, result in found]
    longest = max((sum(max(amount, 0) for *_, amount in each) for each in parts), default=0)
    if longest < CENT or len({result.plant.currency for _, result in found}) > 1:
        return []
    return [
        Bar(
            scenario.name,
            money(result.metrics["cost"], result.plant.currency),
            [
                (name, tone, money(amount, result.plant.currency), amount / longest)
                for name, tone, amount in amounts
                if amount >= CENT
            ],
        )
        for (scenario, result), amounts in zip(found, parts, strict=True)
    ]


def _cost_parts(result: Result) -> list[tuple[str, str, float]]:
    metrics, apart = result.metrics, unsettled_amount(result.audit) if result.audit else 0.0
    energy, demand = metrics["energy_cost"], metrics["demand_cost"]
    return [
        (label("energy_cost"), "blue", energy),
        (label("demand_cost"), "orange", demand - apart),
        ("Other costs", "grey", metrics["cost"] - energy - demand),
        ("Unsettled demand", "pink", apart),
    ]


def comparison_data(scenarios: Sequence[Scenario]) -> Json:
    plans = [
        {
            "name": scenario.name,
            "title": f"Schedule: {scenario.name}",
            "imported": steps(result.audit.flows.edges, result.audit.flows.imported),
            "timeline": _timeline(result),
        }
        for scenario, result in solved(scenarios)
        if result.audit
    ]
    return {"plans": plans, "picked": 0}


def _timeline(result: Result) -> Json:
    assert result.plan is not None and result.audit is not None
    return timeline(result.plant, result.plan, result.audit, result.baseline)

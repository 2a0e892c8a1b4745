"""Risks and studies as rows, which both the terminal and the report show."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from esched import claims
from esched.dsl.checker.saving import CENT, PARTS, unsettled_amount
from esched.dsl.checker.unavoidable import unavoidable_costs
from esched.dsl.model.goals import METRICS, Metric
from esched.dsl.simulation.outcome import Simulation
from esched.result import Result
from esched.studies.outcomes import Front, Point, Scenario
from esched.words import (
    counted,
    goal_name,
    goal_value,
    listing,
    metric_value,
    money,
    number,
    percent,
)

_UNSETTLED = (
    "Unsettled demand is billed for a whole month or year, of which the horizon covers only a "
    "part. A difference in it is real only if the peaks hold for the rest of that time."
)
_ALWAYS_COMPARED = (Metric.COST, Metric.ENERGY, Metric.MAKESPAN)
_COMPARED_UNLESS_ZERO = (
    Metric.PEAK,
    Metric.CARBON,
    Metric.LATE_JOBS,
    Metric.TOTAL_TARDINESS,
    Metric.SETUP_TIME,
)


class Row(NamedTuple):
    label: str
    cells: list[str]
    best: tuple[int, ...] = ()
    """The cells with the lowest value, where the values differ and can be compared."""
    minor: bool = False
    """It is a detail of the row above."""


def chances(simulation: Simulation) -> list[tuple[str, float]]:
    """What went wrong in at least one sample, the likeliest first."""
    late = [(f"{job} is late", chance) for job, chance in simulation.deadline_risk.items()]
    broken = [(risk.rule, risk.chance) for risk in simulation.risks]
    return sorted((each for each in late + broken if each[1]), key=lambda each: -each[1])


def front_table(front: Front) -> tuple[list[str], list[list[str]]]:
    """The headers, and a row for each point."""
    swept = ["Distance", "Weights"] if front.ideal else []
    apart = ["Unsettled demand"] if front_notes(front) else []
    rows = [
        [
            str(place),
            *_values(front, point),
            *(_unsettled(point.result) for _ in apart),
            *_sweep(point),
            point.result.status,
        ]
        for place, point in enumerate(front.points, 1)
    ]
    return ["Plan", *front.metrics, *apart, *swept, "Status"], rows


def front_notes(front: Front) -> list[str]:
    holds_demand = {Metric.COST, Metric.BILL, Metric.DEMAND_COST}.intersection(front.metrics)
    return unsettled_note(point.result for point in front.points) if holds_demand else []


def unsettled_note(results: Iterable[Result | None]) -> list[str]:
    return [_UNSETTLED] if any(map(_unsettled, results)) else []


def _unsettled(result: Result | None) -> str:
    if not (result and result.audit and result.audit.unsettled):
        return ""
    return money(unsettled_amount(result.audit), result.plant.currency)


def _values(front: Front, point: Point) -> list[str]:
    metrics = point.result.metrics
    return [metric_value(name, metrics[name], front.plant.currency) for name in front.metrics]


def _sweep(point: Point) -> list[str]:
    if point.distance is None:
        return []
    mixes = [" : ".join(f"{weight:.2f}" for weight in mix.values()) for mix in point.weights]
    return [f"{number(point.distance * 100)} %", listing(mixes, most=2)]


def front_verdict(front: Front) -> str:
    plans = counted(len(front.points), "plan")
    if front.infeasible:
        return "Infeasible: no plan keeps every rule."
    if not front.points:
        return "No plan was found. There may still be one."
    if front.ideal:
        ideal = (f"{n} {metric_value(n, v, front.plant.currency)}" for n, v in front.ideal.items())
        return f"{plans} from the sweep. The ideal point is {', '.join(ideal)}."
    if not front.complete:
        return f"{plans}. There may be more."
    steps = [
        f"{size:g} {unit_of(name, front.plant.currency)}".rstrip() + f" of {name}"
        for name, size in front.resolution.items()
        if size
    ]
    margin = f", to within {listing(steps)}" if steps else ""
    return f"{plans}, proven complete: one of them matches or beats any other plan{margin}."


def unit_of(metric: str, currency: str) -> str:
    return currency if METRICS[metric].unit == "money" else METRICS[metric].unit


def comparison_rows(scenarios: Sequence[Scenario]) -> list[Row]:
    """One cell for each scenario in each row; it is empty where a scenario has no such value."""
    results = [each.result if each.result and each.result.audit else None for each in scenarios]
    rows = [
        Row("status", [scenario.status for scenario in scenarios]),
        Row("gap", [_gap(result) for result in results]),
        Row("at most still to save", [_room(result) for result in results]),
        *(_metric_row(name, results) for name in _compared(results)),
        Row("unsettled demand", [_unsettled(result) for result in results]),
        Row("no plan can change", [_unavoidable(result) for result in results]),
        *_difference_rows(results),
        *_saving_rows(results),
    ]
    goals = [result.plant.objective[0] for result in results if result]
    if any(goal.weights != {Metric.COST: 1} or goal.constant for goal in goals):
        rows.insert(1, Row("objective", [_objective(result) for result in results]))
    return [row for row in rows if any(row.cells)]


def _compared(results: Sequence[Result | None]) -> list[str]:
    solved = [result for result in results if result]
    names = {*_ALWAYS_COMPARED}
    for result in solved:
        names.update(name for goal in result.plant.objective for name in goal.weights)
        names.update(name for name in _COMPARED_UNLESS_ZERO if result.metrics.get(name))
        parts = (Metric.BILL, Metric.ENERGY_COST, Metric.DEMAND_COST)
        names.update(p for p in parts if result.metrics[p] not in (0, result.metrics[Metric.COST]))
    return [name for name in METRICS if name in names]


def _metric_row(name: str, results: Sequence[Result | None]) -> Row:
    known = {i: result for i, result in enumerate(results) if result and name in result.metrics}
    cells = [""] * len(results)
    for index, result in known.items():
        cells[index] = metric_value(name, result.metrics[name], result.plant.currency)
    units = {unit_of(name, result.plant.currency) for result in known.values()}
    if len(units) != 1 or len({cells[index] for index in known}) == 1:
        return Row(name, cells)
    lowest = cells[min(known, key=lambda index: known[index].metrics[name])]
    return Row(name, cells, tuple(index for index in known if cells[index] == lowest))


def _difference_rows(results: Sequence[Result | None]) -> list[Row]:
    settled, apart = [""] * len(results), [""] * len(results)
    for index, result in enumerate(results):
        if index and result and (saving := claims.against_first(results[0], result)):
            settled[index] = _signed(-saving.headline.saving, result)
            apart[index] = _signed(-saving.conditional, result)
    if not unsettled_note(results):
        return [Row("cost vs. first", settled)]
    return [Row("settled cost vs. first", settled), Row("unsettled vs. first", apart)]


def _signed(amount: float, result: Result) -> str:
    return ("+" if amount >= CENT else "") + money(amount, result.plant.currency)


def _saving_rows(results: Sequence[Result | None]) -> Iterator[Row]:
    columns = [_saving_cells(result) if result else {} for result in results]
    minor = ["as a share", *(f"on {part}" for part in PARTS)]
    late = ["late in the plan", "late in the baseline"]
    for label in ("saving", *minor, "unsettled saving", *late):
        yield Row(label, [column.get(label, "") for column in columns], minor=label in minor)


def _saving_cells(result: Result) -> dict[str, str]:
    saving, plant = claims.saving_of(result), result.plant
    if not (saving and result.audit and result.baseline):
        return {}
    cells = {f"on {part}": money(saving.part(part).saving, plant.currency) for part in PARTS}
    return cells | {
        "saving": money(saving.headline.saving, plant.currency),
        "as a share": "" if saving.share is None else percent(saving.share),
        "unsettled saving": _signed(saving.conditional, result) if saving.is_open else "",
        "late in the plan": claims.late_work(result.audit, plant),
        "late in the baseline": claims.late_work(result.baseline, plant),
    }


def _room(result: Result | None) -> str:
    room = result and claims.room_of(result)
    if not (result and room and room.amount >= CENT):
        return ""
    return money(room.amount, result.plant.currency) + room.qualifier(result.plant)


def _unavoidable(result: Result | None) -> str:
    amount = sum((unavoidable_costs(result.plant) or {}).values()) if result else 0.0
    return money(amount, result.plant.currency) if result and amount >= CENT else ""


def _gap(result: Result | None) -> str:
    if not result or result.status == "optimal":
        return ""
    return "unknown" if result.gap is None else f"{number(result.gap * 100)} %"


def _objective(result: Result | None) -> str:
    if not result or result.objective is None:
        return ""
    goal = result.plant.objective[0]
    return f"{goal_name(goal)} = {goal_value(goal, result.objective, result.plant.currency)}"

"""Savings, risks and studies as rows, which both the terminal and the report show."""

from collections.abc import Sequence
from typing import NamedTuple

from esched.dsl.checker.audit import Audit
from esched.dsl.model.goals import METRICS, Metric
from esched.dsl.simulation.outcome import Simulation
from esched.result import Result
from esched.studies.outcomes import Front, Point, Scenario
from esched.words import (
    amounts_by_line,
    counted,
    goal_name,
    goal_value,
    listing,
    metric_value,
    money,
    number,
)

CENT = 0.005
"""Less money than this shows as none."""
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


def savings(audit: Audit, baseline: Audit) -> list[tuple[str, float, float]]:
    """Each line's amount in the earliest plan and in this one."""
    before, after = amounts_by_line(baseline), amounts_by_line(audit)
    lines = [(name, before.get(name, 0.0), after.get(name, 0.0)) for name in after | before]
    return [line for line in lines if line[1] or line[2]]


def chances(simulation: Simulation) -> list[tuple[str, float]]:
    """What went wrong in at least one sample, the likeliest first."""
    late = [(f"{job} is late", chance) for job, chance in simulation.deadline_risk.items()]
    broken = [(risk.rule, risk.chance) for risk in simulation.risks]
    return sorted((each for each in late + broken if each[1]), key=lambda each: -each[1])


def front_table(front: Front) -> tuple[list[str], list[list[str]]]:
    """The headers, and a row for each point."""
    swept = ["Distance", "Weights"] if front.ideal else []
    rows = [
        [str(place), *_values(front, point), *_sweep(point), point.result.status]
        for place, point in enumerate(front.points, 1)
    ]
    return ["Plan", *front.metrics, *swept, "Status"], rows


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
        *(_metric_row(name, results) for name in _compared(results)),
        Row("cost vs. first", _differences(results)),
        Row("saving", [_saving(result) for result in results]),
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


def _differences(results: Sequence[Result | None]) -> list[str]:
    first, cells = results[0], [""]
    for result in results[1:]:
        if first and result and first.plant.currency == result.plant.currency:
            more = result.metrics[Metric.COST] - first.metrics[Metric.COST]
            cells.append(("+" if more >= CENT else "") + money(more, first.plant.currency))
        else:
            cells.append("")
    return cells


def _gap(result: Result | None) -> str:
    if not result or result.status == "optimal":
        return ""
    return "unknown" if result.gap is None else f"{number(result.gap * 100)} %"


def _saving(result: Result | None) -> str:
    if not result or not result.baseline:
        return ""
    return money(
        result.baseline.metrics[Metric.COST] - result.metrics[Metric.COST], result.plant.currency
    )


def _objective(result: Result | None) -> str:
    if not result or result.objective is None:
        return ""
    goal = result.plant.objective[0]
    return f"{goal_name(goal)} = {goal_value(goal, result.objective, result.plant.currency)}"

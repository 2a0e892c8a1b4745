"""A plan as the data from which the page's script draws its timeline."""

from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.saving import billed_peaks
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.dsl.model.site import Limit, PricedLimit
from esched.dsl.model.time import Horizon, Windows
from esched.result import Move
from esched.ui.report.lists import blocks_by_task, is_late, job_ends, task_facts
from esched.ui.report.wording import moment, needs_years
from esched.words import duration, name_of_task, number

Json = dict[str, Any]
_DIGITS = 6
_BATTERY_STYLES = ("pink", "grey dashed", "sky dotted")


def timeline(
    plant: Plant,
    plan: Plan,
    audit: Audit,
    baseline: Audit | None = None,
    moves: Sequence[Move] = (),
) -> Json:
    horizon = plant.horizon
    return {
        "clock": {
            "dated": horizon.start is not None,
            "years": needs_years(horizon),
            "length": horizon.length,
            "shifts": _clock_shifts(horizon),
        },
        "now": plant.past.now if plant.past else None,
        "machines": [
            {"name": machine.name, "closed": _outside(machine.available, horizon.length)}
            for machine in plant.machines
        ],
        "tasks": list(_tasks(plant, plan, audit, moves)),
        "blocks": [
            [b.machine, b.kind, *(round(v, _DIGITS) for v in (b.start, b.end, b.power)), *b[5:]]
            for b in audit.blocks
        ],
        "panels": list(_panels(plant, plan, audit, baseline)),
    }


def steps(edges: ArrayLike, values: ArrayLike) -> Json:
    """A step curve without the edges at which nothing changes."""
    levels, times = (np.asarray(each, float).round(_DIGITS) for each in (values, edges))
    changes = np.flatnonzero(np.diff(levels, prepend=np.nan))
    return {"edges": times[[*changes, -1]].tolist(), "values": levels[changes].tolist()}


def _clock_shifts(horizon: Horizon) -> list[tuple[float, float]]:
    """From which hour on how many minutes turn elapsed time into the wall clock's."""

    def shift(minutes: int) -> float:
        clock = horizon.clock(minutes / 60)
        return clock.replace(tzinfo=UTC).timestamp() / 60 - minutes if clock else 0.0

    shifts, last = [(0.0, shift(0))], int(horizon.length * 60)
    for day, next_day in pairwise([*range(0, last, 24 * 60), last]):
        if shift(next_day) != shifts[-1][1]:
            change = next(m for m in range(day, next_day + 1) if shift(m) != shifts[-1][1])
            shifts.append((change / 60, shift(change)))
    return shifts


def _outside(windows: Windows | None, length: float) -> list[tuple[float, float]]:
    if windows is None:
        return []
    edges = [0.0, *(edge for window in windows for edge in window), length]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def _tasks(plant: Plant, plan: Plan, audit: Audit, moves: Sequence[Move]) -> Iterator[Json]:
    blocks, ends = blocks_by_task(audit), job_ends(plan, audit)
    moved = {(move.job, move.operation): move for move in moves}
    for index, (task, end) in enumerate(zip(plan.tasks, audit.ends, strict=True)):
        job = plant.jobs[task.job]
        facts = list(task_facts(plant, task, blocks[index], ends[task.job]))
        if move := moved.get((job.name, job.operations[task.operation].name)):
            facts.append(("Was", f"{move.old_machine}, {moment(move.old_start, plant.horizon)}"))
        yield {
            "job": job.name,
            "name": name_of_task(plant, task.job, task.operation),
            "start": round(task.start, _DIGITS),
            "end": round(end, _DIGITS),
            "energy": round(sum(b.power * (b.end - b.start) for b in blocks[index]), _DIGITS),
            "late": is_late(job, ends[task.job]),
            "moved": move is not None,
            "facts": facts,
        }


def _panels(plant: Plant, plan: Plan, audit: Audit, baseline: Audit | None) -> Iterator[Json]:
    flows = audit.flows
    limits = [_limit(limit, plant.horizon.length) for limit in plant.site.limits]
    limits += [_priced_limit(line, plant) for line in plant.tariff.priced_limits]
    power = [*_power_curves(audit, baseline), *limits]
    yield _panel("Power", "kW", 190, power, list(_peaks(plant, audit)))
    batteries = [
        _curve(f"Battery {battery.name}", _BATTERY_STYLES[index % 3], flows.edges, values, True)
        for index, (battery, values) in enumerate(
            zip(plant.site.batteries, plan.battery_power, strict=False)
        )
    ]
    if batteries:
        yield _panel("Battery charging", "kW", 120, batteries)
    if flows.price.any():
        unit, factor = ("ct", 100) if np.abs(flows.price).max() < 1 else (plant.currency, 1)
        price = _curve("Energy price", "orange", flows.edges, flows.price * factor, filled=True)
        yield _panel("Price", f"{unit}/kWh", 110, [price])
    if (carbon := plant.site.carbon) and len(set(carbon.values)) > 1:
        grams = np.multiply(carbon.values, 1000)
        yield _panel("Carbon", "g/kWh", 100, [_curve("Carbon", "grey", carbon.edges, grams, True)])


def _panel(
    title: str, unit: str, height: int, curves: list[Json], peaks: Sequence[Json] = ()
) -> Json:
    return {"title": title, "unit": unit, "height": height, "curves": curves, "peaks": peaks}


def _curve(
    name: str, style: str, edges: ArrayLike, values: ArrayLike, filled: bool = False
) -> Json:
    return {"name": name, "style": style, "filled": filled, **steps(edges, values)}


def _unless_zero(curve: Json) -> Json:
    return curve | {"values": [value or None for value in curve["values"]]}


def _power_curves(audit: Audit, baseline: Audit | None) -> Iterator[Json]:
    flows = audit.flows
    if baseline:
        other = baseline.flows
        yield _curve("Import in the baseline", "grey thin", other.edges, other.imported)
    if flows.solar.any():
        yield _unless_zero(_curve("Solar", "green thin", flows.edges, flows.solar, filled=True))
    if flows.exported.any():
        yield _unless_zero(_curve("Export", "pink thin", flows.edges, -flows.exported, filled=True))
    if not np.allclose(flows.load, flows.imported):
        yield _curve("Load", "ink thin", flows.edges, flows.load)
    if not np.allclose(flows.metered, flows.imported):
        yield _curve("Import with surges", "pink dotted", flows.edges, flows.metered)
    yield _curve("Grid import", "blue", flows.edges, flows.imported, filled=True)


def _limit(limit: Limit, length: float) -> Json:
    windows = ((0.0, length),) if limit.during is None else limit.during
    level = -limit.power if limit.on == "export" else limit.power
    over = f" (mean of {duration(limit.over)})" if limit.over else ""
    return {
        "name": f"Limit on {limit.on}{over}",
        "style": "red dashed",
        "edges": [0.0, *(edge for window in windows for edge in window), length],
        "values": [None, *(value for _ in windows for value in (level, None))],
    }


def _priced_limit(line: PricedLimit, plant: Plant) -> Json:
    curve = _limit(line.limit, plant.horizon.length)
    rate = f"{number(line.rate)} {plant.currency}".rstrip()
    return curve | {"name": f"{curve['name']}, passable at {rate}/kWh", "style": "red dotted"}


def _peaks(plant: Plant, audit: Audit) -> Iterator[Json]:
    horizon, demands = plant.horizon, plant.tariff.demands
    spans = {month.label: (month.start, month.end) for month in horizon.months}
    for years in (demand.years for demand in demands):
        edges = pairwise([*(year.start for year in years), horizon.length])
        spans.update(zip((year.label for year in years), edges, strict=True))
    for (label, period), peak in billed_peaks(audit, range(len(audit.bill))).items():
        if peak.power:
            yield {
                "label": f"Billed {label}" if len(demands) > 1 else "Billed peak",
                "power": peak.power,
                "start": spans[period][0],
                "end": spans[period][1],
                "at": peak.at,
            }

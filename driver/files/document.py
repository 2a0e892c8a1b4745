"""The JSON documents of `solve`, `check` and `bill`, as plain dictionaries."""

import json
import math
from collections import defaultdict
from typing import Any

from esched import claims
from esched.dsl.checker.audit import Audit, BillLine, Block
from esched.dsl.checker.saving import PARTS, Condition
from esched.dsl.checker.timeline import service_end
from esched.dsl.checker.unavoidable import unavoidable_costs
from esched.dsl.diagnostics import Span
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job
from esched.dsl.model.time import Horizon
from esched.result import Begun, Result
from esched.words import billing_days, goal_name

FORMAT = 1
Document = dict[str, Any]

_DECIMALS = 10
"""Enough to drop float noise, and far finer than any tolerance of the checker."""


def result_document(result: Result) -> Document:
    """What `solve --json` prints. Every key is there, null or empty if there is no plan."""
    plant, conflict = result.plant, result.conflict
    culprits = [
        _place(culprit.span)
        | {"source": plant.source_line(culprit.span).strip() or None}
        | {"statement": culprit.statement, "remedy": culprit.remedy or None}
        for culprit in (conflict.culprits if conflict else ())
    ]
    return tidy_document(
        {
            "format": FORMAT,
            "status": result.status,
            "objective": result.objective,
            "bound": result.bound,
            "gap": result.gap,
            **_gap_in_money(result),
            "solver": result.solver,
            **_priced_plan(plant, result.plan, result.audit),
            "ideal": result.ideal,
            "levels": [level._asdict() for level in result.levels],
            "conflict": culprits if conflict else None,
            "conflict_minimal": conflict.minimal if conflict else None,
            "baseline": _baseline(result),
            "moves": None if result.moves is None else [move._asdict() for move in result.moves],
            "before": [_begun(plant.horizon, each) for each in result.before],
            "notes": result.notes,
            "interrupted": result.interrupted,
            "seconds": round(result.seconds, 3),
        }
    )


def audit_document(plant: Plant, plan: Plan, audit: Audit) -> Document:
    """What `check --json` and `bill --json` print: the broken rules, the metrics and the bill."""
    faults = [{"message": fault.message, **_place(fault.span)} for fault in audit.faults]
    head = {"format": FORMAT, "valid": not faults, "faults": faults}
    return tidy_document(head | _priced_plan(plant, plan, audit))


def document_text(document: Document) -> str:
    """A document as strict JSON, ending in a line feed."""
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    # A lone surrogate has no UTF-8, and Python's escape for it is JSON's too.
    return text.encode(errors="backslashreplace").decode()


def tidy_document(document: Document) -> Document:
    """A copy that JSON can hold: no float noise, and null for what is not finite."""
    return {key: _tidy(value) for key, value in document.items()}


def _tidy(value: object) -> object:
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return round(float(value), _DECIMALS) + 0.0 if math.isfinite(value) else None
    if isinstance(value, dict):
        return tidy_document(value)
    if isinstance(value, list | tuple):
        return [_tidy(item) for item in value]
    return value


def _priced_plan(plant: Plant, plan: Plan | None, audit: Audit | None) -> Document:
    horizon = plant.horizon
    return {
        "currency": plant.currency or None,
        "horizon": {
            "hours": horizon.length,
            "step": horizon.step,
            "start_time": _stamp(horizon, 0.0),
            "end_time": _stamp(horizon, horizon.length),
            "zone": horizon.zone if horizon.start else None,
        },
        "metrics": audit.metrics if audit else {},
        **_decisions(plant, plan if plan and audit else None, audit),
        "bill": [_bill_line(horizon, line) for line in audit.bill] if audit else [],
        "other_costs": audit.other_costs if audit else {},
        "warnings": [
            {"message": warning.message, "hint": warning.hint or None, **_place(warning.span)}
            for warning in (*plant.warnings, *(audit.warnings if audit else ()))
        ],
    }


def _decisions(plant: Plant, plan: Plan | None, audit: Audit | None) -> Document:
    if plan is None or audit is None:
        keys = ("tasks", "maintenance", "states", "setups", "batteries", "curtailed", "left_out")
        return {key: [] for key in keys}
    still = (0.0,) * plant.horizon.steps
    powers = plan.battery_power or (still,) * len(plant.site.batteries)
    return {
        "tasks": [_task(plant, t, end) for t, end in zip(plan.tasks, audit.ends, strict=True)],
        "maintenance": [_service(plant, service) for service in plan.services],
        "states": [_stay(plant, stay) for stay in plan.stays],
        "setups": [_setup(plant, plan, block) for block in audit.blocks if block.kind == "setup"],
        "batteries": [
            {"name": battery.name, "power": power}
            for battery, power in zip(plant.site.batteries, powers, strict=False)
        ],
        "curtailed": plan.curtailed or (still if plant.site.solar else ()),
        "left_out": [job.name for job in left_out(plant, plan)],
    }


def left_out(plant: Plant, plan: Plan) -> list[Job]:
    made = {task.job for task in plan.tasks}
    return [job for index, job in enumerate(plant.jobs) if index not in made]


def _task(plant: Plant, task: Task, end: float) -> Document:
    job = plant.jobs[task.job]
    return {
        "job": job.name,
        "operation": job.operations[task.operation].name,
        "machine": plant.machines[task.machine].name,
        "way": int(task.way) + 1,
        **editable_times(plant.horizon, task.start, end),
    }


def _service(plant: Plant, service: Service) -> Document:
    return {
        "name": plant.maintenance[service.rule].name,
        "machine": plant.machines[service.machine].name,
        **editable_times(plant.horizon, service.start, service_end(plant, service)),
    }


def _begun(horizon: Horizon, begun: Begun) -> Document:
    names: Document = {"name": begun.name}
    if begun.kind == "task":
        way = None if begun.way is None else begun.way + 1
        names = {"job": begun.name, "operation": begun.operation, "way": way}
    times = _times(horizon, begun.start, begun.end)
    return {"kind": begun.kind, **names, "machine": begun.machine, **times}


def _stay(plant: Plant, stay: Stay) -> Document:
    machine = plant.machines[stay.machine]
    return {
        "machine": machine.name,
        "state": machine.states[stay.state].name,
        **editable_times(plant.horizon, stay.start, stay.end),
    }


def _setup(plant: Plant, plan: Plan, block: Block) -> Document:
    return {
        "machine": plant.machines[block.machine].name,
        "change": block.label,
        "job": None if block.task is None else plant.jobs[plan.tasks[block.task].job].name,
        **_times(plant.horizon, block.start, block.end),
    }


def editable_times(horizon: Horizon, start: float, end: float) -> Document:
    """A start and an end, with a copy of each by which a later edit can be recognised."""
    return {**_times(horizon, start, end), "solved_start": float(start), "solved_end": float(end)}


def _times(horizon: Horizon, start: float, end: float) -> Document:
    times: Document = {"start": float(start), "end": float(end)}
    if horizon.start is not None:
        times |= {"start_time": _stamp(horizon, start), "end_time": _stamp(horizon, end)}
    return times


def _stamp(horizon: Horizon, hours: float | None) -> str | None:
    try:
        moment = None if hours is None else horizon.clock(hours)
    except (OverflowError, ValueError):
        # A plan that was edited by hand may name a time beyond any calendar.
        return None
    return moment.isoformat() if moment else None


def _bill_line(horizon: Horizon, line: BillLine) -> Document:
    peak_time = _stamp(horizon, line.peak_at)
    return {**line._asdict(), "peak_time": peak_time, **_days(horizon, line.month)}


def _days(horizon: Horizon, period: str) -> Document:
    days = billing_days(period, horizon)
    return {"first_day": days and days[0].isoformat(), "last_day": days and days[1].isoformat()}


def _gap_in_money(result: Result) -> Document:
    room, parts = claims.room_of(result), unavoidable_costs(result.plant) if result.audit else None
    return {
        "still_to_save": room and room.amount,
        "still_to_save_of": room and goal_name(result.plant.objective[room.level]),
        "unavoidable_cost": None if parts is None else sum(parts.values(), 0.0),
        "unavoidable_parts": parts or {},
    }


def _baseline(result: Result) -> Document | None:
    plant, baseline, audit = result.plant, result.baseline, result.audit
    if baseline is None or audit is None or (saving := claims.saving_of(result)) is None:
        return None
    amounts: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for side, priced in enumerate((baseline, audit)):
        for line in priced.bill:
            amounts[line.line, line.label][side] += line.amount
    return {
        "source": result.baseline_file or "built-in",
        "metrics": baseline.metrics,
        "bill": [_bill_line(plant.horizon, line) for line in baseline.bill],
        "other_costs": baseline.other_costs,
        "saving": saving.cost.saving,
        **{f"saving_{part}": saving.whole[part] for part in PARTS},
        "saving_settled": saving.headline.saving,
        "saving_settled_share": saving.share,
        "saving_conditional": saving.conditional,
        "conditions": [_condition(plant.horizon, each) for each in saving.conditions],
        "difference": [
            {"line": kind, "label": label, "baseline": old, "plan": new, "saving": old - new}
            for (kind, label), (old, new) in amounts.items()
        ],
    }


def _condition(horizon: Horizon, condition: Condition) -> Document:
    return {
        "label": condition.label,
        "month": condition.period,
        **_days(horizon, condition.period),
        "baseline_peak": condition.before.power,
        "plan_peak": condition.after.power,
        "saving": condition.saving,
    }


def _place(span: Span) -> Document:
    if not span.file:
        return {"file": None, "line": None, "column": None}
    return {"file": span.file, "line": span.line, "column": span.column}

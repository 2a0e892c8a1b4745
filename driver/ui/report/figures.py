"""The figures that head a plan's page: the saving, the status and the gap."""

from typing import NamedTuple

from esched.result import Result
from esched.ui.report.lists import is_late, job_ends
from esched.ui.report.wording import moment, percent
from esched.ui.tables import CENT
from esched.words import counted, goal_name, goal_value, money, number


class Tile(NamedTuple):
    label: str
    value: str
    remark: str = ""
    tone: str = ""


def plan_tiles(result: Result) -> list[Tile]:
    return [_saving(result), _status(result), _gap(result), _cost(result), _work(result)]


def _saving(result: Result) -> Tile:
    if result.baseline is None:
        return Tile("Saving", "Not known", "There is no earliest-start plan to set it against")
    before = result.baseline.metrics["cost"]
    saved = before - result.metrics["cost"]
    amount = money(abs(saved), result.plant.currency)
    share = f"{percent(abs(saved) / before)} " if before > CENT else ""
    if abs(saved) < CENT:
        return Tile("Saving", amount, "Starting everything early costs the same")
    if saved < 0:
        return Tile("Extra cost", amount, f"{share}more than starting everything early", "bad")
    return Tile("Saving", amount, f"{share}less than starting everything early", "good")


def _status(result: Result) -> Tile:
    goals = ", then ".join(map(goal_name, result.plant.objective))
    if result.status == "optimal":
        margin = ", to within the gap" if result.gap else ""
        return Tile("Status", "Optimal", f"Proven best for {goals}{margin}", "good")
    ending = "the search was stopped" if result.interrupted else "not proven best"
    return Tile("Status", "Feasible", f"Keeps every rule; {ending} for {goals}")


def _gap(result: Result) -> Tile:
    if result.bound is None:
        return Tile("Gap", "Not known", "Nothing limits how much better a plan could be")
    goal = result.plant.objective[0]
    floor = goal_value(goal, result.bound, result.plant.currency)
    gap = "Not known" if result.gap is None else f"{result.gap * 100:.2f} %"
    return Tile("Gap", gap, f"No plan has {goal_name(goal)} below {floor}")


def _cost(result: Result) -> Tile:
    metrics = result.metrics
    peak = f", peak {number(metrics['peak'])} kW" if "peak" in metrics else ""
    cost = money(metrics["cost"], result.plant.currency)
    return Tile("Total cost", cost, f"{number(metrics['energy'])} kWh{peak}")


def _work(result: Result) -> Tile:
    plant, plan, audit = result.plant, result.plan, result.audit
    assert plan is not None and audit is not None
    ends = job_ends(plan, audit)
    late = sum(is_late(plant.jobs[job], end) for job, end in ends.items())
    remarks = [f"{late:,} late" if late else "None late"]
    if len(ends) < len(plant.jobs):
        remarks.append(f"{len(plant.jobs) - len(ends):,} left out")
    if result.moves is not None:
        remarks.append(f"{counted(len(result.moves), 'task')} moved")
    remarks.append(f"done by {moment(audit.metrics['makespan'], plant.horizon)}")
    return Tile("Work", counted(len(ends), "job"), ", ".join(remarks), "bad" if late else "")

"""The figures that head a plan's page: the saving, the status and the gap."""

from typing import NamedTuple

from esched import claims
from esched.dsl.checker.saving import CENT, Saving, unsettled_amount
from esched.result import Result
from esched.ui.report.lists import is_late, job_ends
from esched.ui.report.wording import moment, sentence
from esched.words import counted, goal_name, goal_value, money, number, percent


class Tile(NamedTuple):
    label: str
    value: str
    remark: str = ""
    tone: str = ""


def plan_tiles(result: Result, saving: Saving | None) -> list[Tile]:
    apart = [_conditional(saving, result.plant.currency)] if saving and saving.is_open else []
    rest = (tile(result) for tile in (_status, _gap, _cost, _work))
    return [_saving(saving, result), *apart, *rest]


def plan_remarks(result: Result, saving: Saving | None) -> list[str]:
    """What must be read with the tiles."""
    remarks = [*claims.caveats(result), claims.lateness(result)] if saving else []
    return [text for text in (*remarks, claims.unavoidable_text(result)) if text]


def _saving(saving: Saving | None, result: Result) -> Tile:
    if saving is None:
        return Tile("Saving", "Not known", "There is no baseline to set it against")
    saved = saving.headline.saving
    amount = money(abs(saved), result.plant.currency)
    share = "" if saving.share is None else f"{percent(abs(saving.share))} "
    within = " within the horizon" if saving.is_open else ""
    within += ", but with a higher peak" if saving.raises_a_peak else ""
    if abs(saved) < CENT:
        return Tile("Saving", amount, f"The same cost as the baseline{within}")
    if saved < 0:
        return Tile("Extra cost", amount, sentence(f"{share}more than the baseline{within}"), "bad")
    tone = "" if saving.raises_a_peak else "good"
    return Tile("Saving", amount, sentence(f"{share}less than the baseline{within}"), tone)


def _conditional(saving: Saving, currency: str) -> Tile:
    amount = money(abs(saving.conditional), currency)
    if saving.conditional <= -CENT:
        remark = "More for the whole billing period, unless that peak comes anyway"
        return Tile("Higher peak", amount, remark, "bad")
    return Tile("Only if the peak holds", amount, "Less for the whole billing period; see below")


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
    room = claims.room_text(result).removesuffix(".")
    return Tile("Gap", gap, room or f"No plan has {goal_name(goal)} below {floor}")


def _cost(result: Result) -> Tile:
    metrics = result.metrics
    peak = f", peak {number(metrics['peak'])} kW" if "peak" in metrics else ""
    cost = money(metrics["cost"], result.plant.currency)
    remark = f"{number(metrics['energy'])} kWh{peak}"
    if result.audit and (apart := unsettled_amount(result.audit)) >= CENT:
        remark = f"{money(apart)} of it is demand for a whole billing period"
    return Tile("Total cost", cost, remark)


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

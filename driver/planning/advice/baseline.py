"""What it saves: the baseline beside a solve, and as a test of what the solvers claim."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import TypeVar

from esched.backends.judge import noise
from esched.backends.search.blind import BlindPlanner, GoOn
from esched.backends.search.construct import Checked, earliest_plan
from esched.compiler.problem import Problem
from esched.dsl.checker.audit import Audit
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.advice.fairness import fair_baseline
from esched.planning.solving.options import InternalError
from esched.result import Level, Result

Value = TypeVar("Value")
_IDLE_BATTERIES = "The baseline uses no battery, so all that the batteries gain counts as saved."


def earliest(plant: Plant) -> Plan | None:
    """It keeps the rules of the shop and the site, and pays no heed to `require`."""
    return earliest_plan(Problem(plant, Goal.of(Metric.MAKESPAN)))


def with_baseline(
    result: Result, planner: BlindPlanner, drafts: Sequence[Checked], go_on: GoOn
) -> Result:
    for draft in drafts:
        result = _at_least_as_good(result, *draft)
    if result.plan is None or result.audit is None:
        return result
    fair = fair_baseline(planner, drafts, (result.plan, result.audit), result.ideal, go_on)
    if fair is None:
        return noted(
            result, "No plan was found that works as early as it can, so no saving is shown."
        )
    result = replace(_at_least_as_good(result, fair.plan, fair.audit), baseline=fair.audit)
    if fair.audit.faults:
        result = noted(result, "The baseline breaks a `require` line.")
    if result.plant.past and fair.plan is not result.plan:
        result = noted(result, "The baseline has the same past, so the saving counts from now on.")
    if _uses_batteries(result.plan) and not _uses_batteries(fair.plan):
        result = noted(result, _IDLE_BATTERIES)
    return noted(result, fair.caveat) if fair.caveat else result


def _uses_batteries(plan: Plan | None) -> bool:
    return plan is not None and any(map(any, plan.battery_power))


def noted(result: Result, note: str) -> Result:
    """Without a plan there is nothing to compare, and so nothing to say."""
    return replace(result, notes=(*result.notes, note)) if result.plan else result


def _at_least_as_good(result: Result, plan: Plan, audit: Audit) -> Result:
    """A valid baseline tests what the solvers claim, and stands in if they ran out of time."""
    goal = result.plant.objective[0]
    if audit.faults or plan is result.plan:
        return result
    if result.status == "infeasible":
        raise InternalError(f"{result.solver} finds no plan, but the baseline is valid")
    if goal.compromise:
        return result
    value, bound = goal.value(audit.metrics), result.bound
    if bound is not None and value < bound - 100 * noise(abs(value) + abs(goal.constant)):
        raise InternalError(f"the baseline reaches {value}, below the bound of {bound}")
    beaten = result.objective is None or value < result.objective - noise(value)
    if result.status == "optimal" or not beaten:
        return result
    level = Level(value, None if bound is None else min(bound, value), proven=False)
    found = replace(result, status="feasible", solver="baseline", plan=plan, audit=audit)
    return replace(found, objective=value, bound=level.bound, levels=(level,))


def for_seconds(seconds: float) -> GoOn:
    until = time.monotonic() + seconds
    return lambda: time.monotonic() < until


def in_background(work: Callable[[], Value]) -> Future[Value]:
    """Unlike an executor's, this thread does not keep the command alive past its time limit."""
    future = Future[Value]()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def if_ready(future: Future[Value]) -> Value | None:
    """None also if the work has crashed: it runs beside a solve, which must not fall with it."""
    return future.result() if future.done() and not future.exception() else None

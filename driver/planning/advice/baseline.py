"""What it saves: the plan that starts everything as early as it can, to compare with."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import TypeVar

from esched.backends.judge import noise
from esched.backends.search.construct import earliest_plan
from esched.compiler.problem import Problem
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.solving.options import InternalError
from esched.result import Level, Result

Value = TypeVar("Value")


def earliest(plant: Plant) -> Plan | None:
    """It keeps the rules of the shop and the site, and pays no heed to `require`."""
    return earliest_plan(Problem(plant, Goal.of(Metric.MAKESPAN)))


def priced_earliest(plant: Plant) -> tuple[Plan, Audit] | None:
    plan = earliest(plant)
    return None if plan is None else (plan, check_plan(plant, plan))


def with_baseline(result: Result, baseline: tuple[Plan, Audit] | None) -> Result:
    if baseline is None:
        text = "No plan was found that starts everything as early as it can, so no saving is shown."
        return noted(result, text)
    plan, audit = baseline
    if audit.faults:
        result = noted(result, "The earliest plan, which is the baseline, breaks a `require` line.")
    else:
        result = _at_least_as_good(result, plan, audit)
    return replace(result, baseline=audit) if result.plan else result


def noted(result: Result, note: str) -> Result:
    """Without a plan there is nothing to compare, and so nothing to say."""
    return replace(result, notes=(*result.notes, note)) if result.plan else result


def _at_least_as_good(result: Result, plan: Plan, audit: Audit) -> Result:
    """A valid baseline tests what the solvers claim, and stands in if they ran out of time."""
    goal = result.plant.objective[0]
    if result.status == "infeasible":
        raise InternalError(f"{result.solver} finds no plan, but the earliest plan is valid")
    if goal.compromise:
        return result
    value, bound = goal.value(audit.metrics), result.bound
    if bound is not None and value < bound - 100 * noise(abs(value) + abs(goal.constant)):
        raise InternalError(f"the earliest plan reaches {value}, below the bound of {bound}")
    if result.status == "optimal" or (result.objective is not None and result.objective <= value):
        return result
    level = Level(value, None if bound is None else min(bound, value), proven=False)
    found = replace(result, status="feasible", solver="baseline", plan=plan, audit=audit)
    return replace(found, objective=value, bound=level.bound, levels=(level,))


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

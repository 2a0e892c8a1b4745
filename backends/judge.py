"""A plan's value for one problem, by the checker."""

import math
from typing import NamedTuple

from esched.compiler.problem import Problem
from esched.dsl.checker.audit import Audit
from esched.dsl.model.plan import Plan

NOISE = 1e-7


class Verdict(NamedTuple):
    audit: Audit
    value: float
    """Of the problem's goal; infinity if the plan breaks a rule or a cap."""


def judge(problem: Problem, plan: Plan) -> Verdict:
    from esched.dsl.checker.check import check_plan

    audit = check_plan(problem.as_plant(), plan)
    return Verdict(audit, math.inf if audit.faults else problem.goal.value(audit.metrics))


def is_closed(value: float, bound: float, gap: float) -> bool:
    """Whether a bound proves a plan's value to be optimal within a relative gap."""
    return math.isfinite(value) and value - bound <= max(gap * abs(value), noise(value))


def noise(value: float) -> float:
    """How far a solver's figure may be from the checker's through rounding alone."""
    return NOISE * max(1.0, abs(value))

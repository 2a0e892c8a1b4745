"""Passes that cut the horizon at a known plan, or seek a short plan in place of a cheap one."""

from dataclasses import replace

from esched.compiler.passes.reduction import Mark, Pass, Reduction
from esched.compiler.problem import Problem
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Goal, Metric, Requirement

_NEVER_NEGATIVE = scope(
    metrics="""peak makespan total_completion mean_flow_time total_tardiness late_jobs
    max_tardiness setup_time moved"""
).metrics
_LEEWAY_HOURS = 1e-3
"""A plan may use the checker's tolerances, which a model does not have."""
_MAKESPAN = Goal.of(Metric.MAKESPAN)


def no_worse_than(value: float) -> Pass:
    """The same optimum in a shorter horizon, where a known plan's value limits the makespan."""

    def latest(goal: Goal) -> float:
        return (value - goal.constant) / goal.weights[Metric.MAKESPAN] + _LEEWAY_HOURS

    def accepts(problem: Problem) -> bool:
        weights = problem.goal.weights
        limits = weights.get(Metric.MAKESPAN) and weights.keys() <= _NEVER_NEGATIVE
        return bool(limits) and latest(problem.goal) < problem.latest_end

    def apply(problem: Problem) -> Reduction:
        cap = Requirement(goal=_MAKESPAN, at_most=latest(problem.goal), is_optimum=True)
        return Reduction(replace(problem, caps=(*problem.caps, cap)), Mark.EXACT)

    return Pass(accepts, apply)


SOONEST_CLOSE = Pass(
    lambda problem: problem.plant.site.closes_when_done and not problem.caps,
    lambda problem: Reduction(replace(problem, goal=_MAKESPAN), Mark.RESTRICTING),
)
"""On a site that closes, a short plan is mostly a cheap one."""

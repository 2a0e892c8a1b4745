"""A problem without the metrics that only a simulation can tell."""

from esched.compiler.passes.reduction import Mark, Pass, Reduction
from esched.compiler.problem import Problem
from esched.dsl.model.copies import changed
from esched.dsl.model.goals import SAMPLED_METRICS, Goal


def without_sampled(problem: Problem) -> Problem:
    """A relaxation, as those metrics are never negative and every weight is positive."""
    caps = (changed(cap, goal=_dropped(cap.goal)) for cap in problem.caps)
    return Problem(problem.plant, _dropped(problem.goal), tuple(c for c in caps if c.goal.weights))


def _dropped(goal: Goal) -> Goal:
    weights = {name: w for name, w in goal.weights.items() if name not in SAMPLED_METRICS}
    return changed(goal, weights=weights)


WITHOUT_SAMPLED = Pass(
    lambda problem: bool(problem.metrics & SAMPLED_METRICS),
    lambda problem: Reduction(without_sampled(problem), Mark.RELAXING),
)

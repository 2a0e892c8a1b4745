"""A problem without the metrics that only a simulation can tell."""

from esched.compiler.problem import Problem
from esched.dsl.model.goals import SAMPLED_METRICS, Goal


def without_sampled(problem: Problem) -> Problem:
    """A relaxation, as those metrics are never negative and every weight is positive."""
    caps = (cap.model_copy(update={"goal": _dropped(cap.goal)}) for cap in problem.caps)
    return Problem(problem.plant, _dropped(problem.goal), tuple(c for c in caps if c.goal.weights))


def _dropped(goal: Goal) -> Goal:
    weights = {name: w for name, w in goal.weights.items() if name not in SAMPLED_METRICS}
    return goal.model_copy(update={"weights": weights})

"""What every formulation gives: a linear model, and its way back to a plan."""

from collections.abc import Callable
from dataclasses import dataclass

from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.compiler.problem import Problem
from esched.dsl.model.features import Scope
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plan import Plan


@dataclass(frozen=True)
class Lowered:
    model: LinearModel
    decode: Callable[[Floats], Plan]
    approximations: tuple[str, ...] = ()
    """What is approximated and by how much. Empty if the model's optimum is the problem's."""
    bounds: bool = True
    """No plan is better than the model's optimum, and without a solution there is no plan."""
    plans_hold: bool = True
    """Every solution decodes to a valid plan. If not, the engine keeps those that are."""
    encode: Callable[[Plan], dict[int, float] | None] | None = None
    """A plan as a solver's start; None if it has no such form."""
    refine: Callable[[Floats], "Lowered | None"] | None = None
    """A closer model, which is exact at the given solution; None if this one already is."""
    big_m: bool = False
    """A solver's tolerances show in its times, so each solution is polished before decoding."""


@dataclass(frozen=True)
class Formulation:
    name: str
    knows: Scope
    lower: Callable[[Problem], Lowered]
    """May raise `TooLargeError`."""
    misfit: Callable[[Problem], str | None] = lambda _: None
    """What else keeps it from a problem whose features and metrics it knows."""

    def declines(self, problem: Problem) -> str | None:
        """Why it does not fit a problem, or None if it does. Quick: it builds nothing."""
        return problem.beyond(self.knows) or self.misfit(problem)


def add_objective_and_caps(
    model: LinearModel, problem: Problem, metrics: dict[Metric, Expr]
) -> None:
    def value(goal: Goal) -> Expr:
        return total([goal.constant, *(metrics[name] * w for name, w in goal.weights.items())])

    model.objective = value(problem.goal)
    for number, cap in enumerate(problem.caps, 1):
        model.add(f"require{number}", value(cap.goal) <= cap.at_most, cap.span)

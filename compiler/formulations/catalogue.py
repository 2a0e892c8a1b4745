"""Every formulation, and the choice among them."""

import importlib
from collections.abc import Iterator

from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.formulations.names import FORMULATIONS
from esched.compiler.linear import TooLargeError
from esched.compiler.problem import Problem


def formulation(name: str) -> Formulation:
    found: Formulation = importlib.import_module(FORMULATIONS[name]).FORMULATION
    return found


def fitting(problem: Problem, name: str | None = None) -> list[Formulation]:
    """Those that take the problem, the best first; with a name, that one alone."""
    return list(_fitting(problem, name))


def fits(problem: Problem, name: str | None = None) -> bool:
    """Whether one takes the problem. Those after it are not even loaded."""
    return next(_fitting(problem, name), None) is not None


def _fitting(problem: Problem, name: str | None) -> Iterator[Formulation]:
    candidates = map(formulation, [name] if name else FORMULATIONS)
    return (candidate for candidate in candidates if candidate.declines(problem) is None)


def unfit_reason(problem: Problem, name: str | None) -> str:
    """Why the named formulation, or else the general one, does not take the problem."""
    name = name or ("grid" if problem.plant.horizon.step else "continuous")
    return f"the formulation `{name}` does not fit: {formulation(name).declines(problem)}"


def lower(problem: Problem, name: str | None = None) -> Lowered:
    """The model of the best formulation that fits and is not too large."""
    refusal = TooLargeError("no formulation fits")
    for candidate in _fitting(problem, name):
        try:
            return candidate.lower(problem)
        except TooLargeError as error:
            refusal = error
    raise refusal

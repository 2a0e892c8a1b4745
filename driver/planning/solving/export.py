"""A plant's model as the text of an MPS or LP file."""

from typing import Literal, NamedTuple

from esched.backends.runner.workers import Workers
from esched.backends.writers.lp import lp_text
from esched.backends.writers.mps import mps_text
from esched.compiler.formulations.catalogue import fits, lower, unfit_reason
from esched.compiler.linear import TooLargeError
from esched.compiler.passes.contract import settled
from esched.compiler.passes.sampled import without_sampled
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import bad_input
from esched.dsl.model.goals import SAMPLED_METRICS, Goal
from esched.dsl.model.plant import Plant
from esched.planning.solving.compromise import find_ideal
from esched.planning.solving.control import Control
from esched.planning.solving.options import DEFAULTS, Options
from esched.planning.solving.session import Session


class Exported(NamedTuple):
    text: str
    approximations: tuple[str, ...]
    """What the model approximates, and by how much. Empty if its optimum is the spec's."""


def export_model(
    plant: Plant, format: Literal["mps", "lp"], options: Options = DEFAULTS
) -> Exported:
    """The model of the objective's first level. A compromise solves for its ideal point first."""
    goal, inexact = _plain_goal(plant, options)
    problem = settled(Problem(plant, goal, plant.requirements))
    if sampled := sorted(problem.metrics & SAMPLED_METRICS):
        problem = without_sampled(problem)
        inexact.append(
            f"{' and '.join(sampled)} can only be simulated, and the model counts 0 h instead: "
            "its optimum is a lower bound"
        )
    if not fits(problem, options.formulation):
        reason = unfit_reason(problem, options.formulation)
        raise bad_input(
            plant.horizon.span, reason, "leave `--formulation` out" if options.formulation else ""
        )
    try:
        lowered = lower(problem, options.formulation)
    except TooLargeError as error:
        message = f"the model is too large to export: {error}"
        raise bad_input(plant.horizon.span, message, "use a longer step, or fewer jobs") from None
    inexact += lowered.approximations
    header = [
        f"The model of {plant.name or 'a plant'}, written by esched.",
        f"Minimises {_described(goal, plant)}. The column `one` carries the constant.",
        *(f"Approximated: {text}." for text in inexact),
    ]
    text = (
        mps_text(lowered.model, plant.name, header)
        if format == "mps"
        else lp_text(lowered.model, header)
    )
    return Exported(text, tuple(inexact))


def _plain_goal(plant: Plant, options: Options) -> tuple[Goal, list[str]]:
    goal = plant.objective[0]
    if not goal.compromise:
        return goal, []
    with Workers() as workers:
        ideal = find_ideal(Session(options, Control(workers)), plant, goal, plant.requirements, 0)
    if ideal.failure is not None:
        why = "the spec is infeasible" if ideal.failure.infeasible else "none was found in time"
        message = f"a compromise needs each metric's best plan, but {why}"
        raise bad_input(goal.span, message, "run `eschedc solve` on it, or raise `--time-limit`")
    # Rounded, so that the file does not depend on which of several equal plans was found.
    values = {name: float(f"{value:.10g}") for name, value in ideal.values.items()}
    unproven = f"the ideal point {values} is the best that was found, and is not proven"
    return goal.around(values), [] if ideal.proven else [unproven]


def _described(goal: Goal, plant: Plant) -> str:
    terms = []
    for name, weight in goal.weights.items():
        unit = plant.currency if name.unit == "money" else name.unit
        terms.append(f"{weight:.10g} * " * (weight != 1) + name + f" [{unit}]" * bool(unit))
    return " + ".join([*terms, *([f"{goal.constant:.10g}"] if goal.constant or not terms else [])])

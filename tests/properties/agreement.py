"""Holds formulations and engines against brute force, and against each other."""

import math
import os

from esched.backends import catalogue
from esched.backends.engine import DeclinedError
from esched.compiler.formulations.catalogue import fitting
from esched.compiler.linear import TooLargeError
from esched.compiler.passes.contract import settled
from esched.compiler.passes.sampled import without_sampled
from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.dsl.model.goals import SAMPLED_METRICS, Goal, Requirement
from tests.properties.brute_force import best_plan, is_exact
from tests.support import run_engine, solve_text

SECONDS = 20
ROUNDS = 300
EXAMPLES = int(os.environ.get("ESCHED_EXAMPLES", "40"))
LONGER = EXAMPLES / 40
"""How many times as many plants as by default."""


def contenders(problem):
    """The name, engine and settings of each formulation and engine that takes the problem."""
    for formulation in fitting(settled(problem)):
        yield formulation.name, catalogue.MILP, {"formulation": formulation.name}
    # In a race, the solver of linear models starts from another engine's plan.
    if (
        fitting(settled(problem))
        and catalogue.engine(catalogue.CONSTRUCT).declines(problem) is None
    ):
        yield "warm", catalogue.MILP, {"start": run_engine(catalogue.CONSTRUCT, problem).plan}
    for module in catalogue.ENGINES:
        if module != catalogue.MILP and catalogue.declines(module, problem) is None:
            yield module, module, {"rounds": ROUNDS}


def disagreements(problem, only=None):
    """Each way in which a contender, or one of those that `only` admits, is wrong."""
    yield from _disagreements(problem, only)
    if problem.metrics & SAMPLED_METRICS:
        yield from _disagreements(without_sampled(problem), only)


def _disagreements(problem, only):
    asked = problem.plant, problem.goal, problem.caps
    found, exact = best_plan(*asked), is_exact(*asked)
    optimum = found[1] if found else math.inf
    results = {}
    for name, module, settings in contenders(problem):
        try:
            if only is None or only(name):
                results[name] = run_engine(module, problem, SECONDS, **settings)
        except (DeclinedError, TooLargeError):
            continue
        except AssertionError as error:
            yield f"{name}: a plan is rejected: {error}"
    least = min([optimum, *(result.value for result in results.values())])
    for name, result in results.items():
        if above(result.lower, least):
            yield f"{name}: the bound {result.lower} is above a plan of {least}"
        if exact and above(optimum, result.value):
            yield f"{name}: the plan of {result.value} beats brute force's {optimum}"
        if is_exact_model(problem, name) and above(result.value, result.lower):
            yield f"{name}: an exact model leaves a gap from {result.lower} to {result.value}"


def solve_disagreements(text, solver):
    """Each way in which the result of a solve is wrong, level by level."""
    try:
        result = solve_text(text, solver, time_limit=SECONDS)
    except SpecError as error:
        # A compromise has no meaning around an optimum of zero.
        plant = parse_plant(text)
        goals = (Goal(weights={name: 1.0}) for name in plant.objective[0].weights)
        asked = [(plant, goal, plant.requirements) for goal in goals]
        optima = [best_plan(*each)[1] if is_exact(*each) else 0.0 for each in asked]
        if not (plant.objective[0].compromise and min(map(abs, optima)) < 1e-9):
            yield f"the spec is refused: {error}"
        return
    plant, caps = result.plant, result.plant.requirements
    if result.plan is None and best_plan(plant, Goal(weights={}), caps):
        yield f"the status is {result.status}, but there is a plan"
    for name, ideal in result.ideal.items() if result.status == "optimal" else ():
        found = best_plan(plant, Goal(weights={name: 1.0}), caps)
        if found and above(ideal, found[1]):
            yield f"the ideal {name} of {ideal} is above a plan of {found[1]}"
    for goal, level in zip(plant.objective, result.levels, strict=False):
        plain = goal.around(result.ideal) if goal.compromise else goal
        found = best_plan(plant, plain, caps)
        claimed = level.objective if level.proven else level.bound
        if found and claimed is not None and above(claimed, found[1]):
            yield f"{claimed} is claimed for {plain.weights}, but a plan has {found[1]}"
        caps = (*caps, Requirement(goal=plain, at_most=level.objective))


def is_exact_model(problem, name):
    problem = settled(problem)
    return any(not f.lower(problem).approximations for f in fitting(problem) if f.name == name)


def above(first, second):
    """By more than the tolerances of the solvers and the checker can explain."""
    return first > second + 2e-5 * (1 + min(abs(first), abs(second), 1e9))

"""Adds a feature and a metric before anything else is imported, and prints who declines them.

The feature is brought in by a machine's `speed`, so that a spec can have it or not.
"""

import importlib
import json
import math
import pkgutil
import sys

from esched.dsl.model import features, goals


def add_member(enum, member, name, value):
    member._name_, member._value_ = name, value
    enum._member_map_[name] = enum._value2member_map_[value] = member
    enum._member_names_.append(name)
    return member


FEATURE = add_member(features.Feature, object.__new__(features.Feature), "NEW", "new")
FEATURE.__init__("the new rule", "Machine.speed")
METRIC = add_member(goals.Metric, str.__new__(goals.Metric, "novelty"), "NEW", "novelty")
METRIC.unit = "h"


def scopes_that_grew():
    import esched

    for found in pkgutil.walk_packages(esched.__path__, "esched."):
        if not found.name.endswith(("cbc", "gurobi")):  # CBC and ortools cannot share a process
            for name, value in vars(importlib.import_module(found.name)).items():
                if isinstance(value, features.Scope) and {FEATURE, METRIC} & {*value[0], *value[1]}:
                    yield f"{found.name}.{name}"


def plant_of(line, step="step 1 h", jobs="job J[2] { takes 2 h; due 1 h }"):
    from esched.dsl.loading import parse_plant

    return parse_plant(f"horizon 8 h {step}\nmachine M {{ {line} }}\n{jobs}")


def engines_that_accept(line, metric, words):
    """Those whose reason, if they give one, does not name what is new."""
    from esched.backends import catalogue
    from esched.compiler.formulations.catalogue import FORMULATIONS, formulation
    from esched.compiler.problem import Problem

    for step in ("step 1 h", ""):
        for name in (*catalogue.ENGINES, *FORMULATIONS):
            sampled = {"instability": 1} if name == catalogue.ROBUST else {}
            goal = goals.Goal(weights={metric: 1, **sampled})
            problem = Problem(plant_of(line, step), goal)
            if name in FORMULATIONS:
                reason = formulation(name).declines(problem)
            else:
                reason = catalogue.declines(name, problem)
            if words not in (reason or ""):
                yield name


def claims(line):
    """What is said of a plant outside the race, where it is not the answer for "unknown"."""

    from esched.backends.bounds.simple import simple_bound
    from esched.backends.search.construct import earliest_plan
    from esched.compiler.passes.stand_in_grid import STAND_IN_GRID
    from esched.compiler.presolve.grain import grain
    from esched.compiler.presolve.refutation import refuted
    from esched.compiler.problem import Problem
    from esched.planning.advice.conflicts import remedies, search, statements, suspects

    class Oracle:
        """It reads deadlines alone, and would answer for any plant."""

        remaining = math.inf

        def has_plan(self, plant):
            return all(job.deadline is None or job.deadline >= 2 for job in plant.jobs)

        def stop_within(self, seconds):
            pass

    goal, plant = goals.Goal.of(goals.Metric.MAKESPAN), plant_of(line)
    late = plant_of(line, jobs="job J { takes 3 h; deadline 1 h }\njob K[40] { takes 1 min }")
    deadline = next(each for each in statements.statements_of(late) if each.field == "deadline")
    case = remedies.Case(late, frozenset(), Oracle())
    said = {
        "simple bound": simple_bound(Problem(plant, goal)) > -math.inf,
        "first plan": earliest_plan(Problem(plant, goal)),
        "stand-in grid": STAND_IN_GRID.accepts(Problem(plant_of(line, ""), goal)),
        "grain": grain(plant, "makespan"),
        "refutation": refuted(late),
        "suspects": suspects.suspects(late, Oracle()) is not None,
        "conflict": search.find_conflict(late, Oracle()),
        "remedy": remedies.remedy(deadline, case),
        "longer horizon": remedies.horizon_remedy(case._replace(plant=plant)),
    }
    return {name: bool(answer) for name, answer in said.items()}


def refusal():
    import esched

    try:
        return esched.solve(plant_of("speed 2")).status
    except esched.SpecError as error:
        return str(error)


json.dump(
    {
        "solve": refusal(),
        "grown": list(scopes_that_grew()),
        "take the feature": list(engines_that_accept("speed 2", "makespan", "the new rule")),
        "take the metric": list(engines_that_accept("", METRIC, "`novelty`")),
        "claims without": claims(""),
        "claims with": claims("speed 2"),
    },
    sys.stdout,
)

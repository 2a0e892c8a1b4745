"""A plant's objective, solved level by level."""

import time
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from esched.backends.judge import is_closed, noise
from esched.compiler.problem import Problem
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.model.goals import SAMPLED_METRICS, Goal, Metric, Requirement
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.solving.compromise import Ideal, find_ideal, time_share
from esched.planning.solving.control import Control
from esched.planning.solving.options import InternalError, Options
from esched.planning.solving.scoreboard import Scoreboard
from esched.planning.solving.session import Session, finite
from esched.result import Level, Result

TIE_BREAK_AFTER = 0.85
"""A last level that only counts moves gets what is left after this share of the time."""


class _Solved(NamedTuple):
    goal: Goal
    board: Scoreboard
    ideal: Ideal


def solve_plant(
    plant: Plant, options: Options, control: Control, start: Plan | None = None
) -> Result:
    """The best plan within the time limit. A `start` that breaks a rule is passed over."""
    session = Session(options, control, start)
    return _result(plant, session, _solve_levels(plant, session))


def _solve_levels(plant: Plant, session: Session) -> list[_Solved]:
    """Each level is solved among the plans that are as good as the best for those before it."""
    caps, solved = plant.requirements, list[_Solved]()
    left = sum(len(goal.weights) + 1 if goal.compromise else 1 for goal in plant.objective)
    for goal in plant.objective:
        ideal, plain = Ideal(), goal
        if goal.compromise:
            left -= len(goal.weights)
            ideal = find_ideal(session, plant, goal, caps, left)
            if ideal.failure is not None:
                return [_Solved(goal, ideal.failure, Ideal())]
            plain = goal.around(ideal.values)
        stage = "compromise" if goal.compromise else " + ".join(goal.weights) or "any plan"
        share = time_share(left)
        if left == 2 and set(plant.objective[-1].weights) == {Metric.MOVED}:
            share = TIE_BREAK_AFTER
        announce = partial(_announce, plant, session, solved, goal, ideal)
        board = session.minimise(Problem(plant, plain, caps), stage, share, announce)
        solved.append(_Solved(goal, board, ideal))
        if board.plan is None:
            break
        held, exact = board.value + noise(board.value) / 100, is_closed(board.value, board.bound, 0)
        caps = (*caps, Requirement(goal=plain, at_most=held, is_optimum=exact))
        left -= 1
    return solved


def _announce(
    plant: Plant, session: Session, done: list[_Solved], goal: Goal, ideal: Ideal, board: Scoreboard
) -> None:
    """Hand a better plan to the caller. `_result` may lower ideal points, so it gets copies."""
    if found := session.control.found:
        so_far = [*done, _Solved(goal, board, ideal)]
        result = _result(plant, session, [s._replace(ideal=deepcopy(s.ideal)) for s in so_far])
        found(replace(result, status="feasible"))


def _result(plant: Plant, session: Session, solved: list[_Solved]) -> Result:
    first, last, named = solved[0].board, solved[-1].board, session.options.solver
    solver = named if named != "auto" else (last.finder if last.plan else first.prover) or named
    if last.plan is None or last.audit is None:
        if len(solved) > 1:
            raise InternalError("the best plan of one level was rejected by the next")
        return Result(
            plant=plant,
            status="infeasible" if first.infeasible else "unknown",
            solver=solver,
            bound=None if solved[0].goal.compromise else finite(first.bound),
            notes=tuple(session.notes),
            interrupted=session.control.cancelled,
            seconds=time.monotonic() - session.began,
        )
    audit = last.audit if len(solved) == 1 else check_plan(plant, last.plan)
    if audit.faults:
        raise InternalError(f"the checker rejects the final plan: {audit.faults[0].message}")
    levels = tuple(_level(each, audit) for each in solved)
    return Result(
        plant=plant,
        status="optimal" if all(level.proven for level in levels) else "feasible",
        solver=solver,
        objective=levels[0].objective,
        bound=levels[0].bound,
        plan=last.plan,
        audit=audit,
        levels=levels,
        ideal={name: value for each in solved for name, value in each.ideal.values.items()},
        notes=(*session.notes, *_caveats(solved)),
        interrupted=session.control.cancelled,
        seconds=time.monotonic() - session.began,
    )


def _level(solved: _Solved, audit: Audit) -> Level:
    goal, board, ideal = solved
    ideal.improve(audit.metrics)
    value = (goal.around(ideal.values) if goal.compromise else goal).value(audit.metrics)
    bound = finite(board.bound)
    # A lower ideal point only lengthens distances, unless it is negative.
    if not ideal.proven and min(ideal.values.values()) < 0:
        bound = None
    if bound is not None and bound > value - noise(value):
        bound = value
    return Level(value, bound, board.optimal and ideal.proven)


def _caveats(solved: list[_Solved]) -> list[str]:
    notes = []
    if not all(each.ideal.proven for each in solved):
        notes.append("Not every metric's own optimum is proven, so the compromise may shift.")
    if sampled := sorted(solved[-1].board.problem.metrics & SAMPLED_METRICS):
        notes.append(
            f"{' and '.join(sampled)}: estimated on one fixed, seeded set of samples. "
            "The status and the bound hold for those samples."
        )
    return notes

"""The engine that lowers a problem to a linear model and hands that to a solver."""

import math
from dataclasses import replace

import numpy as np

from esched.backends.claims import run_through
from esched.backends.engine import Channel, Settings
from esched.backends.judge import is_closed, judge, noise
from esched.backends.milp.outcome import Outcome, Start
from esched.backends.milp.polish import polished
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.formulations.catalogue import fits, lower, unfit_reason
from esched.compiler.formulations.formulation import Lowered
from esched.compiler.linear import Floats, Matrix, TooLargeError
from esched.compiler.passes.makespan import no_worse_than
from esched.compiler.passes.reduction import reduced
from esched.compiler.problem import Problem


def declines(problem: Problem) -> str | None:
    return None if fits(problem) else unfit_reason(problem, None)


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    best = channel.best()
    cut = [no_worse_than(best[1])] if best else []
    still = cut and fits(reduced(problem, cut).problem, settings.formulation)
    run_through(cut if still else [], _solve, problem, settings, channel)


def _solve(problem: Problem, settings: Settings, channel: Channel) -> None:
    lowered = lower(problem, settings.formulation)
    closed = _solve_refining(lowered, problem, settings, channel)
    if not closed and (channel.remaining() > 0 or not lowered.bounds):
        for text in lowered.approximations:
            channel.note(f"A gap may remain, because {text}.")


def _solve_refining(
    lowered: Lowered, problem: Problem, settings: Settings, channel: Channel
) -> bool:
    """Solve a model, and then closer ones for as long as it offers them. True if no gap is left."""
    current: Lowered | None = lowered
    while current is not None and channel.remaining() > 0:
        outcome, value = solve_once(current, problem, settings, channel)
        if current.bounds and is_closed(value, outcome.bound, settings.gap):
            return True
        if outcome.solution is None or outcome.gave_up or current.refine is None:
            return current.bounds and outcome.bound == math.inf
        try:
            current = current.refine(outcome.solution)
        except TooLargeError:
            break
    return False


def solve_once(
    lowered: Lowered,
    problem: Problem,
    settings: Settings,
    channel: Channel,
    matrix: Matrix | None = None,
) -> tuple[Outcome, float]:
    """Solve, reporting plans and bounds on the way. Gives the last plan's checked value too."""
    matrix = lowered.model.matrix() if matrix is None else matrix
    integer, value, own = matrix.integer, math.inf, math.inf

    def on_solution(solution: Floats) -> None:
        nonlocal value, own
        own = min(own, float(matrix.cost @ solution) + matrix.offset)
        solution = np.where(integer, np.round(solution), solution)
        plan = lowered.decode(polished(matrix, solution, settings) if lowered.big_m else solution)
        if lowered.approximations or lowered.refine is not None or not lowered.plans_hold:
            value = judge(problem, plan).value
        if lowered.plans_hold or math.isfinite(value):
            channel.found(plan)

    def offer() -> Start | None:
        nonlocal own
        best = channel.best()
        if best is None or lowered.encode is None or best[1] >= own - 10 * noise(best[1]):
            return None
        own = best[1]
        return lowered.encode(best[0])

    outcome = solve_matrix(
        matrix,
        # A model that is refined leaves part of the gap to its approximation.
        settings if lowered.refine is None else replace(settings, gap=settings.gap / 2),
        seconds=channel.remaining(),
        start=offer(),
        offer=offer,
        on_solution=on_solution,
        on_bound=channel.bound if lowered.bounds else lambda _: None,
        stop=lambda: channel.remaining() <= 0,
    )
    if outcome.solution is not None:
        on_solution(outcome.solution)
    if lowered.bounds:
        channel.bound(outcome.bound)
    if outcome.gave_up:
        channel.note(f"{outcome.gave_up}.")
    return outcome, value

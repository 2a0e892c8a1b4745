"""A solve with its answers: why there is no plan, or what the plan saves."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from esched.backends.runner.workers import Workers
from esched.compiler.presolve.refutation import refuted
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.advice.baseline import in_background, noted, priced_earliest, with_baseline
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.watch import Watch
from esched.planning.advice.tidying import tidied
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.strategy import solve_plant
from esched.result import Result

_MENDING_SHARE = 0.1
"""Of the time limit, for fitting an earlier plan to a changed spec."""
_GRACE_SECONDS = 0.3
"""What an answer may take beyond the time limit, rather than be missing."""
_PREPARING_SECONDS_PER_TASK = 2e-4
"""A generous guess at the work before the first engine starts, which cannot be cut short."""
_MOST_OVERRUN_SECONDS = 0.5


class StartingPoint(NamedTuple):
    """An earlier plan's file and, for a replanning, how much of it has become fact."""

    path: Path
    now: str | float | None
    frozen: str | float | None


def advise(
    plant: Plant,
    options: Options,
    earlier: StartingPoint | None,
    progress: Callable[[Progress], None] | None,
    workers: Workers | None,
    start: Plan | None = None,
) -> Result:
    began = time.monotonic()
    deadline = began + options.time_limit
    with ExitStack() as stack:
        workers = workers or stack.enter_context(Workers())
        workers.warm()
        watch = Watch(options, workers, deadline, progress)
        if earlier is None:
            result = _solve(plant, options, start, watch, workers, deadline)
        else:
            from esched.planning.advice.replanning.replan import replanning

            again = replanning(plant, *earlier)
            start = again.start(options.time_limit * _MENDING_SHARE)
            result = _solve(again.to_solve, options, start, watch, workers, deadline)
            result = again.finished(result, options.gap)
        if result.status == "infeasible":
            from esched.planning.advice.conflicts.search import find_conflict

            if progress:
                progress(Progress(time.monotonic() - began, None, None, "no plan; finding out why"))
            oracle = Oracle(options, workers, deadline + _GRACE_SECONDS)
            result = replace(result, conflict=find_conflict(result.plant, oracle, watch.culprits))
    return replace(result, seconds=time.monotonic() - began)


def _solve(
    plant: Plant,
    options: Options,
    start: Plan | None,
    watch: Watch,
    workers: Workers,
    deadline: float,
) -> Result:
    preparing = _PREPARING_SECONDS_PER_TASK * sum(len(job.operations) for job in plant.jobs)
    if time.monotonic() + preparing > deadline + _MOST_OVERRUN_SECONDS:
        note = "The time limit leaves too little time to begin on a plant of this size."
        return Result(plant, "unknown", solver="presolve", notes=(note,))
    if refuted(plant):
        return Result(plant, "infeasible", solver="presolve")
    baseline = in_background(lambda: priced_earliest(plant))
    left = replace(options, time_limit=max(deadline - time.monotonic(), _GRACE_SECONDS))
    result = Result(plant, "infeasible", solver="presolve")
    with watch.over(plant):  # which cuts the solve short if it proves that
        result = solve_plant(plant, left, start=start, progress=watch.hear, workers=workers)
    result = tidied(result)
    patience = deadline - time.monotonic() if result.plan and not result.interrupted else 0.0
    with suppress(KeyboardInterrupt):
        wait([baseline], timeout=min(max(patience, _GRACE_SECONDS), threading.TIMEOUT_MAX))
    if baseline.done():
        return with_baseline(result, baseline.result())
    return noted(result, "The earliest plan was not ready in time, so no saving is shown.")

"""The one way to run a solve, with its answers: why there is no plan, or what the plan saves."""

import time
from concurrent.futures import wait
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime

from esched.compiler.presolve.refutation import refuted
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.saving import FilePath
from esched.planning.advice.baseline import in_background, noted, priced_earliest, with_baseline
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.watch import Watch
from esched.planning.advice.own_baseline import own_baseline
from esched.planning.advice.tidying import tidied
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options, Progress
from esched.planning.solving.scoreboard import CRASHED
from esched.planning.solving.strategy import solve_plant
from esched.result import Result

_MENDING_SHARE = 0.1
"""Of the time limit, for fitting an earlier plan to a changed spec."""
_GRACE_SECONDS = 0.3
"""What an answer may take beyond the time limit, rather than be missing."""
_PREPARING_SECONDS_PER_TASK = 2e-4
"""A generous guess at the work before the first engine starts, which cannot be cut short."""
_MOST_OVERRUN_SECONDS = 0.5


@dataclass(frozen=True)
class Request:
    """What to solve. It is plain data, so a study can send it to another computer."""

    plant: Plant
    options: Options
    start: Plan | None = None
    """A first plan for the solvers. One that breaks a rule is passed over."""
    advice: bool = True
    """With the baseline or the conflict."""
    earlier: Result | Plan | FilePath | None = None
    """A plan to count moves from. It takes the place of `start`, and with `now` is replanned."""
    now: str | float | datetime | None = None
    frozen: str | float | None = None


def solve(request: Request, control: Control) -> Result:
    began = time.monotonic()
    request.options.checked()
    if request.frozen is not None and request.now is None:
        raise bad_input(NOWHERE, "--frozen counts from --now, which is not given")
    if request.now is not None and request.earlier is None:
        raise bad_input(NOWHERE, "--now needs the plan to replan", "add --from plan.json")
    if not control.cancelled:
        control.workers.warm()
    own = own_baseline(request.plant) if request.advice else None
    result = _replanned(request, control, began)
    result = own.beside(result) if own else result
    return replace(result, interrupted=control.cancelled, seconds=time.monotonic() - began)


def _replanned(request: Request, control: Control, began: float) -> Result:
    if request.earlier is None:
        return _advised(request, control, began)
    from esched.planning.advice.replanning.replan import replanning

    again = replanning(request.plant, request.earlier, request.now, request.frozen)
    start = again.start(control, request.options.time_limit * _MENDING_SHARE)
    if found := control.found:
        control = control.child(control.progress, lambda result: found(again.described(result)))
    result = _advised(replace(request, plant=again.to_solve, start=start), control, began)
    return again.finished(result, request.options.gap)


def _advised(request: Request, control: Control, began: float) -> Result:
    plant, options = request.plant, request.options
    if not request.advice:
        return tidied(solve_plant(plant, options, control, request.start))
    deadline = began + options.time_limit
    preparing = _PREPARING_SECONDS_PER_TASK * sum(len(job.operations) for job in plant.jobs)
    if time.monotonic() + preparing > deadline + _MOST_OVERRUN_SECONDS:
        note = "The time limit leaves too little time to begin on a plant of this size."
        return Result(plant, "unknown", solver="presolve", notes=(note,))
    watch = Watch(plant, options, control, deadline)
    if refuted(plant):
        result = Result(plant, "infeasible", solver="presolve")
    else:
        result = _beside_the_baseline(request, watch, deadline)
    if result.status != "infeasible":
        return result
    from esched.planning.advice.conflicts.search import find_conflict

    control.report(Progress(time.monotonic() - began, None, None, "no plan; finding out why"))
    oracle = Oracle(options, control, deadline + _GRACE_SECONDS)
    return replace(result, conflict=find_conflict(plant, oracle, watch.culprits))


def _beside_the_baseline(request: Request, watch: Watch, deadline: float) -> Result:
    plant, control = request.plant, watch.control
    baseline = in_background(lambda: priced_earliest(plant))
    left = replace(request.options, time_limit=max(deadline - time.monotonic(), _GRACE_SECONDS))
    with closing(watch):
        result = tidied(solve_plant(plant, left, control, request.start))
    if watch.culprits is not None and result.plan is None:
        result = Result(plant, "infeasible", solver="presolve")
    if plant.baseline and result.plan:
        return result
    wait([baseline], _GRACE_SECONDS)
    if not control.wait_for(baseline, deadline - time.monotonic() if result.plan else 0.0):
        return noted(result, "The earliest plan was not ready in time, so no saving is shown.")
    if error := baseline.exception():
        return noted(result, f"{CRASHED} stopped the baseline ({error!r}), so no saving is shown.")
    final = with_baseline(result, baseline.result())
    if control.found and final.plan is not result.plan:
        control.found(final)
    return final

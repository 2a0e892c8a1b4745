"""The one way to run a solve, with its answers: why there is no plan, or what the plan saves."""

import time
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime

from esched.backends.search.blind import BlindPlanner
from esched.backends.search.construct import Checked
from esched.compiler.presolve.refutation import refuted
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.saving import FilePath
from esched.planning.advice.baseline import for_seconds, in_background, noted, with_baseline
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.watch import Watch
from esched.planning.advice.fairness import is_blind
from esched.planning.advice.own_baseline import own_baseline
from esched.planning.advice.tidying import tidied
from esched.planning.solving.control import Control
from esched.planning.solving.options import InternalError, Options, Progress
from esched.planning.solving.scoreboard import CRASHED
from esched.planning.solving.strategy import solve_plant
from esched.result import Result

_MENDING_SHARE = 0.1
"""Of the time limit, for fitting an earlier plan to a changed spec."""
_BASELINE_SHARE = 0.05
"""Of the time limit, the most that is kept for fitting the baseline to the plan."""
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
    planner, needed = BlindPlanner(plant), not (plant.baseline or is_blind(plant))
    left = max(deadline - time.monotonic(), _GRACE_SECONDS)
    drafting = for_seconds(max(left / 2, _GRACE_SECONDS))
    drafts = in_background(lambda: planner.drafts(drafting, varied=needed))
    if needed:
        left -= min(max(planner.seconds - _GRACE_SECONDS, 0.0), _BASELINE_SHARE * left)
    with closing(watch):
        options = replace(request.options, time_limit=left)
        result = tidied(solve_plant(plant, options, control, request.start))
    if watch.culprits is not None and result.plan is None:
        result = Result(plant, "infeasible", solver="presolve")
    if plant.baseline and result.plan:
        return result
    final = _compared(result, planner, drafts, control, deadline)
    if control.found and final.plan is not result.plan:
        control.found(final)
    return final


def _compared(
    result: Result,
    planner: BlindPlanner,
    drafts: Future[list[Checked]],
    control: Control,
    deadline: float,
) -> Result:
    grace = for_seconds(_GRACE_SECONDS)

    def go_on() -> bool:
        return grace() or (time.monotonic() < deadline and not control.cancelled)

    wait([drafts], _GRACE_SECONDS)
    needed = result.plan and not is_blind(result.plant)
    if needed and not control.wait_for(drafts, deadline - time.monotonic()):
        return noted(result, "The baseline was not ready in time, so no saving is shown.")
    try:
        return with_baseline(result, planner, drafts.result() if drafts.done() else [], go_on)
    except InternalError:
        raise
    except Exception as error:
        return noted(result, f"{CRASHED} stopped the baseline ({error!r}), so no saving is shown.")

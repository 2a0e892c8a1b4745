"""A solve that starts from an earlier plan: how it is set up, and how its result is read."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from esched.backends.judge import noise
from esched.dsl.checker.check import check_plan
from esched.dsl.checker.entries import read_entries as sort_out
from esched.dsl.checker.tolerance import before, same_time
from esched.dsl.diagnostics import NOWHERE, Span, bad_input
from esched.dsl.loading import parse_duration, parse_instant
from esched.dsl.model.copies import changed
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.entries import PlanEntries
from esched.files.parsing import read_entries, result_entries
from esched.files.saving import FilePath
from esched.planning.advice.baseline import earliest, if_ready, in_background, noted
from esched.planning.advice.replanning.history import history, with_history
from esched.planning.advice.replanning.matching import OldPlan, match_plan
from esched.planning.advice.replanning.pinning import pin, with_earlier
from esched.planning.advice.replanning.rolling import without_the_done
from esched.planning.solving.control import Control
from esched.result import Begun, Level, Move, Result
from esched.words import instant, listing

KNOWS = FORMAT_1 | CONTRACTS
_FEWEST_MOVES = Goal.of(Metric.MOVED)
_ROLLED = (
    "Replan further from this plan's JSON, which records the work done before the horizon. To "
    "`check` and in other formats, that work counts as still to do."
)


@dataclass(frozen=True)
class Replanning:
    plant: Plant
    """With the past pinned, and the spec's own objective."""
    old: OldPlan
    notes: tuple[str, ...] = ()
    begun: tuple[Begun, ...] = ()

    @property
    def to_solve(self) -> Plant:
        """Ties go to the plan that moves the fewest tasks."""
        goals = self.plant.objective
        if not self.plant.past or any(goal.weights.keys() == {Metric.MOVED} for goal in goals):
            return self.plant
        return changed(self.plant, objective=(*goals, _FEWEST_MOVES))

    def start(self, control: Control, seconds: float) -> Plan | None:
        """The earlier plan, or as much of it as still fits with the rest filled in."""
        plan = self.old.as_plan()
        if not check_plan(self.plant, plan).faults:
            return plan
        now = self.plant.past.now if self.plant.past else 0.0
        mended = in_background(lambda: earliest(pin(self.plant, self.old, now, math.inf).plant))
        control.wait_for(mended, seconds)
        return if_ready(mended)

    def described(self, result: Result) -> Result:
        """A result for `to_solve`, as one for the spec's own objective and with its moves."""
        return replace(
            result,
            plant=self.plant,
            levels=result.levels[: len(self.plant.objective)],
            notes=(*self.notes, *result.notes),
            before=self.begun,
            moves=None if result.plan is None else self._moves(result.plan),
        )

    def finished(self, result: Result, gap: float) -> Result:
        """The status speaks of the spec's own objective, whatever became of the tie-break."""
        result = self.described(result)
        if result.plan is None or not all(level.proven for level in result.levels):
            return result
        if result.status != "optimal":
            result = noted(result, "It is not proven that no such plan moves fewer tasks.")
        return replace(self._unmoved(result, gap) or result, status="optimal")

    def _unmoved(self, result: Result, gap: float) -> Result | None:
        """An earlier plan that is optimal within the gap stays, even if one is a hair better."""
        plan = self.old.as_plan()
        if not result.moves or (audit := check_plan(self.plant, plan)).faults:
            return None
        levels = []
        for goal, level in zip(self.plant.objective, result.levels, strict=True):
            value = (goal.around(result.ideal) if goal.compromise else goal).value(audit.metrics)
            if level.bound is None or value - level.bound > gap * abs(value) + noise(value):
                return None
            levels.append(Level(value, min(level.bound, value), True))
        value, bound, _ = levels[0]
        result = replace(result, plan=plan, audit=audit, moves=self._moves(plan))
        return replace(result, levels=tuple(levels), objective=value, bound=bound)

    def _moves(self, plan: Plan) -> tuple[Move, ...]:
        tasks = {(task.job, task.operation): task for task in plan.tasks}
        moves = []
        for key, old in sorted(self.old.tasks.items(), key=lambda item: item[1].start):
            new, job = tasks.get(key), self.plant.jobs[key[0]]
            if new and new.machine == old.machine and same_time(new.start, old.start):
                continue
            place = (self.plant.machines[new.machine].name, new.start) if new else (None, None)
            name = job.operations[key[1]].name
            moves.append(Move(job.name, name, old.machine_name, old.start, *place))
        return tuple(moves)


def replanning(
    plant: Plant,
    earlier: Result | Plan | FilePath,
    now: str | float | datetime | None,
    frozen: str | float | None,
) -> Replanning:
    if refusal := KNOWS.refusal_of(plant):
        message = f"this spec cannot be planned from an earlier plan: {refusal}"
        raise bad_input(NOWHERE, message, "solve it afresh, without --from")
    entries = _entries(plant, earlier)
    unknown = _unknown_names(entries, plant)
    if now is not None:
        entries = with_history(entries, plant.horizon)
    old = match_plan(entries, plant)
    if plant.jobs and not entries.tasks:
        hint = "give a file that `solve -o` wrote when it found a plan"
        raise bad_input(Span(entries.file), "this plan has no tasks to start from", hint)
    name = entries.file or "the earlier plan"
    notes: tuple[str, ...] = () if old.tasks else (f"No task of {name} is in this spec.",)
    notes += tuple(f"In {name}, {each.message}; {each.hint}." for each in entries.warnings)
    if old.tasks and unknown:
        notes += (f"In {name} but not in this spec, and so passed over: {listing(unknown)}.",)
    if now is None:
        return Replanning(with_earlier(plant, old), old, notes)
    hours, fence = _times(plant, now, frozen or 0.0)
    rolled, done = without_the_done(plant, old, fence)
    pinned = pin(rolled, match_plan(entries, rolled), hours, fence)
    notes = (*notes, *done, *pinned.notes)
    if any(before(task.start, min(fence, 0.0)) for task in old.tasks.values()):
        notes += (_ROLLED,)
    return Replanning(
        pinned.plant, pinned.old, notes, tuple(history(plant, old, pinned.old, fence))
    )


def _unknown_names(entries: PlanEntries, plant: Plant) -> list[str]:
    """The spec may have changed, but a name may also have been mistyped."""
    states = {(each.name, state.name) for each in plant.machines for state in each.states}
    rules = {rule.name for rule in plant.maintenance}
    batteries = {battery.name for battery in plant.site.batteries}
    unknown = (
        *(s.name for s in entries.services if s.name not in rules),
        *(f"{s.state} of {s.machine}" for s in entries.stays if (s.machine, s.state) not in states),
        *(b.name for b in entries.batteries if b.name not in batteries),
    )
    return list(dict.fromkeys(unknown))


def _entries(plant: Plant, earlier: Result | Plan | FilePath) -> PlanEntries:
    if isinstance(earlier, Plan):
        if faults := sort_out(plant, earlier).faults:
            message = f"the earlier plan is not one of this plant: {faults[0].message}"
            raise bad_input(NOWHERE, message, "give its `Result`, which is matched by names")
        earlier = Result(plant, "feasible", "", plan=earlier, audit=check_plan(plant, earlier))
    return result_entries(earlier) if isinstance(earlier, Result) else read_entries(earlier, plant)


def _times(plant: Plant, now: str | float | datetime, frozen: str | float) -> tuple[float, float]:
    """Now, and the end of the frozen time."""
    horizon = plant.horizon
    now = now.isoformat(timespec="seconds") if isinstance(now, datetime) else now
    hours = parse_instant(now, horizon) if isinstance(now, str) else now
    length = parse_duration(frozen) if isinstance(frozen, str) else frozen
    if not 0 <= length < math.inf:
        raise bad_input(NOWHERE, f"--frozen must be a time of 0 or more, but is `{frozen}`")
    if (
        not math.isfinite(hours)
        or before(horizon.length, hours)
        or (hours < 0 and not horizon.start)
    ):
        ends = " to ".join(instant(time, horizon) for time in (0.0, horizon.length))
        raise bad_input(NOWHERE, f"--now is `{now}`, but the horizon runs from {ends}")
    return hours, hours + length

"""The plant's own plan or actuals as the baseline, and what a saving against it rests on."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from esched.dsl.account import Account
from esched.dsl.actuals.completion import Completed, completed, left_on, squeezed_setups
from esched.dsl.actuals.lowering import as_run
from esched.dsl.actuals.stretches import Stretch, length
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.checker.tolerance import before
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.actuals import Actual, OwnBaseline
from esched.dsl.model.copies import TaskKey
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.baselines import own_plan
from esched.result import Result
from esched.words import counted, duration, listing, name_of_task, task_name

_OTHER_WORK = "so it and the plan do different work"


@dataclass(frozen=True)
class Own:
    file: str
    audit: Audit | None
    """None if it has nothing to do with this horizon."""
    notes: tuple[str, ...]
    inside: frozenset[str] = frozenset()
    """The tasks that it starts within the horizon."""
    warnings: tuple[Diagnostic, ...] = ()
    account: Account | None = None
    """Of a plan. The spec's own readout has that of actuals, and their warnings."""

    def beside(self, result: Result) -> Result:
        """The result with this baseline in place of any other."""
        if result.audit is None:
            return replace(result, baseline=None)
        doubts = (f"In {self.file}, {each.message}; {each.hint}." for each in self.warnings)
        notes = (*result.notes, *doubts, *self.notes, *self._differences(result, result.audit))
        file = self.file if self.audit else None
        return replace(result, baseline=self.audit, baseline_file=file, notes=notes)

    def _differences(self, result: Result, audit: Audit) -> Iterator[str]:
        if self.audit is None:
            return
        if lacking := sorted(_services(audit) - _services(self.audit)):
            yield (
                f"{self.file} lacks the maintenance {listing(lacking)}, which only the plan pays "
                "for."
            )
        begun = (task_name(b.name, b.operation) for b in result.before if b.kind == "task")
        if early := [name for name in begun if name in self.inside]:
            yield (
                f"{self.file} starts {listing(early)} within the horizon, but that work began "
                f"before it, {_OTHER_WORK}."
            )


def own_baseline(plant: Plant) -> Own | None:
    """For a plant as it was loaded. Raises `SpecError` for a plan that cannot be understood."""
    baseline = plant.baseline
    if baseline is None:
        return None
    if baseline.actuals is None:
        return _of_a_plan(plant, baseline)
    return _of_actuals(plant, baseline, baseline.actuals)


def _of_a_plan(plant: Plant, baseline: OwnBaseline) -> Own:
    entries, (plan, faults, strangers, other_ends) = own_plan(plant, baseline)
    priced = Completed(plan, check_plan(plant, plan))
    # A sound plan that `solve` wrote is whole: it has no stay only where it wants none.
    if priced.audit.faults or all(entry.start.solved is None for entry in entries.tasks):
        priced = completed(plant, plan)
    audit = replace(priced.audit, faults=faults + priced.audit.faults)
    file, counts = baseline.file, Counter(task[:2] for task in plan.tasks)
    names = [task_name(entry.job, entry.operation) for entry in strangers]
    notes = list(_work_notes(plant, file, counts, {task.job for task in plan.tasks}, names))
    if twice := [name_of_task(plant, *key) for key, count in counts.items() if count > 1]:
        notes.append(f"{file} has {listing(twice)} more than once, each in full, {_OTHER_WORK}.")
    if other_ends:
        notes.append(
            f"{file} is read as a plan, so its work lasts as long as the spec says, which goes "
            f"against {counted(other_ends, 'end')} in it. To have it read as actuals, add a "
            "column `done`, which may be empty."
        )
    own = _own(plant, file, plan, priced._replace(audit=audit), notes)
    return replace(own, warnings=tuple(entries.warnings), account=entries.account)


def _of_actuals(plant: Plant, baseline: OwnBaseline, actuals: Sequence[Actual]) -> Own:
    run, file = as_run(plant, actuals), baseline.file
    begun = {row.job for row in actuals}
    notes = [
        *_work_notes(plant, file, run.finished, begun, baseline.strangers),
        *_pace_notes(plant, file, run.stretches),
    ]
    return _own(run.plant, file, run.plan, completed(run.plant, run.plan), notes)


def _own(plant: Plant, file: str, bare: Plan, priced: Completed, notes: Sequence[str]) -> Own:
    horizon, audit = plant.horizon, priced.audit
    spans = [
        (name_of_task(plant, *task[:2]), task.start, end)
        for task, end in zip(bare.tasks, audit.ends, strict=True)
    ]
    within = any(before(start, horizon.length) and before(0.0, end) for _, start, end in spans)
    if audit.faults and plant.jobs and not within:
        note = f"{file} has no work of this spec within the horizon, so no saving is shown."
        return Own(file, None, (note,))
    said = [*notes]
    if outside := [n for n, start, end in spans if before(start, 0) or before(horizon.length, end)]:
        said.append(
            f"{file} has work on {_names(outside)} outside the horizon. That part is not billed, "
            f"{_OTHER_WORK}."
        )
    said += _added_notes(plant, file, bare, priced.plan)
    if idling := [plant.machines[index].name for index in left_on(plant, priced.plan)]:
        said.append(
            f"{file} leaves {listing(idling)} idling to the horizon's end, which is billed. If it "
            "was made for a shorter horizon, the saving is too large."
        )
    if squeezed := squeezed_setups(plant, audit):
        said.append(
            f"{file} leaves no room for {counted(squeezed, 'setup')}, whose draw is billed on top "
            "of the work before. That may make the saving too large."
        )
    if audit.faults:
        said.append(
            f"{file} breaks {counted(len(audit.faults), 'rule')} of the spec, and is priced all "
            f"the same. The first: {audit.faults[0].message.rstrip('?')}."
        )
    inside = frozenset(name for name, start, _ in spans if not before(start, 0.0))
    return Own(file, audit, tuple(said), inside)


def _work_notes(
    plant: Plant,
    file: str,
    finished: Collection[TaskKey],
    begun: Collection[int],
    strangers: Sequence[str],
) -> Iterator[str]:
    """An optional job that is left out whole is no other work, as its worth is counted."""
    lacking = [
        name_of_task(plant, index, position) if index in begun else job.name
        for index, job in enumerate(plant.jobs)
        for position in range(len(job.operations))
        if (index, position) not in finished and (job.worth is None or index in begun)
    ]
    if lacking:
        yield f"{file} lacks all or part of {_names(lacking)}, {_OTHER_WORK}."
    if strangers:
        yield (
            f"{file} has work that the spec does not know, which is left out of its price: "
            f"{_names(strangers)}."
        )


def _pace_notes(plant: Plant, file: str, stretches: Sequence[Stretch]) -> Iterator[str]:
    took = sum(length(each.stages) for each in stretches)
    planned = sum(each.planned for each in stretches)
    if abs(took - planned) > 1 / 120:
        yield (
            f"The work in {file} took {duration(took)}, and the spec gives {duration(planned)} "
            "for what it got done. The saving includes that difference, which no plan controls."
        )
    if guessed := [name_of_task(plant, *each.row[:2]) for each in stretches if each.guessed]:
        yield (
            f"{file} does not say in which way {_names(guessed)} ran, so the way that is nearest "
            "in duration is billed."
        )


def _added_notes(plant: Plant, file: str, bare: Plan, whole: Plan) -> Iterator[str]:
    if rested := [plant.machines[stay.machine].name for stay in whole.stays[len(bare.stays) :]]:
        yield (
            f"{file} gives no rest states for {_names(rested)}, so rest is assumed where it "
            "plainly saves energy, and where `initially` or `finally` asks for it."
        )
    if added := [plant.maintenance[s.rule].name for s in whole.services[len(bare.services) :]]:
        yield f"{file} does not list {_names(added)}, which is assumed at its fixed time."
    if plant.site.batteries and not bare.battery_power:
        yield f"{file} uses no battery, so all that batteries gain counts as saved."


def _services(audit: Audit) -> set[str]:
    return {block.label for block in audit.blocks if block.kind == "maintenance"}


def _names(names: Iterable[str]) -> str:
    return listing(list(dict.fromkeys(names)))

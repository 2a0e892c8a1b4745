"""The file with a plant's own plan or actuals, which a spec or `--baseline` names."""

import os
from dataclasses import replace
from pathlib import Path

from esched.dsl import limits
from esched.dsl.account import Account
from esched.dsl.data.actuals.records import ActualsRequest
from esched.dsl.data.request import FileRequest
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.baseline import baseline_in
from esched.dsl.model.actuals import OwnBaseline
from esched.dsl.model.copies import changed
from esched.dsl.model.plant import Plant
from esched.dsl.reading import Reader, disk, read_file, shown
from esched.files.entries import PlanEntries
from esched.files.parsing import entries_in, spec_words
from esched.files.plans import Matched, matched
from esched.files.saving import FilePath


def with_baseline_file(plant: Plant, path: FilePath, reader: Reader = disk) -> Plant:
    """The plant with this file in place of the one that its spec may name."""
    file = shown(Path(path))
    request = ActualsRequest(
        span=Span(file),
        spec=spec_words(plant),
        mapping={},
        machines=[machine.name for machine in plant.machines],
        jobs=plant.jobs,
        horizon=plant.horizon,
    )
    data = read_file(reader, Path(path), request.span, limits.DATA_BYTES)
    baseline, found = baseline_in(data, file, request)
    warnings = (*plant.warnings, *found.warnings)
    inputs = tuple(sorted({*plant.inputs, os.path.realpath(path)}))
    return changed(plant, baseline=baseline, warnings=warnings, inputs=inputs)


def own_plan(plant: Plant, baseline: OwnBaseline) -> tuple[PlanEntries, Matched]:
    """Of a baseline that is no actuals. Even one in JSON has an `account`."""
    request = FileRequest(**baseline.clauses or {})
    entries = entries_in(baseline.content, baseline.file, plant, request)
    account = entries.account or Account(
        file=baseline.file, span=request.span, kind="JSON", rows=len(entries.tasks)
    )
    entries.account = replace(account, span=request.span, notes=("read as a plan",))
    found, jobs = matched(entries, plant), {job.name for job in plant.jobs}
    # Without such a row the baseline would do less work, for no more than a slip of the pen.
    slips = {entry.span for entry in found.strangers if entry.job in jobs}
    if refused := [fault for fault in found.faults if fault.span in slips]:
        message, _, hint = refused[0].message.partition("; ")
        raise bad_input(refused[0].span, message, hint or "write it as the spec does")
    return entries, found

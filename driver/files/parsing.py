"""Read the entries of a plan from JSON, CSV or XLSX, as written or as edited by hand."""

import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from esched.dsl.data.cells import Typed, Uncalculated
from esched.dsl.data.dates import stated_order
from esched.dsl.data.numbers import evident_mark, marks_that_fit, read_quantity, usual_mark
from esched.dsl.data.opening.documents import parse_json
from esched.dsl.data.opening.sources import Source, open_source
from esched.dsl.data.request import FileRequest
from esched.dsl.data.stamps import DAY, date_readings, parse_stamp
from esched.dsl.data.table import RECALCULATE, Row, Table, fold, joined, listing, shorten, warning
from esched.dsl.data.zones import moment_at
from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span, SpecError, bad_input
from esched.dsl.model.plant import Plant
from esched.files.document import FORMAT, result_document
from esched.files.entries import PlanEntries, PowerEntry, ServiceEntry, StayEntry, TaskEntry
from esched.files.layout import (
    KINDS,
    NUMBER_FIELDS,
    Fields,
    Warn,
    plan_account,
    plan_rows,
    plan_table,
)
from esched.files.moments import Moment
from esched.files.names import respelt, restore_name
from esched.files.saving import FilePath, reason_of
from esched.result import Result

MAX_PLAN_BYTES = 100_000_000
_LARGEST_NUMBER = 1e9
_MOST_ERRORS = 20
_STRING_OR_BRACE = re.compile(r'"(?:[^"\\]|\\.)*"|\{')
_JSON_LISTS = {"tasks": "task", "maintenance": "maintenance", "states": "state"}


def read_entries(path: FilePath, plant: Plant) -> PlanEntries:
    """With names as the plant spells them. Raises `SpecError` for what cannot be understood."""
    file = os.fspath(path)
    return entries_in(_read_bytes(file), file, plant, FileRequest(span=Span(file)))


def spec_words(plant: Plant) -> str:
    """They tell which code page a spreadsheet has saved a plan in."""
    return "\n".join([*plant.sources.values(), *(job.name for job in plant.jobs)])


def entries_in(data: bytes, file: str, plant: Plant, request: FileRequest) -> PlanEntries:
    """Likewise from a file's content, with the clauses of the statement that names it."""
    source = open_source(data, file, replace(request, spec=spec_words(plant)))
    named = request.span.file != file
    entries = PlanEntries(file, warnings=[w if named else _reworded(w) for w in source.warnings])
    if source.is_json or (source.text and file.lower().endswith(".json")):
        if request.where or request.dates or request.decimal:
            message = f"{file} is JSON, to which `where`, `dates` and `decimal` do not apply"
            raise bad_input(request.span, message, "leave them out")
        _read_document(parse_json(source.text, file), source.text, entries)
    else:
        warn = entries.warnings.append
        table = _table(source, request, warn).where(request.where, request.span)
        rows = plan_rows(table, {job.name for job in plant.jobs}, warn)
        _add_all(_table_records(table, rows, request, warn), entries)
        entries.account = source.completed(plan_account(table, [row for row, _ in rows]))
    return respelt(entries, plant)


def _table(source: Source, request: FileRequest, warn: Warn) -> Table:
    if request.sheets[1:] and source.sheets:
        return joined([plan_table([s], source.file, warn) for s in source.sheets], request.span)
    return plan_table(source.sheets, source.file, warn)


def _reworded(doubt: Diagnostic) -> Diagnostic:
    """A plan that no statement names can have no `encoding` clause."""
    return doubt if doubt.hint == RECALCULATE else replace(doubt, hint="save it as UTF-8 or XLSX")


def result_entries(result: Result) -> PlanEntries:
    """What its JSON file would give, so that a plan in memory means the same as one on disk."""
    entries = PlanEntries(file="")
    _read_document(result_document(result), "", entries)
    return entries


def _read_bytes(file: str) -> bytes:
    try:
        with Path(file).open("rb") as stream:
            data = stream.read(MAX_PLAN_BYTES + 1)
    except OSError as error:
        raise bad_input(NOWHERE, f"cannot read the plan `{file}`: {reason_of(error)}") from None
    if len(data) > MAX_PLAN_BYTES:
        raise bad_input(Span(file), f"a plan may have up to {MAX_PLAN_BYTES // 1_000_000} MB")
    return data


@dataclass(frozen=True)
class _Record:
    """A row of a table or an object in a JSON list, with every field as text."""

    span: Span
    place: str
    fields: Mapping[str, str]
    mark: str | None = None
    hour_zero: datetime | None = None
    only_days: Container[str] = ()
    """The times whose column by the clock has lost its hours and minutes."""
    order: str | None = None

    def error(self, complaint: str, hint: str = "") -> SpecError:
        return bad_input(self.span, f"{self.place}: {complaint}", hint)

    def optional(self, key: str) -> str | None:
        return self.fields.get(key) or None

    def name(self, *keys: str) -> str:
        for key in keys:
            if name := self.optional(key):
                return name
        raise self.error(f"`{keys[0]}` is missing")

    def number(self, key: str) -> float | None:
        cell = self.fields.get(key)
        if not cell:
            return None
        # Plans are written without grouped thousands, so a mark that may be decimal is.
        fits = marks_that_fit(cell)
        mark = fits if len(fits) == 1 else self.mark or ("," if "," in cell else ".")
        value, unit = read_quantity(cell, mark) or (0.0, "?")
        if fold(unit) not in ("", "kw" if key == "power" else "h") or abs(value) > _LARGEST_NUMBER:
            hint = "if a spreadsheet has turned it into a date, edit the plan as XLSX instead"
            message = f"`{key}` is `{shorten(cell)}`, which is no number in range"
            if isinstance(cell, Uncalculated):
                hint = RECALCULATE
            elif ":" in cell or not self.span.file.lower().endswith("csv"):
                hint = "write a plain number, such as 8.5"
            raise self.error(message, hint)
        return value

    def moment(self, key: str) -> Moment | None:
        cell, clock = self.fields.get(key, ""), self.fields.get(f"{key}_time", "")
        typed_as_clock = ":" in cell and (stamp := parse_stamp(cell)) is not None and stamp.day
        hours, clock = (None, cell) if typed_as_clock else (self.number(key), clock)
        if hours is None and not clock:
            return None
        solved = self.number(f"solved_{key}")
        label, is_day = f"{self.place}: `{key}`", key in self.only_days
        return Moment(self.span, label, hours, clock, solved, self.hour_zero, is_day, self.order)

    def required_moment(self, key: str) -> Moment:
        if (moment := self.moment(key)) is None:
            raise self.error(f"`{key}` is missing", "give it in hours from the horizon's start")
        return moment

    def way(self) -> int | None:
        way = self.number("way")
        if way is not None and not way.is_integer():
            raise self.error(f"`way` is {way:g}, but ways are numbered 1, 2, 3")
        return None if way is None else int(way)


def _add_all(records: Iterator[_Record], entries: PlanEntries) -> None:
    errors: list[Diagnostic] = []
    for record in records:
        try:
            _add(record, entries)
        except SpecError as error:
            errors += error.diagnostics
    if errors:
        raise SpecError(errors[:_MOST_ERRORS])


def _add(record: _Record, entries: PlanEntries) -> None:
    kind, span = fold(record.fields.get("kind") or "task"), record.span
    if kind not in KINDS:
        raise record.error(f"`{shorten(kind)}` is no kind of row", f"use one of {listing(KINDS)}")
    start, machine = record.required_moment("start"), record.optional("machine")
    if kind == "task":
        job, operation, end = record.name("job"), record.optional("operation"), record.moment("end")
        entries.tasks.append(TaskEntry(span, job, operation, machine, record.way(), start, end))
    elif kind == "maintenance":
        name, end = record.name("name"), record.moment("end")
        entries.services.append(ServiceEntry(span, name, machine, start, end))
    elif kind == "state":
        names = record.name("machine"), record.name("state", "name")
        entries.stays.append(StayEntry(span, *names, start, record.required_moment("end")))
    else:
        if (power := record.number("power")) is None:
            raise record.error("`power` is missing", "give it in kW")
        name = record.name("name") if kind == "battery" else ""
        spell = PowerEntry(span, name, (power,), start, record.required_moment("end"))
        (entries.batteries if name else entries.curtailed).append(spell)


def _table_records(
    table: Table, rows: list[tuple[Row, Fields]], request: FileRequest, warn: Warn
) -> Iterator[_Record]:
    numbers = [(row, fields.get(key, "")) for row, fields in rows for key in NUMBER_FIELDS]
    mark = request.decimal or evident_mark(cell for _, cell in numbers)
    order = stated_order(request.dates, request.span)
    if mark is None:
        _warn_of_grouping(table, numbers, warn)
    zero = next((fields["hour_zero"] for _, fields in rows if fields.get("hour_zero")), "")
    days = {key for key in ("start", "end") if _only_days(f.get(f"{key}_time") for _, f in rows)}
    for row, fields in rows:
        if table.separator:
            fields = {key: restore_name(cell) for key, cell in fields.items()}
        hour_zero = _hour_zero(fields.get("hour_zero") or zero)
        yield _Record(table.span(row), table.place(row), fields, mark, hour_zero, days, order)


def _warn_of_grouping(table: Table, numbers: list[tuple[Row, str]], warn: Warn) -> None:
    usual = usual_mark(table)
    for row, cell in numbers:
        if marks_that_fit(cell) and usual not in cell:
            message = f"{table.place(row)}: the mark in `{cell}` is read as a decimal mark"
            warn(warning(table.span(row), message, "if it groups thousands, leave it out"))
            return


def _only_days(cells: Iterable[str | None]) -> bool:
    """As when a spreadsheet shows the column as dates, and saves what it shows."""
    stamps = (parse_stamp(cell) for cell in cells if cell)
    return all(stamp is not None and stamp.clock is None for stamp in stamps)


def _hour_zero(text: str) -> datetime | None:
    """None for a stamp that has lost its offset: hours then count from the spec's horizon."""
    stamp = parse_stamp(text)
    if stamp is None or not stamp.day or stamp.clock is None or stamp.clock.offset is None:
        return None
    day = next(iter(date_readings(stamp.day).values()))
    return moment_at(day * DAY + stamp.clock.seconds - stamp.clock.offset, UTC)


def _read_document(document: Any, text: str, entries: PlanEntries) -> None:
    top = Span(entries.file)
    if not isinstance(document, dict) or not isinstance(document.get("tasks"), list):
        hint = "`eschedc solve SPEC -o plan.json` writes one"
        raise bad_input(top, 'this is no plan: it has no list of "tasks"', hint)
    if document.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        message = f"the plan has format {shorten(repr(document['format']))}, not {FORMAT}"
        raise bad_input(top, message, "read it with the version of eschedc that wrote it")
    if document.get("status") in ("infeasible", "unknown") and not document["tasks"]:
        raise bad_input(top, f"this holds no plan: its status is `{document['status']}`")
    horizon = document["horizon"] if isinstance(document.get("horizon"), dict) else {}
    zero = _hour_zero(str(horizon.get("start_time")))
    whole = _Record(top, "the horizon", {"step": _as_text(horizon.get("step"))}, ".", zero)

    def records(key: str, **given: str) -> Iterator[_Record]:
        for span, place, item in _objects(document, key, text, top):
            yield _Record(span, place, {k: _as_text(v) for k, v in item.items()} | given, ".", zero)

    for key, kind in _JSON_LISTS.items():
        _add_all(records(key, kind=kind), entries)
    entries.before = PlanEntries(entries.file)
    _add_all(records("before"), entries.before)
    for span, place, item in _objects(document, "batteries", text, top):
        name = _Record(span, place, {"name": _as_text(item.get("name"))}).name("name")
        entries.batteries.append(_trace(name, item.get("power"), span, whole))
    if document.get("curtailed"):
        entries.curtailed.append(_trace("", document["curtailed"], top, whole))


def _objects(
    document: dict[str, Any], key: str, text: str, top: Span
) -> Iterator[tuple[Span, str, dict[str, Any]]]:
    """The objects in one of the document's lists, each with the line on which it opens."""
    items = document.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise bad_input(top, f'"{key}" must be a list of objects')
    opening = re.search(rf'"{key}"\s*:\s*\[', text)
    position = opening.end() if opening else len(text)
    line = text.count("\n", 0, position) + 1 if opening else 1
    braces = (m.start() for m in _STRING_OR_BRACE.finditer(text, position) if m[0] == "{")
    for number, item in enumerate(items, start=1):
        following = next(braces, position)
        line, position = line + text.count("\n", position, following), following
        yield Span(top.file, line, 1, line, 1), f'entry {number} of "{key}"', item


def _as_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return "" if value is None else str(value)


def _trace(name: str, powers: object, span: Span, horizon: _Record) -> PowerEntry:
    label = f'the power of battery "{name}"' if name else '"curtailed"'
    if not isinstance(powers, list) or not all(
        type(power) in (int, float) and abs(power) <= _LARGEST_NUMBER for power in powers
    ):
        raise bad_input(span, f"{label} must be a list of numbers, in kW for each step")
    step = horizon.number("step")
    start = Moment(span, label, 0.0, hour_zero=horizon.hour_zero)
    end = start._replace(hours=step * len(powers)) if step else None
    return PowerEntry(span, name, tuple(map(float, powers)), start, end)

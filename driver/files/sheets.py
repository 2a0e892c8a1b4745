"""A plan as one table, for CSV and XLSX. `esched.files.parsing` reads it back."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING

from esched import claims
from esched.dsl.checker.saving import Saving
from esched.dsl.model.time import Horizon
from esched.files.document import Document, editable_times, result_document, tidy_document
from esched.files.names import csv_cell, workbook_cell
from esched.result import Result

if TYPE_CHECKING:
    from openpyxl import Workbook

_COLUMNS = (
    *("kind", "job", "operation", "machine", "way", "start", "end", "start_time", "end_time"),
    *("name", "power", "solved_start", "solved_end", "hour_zero"),
)
_DATED_COLUMNS = ("start_time", "end_time", "hour_zero")
_NAME_COLUMNS = ("job", "operation", "machine", "name")
_BILL_COLUMNS = (
    *("month", "line", "label", "quantity", "unit", "rate", "amount", "peak_time"),
    *("first_day", "last_day"),
)
_SAVING_COLUMNS = ("part", "line", "baseline", "plan", "saving")
_SUMMARY = (
    *("status", "objective", "bound", "gap", "currency"),
    *("still_to_save", "still_to_save_of", "unavoidable_cost"),
)


def plan_csv(result: Result) -> bytes:
    horizon = result.plant.horizon
    stream = io.StringIO()
    writer = csv.DictWriter(stream, _columns(horizon))
    writer.writeheader()
    for row in _plan_rows(result_document(result), horizon):
        writer.writerow(row | {key: csv_cell(row.get(key) or "") for key in _NAME_COLUMNS})
    text = stream.getvalue()
    # Without the byte order mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def plan_workbook(result: Result) -> bytes:
    """The plan on the first sheet, then the bill, the summary and the saving."""
    from openpyxl import Workbook

    horizon, document = result.plant.horizon, result_document(result)
    summary = {key: document[key] for key in _SUMMARY}
    facts = ({"name": k, "value": v} for k, v in (summary | document["metrics"]).items())
    book = Workbook()
    book.remove(book.worksheets[0])
    _add_sheet(book, "Plan", _columns(horizon), _plan_rows(document, horizon))
    _add_sheet(book, "Bill", _BILL_COLUMNS, document["bill"])
    _add_sheet(book, "Summary", ("name", "value"), facts)
    if saving := claims.saving_of(result):
        _add_sheet(book, "Saving", _SAVING_COLUMNS, _saving_rows(saving, result))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _saving_rows(saving: Saving, result: Result) -> Iterator[Document]:
    """The table, and under it the sentences without which its figures would mislead."""
    for kind, item in claims.saving_rows(saving, result.plant.horizon):
        amounts = {"baseline": item.before, "plan": item.after, "saving": item.saving}
        yield tidy_document({"line" if kind == "line" else "part": item.label, **amounts})
    yield {}
    remarks = (*claims.conditions(saving, result.plant), claims.lateness(result), *result.notes)
    yield from ({"part": text} for text in (claims.headline(saving, result), *remarks))


def _columns(horizon: Horizon) -> list[str]:
    return [name for name in _COLUMNS if horizon.start or name not in _DATED_COLUMNS]


def _plan_rows(document: Document, horizon: Horizon) -> list[Document]:
    rows = [{"kind": "task", **task} for task in document["tasks"]]
    rows += [{"kind": "maintenance", **service} for service in document["maintenance"]]
    for stay in map(dict, document["states"]):
        name = stay.pop("state")
        rows.append({"kind": "state", "name": name, **stay})
    for battery in document["batteries"]:
        spells = _spells(battery["power"], horizon)
        rows += [{"kind": "battery", "name": battery["name"], **spell} for spell in spells]
    rows += [{"kind": "curtailed", **spell} for spell in _spells(document["curtailed"], horizon)]
    zero = document["horizon"]["start_time"]
    return [row | {"hour_zero": zero} for row in rows] if zero else rows


def _spells(powers: Sequence[float], horizon: Horizon) -> Iterator[Document]:
    """One row for each run of steps at the same power, unless that is zero."""
    step, first = horizon.step or 0.0, 0
    for power, run in groupby(powers):
        last = first + len(list(run))
        if power:
            times = editable_times(horizon, first * step, last * step)
            yield tidy_document({"power": power, **times})
        first = last


def _add_sheet(
    book: "Workbook", title: str, columns: Sequence[str], rows: Iterable[Document]
) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.append(list(columns))
    widths = [len(name) for name in columns]
    for number, row in enumerate(rows, start=2):
        for index, name in enumerate(columns):
            value = row.get(name)
            if value is None:
                continue
            cell = sheet.cell(number, index + 1)
            if name.endswith("_time"):
                cell.value = datetime.fromisoformat(value).replace(tzinfo=None)
                cell.number_format = "yyyy-mm-dd hh:mm:ss"
            elif isinstance(value, str):
                cell.value = workbook_cell(value)
                # Text, whatever it begins with, and also after the cell has been edited.
                cell.data_type, cell.number_format = "s", "@"
            else:
                cell.value = value
            widths[index] = max(widths[index], len(str(cell.value)))
    for index, width in enumerate(widths, start=1):
        sheet.cell(1, index).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(index)].width = min(width, 40) + 2
    sheet.freeze_panes = "A2"

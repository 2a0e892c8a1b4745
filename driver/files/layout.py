"""Find a plan's table, its columns and its rows among what planners put around them."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from math import isclose

from esched.dsl.account import Account
from esched.dsl.data.numbers import evident_mark, read_quantity
from esched.dsl.data.opening.sources import find_header
from esched.dsl.data.table import Row, Table, fold, listing, warning
from esched.dsl.data.total_words import TOTAL, WITH_TOTAL
from esched.dsl.diagnostics import NOWHERE, Diagnostic, Span, bad_input

Fields = dict[str, str]
Warn = Callable[[Diagnostic], None]

KINDS = ("task", "maintenance", "state", "battery", "curtailed")
NUMBER_FIELDS = ("start", "end", "power", "solved_start", "solved_end")
_LABELLED = ("kind", "job", "operation", "machine", "name", "state")
_FIELDS = {*_LABELLED, "way", "start_time", "end_time", "hour_zero", *NUMBER_FIELDS}
_OTHER_WORDS = {
    "job": "order order_no order_number job_name batch auftrag auftragsnummer ordre commande orden"
    " pedido ordine",
    "operation": "vorgang arbeitsgang opération operación operazione",
    "machine": "maschine arbeitsplatz work_center work_centre máquina macchina",
    "start": "begin beginn anfang startzeit début debut inicio inizio",
    "end": "finish ende endzeit fin fine",
}
_SYNONYMS = {word: field for field, words in _OTHER_WORDS.items() for word in words.split()}
_UNIT = re.compile(r"[\[(]?(?:h|hours?|kw|[-–—])?[\])]?")


def plan_table(sheets: Sequence[Table], file: str, warn: Warn) -> Table:
    """Its header has the fields' own names. Other words count only if no table has ours."""
    for synonyms in ({}, _SYNONYMS):
        score = partial(_header_score, synonyms)
        if (table := find_header(sheets, score)) is None:
            continue
        for other in (find_header([each], score) for each in sheets if each.sheet != table.sheet):
            if other and other.rows and other.rows != table.rows:
                message = f'the plan is read from sheet "{table.sheet}", not from "{other.sheet}"'
                warn(warning(Span(file), message, "hide or delete the sheet that is not the plan"))
        return table
    message = "this is no plan: no row names the columns `job` and `start`"
    raise bad_input(Span(file), message, "`eschedc solve SPEC -o plan.csv` writes one")


def plan_rows(table: Table, jobs: Container[str], warn: Warn) -> list[tuple[Row, Fields]]:
    """The rows that may hold an entry, by field. `jobs` tells a job called Total from a total."""
    names = _fields_of(table)
    if twice := [name for name in sorted(_FIELDS) if names.count(name) > 1]:
        raise bad_input(Span(table.file), f"the header has the column {listing(twice)} twice")
    table.refuse_misfits(table.rows)
    _warn_of_renaming(table, names, warn)
    rows = [
        (row, {key: cell for key, cell in zip(names, row.cells, strict=False) if key in _FIELDS})
        for row in table.rows
        if tuple(row.cells[: len(names)]) != table.header
    ]
    return list(_without_sums([each for each in rows if not _is_a_remark(each[1], jobs)]))


def plan_account(table: Table, rows: Sequence[Row]) -> Account:
    read = {row.number for row in rows}
    table = table.keeping(lambda row: row.number in read, "a total, a heading or a note")
    names = enumerate(_fields_of(table))
    return table.account(NOWHERE, {index: (name, "") for index, name in names if name in _FIELDS})


def _fields_of(table: Table) -> list[str]:
    return _field_names({} if _header_score({}, table.header) else _SYNONYMS, table.header)


def _field_names(synonyms: dict[str, str], header: Sequence[str]) -> list[str]:
    names = [re.sub(r" ?[\[(](h|kw)[\])]$", "", fold(cell)).replace(" ", "_") for cell in header]
    return [name if synonyms.get(name, name) in names else synonyms[name] for name in names]


def _header_score(synonyms: dict[str, str], cells: Sequence[str]) -> int:
    names = set(_field_names(synonyms, cells))
    return len(names & _FIELDS) if "job" in names and names & {"start", "start_time"} else 0


def _warn_of_renaming(table: Table, names: list[str], warn: Warn) -> None:
    """Each of a pair stands in for the other, so an edit under a new header would go unseen."""
    is_dated = not {"start_time", "end_time", "hour_zero"}.isdisjoint(names)
    pairs = ("start", "end", "start_time", "end_time") if is_dated else ()
    lacking = [name for name in pairs if name not in names]
    unread = [cell for cell, name in zip(table.header, names, strict=True) if name not in _FIELDS]
    if "solved_start" in names and lacking and any(unread):
        message = f"the plan has no column {listing(lacking)}, and {listing(unread)} is not read"
        warn(warning(Span(table.file), message, "if you renamed a column, give it its name back"))


def _is_a_remark(fields: Fields, jobs: Container[str]) -> bool:
    """A row of units, a heading, a footnote, or a total that has no start or is labelled so."""
    job, start = fields["job"], fields.get("start") or fields.get("start_time")
    if fold(fields.get("kind", "")) in KINDS or job in jobs:
        return False
    if all(_UNIT.fullmatch(fold(cell)) for cell in fields.values()):
        return True
    if not start and not any(fields.get(key) for key in ("job", "operation", "name", "state")):
        return True
    labels = [fold(cell) for key, cell in fields.items() if cell and key in _LABELLED]
    is_total = TOTAL.fullmatch if job else WITH_TOTAL.search  # a job may be called "Total 40"
    return len(labels) == 1 and bool(is_total(labels[0]))


def _without_sums(rows: list[tuple[Row, Fields]]) -> Iterator[tuple[Row, Fields]]:
    """A row that names nothing, and whose start is the sum of those above or of their last run."""
    mark = evident_mark(fields.get(key, "") for _, fields in rows for key in NUMBER_FIELDS) or "."
    whole = run = 0.0
    for row, fields in rows:
        start = (read_quantity(fields.get("start", ""), mark) or (0.0,))[0]
        is_named = fold(fields.get("kind", "")) in KINDS or fields["job"] or fields.get("name")
        if start and not is_named and any(isclose(start, s, abs_tol=0.01) for s in (whole, run)):
            run = 0.0
        else:
            whole, run = whole + start, run + start
            yield row, fields

"""Names on their way into a sheet and back, whatever characters they hold."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from zlib import crc32

from esched.dsl.model.plant import Plant
from esched.files.entries import PlanEntries, TaskEntry

# What a spreadsheet would run as a formula, or rewrite as a number, a date or a truth value.
_REWRITTEN = re.compile(
    r"""\s*[=+\-@'] | \s
    | (?![1-9]\d{0,10}$) \d[\d\s.,:/%e+-]*$
    | (true|false)$
    | (\d+[ ./-]?)? (jan|feb|mar|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz]) [ ./-]?\d*$""",
    re.IGNORECASE | re.VERBOSE,
)
# What XML forbids, and the carriage return, which it reads as a line feed.
_NOT_XML = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"
# Half a character cannot be encoded, and readers trim their cells.
_LOST = r"[\ud800-\udfff]|\A\s|\s\Z"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_LONGEST_CELL = 32_767


def csv_cell(name: str) -> str:
    return protect_name(_escaped(f"{_NOT_XML}|{_LOST}", _fitted(name)))


def workbook_cell(text: str) -> str:
    """As it is stored. A spreadsheet undoes one round of escapes, so what it would lose has two."""
    return _stored(_fitted(text))


def protect_name(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would not leave alone in a CSV file."""
    return f"'{name}" if _REWRITTEN.match(name) else name


def restore_name(cell: str) -> str:
    """Undo `protect_name`."""
    return cell[1:] if cell.startswith("'") and _REWRITTEN.match(cell[1:]) else cell


def _stored(text: str) -> str:
    # An escape that follows would supply the last underscore of a look-alike.
    return _escaped(f"{_NOT_XML}|_(?=x[0-9A-Fa-f]{{4}}(_|{_NOT_XML}))", _escaped(_LOST, text))


def _escaped(pattern: str, text: str) -> str:
    return re.sub(pattern, lambda match: f"_x{ord(match[0]):04X}_", text)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


def _fitted(text: str) -> str:
    """Its beginning and a checksum, if no cell could hold it all."""
    if len(text) < 1000 or len(_stored(text).encode("utf-16-le")) < 2 * _LONGEST_CELL:
        return text
    return f"{text[:200]}…{crc32(text.encode(errors='surrogatepass')):08x}"


def respelt(entries: PlanEntries, plant: Plant) -> PlanEntries:
    """The entries with each name as the spec has it. One that it lacks stays as it is."""
    jobs = {job.name: job.operations for job in plant.jobs}
    job, machine = _Spelling(jobs), _Spelling(each.name for each in plant.machines)
    rule = _Spelling(each.name for each in plant.maintenance)
    state = _Spelling(each.name for owner in plant.machines for each in owner.states)
    battery = _Spelling(each.name for each in plant.site.batteries)

    @cache
    def operation_of(name: str) -> _Spelling:
        return _Spelling(each.name or "" for each in jobs.get(name, ()))

    def task(entry: TaskEntry) -> TaskEntry:
        name, step, where = job(entry.job), entry.operation, entry.machine
        steps = jobs.get(name, ())
        only = steps[0].name if len(steps) == 1 else None
        step = operation_of(name)(step) if step else only
        return entry._replace(job=name, operation=step, machine=where and machine(where))

    return replace(
        entries,
        tasks=list(map(task, entries.tasks)),
        services=[
            each._replace(name=rule(each.name), machine=each.machine and machine(each.machine))
            for each in entries.services
        ],
        stays=[s._replace(machine=machine(s.machine), state=state(s.state)) for s in entries.stays],
        batteries=[each._replace(name=battery(each.name)) for each in entries.batteries],
        before=entries.before and respelt(entries.before, plant),
    )


class _Spelling:
    """Finds a name as it was written, or else as a spreadsheet hands it back."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)

    def __call__(self, cell: str) -> str:
        if cell in self._names:
            return cell
        for key in (cell, _loose(cell)):
            if len(found := self._by_form.get(key, ())) == 1:
                return next(iter(found))
        return cell

    @cached_property
    def _by_form(self) -> dict[str, set[str]]:
        forms = defaultdict(set)
        for name in self._names:
            fitted = _fitted(name)
            written = restore_name(csv_cell(name)), _stored(fitted), _escaped(_LOST, fitted)
            released = re.sub(_NOT_XML, "\ufffd", name)  # as the first release's workbooks have it
            for form in (*written, released, _loose(fitted)):
                forms[form].add(name)
        return forms


def _loose(name: str) -> str:
    """Without what a spreadsheet may take or add: escapes, blanks, and zeros around a number."""
    name = " ".join(unicodedata.normalize("NFC", _unescaped(name)).split())
    number = re.fullmatch(r"(\d+)(?:[.,]0+)?", name)
    return number[1].lstrip("0") if number else name

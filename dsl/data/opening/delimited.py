"""Split CSV text into rows, whatever separates its cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from esched.dsl.data.table import BLANKS, MAX_CELLS, MAX_ROWS, TITLE_ROWS, Row, Table, too_large
from esched.dsl.diagnostics import Span, bad_input

_SEPARATORS = "\t;|,"
"""A tie goes to the earlier one, because a comma may as well be a decimal mark."""
_ANNOUNCED = re.compile(r'"?sep=(.)"?[ ,;]*\n', re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\d[\d.,:/ TZ+-]*")
_RULE = re.compile(r"(?m)^(?=.*?[-=_─]{3})[-=_+|: \t─-╋]+$")
_SAMPLE_CHARACTERS = 60_000
_SURE_SEPARATOR = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)")
_CELLS_BETWEEN_BLANKS = (
    re.compile(r'"[^"\n]*"|\S+'),
    re.compile(r'"[^"\n]*"|\S+(?: \d\d?:\S+| [(\[]\S+)?'),  # With its clock time or its unit.
    re.compile(r"\S+(?: \S+)*"),
)


def split_text(text: str, file: str) -> Table:
    if _RULE.search(text[:_SAMPLE_CHARACTERS]):
        text = _without_rules(text)
    if announced := _ANNOUNCED.match(text):
        separator, text = announced[1], text[announced.end() - 1 :]
    else:
        separator = BLANKS if _has_only_blanks(text) else _guess_separator(text)
    if text.count("\n") > MAX_ROWS or text.count(separator) > MAX_CELLS:
        raise too_large(file)
    if separator == BLANKS:
        return Table(file, _rows_between_blanks(text), separator=BLANKS)
    rows = _rows(text, separator, file)
    if inner := _packed_separator(rows):
        rows = [Row(row.number, _cells(row.cells[0], inner)) for row in rows]
        rows, separator = [row for row in rows if any(row.cells)], inner
    return Table(file, rows, separator=separator)


def _without_rules(text: str) -> str:
    """A printed list has ruled lines, and bars at its edges. Lines keep their numbers."""
    text = _RULE.sub("", text).replace("│", "|")
    return re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text)


def _rows(text: str, separator: str, file: str, *, strict: bool = True) -> list[Row]:
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error:
        # Text after a closing quote is harmless. A quote that swallows the next rows is not.
        if strict and reader.line_num == line and text.count('"') % 2 == 0:
            return _rows(text, separator, file, strict=False)
        message = f"row {line}: a quotation mark is never closed, or a cell is far too long"
        hint = 'close the quotation, and write a " inside one as ""'
        raise bad_input(Span(file, line, 1, line, 1), message, hint) from None
    return rows


def _cells(line: str, separator: str) -> list[str]:
    reader = csv.reader([line.replace("\n", " ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _has_only_blanks(text: str) -> bool:
    """A comma between digits is a decimal mark only where blanks plainly align the columns."""
    sample = text[:_SAMPLE_CHARACTERS].strip()
    return not _SURE_SEPARATOR.search(sample) and ("  " if "," in sample else " ") in sample


def _rows_between_blanks(text: str) -> list[Row]:
    """A cell may hold blanks too. The right reading gives the most rows of one width."""
    lines = text.split("\n")

    def rows_alike(cell: re.Pattern[str]) -> int:
        widths = Counter(len(cell.findall(line)) for line in lines[:TITLE_ROWS])
        return max((count for width, count in widths.items() if width > 1), default=0)

    cell = max(_CELLS_BETWEEN_BLANKS, key=rows_alike)
    return [
        Row(number, [each.strip('"') for each in cell.findall(line)])
        for number, line in enumerate(lines, start=1)
        if line.strip(" -=")
    ]


def _guess_separator(text: str) -> str:
    sample = text[:_SAMPLE_CHARACTERS]
    return max(_SEPARATORS, key=lambda separator: _fitness(sample, separator))


def _fitness(sample: str, separator: str) -> tuple[int, int]:
    """The right separator leaves the most clean numbers and dates, then the most rows alike."""
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    rows = [cells for cells in islice(reader, TITLE_ROWS) if len(cells) > 1]
    figures = sum(bool(_FIGURE.fullmatch(cell.strip())) for cells in rows for cell in cells)
    return figures, max(Counter(map(len, rows)).values(), default=0)


def _packed_separator(rows: list[Row]) -> str | None:
    """Excel opens a CSV file from another locale as one column, and saves it that way."""
    if not rows or any(any(row.cells[1:]) for row in rows):
        return None
    separator = _guess_separator("\n".join(row.cells[0] for row in rows[:TITLE_ROWS]))
    return separator if separator in rows[-1].cells[0] else None

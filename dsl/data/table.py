"""Rows of text cells that remember where they came from. Every data file becomes one of these."""

import re
import unicodedata
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from esched.dsl.account import Account, PassedOver, UsedColumn
from esched.dsl.data.cells import Uncalculated
from esched.dsl.data.request import ColumnName, Filter
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.spelling import closest

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
TITLE_ROWS = 200
"""How far down a file the header may be."""
BLANKS = " "
"""The separator of a table in plain text."""
RECALCULATE = "open the workbook in a spreadsheet program, recalculate it and save it"
_ROWS_NAMED = 3


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Trimmed. In a table that has a header, there are at least as many as it has."""
    sheet: str = ""
    """Where the table joins several."""


@dataclass(frozen=True)
class Table:
    file: str
    rows: Sequence[Row]
    """Without the empty ones."""
    header: tuple[str, ...] = ()
    """Empty until `below` has found it."""
    title: str = ""
    """The text above the header."""
    separator: str = ""
    """Of a CSV file."""
    sheet: str = ""
    """Of a workbook."""
    has_lines: bool = True
    """False where rows are the records of a JSON or XML file."""
    kind: str = "CSV"
    """The file's format, as a user calls it."""
    hidden: frozenset[int] = frozenset()
    """The numbers of the rows that a sheet does not show."""
    doubtful: tuple[str, ...] = ()
    """Cells such as `B7` with a formula whose stored 0 may be a placeholder."""
    passed_over: tuple[PassedOver, ...] = ()
    paged: bool = False
    """The file is one page of a longer answer."""

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def below(self, index: int, header: Sequence[str] | None = None) -> "Table":
        """The rows under row `index`, which is their header unless another is given."""
        names = list(self.rows[index].cells if header is None else header)
        width = len(names)
        if width * len(self.rows) > MAX_CELLS:
            raise too_large(self.file)
        rows = [_padded(row, width) for row in self.rows[index + 1 :]]
        title = " ".join(cell for row in self.rows[: max(index, 0)] for cell in row.cells)
        return replace(self, rows=rows, header=tuple(names), title=title)

    def refuse_misfits(self, rows: Iterable[Row]) -> None:
        """A row of another width than the header may have its cells under the wrong names."""
        named = filled_width(self.header)
        for row in rows if self.separator else ():
            if self.separator == BLANKS and (filled := sum(map(bool, row.cells))) != named:
                raise self.error(
                    row,
                    f"blanks part it into {filled} cells, but the header names {named}",
                    "separate the cells by commas, semicolons or tabs",
                )
            # A header that ends in a comma leaves room for the second half of `1,5`.
            halves = [cell.lstrip("-") for cell in row.cells[named - 1 : named + 1]]
            split = self.separator == "," and all(map(str.isdecimal, halves))
            width = named if split and named > 1 else len(self.header)
            if len(row.cells) > width and any(row.cells[width:]):
                raise self.error(
                    row,
                    f"there are {len(row.cells)} cells, but the header names {width}",
                    f'put "quotes" around a number or a name that holds `{self.separator}`',
                )

    def matching(self, pattern: str) -> list[int]:
        """The columns whose folded header begins with a match of the pattern."""
        return [index for index, name in enumerate(self.header) if re.match(pattern, fold(name))]

    def keeping(self, wanted: Callable[[Row], object], reason: str) -> "Table":
        """Without the other rows, which are recorded as passed over for this reason."""
        kept: list[Row] = []
        others: list[Row] = []
        for row in self.rows:
            (kept if wanted(row) else others).append(row)
        if not others:
            return self
        passed = PassedOver(
            reason, len(others), tuple(dict.fromkeys(map(self.place, others[:_ROWS_NAMED])))
        )
        return replace(self, rows=kept, passed_over=(*self.passed_over, passed))

    def having(self, index: int, cells: Container[str]) -> "Table":
        others = [cell for cell in dict.fromkeys(self.column(index)) if cell not in cells]
        values = " or ".join(filter(None, [listing(others, 5), "nothing" * ("" in others)]))
        reason = f'{values} under "{self.header[index]}"'
        return self.keeping(lambda row: row.cells[index] in cells, reason)

    def where(self, filters: Iterable[Filter], span: Span, *, strict: bool = True) -> "Table":
        """If `strict`, one of each filter's values must occur. A week may lack the others."""
        table = self
        for column, values in filters:
            index = table.find_column(column, span)
            cells = dict.fromkeys(table.column(index))
            if unknown := {cell for cell in cells if isinstance(cell, Uncalculated)}:
                raise table.unknown(next(r for r in table.rows if r.cells[index] in unknown), index)
            chosen = {cell for value in values for cell in _spellings(value, cells)}
            if strict and not chosen:
                asked = " or ".join(f'"{value}"' for value in values)
                message = f'no row of {self.file} has {asked} under "{self.header[index]}"'
                hint = suggestion(values[0], cells) or f"it has {listing(cells)}"
                if any(_spellings(value, set(self.column(index))) for value in values):
                    hint = "all `where` clauses must hold; join values that will do with `or`"
                raise bad_input(span, message, hint)
            table = table.having(index, chosen)
        return table

    def account(self, span: Span, used: Mapping[int, tuple[str, str]]) -> Account:
        """As far as the table knows it. `used` has the role and the unit of each column read."""
        names = [name or f"column {index + 1}" for index, name in enumerate(self.header)]
        ignored = (
            names[index]
            for index, name in enumerate(self.header)
            if index not in used and (name or any(self.column(index)))
        )
        sheets = dict.fromkeys(row.sheet for row in self.rows if row.sheet)
        return Account(
            file=self.file,
            span=span,
            kind=self.kind,
            sheets=tuple(sheets or filter(None, [self.sheet])),
            rows=len(self.rows),
            passed_over=self.passed_over,
            columns=tuple(UsedColumn(names[index], *used[index]) for index in sorted(used)),
            columns_ignored=tuple(ignored),
        )

    def span(self, row: Row) -> Span:
        line = row.number if self.has_lines else 1
        return Span(self.file, line, 1, line, 1)

    def place(self, row: Row) -> str:
        """The row in words."""
        sheet = f' of sheet "{name}"' if (name := row.sheet or self.sheet) else ""
        return f"{'row' if self.has_lines else 'record'} {row.number}{sheet}"

    def diagnostic(self, row: Row, message: str, hint: str = "") -> Diagnostic:
        text = shorten((self.separator or " | ").join(row.cells), 160) if self.has_lines else ""
        return Diagnostic(self.span(row), f"{self.place(row)}: {message}", hint, source_line=text)

    def doubt(self, row: Row, message: str, hint: str = "") -> Diagnostic:
        return replace(self.diagnostic(row, message, hint), severity="warning")

    def error(self, row: Row, message: str, hint: str = "") -> SpecError:
        return SpecError([self.diagnostic(row, message, hint)])

    def unknown(self, row: Row, index: int) -> SpecError:
        """For a cell that stands for a value which the spreadsheet failed to give."""
        cell, header = row.cells[index], self.header[index]
        if isinstance(cell, Uncalculated):
            return self.error(row, f'"{header}" is a formula with no stored value', RECALCULATE)
        return self.error(row, f'"{header}" holds the error `{cell}`', "mend it, or empty the cell")

    def find_column(self, name: ColumnName, span: Span) -> int:
        """The column with the header that is named at `span`, or the only one that begins so."""
        if isinstance(name, int):
            if name > len(self.header):
                message = f"{self.file} has no column {name}, but only {len(self.header)}"
                raise bad_input(span, message, f"they are {listing(self.header)}")
            return name - 1
        folded, wanted = [fold(header) for header in self.header], fold(name)
        found = (
            [index for index, header in enumerate(self.header) if header == name]
            or [index for index, header in enumerate(folded) if header == wanted]
            or [index for index, header in enumerate(folded) if header.startswith(wanted)]
            or [
                index for index, header in enumerate(folded) if _letters(header) == _letters(wanted)
            ]
        )
        if len(found) == 1:
            return found[0]
        if found:
            choices = listing(self.header[index] for index in found)
            message = f'"{name}" fits several columns of {self.file}: {choices}'
            hint = "write as much of the header as tells them apart"
            if len({self.header[index] for index in found}) < len(found):
                places = " or ".join(f"`column {index + 1}`" for index in found[:6])
                hint = f"name one by its place: {places}"
            raise bad_input(span, message, hint)
        hint = suggestion(name, self.header) or f"its columns are {listing(self.header)}"
        where = f'sheet "{self.sheet}" of {self.file}' if self.sheet else self.file
        raise bad_input(span, f'{where} has no column "{name}"', hint)


def joined(tables: Sequence[Table], span: Span) -> Table:
    """The rows of several sheets, one after another. Columns are matched by their headers."""
    first = tables[0]
    columns = _column_keys(first)
    rows = []
    for table in tables:
        own = _column_keys(table)
        if odd := [name for name, count in sorted(own.keys() ^ columns.keys()) if name]:
            both = f'sheets "{first.sheet}" and "{table.sheet}" of {first.file}'
            headers = (each for each in first.header + table.header if fold(each) in odd)
            message = f"{both} differ in their columns: {listing(headers)}"
            raise bad_input(span, message, "give them the same headers, or read each on its own")
        places = [own.get(key) for key in columns]
        rows += [
            Row(row.number, ["" if at is None else row.cells[at] for at in places], table.sheet)
            for row in table.rows
        ]
    passed = tuple(each for table in tables for each in table.passed_over)
    return replace(first, rows=rows, hidden=frozenset(), passed_over=passed)


def _column_keys(table: Table) -> dict[tuple[str, int], int]:
    """Each column's place, by its header and by how many before it have the same."""
    names = [fold(name) for name in table.header]
    return {(name, names[:index].count(name)): index for index, name in enumerate(names)}


def _spellings(value: str, cells: Collection[str]) -> list[str]:
    return [value] if value in cells else [cell for cell in cells if fold(cell) == fold(value)]


def filled_width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _padded(row: Row, width: int) -> Row:
    missing = width - len(row.cells)
    return row._replace(cells=row.cells + [""] * missing) if missing > 0 else row


def sheet_table(
    file: str,
    kind: str,
    name: str,
    grid: Mapping[int, list[str]],
    hidden: Iterable[int],
    doubtful: Iterable[tuple[int, int]] = (),
) -> Table:
    """From the cells of each row, with rows and columns counted from 0."""
    return Table(
        file,
        [Row(row + 1, grid[row]) for row in sorted(grid) if any(grid[row])],
        sheet=name,
        kind=kind,
        hidden=frozenset(row + 1 for row in hidden),
        doubtful=tuple(cell_name(row + 1, column) for row, column in doubtful),
    )


def cell_name(number: int, column: int) -> str:
    """As a spreadsheet calls it."""
    return (
        cell_name(0, column // 26 - 1)[:-1] if column >= 26 else ""
    ) + f"{65 + column % 26:c}{number}"


def too_large(file: str, extent: str = "") -> SpecError:
    message = f"the table is too large: the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
    hint = "keep only the rows and columns that the spec needs"
    return bad_input(Span(file), message, f"{extent}; {hint}" if extent else hint)


def fold(text: str) -> str:
    """Text without the differences that a reader would overlook: case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def shorten(text: str, limit: int = 60) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= limit else text[: limit - 1] + "…"


def listing(names: Iterable[str], limit: int = 20) -> str:
    """Names in quotes, each once, cut short if there are many."""
    distinct = [name for name in dict.fromkeys(names) if name]
    shown = ", ".join(f'"{shorten(name)}"' for name in distinct[:limit])
    return shown + (f" and {len(distinct) - limit} more" if len(distinct) > limit else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A hint with the nearest of the known names, or nothing if none is near."""
    near = closest(name, known)
    return f'did you mean "{near}"?' if near else ""


def warning(span: Span, message: str, hint: str = "") -> Diagnostic:
    return Diagnostic(span, message, hint, severity="warning")

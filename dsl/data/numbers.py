"""Read numbers with either decimal mark, and never mistake one mark for the other."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from esched.dsl.data.cells import Typed
from esched.dsl.data.table import Table

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_SYMBOL = r"[$€£]"
_QUANTITY = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+]?) ?(?P<symbol>{_SYMBOL}?) ?(?P<inner>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,']| (?=\d{3}(?!\d)))*(?:[eE][-+]?\d+)?)"
    r"(?(open)\)|(?P<trailing>-?)) ?(?P<unit>.*)"
)


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    return re.compile(rf"-?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {mark: re.compile(rf"-?\d{{1,15}}(?:[{mark}]\d+)?") for mark in ".,"}
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_EVIDENCE_ROWS = 2000


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The signed digits of a cell such as `-1.250,5 kW` or `($3.10)`, and the unit beside them."""
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", cell).translate(_SIGNS))
    if match is None:
        return None
    negative = match["open"] or match["inner"] or match["trailing"] or match["sign"] == "-"
    return ("-" if negative else "") + match["digits"], match["symbol"] + match["unit"]


def to_number(digits: str, mark: str) -> float | None:
    """The value of signed digits with this decimal mark, or None if they are not written so."""
    if not _SPELLINGS[mark].fullmatch(digits):
        return None
    plain = re.sub(f"[ '{',' if mark == '.' else '.'}]", "", digits).replace(",", ".")
    value = float(plain) if plain.strip("-.") else math.nan
    return value if math.isfinite(value) else None


def read_quantity(cell: str, mark: str) -> tuple[float, str] | None:
    """A cell's number and the unit beside it, or None if it holds no number."""
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", ".")), ""
    if isinstance(cell, Typed):
        return (float(cell), "") if math.isfinite(float(cell)) else None
    digits, unit = split_quantity(cell) or ("", "")
    value = to_number(digits, mark)
    return None if value is None else (value, unit)


def is_nothing(cell: str) -> bool:
    """Empty, or a zero in any spelling."""
    return not re.search("[1-9]", cell)


def marks_that_fit(cell: str) -> str:
    """The decimal marks with which a cell is a number. Empty if it shows no mark at all."""
    if isinstance(cell, Typed) or ("," not in cell and "." not in cell):
        return ""
    digits, unit = split_quantity(cell) or ("", "")
    if ("," not in digits and "." not in digits) or any(map(str.isdigit, unit[:2])):
        return ""
    return "".join(mark for mark in ".," if to_number(digits, mark) is not None)


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the cells can only be read with."""
    votes = Counter(islice((fit for c in cells if len(fit := marks_that_fit(c)) == 1), 200))
    return votes.most_common(1)[0][0] if votes else None


def decimal_mark(table: Table, columns: Iterable[int], stated: str | None) -> str:
    """The mark in these columns: as stated, as they show it, or as the rest of the table does.

    Where every number reads both ways, as `1.250` does, only the usual pairings of mark and
    separator pass: a point unless cells end in semicolons, and a comma if they do. Not even
    those pass beside whole numbers that suggest that the mark groups thousands.
    """
    if stated:
        return stated
    columns = list(columns)
    cells = [(row, row.cells[index]) for index in columns for row in table.rows]
    if mark := evident_mark(cell for _, cell in cells):
        return mark
    doubtful = [(row, cell) for row, cell in cells if marks_that_fit(cell)]
    if not doubtful:
        return "."
    if mark := evident_mark(cell for row in table.rows[:_EVIDENCE_ROWS] for cell in row.cells):
        return mark
    usual = usual_mark(table)
    dotted = any(_DOTTED_DATE.match(cell) for row in table.rows[:20] for cell in row.cells)
    grouped = table.separator != "," and any(
        _looks_grouped(table.column(index), dotted and usual == ".") for index in columns
    )
    for row, cell in doubtful:
        if usual not in cell or grouped:
            raise table.error(
                row,
                f"the mark in `{cell}` may be a decimal mark, or group thousands",
                'name the decimal mark after the file\'s name: `decimal "."` or `decimal ","`',
            )
    return usual


def likeliest_mark(table: Table, columns: Iterable[int]) -> str:
    """For a first look at rows that may turn out to be no data."""
    return evident_mark(c for index in columns for c in table.column(index)) or usual_mark(table)


def usual_mark(table: Table) -> str:
    return "," if table.separator == ";" else "."


def _looks_grouped(cells: list[str], foreign: bool) -> bool:
    """`foreign` says that the usual mark goes against the way in which dates are written."""
    marked = [cell for cell in cells if marks_that_fit(cell)]
    whole = [cell for cell in cells if cell.isdecimal() and cell != "0"]
    # No format writes both 20 and 1.500 for twenty and one and a half.
    padded = any(cell.endswith("0") for cell in marked)
    return bool(marked and whole) and (foreign or padded or any(len(cell) == 3 for cell in whole))

"""What calamine leaves out of an XLSX sheet: errors, formulas, formats and hidden rows."""

import html
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from esched.dsl.data.cells import Uncalculated, cell_text, format_kind

Place = tuple[int, int]

_PREFIX = re.compile(rb"<(\w+:|)sheetData")
_ATTRIBUTE = re.compile(rb"""\b(r|s|t|hidden|ht)\s*=\s*["']([^"']*)""")
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>)", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?[vt]\b[^>]*>([^<]+)")


class Book(NamedTuple):
    formats: Mapping[bytes, str]
    """The number formats that matter, by style."""
    stale: bool
    """It asks to be calculated when it is opened."""
    by_a_spreadsheet: bool


@dataclass
class Marks:
    height: int = 0
    width: int = 0
    """Of the area that holds anything."""
    texts: dict[Place, str] = field(default_factory=dict)
    """To stand in place of calamine's values."""
    formats: dict[Place, str] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    doubtful: list[Place] = field(default_factory=list)
    """Formulas stored as 0 that may be placeholders, beside others that have values."""


def sheet_marks(xml: bytes, book: Book) -> Marks:
    """A program that does not calculate stores a formula's value as 0, or not at all."""
    marks = Marks()
    zeros: dict[Place, str] = {}
    columns_with_results = set()
    for row, content in _filled_rows(xml, marks):
        column = -1
        for attributes, body in _CELL.findall(content):
            found = dict(_ATTRIBUTE.findall(attributes))
            column += 1
            if name := found.get(b"r"):
                letters = name.rstrip(b"0123456789")
                row, column = int(name[len(letters) :]) - 1, _column(letters)
            if not body:
                continue
            marks.height, marks.width = max(marks.height, row + 1), max(marks.width, column + 1)
            kind, number_format = found.get(b"t", b"n"), book.formats.get(found.get(b"s", b"0"))
            if kind == b"e":
                marks.texts[row, column] = _value(body) or "#N/A"
            elif number_format and kind == b"n" and format_kind(number_format) == "clock":
                marks.texts[row, column] = cell_text(_number(_value(body)), number_format)
            elif number_format:
                marks.formats[row, column] = number_format
            if formula := _FORMULA.search(body):
                value, text = _value(body), "=" + html.unescape(formula[1].decode())
                if not value and kind != b"str":
                    marks.texts[row, column] = Uncalculated(text)
                elif value in ("0", "0.0") or (not value and book.stale):
                    zeros[row, column] = Uncalculated(text)
                else:
                    columns_with_results.add(column)
    if book.stale or not (book.by_a_spreadsheet or columns_with_results):
        marks.doubtful = [place for place in zeros if place[1] in columns_with_results]
        marks.texts |= {at: text for at, text in zeros.items() if at[1] not in columns_with_results}
    return marks


def _filled_rows(xml: bytes, marks: Marks) -> Iterator[tuple[int, bytes]]:
    """Leaps from one filled cell to the next, over any number of rows that are only formatted."""
    found = _PREFIX.search(xml)
    opening, closing, cell_end = (
        tag % (found[1] if found else b"") for tag in (b"<%srow", b"</%srow>", b"</%sc>")
    )
    row, position = -1, 0
    while (at := xml.find(cell_end, position)) >= 0:
        start, end = xml.rindex(opening, position, at), xml.index(closing, at)
        attributes = dict(_ATTRIBUTE.findall(xml[start : xml.index(b">", start)]))
        stated = attributes.get(b"r")
        row = int(stated) - 1 if stated else row + xml.count(opening, position, at)
        if attributes.get(b"hidden") in (b"1", b"true") or attributes.get(b"ht") == b"0":
            marks.hidden.add(row)
        yield row, xml[start:end]
        position = end


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    return sum((letter & 31) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _value(body: bytes) -> str:
    found = _VALUE.search(body)
    return found[1].decode() if found else ""


def _number(text: str) -> float | str:
    return float(text) if text else ""

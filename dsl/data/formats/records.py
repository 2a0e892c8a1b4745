"""Lay JSON and XML documents out as a table, so that one reader serves them all."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from esched.dsl.account import PassedOver
from esched.dsl.data.cells import Typed
from esched.dsl.data.formats.qualifiers import DIRECTION, MULTIPLIER, POWER_OF_TEN, is_neutral
from esched.dsl.data.labels import words
from esched.dsl.data.stamps import UNIX_TIME, parse_stamp
from esched.dsl.data.table import MAX_CELLS, MAX_ROWS, Row, Table, fold, too_large
from esched.dsl.diagnostics import Span, bad_input

Record = dict[str, str]

_DEEPEST = 12
# Nord Pool lists block averages beside the prices, and a short day may have more of those.
_SUMMARIES = re.compile("aggregate|average|summar", re.IGNORECASE)
_DESCRIPTIONS = re.compile("reading.?type|meta|header|info|channel|register", re.IGNORECASE)
_CODED = f"uom$|flowdirection$|{MULTIPLIER}|{POWER_OF_TEN}"
_DESCRIBED = re.compile(f"(units?|currency)$|{DIRECTION}|{_CODED}")
_OWNERS = {"id", "meter", "metering", "point", "usage", "site", "device", "channel", "register"}
_CODES = {
    "uom": {"72": "Wh", "38": "W"},
    "flowdirection": {"1": "import", "4": "net", "19": "export"},
}
_NEXT_PAGE = re.compile(r"(?i)next([ _]?(page|link|url|cursor))?([ _]?token)?|has[ _]?(more|next)")
_ABOUT_PAGES = re.compile(r"(?i)_?links|meta|pagination|paging|page_?info")


def records_table(records: Sequence[Mapping[str, str]], file: str) -> Table:
    header = tuple(dict.fromkeys(key for record in records for key in record))
    if len(records) > MAX_ROWS or len(header) * len(records) > MAX_CELLS:
        raise too_large(file)
    rows = [
        Row(number, [record.get(key, "") for key in header])
        for number, record in enumerate(records, start=1)
    ]
    return Table(file, rows, header, has_lines=False, kind="records")


def document_table(document: Any, file: str) -> Table:
    """The largest family of records that have a time, wherever it lies in the document.

    Lists whose records have the same fields are joined. Text fields of the objects around a
    list, such as a unit, become columns, and so do the names of the list and of its owner.
    """
    families: dict[frozenset[str], list[Record]] = defaultdict(list)
    for name, own, around in _record_lists(document, "", {}, 0):
        if any(map(_is_time, own[0].values())) and not _SUMMARIES.search(name):
            families[frozenset(own[0])] += [around | {"list": name} | record for record in own]
    if not families:
        hint = 'a list such as [{"start": "2026-03-02T00:00Z", "price": 81.5}, ...] will do'
        raise bad_input(Span(file), "the file has no list of records with a time in each", hint)
    largest = max(families.values(), key=len)
    taken = [family for family in families.values() if _is_rival(family, largest)]
    table = records_table([record for family in taken for record in family], file)
    others = sum(map(len, families.values())) - len(table.rows)
    passed = (PassedOver("in other, shorter lists", others),) * bool(others)
    return replace(_with_plain_qualifiers(table), passed_over=passed, paged=_has_more(document))


def _is_rival(family: list[Record], largest: list[Record]) -> bool:
    """Consumption and production may be lists alike but for the name of their values."""

    def times(record: Record) -> set[str]:
        return {key for key, text in record.items() if _is_time(text)}

    return 2 * len(family) > len(largest) and times(family[0]) == times(largest[0])


def _with_plain_qualifiers(table: Table) -> Table:
    """So that a scale, or a unit's code in Green Button's manner, cannot pass for the values."""
    for index in table.matching(_CODED):
        name = fold(table.header[index])
        for row in table.rows:
            cell = row.cells[index]
            if re.match(POWER_OF_TEN, name):
                row.cells[index] = "" if is_neutral(cell, 0) else f"10^{cell}"
            elif re.match(MULTIPLIER, name) and re.match(r"[-.\d]", cell):
                row.cells[index] = "" if is_neutral(cell, 1) else f"×{cell}"
            elif name in _CODES and cell.isdecimal():
                row.cells[index] = _CODES[name].get(cell, f"code {cell}")
    return table


def _has_more(document: Any) -> bool:
    """Whether an answer names a next page."""
    if not isinstance(document, dict):
        return False
    about = [v for k, v in document.items() if isinstance(v, dict) and _ABOUT_PAGES.fullmatch(k)]
    fields = (item for part in (document, *about) for item in part.items())
    return any(_NEXT_PAGE.fullmatch(key) and value and value != "false" for key, value in fields)


def xml_document(element: Element, depth: int = 0) -> Any:
    """An element as JSON would hold it: children that repeat become a list."""
    if not (len(element) or element.attrib) or depth > _DEEPEST:
        return (element.text or "").strip()
    fields: dict[str, Any] = dict(element.attrib)
    if text := (element.text or "").strip():
        fields[element.tag] = text
    counts = Counter(child.tag for child in element)
    for child in element:
        value = xml_document(child, depth + 1)
        if counts[child.tag] > 1:
            fields.setdefault(f"{child.tag} list", []).append(value)
        else:
            fields[child.tag] = value
    return fields


def _record_lists(
    node: Any, name: str, around: Record, depth: int
) -> Iterator[tuple[str, list[Record], Record]]:
    if depth > _DEEPEST or not node or not isinstance(node, dict | list):
        return
    if isinstance(node, dict):
        around = around | _owner(name) | _labels(node)
        named = _under_names(node)
        children = [] if named else list(node.items())
        records = named or _keyed_by_time(node) or _side_by_side(node)
    else:
        children = [(name, item) for item in node if _holds_a_list(item)]
        records = [record for item in node if (record := _record(item))]
    if records:
        yield name, records, around
    for key, child in children:
        yield from _record_lists(child, key, around, depth + 1)


def _owner(name: str) -> Record:
    """The key of an object. One in figures goes by a name that is never taken for values."""
    if not name or _is_time(name):
        return {}
    return {"under" if _is_label(name) else "id": name}


def _labels(node: dict[str, Any]) -> Record:
    """What an object says of the records below it, itself or in a description beside them."""
    labels = {
        key: _text(value)
        for name, part in node.items()
        if isinstance(part, dict) and _DESCRIPTIONS.search(name) and not _holds_a_list(part)
        for key, value in part.items()
        if _DESCRIBED.match(fold(key)) and _describes(key, value)
    }
    return labels | {key: _text(value) for key, value in node.items() if _describes(key, value)}


def _describes(key: str, value: Any) -> bool:
    return _is_label(value) or (bool(_text(value)) and _may_be_a_figure(key))


@lru_cache(maxsize=1024)
def _may_be_a_figure(key: str) -> bool:
    """A scale, a code or a meter's number, which no later step takes for a value."""
    named = words(key)
    identity = "mpan" in named or ("id" in named and named <= _OWNERS)
    return identity or bool(re.match(_CODED, fold(key)))


def _holds_a_list(item: Any, depth: int = 0) -> bool:
    if not isinstance(item, dict) or depth > _DEEPEST:
        return False
    return any(isinstance(v, list) or _holds_a_list(v, depth + 1) for v in item.values())


def _record(item: Any) -> Record:
    if isinstance(item, list):
        return {f"column {number}": _text(value) for number, value in enumerate(item, start=1)}
    record: Record = {}
    if isinstance(item, dict):
        _flatten(item, "", record, 0)
    return record


def _flatten(fields: dict[str, Any], parent: str, record: Record, depth: int) -> None:
    """A nested field goes by its own name, unless that is taken."""
    for key, value in fields.items():
        name = f"{parent}.{key}" if key in record else key
        if isinstance(value, dict) and depth < _DEEPEST:
            _flatten(value, name, record, depth + 1)
        elif not isinstance(value, dict | list):
            record[name] = _text(value)


def _keyed_by_time(node: dict[str, Any]) -> list[Record]:
    """`{"2026-03-02T00:00": 81.5, ...}`"""
    if not all(map(_is_time, node)):
        return []
    return [{"time": key} | (_record(v) or {"value": _text(v)}) for key, v in node.items()]


def _under_names(node: dict[str, Any]) -> list[Record]:
    """`{"columns": ["time", "price"], "data": [[...], ...]}`, with the times maybe in `index`."""
    names, rows, index = node.get("columns"), node.get("data"), node.get("index")
    if not (isinstance(names, list) and isinstance(rows, list) and all(map(_text, names))):
        return []
    if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return []
    records = [dict(zip(map(_text, names), map(_text, row), strict=True)) for row in rows]
    if (
        isinstance(index, list)
        and len(index) == len(rows)
        and all(map(_is_time, map(_text, index)))
    ):
        return [{"time": _text(at)} | record for at, record in zip(index, records, strict=True)]
    return records


def _side_by_side(node: dict[str, Any]) -> list[Record]:
    """`{"time": [...], "price": [...]}`"""
    lists = {
        key: value
        for key, value in node.items()
        if isinstance(value, list) and value and not isinstance(value[0], dict | list)
    }
    longest = max(map(len, lists.values()), default=0)
    columns = {key: value for key, value in lists.items() if len(value) == longest}
    if len(columns) < 2:
        return []
    return [{key: _text(column[i]) for key, column in columns.items()} for i in range(longest)]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return str(value).lower() if isinstance(value, bool) else ""


def _is_label(value: Any) -> bool:
    """Words, which cannot be mistaken for the values or the times of the records below."""
    return isinstance(value, str) and not re.match(r"\s*[-+]?\d", value) and not _is_time(value)


def _is_time(text: str) -> bool:
    return bool(UNIX_TIME.fullmatch(text) or parse_stamp(text))

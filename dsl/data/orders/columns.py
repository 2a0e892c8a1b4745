"""Find an order list's columns, and warn of those that look as if they were meant to count."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import partial
from typing import NamedTuple

from esched.dsl.data.labels import unit_in
from esched.dsl.data.orders.amounts import header_factor, unit_factor
from esched.dsl.data.request import ColumnName
from esched.dsl.data.stamps import parse_stamp
from esched.dsl.data.table import Table, fold, listing, shorten, warning
from esched.dsl.diagnostics import Diagnostic, Span, bad_input
from esched.dsl.spelling import closest
from esched.dsl.units import DURATION, POWER

INSTANTS = ("release", "due", "deadline")
AMOUNTS = ("count", "duration", "power", "weight")
FIELDS = ("job", "operation", "machine", "family", *AMOUNTS, *INSTANTS)
KINDS = {"duration": DURATION, "power": POWER}
TIMES = (*INSTANTS, "start", "end")
"""The instants of all kinds of list."""

_ONLY_IN_A_SPEC = ("after", "starts", "needs", "optional", "worth", "resumable", "wait")
_HEADER = re.compile(r"(?P<name>[^\W\d_]+)(?:(?:[ _/]+(?:in )?| ?[\[(])(?P<unit>[^\])]+)[\])]?)?")
_OTHER_NAMES = {
    "count": r"(qty|quantity|menge|anzahl|stück(zahl)?|quantité|cantidad|quantità|aantal|ilość)\b",
    "power": "(anschluss)?leistung|puissance|pot[eê]n[cz]i?a|vermogen|moc\\b|effekt|teho|příkon|"
    "güç|teljesítmény|мощн|потужн|功率|電力|전력",
    "deadline": r"(.*(liefer|end)|)termin\b|fällig|(ship|deliver\w*|finish|need\w*) (date|by)|"
    "échéance|délai|(fecha|data) de entrega|scadenza|срок|納期|交期|납기",
}
_SAMPLE_ROWS = 200


class Layout(NamedTuple):
    """A kind of list whose rows name jobs."""

    fields: tuple[str, ...]
    measure: str
    """The field that it needs beside `job`."""
    example: str
    """A block that maps those two."""


ORDERS = Layout(FIELDS, "duration", '{ job "Order"; duration "Runtime" in min }')


class OrderColumn(NamedTuple):
    """A line such as `duration "Runtime" in min`."""

    header: ColumnName
    factor: float | None
    """To hours or kW."""
    span: Span
    clock: ColumnName | None = None
    """The column with the time of day, where the first has only the date."""


@dataclass
class Columns:
    """The place of each field's column."""

    places: dict[str, int]
    factors: dict[str, float] = field(default_factory=dict)
    """To hours or kW, where the spec or the header gives a unit."""
    units: dict[str, int] = field(default_factory=dict)
    """Columns that give the unit for each row."""
    clocks: dict[str, int] = field(default_factory=dict)
    filters: list[int] = field(default_factory=list)

    def roles(self) -> dict[int, str]:
        return (
            dict.fromkeys(self.filters, "where")
            | {index: name for name, index in self.places.items()}
            | {index: f"unit of {name}" for name, index in self.units.items()}
            | {index: f"time of {name}" for name, index in self.clocks.items()}
        )


def header_score(
    cells: list[str], mapping: Mapping[str, OrderColumn], layout: Layout = ORDERS
) -> int:
    folded = [fold(cell) for cell in cells]
    mapped = {
        name
        for name, (header, *_) in mapping.items()
        if isinstance(header, str) and any(cell.startswith(fold(header)) for cell in folded)
    }
    found = len(mapped | {name for cell in cells if (name := own_name(cell, layout))})
    by_place = [each.header for each in mapping.values() if isinstance(each.header, int)]
    if not found and by_place and len(cells) >= max(by_place):
        return int(all(cells[place - 1] for place in by_place))
    # Among rows that match as well, a header is wider than a title.
    return found * 1000 + min(sum(map(bool, cells)), 999) if found else 0


def find_columns(
    table: Table, mapping: Mapping[str, OrderColumn], span: Span, layout: Layout = ORDERS
) -> tuple[Table, Columns]:
    """Also the table without a row of units, which becomes a part of its header."""
    columns = Columns({})
    for name, each in mapping.items():
        columns.places[name] = table.find_column(each.header, each.span)
        if each.clock is not None:
            columns.clocks[name] = table.find_column(each.clock, each.span)
    mapped = columns.roles()
    for index, header in enumerate(table.header):
        if (own := own_name(header, layout)) and own not in mapping and index not in mapped:
            _take(table, columns, own, index, span)
    for name in ("job", layout.measure):
        if name not in columns.places:
            message = f"{table.file} has no column `{name}`; it has {listing(table.header)}"
            raise bad_input(span, message, f'map one in a block, as in `{{ {name} "Header" }}`')
    table = _with_units_row(table, columns.places[layout.measure])
    for name in columns.places.keys() & {*KINDS, *TIMES}:
        stated = mapping[name].factor if name in mapping else None
        header = table.header[columns.places[name]]
        if factor := stated or header_factor(header, KINDS.get(name, DURATION)):
            columns.factors[name] = factor
        if name in KINDS and (beside := _unit_column(table, columns, name)) is not None:
            columns.units[name] = beside
    return table, columns


def own_name(header: str, layout: Layout) -> str | None:
    """The field that `Duration [min]` or `power_kw` is named after."""
    match = _HEADER.fullmatch(fold(header))
    if match is None:
        return None
    name, unit = match["name"].replace("machines", "machine"), match["unit"] or ""
    measure = unit_factor(unit, DURATION) or unit_in(unit)
    remark = measure or unit in ("date", "time") or header.endswith(("]", ")"))
    # A weight in kg is the order's mass, and not its importance.
    is_mass = name == "weight" and unit.strip("[(") in ("g", "kg", "t", "lb", "lbs")
    is_plain = not unit or (name, unit) == ("done", "%")
    return name if name in layout.fields and (remark or is_plain) and not is_mass else None


def _take(table: Table, columns: Columns, name: str, index: int, span: Span) -> None:
    first = columns.places.setdefault(name, index)
    if first == index:
        return
    for day, clock in ((first, index), (index, first)) if name in TIMES else ():
        if name not in columns.clocks and _is_date_and_time(table, day, clock):
            columns.places[name], columns.clocks[name] = day, clock
            return
    one, other = table.header[first], table.header[index]
    choice = f"column {index + 1}" if fold(one) == fold(other) else f'"{other}"'
    hint = f"rename one, or choose in a block: `{{ {name} {choice} }}`"
    hint += "; lists that stand side by side need a `jobs from` each" if name == "job" else ""
    raise bad_input(
        span, f"{table.file} has two columns for `{name}`: {listing([one, other])}", hint
    )


def mostly(table: Table, index: int, test: Callable[[str], object]) -> bool:
    """Totals and footers may be among the cells."""
    cells = [cell for row in table.rows[:_SAMPLE_ROWS] if (cell := row.cells[index])]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_date_and_time(table: Table, day: int, clock: int) -> bool:
    def is_day(cell: str) -> bool:
        return (stamp := parse_stamp(cell)) is not None and not stamp.clock

    def is_clock(cell: str) -> bool:
        return (stamp := parse_stamp(cell)) is not None and not stamp.day

    days = any(is_day(row.cells[day]) for row in table.rows[:_SAMPLE_ROWS])
    return days and mostly(table, clock, is_clock)


def _with_units_row(table: Table, duration: int) -> Table:
    if not table.rows or not unit_factor(table.rows[0].cells[duration].strip("[]()"), DURATION):
        return table
    pairs = zip(table.header, table.rows[0].cells, strict=False)
    return table.below(0, [" ".join(dict.fromkeys(pair)).strip() for pair in pairs])


def _unit_column(table: Table, columns: Columns, name: str) -> int | None:
    """Next to the numbers or named after them, or anywhere if nothing else gives their unit."""
    place, used = columns.places[name], columns.roles()
    found = [
        index
        for index in range(len(table.header))
        if index not in used and mostly(table, index, lambda cell: unit_factor(cell, KINDS[name]))
    ]
    stem = fold(re.split(r"[\[(]", table.header[place])[0])
    own = [n for n in found if n == place + 1 or (stem and stem in fold(table.header[n]))]
    if own:
        return own[0]
    return found[0] if len(found) == 1 and name not in columns.factors else None


def column_doubts(
    table: Table,
    columns: Columns,
    mapping: Mapping[str, OrderColumn],
    machines: Container[str],
    span: Span,
) -> Iterator[Diagnostic]:
    used = columns.roles()
    for index, header in enumerate(table.header):
        if index not in used and (hint := _if_meant(table, columns, index, machines)):
            name = f'"{shorten(header)}"' if header else index + 1
            yield warning(span, f"column {name} of {table.file} is not read", hint)
    for name, column in mapping.items():
        header = table.header[columns.places[name]]
        own = header_factor(header, KINDS.get(name, DURATION))
        if own and column.factor and own != column.factor:
            message = f'`in` overrides the unit in the header "{header}" of {table.file}'
            yield warning(column.span, message)


def _if_meant(table: Table, columns: Columns, index: int, machines: Container[str]) -> str:
    """What to do about a column that is not read, if it may have been meant to count."""
    header, written = table.header[index], written_column(table, index)
    absent = [name for name in FIELDS if name not in columns.places]
    for name in columns.places.keys() & set(INSTANTS) - columns.clocks.keys():
        day = columns.places[name]
        akin = abs(index - day) == 1 or fold(header)[:3] == fold(table.header[day])[:3]
        if akin and _is_date_and_time(table, day, index):
            line = f"{name} {written_column(table, day)}, {written}"
            return f"if it is the time of day of `{name}`, map both in a block: `{{ {line} }}`"
    for name, factor in columns.factors.items():
        kind = KINDS.get(name)
        if (
            kind
            and name not in columns.units
            and mostly(table, index, partial(unit_factor, kind=kind))
        ):
            units = {unit_factor(cell, kind) for cell in set(table.column(index))}
            if units - {None, factor}:
                return f"if it gives the unit of `{name}`, put it straight after that column"
    first = re.split(r"[\W_]", fold(header))[0]
    meant = next((name for name, p in _OTHER_NAMES.items() if re.match(p, fold(header))), None)
    if "machine" in absent and mostly(table, index, machines.__contains__):
        meant = "machine"
    if meant == "deadline" and "due" not in absent:
        return ""
    if (meant or (meant := _misspelt(table, index, first, absent))) and meant in absent:
        return f"if it is `{meant}`, map it in a block: `{{ {meant} {written} }}`"
    if "power" in absent and (unit := unit_in(header)) and unit.serves("power"):
        if unit.kind == "energy":
            return "jobs need a `power`, which is their energy over their duration"
        return f"jobs draw their machine's `power`, unless you map `{{ power {written} }}`"
    return f"`{first}` can only be written in a spec" if first in _ONLY_IN_A_SPEC else ""


def _misspelt(table: Table, index: int, word: str, fields: list[str]) -> str | None:
    """`Cost` and `Country` are no slips for `count`."""
    meant = closest(word, fields) if word else None
    if not meant or meant[0] != word[0] or SequenceMatcher(None, word, meant).ratio() < 0.75:
        return None
    figures = mostly(table, index, lambda cell: any(map(str.isdigit, cell)))
    return meant if figures or meant not in AMOUNTS + INSTANTS else None


def written_column(table: Table, index: int) -> str:
    header = table.header[index]
    return f'"{header}"' if header and table.header.count(header) == 1 else f"column {index + 1}"

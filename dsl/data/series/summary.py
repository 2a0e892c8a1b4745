"""The figures of a series that a user can hold against their own."""

from collections.abc import Iterator, Sequence
from math import inf, isclose

from esched.dsl.account import Figure, PassedOver
from esched.dsl.data.numbers import marks_that_fit
from esched.dsl.data.request import FileUnit
from esched.dsl.data.series.clocks import Readings
from esched.dsl.data.series.coverage import Piece
from esched.dsl.data.series.file_zone import FileZone
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon

OUTSIDE = "outside the horizon"

_NAMES = {
    "power": {1e-3: "W", 1: "kW", 1e3: "MW", 1e6: "GW"},
    "energy": {1e-3: "Wh", 1: "kWh", 1e3: "MWh", 1e6: "GWh"},
    "carbon": {1e-3: "g/kWh", 1: "kg/kWh"},
    "price": {1e-3: "{}/MWh", 1: "{}/kWh", 1e-2: "ct/kWh", 1e-5: "ct/MWh", 1e3: "{}/Wh"},
}


def unit_name(unit: FileUnit) -> str:
    names = _NAMES[unit.kind]
    known = next((name for size, name in names.items() if isclose(size, unit.factor)), None)
    return (known or f"{unit.factor:g} {names[1]}").format(unit.currency or "money")


def figures(
    pieces: Sequence[Piece], unit: FileUnit, scope: str, start: float = -inf, end: float = inf
) -> Iterator[Figure]:
    """Of the values between these hours. A time that has two counts with its first."""
    held: list[tuple[float, float]] = []
    for piece in pieces:
        hours = min(piece.end, end) - max(piece.start, start)
        if piece.value is not None and hours > TIME_TOLERANCE:
            held.append((piece.value, hours))
            start = piece.end
    if not held:
        return
    total, values = sum(value * hours for value, hours in held), [value for value, _ in held]
    if unit.serves("power"):
        yield Figure(f"energy {scope}", total, "kWh")
        yield Figure(f"peak {scope}", max(values), "kW")
    else:
        mean = total / sum(hours for _, hours in held)
        for name, value in (("mean", mean), ("lowest", min(values)), ("highest", max(values))):
            yield Figure(f"{name} {scope}", value / unit.factor, unit_name(unit))


def by_reason(passed: Sequence[PassedOver]) -> tuple[PassedOver, ...]:
    """Rows may have been dropped for one reason at several stages, or on several sheets."""
    merged: dict[str, PassedOver] = {}
    for reason, rows, first in passed:
        # A `where` names the values that it has seen, and the last stage has seen most.
        cause = reason.partition(' under "')[2] or reason
        _, before, earlier = merged.get(cause, PassedOver(reason, 0))
        merged[cause] = PassedOver(reason, before + rows, earlier or first)
    return tuple(merged.values())


def instant_text(hours: float, horizon: Horizon) -> str:
    moment = horizon.clock(hours)
    return f"{hours:g} h" if moment is None else f"{moment:%Y-%m-%d %H:%M}"


def clock_name(readings: Readings, clock: FileZone) -> str:
    if not readings.dated:
        return ""
    if not readings.period and all(wall.offset is not None for wall in readings.walls):
        return "as each stamp says"
    return f"{clock.zone}, as the horizon" if clock.assumed else str(clock.zone)


def stamps_note(readings: Readings, ends: bool, totals: bool) -> str:
    if totals:
        return "the values are running totals, and each interval gets their difference"
    if readings.period:
        return f"rows are numbered periods of {readings.period / 60:g} min"
    if any(readings.ends):
        return "rows give their own starts and ends"
    return f"stamps mark the {'ends' if ends else 'starts'} of intervals"


def reading_notes(pieces: Sequence[Piece], column: int, mark: str) -> Iterator[str]:
    lengths = sorted({round((piece.end - piece.start) * 60, 2) for piece in pieces})
    if 0 < len(lengths) < 4 and lengths[-1] <= 24 * 60:
        yield f"rows last {' or '.join(f'{minutes:g}' for minutes in lengths)} min"
    if any(marks_that_fit(piece.row.cells[column]) for piece in pieces[:200]):
        yield f'the decimal mark is "{mark}"'

"""A meter's registers: running totals, declared or not, and those that take turns."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.coverage import Coverage, Piece
from esched.dsl.data.table import Table, fold, shorten

_NAMES = re.compile(
    r"cumul|kumul|running|register|counter|totali[sz]|index|meter ?read|stand\b|ställning|lectura"
    r"|lettura|stan licznika|показани|累[计計積]|積算|示数|누적|지침|\b[12]\.8\.\d"
)
_FEWEST_RISES = 12
"""A load, or the sun, does not climb for so many rows to each one in which it drops."""


def differences(readings: Sequence[Piece], coverage: Coverage, at_ends: bool) -> Iterator[Piece]:
    """Each piece has the reading at one of its ends, and gets the energy between the two.

    An interval with no reading at its other end is left out, so that it counts as a gap.
    """
    by_time: dict[float, Piece] = {}
    for piece in readings:
        time = piece.end if at_ends else piece.start
        if (known := by_time.setdefault(time, piece)).value is None:
            by_time[time] = piece
        elif piece.value is not None and known is not piece:
            coverage.refuse_if_at_odds(known, piece)
    before_fall: tuple[Piece, Piece] | None = None
    for piece in by_time.values():
        opening, closing = by_time.get(piece.start), by_time.get(piece.end)
        if opening is None or closing is None:
            continue
        if opening.value is None or closing.value is None:
            yield piece._replace(value=None, row=(closing if opening.value else opening).row)
            continue
        # A reading that drops out and comes back spoils the interval after it too.
        back = before_fall and closing.value >= (before_fall[0].value or 0.0)
        if closing.value < opening.value:
            before_fall = opening, closing
        elif not back:
            before_fall = None
            yield piece._replace(value=round(closing.value - opening.value, 9))
            continue
        if before_fall and coverage.first_needed(piece.start, piece.end) is not None:
            high, low = (shorten(each.row.cells[coverage.column]) for each in before_fall)
            raise coverage.table.error(
                before_fall[1].row,
                f"the running total falls from {high} to {low}",
                "a reset, a roll-over or a new meter hides what was used; correct the readings",
            )
        before_fall = None if back else before_fall


def without_idle_registers(
    pieces: list[Piece], table: Table, request: SeriesRequest
) -> list[Piece]:
    """Of those that `where ... or` joins, the one that is not counting may have rows of 0."""
    chosen = [table.find_column(name, request.span) for name, cells in request.where if cells[1:]]
    if not chosen:
        return pieces
    counting = {piece[:2]: piece.row for piece in pieces if piece.value}

    def is_idle(piece: Piece) -> bool:
        other = counting.get(piece[:2], piece.row)
        return not piece.value and any(piece.row.cells[i] != other.cells[i] for i in chosen)

    return [piece for piece in pieces if not is_idle(piece)]


def looks_like_totals(values: Sequence[float], header: str) -> bool:
    """By their name, by climbing all the time, or by creeping up from a high level."""
    changes = [later - earlier for earlier, later in pairwise(values)]
    rises = [change for change in changes if change > 0]
    falls = [index for index, change in enumerate(changes) if change < 0]
    if not rises:
        return False
    if falls:
        resets = sum(values[index + 1] < values[index] / 2 for index in falls)
        steady = len(rises) >= 4 * _FEWEST_RISES * len(falls)
        return steady or (resets == len(falls) and len(rises) >= _FEWEST_RISES * resets)
    creeping = len(rises) > 2 and values[0] > 20 * max(rises)
    return len(rises) >= _FEWEST_RISES or creeping or bool(_NAMES.search(fold(header)))

"""A model in the shape that both file formats want."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from esched.backends.writers.names import legal_names
from esched.compiler.linear import LinearModel
from esched.dsl.diagnostics import NOWHERE, Span


class Column(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    integer: bool


class Constraint(NamedTuple):
    name: str
    sense: str
    """E, G or L, as in MPS."""
    side: float
    columns: list[int]
    values: list[float]
    source: Span = NOWHERE


@dataclass(frozen=True)
class NamedModel:
    columns: list[Column]
    constraints: list[Constraint]


def named(model: LinearModel) -> NamedModel:
    """Readers lose an objective's constant, so it is the cost of a column `one`, fixed to 1."""
    matrix = model.matrix()
    one, *names = legal_names(["one", *model.column_names()])
    fields = (matrix.cost, matrix.lower, matrix.upper, matrix.integer)
    columns = [Column(*column) for column in zip(names, *(f.tolist() for f in fields), strict=True)]
    columns.append(Column(one, matrix.offset, 1.0, 1.0, False))
    index, value, starts = matrix.index.tolist(), matrix.value.tolist(), matrix.starts.tolist()
    rows = [Constraint("fix_one", "E", 1.0, [len(names)], [1.0])]
    sides = matrix.row_lower.tolist(), matrix.row_upper.tolist()
    limits = zip(model.row_names(), model.row_sources(), *sides, strict=True)
    for row, (name, source, low, high) in enumerate(limits):
        entries = slice(starts[row], starts[row + 1])
        if index[entries]:
            rows += (
                Constraint(name, *side, index[entries], value[entries], source)
                for side in _sides(low, high)
            )
        elif low > 1e-7 or high < -1e-7:
            rows.append(Constraint(name, "L", 0.0, [len(names)], [1.0], source))
    _, *row_names = legal_names(["objective", *(row.name for row in rows)])
    return NamedModel(columns, [r._replace(name=n) for r, n in zip(rows, row_names, strict=True)])


def _sides(low: float, high: float) -> Iterator[tuple[str, float]]:
    if low == high:
        yield "E", low
        return
    if math.isfinite(low):
        yield "G", low
    if math.isfinite(high):
        yield "L", high

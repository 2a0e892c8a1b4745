"""Free-format MPS."""

import itertools
import math
from collections.abc import Iterator, Sequence

from esched.backends.writers.named import Column, NamedModel, named
from esched.backends.writers.names import comment_lines, legal_names, number
from esched.compiler.linear import LinearModel


def mps_text(model: LinearModel, title: str, header: Sequence[str]) -> str:
    parts = named(model)
    lines = [
        *comment_lines(header, "*"),
        f"NAME {legal_names([title])[0]} FREE",
        "ROWS",
        " N objective",
        *(f" {row.sense} {row.name}" for row in parts.constraints),
        "COLUMNS",
        *_columns(parts),
        "RHS",
        *(f" RHS {row.name} {number(row.side)}" for row in parts.constraints if row.side),
        "BOUNDS",
        *(line for column in parts.columns for line in _bounds(column)),
        "ENDATA",
    ]
    return "\n".join(lines) + "\n"


def _columns(parts: NamedModel) -> Iterator[str]:
    entries: list[list[tuple[str, float]]] = [[] for _ in parts.columns]
    for row in parts.constraints:
        for column, value in zip(row.columns, row.values, strict=True):
            entries[column].append((row.name, value))
    pairs = zip(parts.columns, entries, strict=True)
    for integer, run in itertools.groupby(pairs, key=lambda pair: pair[0].integer):
        yield from [" MARKER 'MARKER' 'INTORG'"] * integer
        for spec, cells in run:
            if spec.cost or not cells:
                yield f" {spec.name} objective {number(spec.cost)}"
            yield from (f" {spec.name} {name} {number(value)}" for name, value in cells)
        yield from [" MARKER 'MARKER' 'INTEND'"] * integer


def _bounds(column: Column) -> Iterator[str]:
    name, _, lower, upper, integer = column
    if lower == upper:
        yield f" FX BND {name} {number(lower)}"
        return
    if math.isinf(lower):
        yield f" {'FR' if math.isinf(upper) else 'MI'} BND {name}"
    elif lower:
        yield f" LO BND {name} {number(lower)}"
    if math.isfinite(upper):
        yield f" UP BND {name} {number(upper)}"
    elif integer and math.isfinite(lower):
        yield f" PL BND {name}"  # readers take an integer without a bound as binary

"""The CPLEX LP format."""

import math
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from esched.backends.writers.named import Column, named
from esched.backends.writers.names import comment_lines, number
from esched.compiler.linear import LinearModel
from esched.dsl.diagnostics import NOWHERE

LINE_WIDTH = 200
_SIGNS = {"E": "=", "G": ">=", "L": "<="}


def lp_text(model: LinearModel, header: Sequence[str]) -> str:
    parts = named(model)
    names = [column.name for column in parts.columns]
    used = {column for row in parts.constraints for column in row.columns}
    costs = (_term(c.cost, c.name) for i, c in enumerate(parts.columns) if c.cost or i not in used)
    lines = [*comment_lines(header, "\\"), "Minimize"]
    lines += _wrapped(["objective:", *(list(costs) or [_term(0.0, names[-1])])])
    lines.append("Subject To")
    source = NOWHERE
    for row in parts.constraints:
        if row.source != source:
            source = row.source
            place = f"{PurePath(source.file).name}:{source.line}" if source.file else "derived"
            lines += comment_lines([place], "\\")
        terms = (_term(value, names[i]) for i, value in zip(row.columns, row.values, strict=True))
        lines += _wrapped([f"{row.name}:", *terms, f"{_SIGNS[row.sense]} {number(row.side)}"])
    lines += ["Bounds", *(line for column in parts.columns for line in _bounds(column))]
    if integers := [column.name for column in parts.columns if column.integer]:
        lines += ["Generals", *_wrapped(integers)]
    return "\n".join([*lines, "End"]) + "\n"


def _term(value: float, name: str) -> str:
    size = "" if abs(value) == 1 else f"{number(abs(value))} "
    return f"{'-' if value < 0 else '+'} {size}{name}"


def _wrapped(words: Sequence[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= LINE_WIDTH:
            yield line
            line = " "
        line += f" {word}"
    yield line


def _bounds(column: Column) -> Iterator[str]:
    name, _, lower, upper, _ = column
    if lower == upper:
        yield f" {name} = {number(lower)}"
    elif math.isinf(lower) and math.isinf(upper):
        yield f" {name} free"
    elif math.isfinite(upper):
        yield f" {number(lower)} <= {name} <= {number(upper)}"
    elif lower:
        yield f" {name} >= {number(lower)}"

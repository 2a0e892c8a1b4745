"""A mixed-integer linear model as sparse arrays, built a block or a row at a time."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esched.dsl.diagnostics import NOWHERE, Span

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and values, each an array or one number for all."""
Namer = str | Callable[[int], str]
"""A block's name, to which the position is added, or a function of the position."""

MAX_NONZEROS = 20_000_000


class TooLargeError(Exception):
    """The model would take more memory than any solver could make use of."""


class Expr:
    """A constant plus a weighted sum of columns. Comparing with <= or >= gives a `Row`."""

    __slots__ = ("constant", "terms")
    __array_ufunc__ = None  # so that a NumPy number on the left defers to this class

    def __init__(self, terms: dict[int, float] | None = None, constant: float = 0.0) -> None:
        self.terms = {} if terms is None else terms
        self.constant = constant

    @staticmethod
    def dot(columns: ArrayLike, weights: ArrayLike = 1.0) -> "Expr":
        """The weighted sum of an array of columns, which may repeat."""
        index = np.asarray(columns, dtype=np.int64)
        unique, position = np.unique(index, return_inverse=True)
        sums = np.bincount(position, np.broadcast_to(weights, index.shape), len(unique))
        return Expr(dict(zip(unique[sums != 0].tolist(), sums[sums != 0].tolist(), strict=True)))

    def value(self, solution: Floats) -> float:
        return self.constant + float(sum(w * solution[c] for c, w in self.terms.items()))

    def equals(self, other: "Expr | float") -> "Row":
        return Row(self - other, 0.0, 0.0)

    def __add__(self, other: "Expr | float") -> "Expr":
        return total((self, other))

    __radd__ = __add__

    def __mul__(self, factor: float) -> "Expr":
        return Expr({c: w * factor for c, w in self.terms.items()}, self.constant * factor)

    __rmul__ = __mul__

    def __neg__(self) -> "Expr":
        return self * -1.0

    def __sub__(self, other: "Expr | float") -> "Expr":
        return self + -other

    def __rsub__(self, other: float) -> "Expr":
        return -self + other

    def __le__(self, other: "Expr | float") -> "Row":
        return Row(self - other, -math.inf, 0.0)

    def __ge__(self, other: "Expr | float") -> "Row":
        return Row(self - other, 0.0, math.inf)


class Row(NamedTuple):
    expr: Expr
    lower: float
    upper: float


def total(parts: Iterable[Expr | float]) -> Expr:
    """A sum in time linear in its terms, which the built-in `sum` is not."""
    terms: dict[int, float] = {}
    constant = 0.0
    for part in parts:
        if not isinstance(part, Expr):
            constant += part
            continue
        constant += part.constant
        for column, weight in part.terms.items():
            terms[column] = terms.get(column, 0.0) + weight
    return Expr(terms, constant)


@dataclass(frozen=True)
class Matrix:
    """A finished model: minimise `offset + cost @ x`, with the rows stored row by row."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    index: Ints
    value: Floats

    @property
    def row_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))


class _Names(NamedTuple):
    namer: Namer
    size: int | None
    """None for a single column or row, whose name gets no number."""
    source: Span = NOWHERE


class LinearModel:
    def __init__(self) -> None:
        self.objective = Expr()
        self.nonzeros = 0
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._integer: list[bool] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._blocks: list[tuple[Ints, Ints, Floats]] = []
        self._singles: tuple[list[int], list[int], list[float]] = ([], [], [])
        self._column_names: list[_Names] = []
        self._row_names: list[_Names] = []

    @property
    def column_count(self) -> int:
        return len(self._lower)

    def column(
        self, name: str, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expr:
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(integer)
        self._column_names.append(_Names(name, None))
        return Expr({len(self._lower) - 1: 1.0})

    def binary(self, name: str) -> Expr:
        return self.column(name, upper=1.0, integer=True)

    def columns(
        self,
        name: Namer,
        count: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
    ) -> Ints:
        first = len(self._lower)
        self._lower += np.broadcast_to(lower, count).tolist()
        self._upper += np.broadcast_to(upper, count).tolist()
        self._integer += np.broadcast_to(integer, count).tolist()
        self._column_names.append(_Names(name, count))
        return np.arange(first, first + count)

    def add(self, name: str, row: Row, source: Span = NOWHERE) -> None:
        terms = row.expr.terms
        self._grow(len(terms))
        rows, columns, values = self._singles
        rows += [len(self._row_lower)] * len(terms)
        columns += terms.keys()
        values += terms.values()
        self._row_lower.append(row.lower - row.expr.constant)
        self._row_upper.append(row.upper - row.expr.constant)
        self._row_names.append(_Names(name, None, source))

    def add_rows(
        self,
        name: Namer,
        count: int,
        entries: Iterable[Entries],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        source: Span = NOWHERE,
    ) -> None:
        """Add `count` rows from (row in the block, column, value) arrays. Repeats add up."""
        first = len(self._row_lower)
        for entry in entries:
            rows, columns, values = (part.ravel() for part in np.broadcast_arrays(*entry))
            self._grow(len(rows))
            self._blocks.append(
                (rows.astype(np.int64) + first, columns.astype(np.int64), values.astype(float))
            )
        self._row_lower += np.broadcast_to(lower, count).tolist()
        self._row_upper += np.broadcast_to(upper, count).tolist()
        self._row_names.append(_Names(name, count, source))

    def column_names(self) -> Iterator[str]:
        return _spell(self._column_names)

    def row_names(self) -> Iterator[str]:
        return _spell(self._row_names)

    def row_sources(self) -> Iterator[Span]:
        for names in self._row_names:
            yield from [names.source] * (1 if names.size is None else names.size)

    def matrix(self) -> Matrix:
        width, height = max(len(self._lower), 1), len(self._row_lower)
        parts = [*self._blocks, self._singles]
        rows, columns = (
            np.concatenate([np.asarray(p[k], np.int64) for p in parts]) for k in (0, 1)
        )
        cells, position = np.unique(rows * width + columns, return_inverse=True)
        values = np.bincount(position, np.concatenate([p[2] for p in parts]), len(cells))
        kept = np.abs(values) > 1e-12
        cells, values = cells[kept], values[kept]
        cost = np.zeros(len(self._lower))
        cost[list(self.objective.terms)] = list(self.objective.terms.values())
        return Matrix(
            cost=cost,
            offset=float(self.objective.constant),
            lower=np.array(self._lower, dtype=float),
            upper=np.array(self._upper, dtype=float),
            integer=np.array(self._integer, dtype=bool),
            row_lower=np.array(self._row_lower, dtype=float),
            row_upper=np.array(self._row_upper, dtype=float),
            starts=np.searchsorted(cells // width, np.arange(height + 1)),
            index=cells % width,
            value=values.astype(float),
        )

    def _grow(self, nonzeros: int) -> None:
        self.nonzeros += nonzeros
        if self.nonzeros > MAX_NONZEROS:
            raise TooLargeError(f"it would have more than {MAX_NONZEROS:,} coefficients")


def _spell(blocks: list[_Names]) -> Iterator[str]:
    for namer, size, _ in blocks:
        if not isinstance(namer, str):
            yield from map(namer, range(size or 0))
        elif size is None:
            yield namer
        else:
            yield from (f"{namer}_{position}" for position in range(size))

"""For each column of a linear model, a unit of which some best solution is a whole multiple."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from esched.backends.cpsat.scaling import scaled
from esched.backends.engine import DeclinedError
from esched.compiler.linear import Floats, Ints, Matrix

MAX_COUNT = 2.0**34
"""The finest unit, as a share of the largest number that it must divide."""


class Lattice(NamedTuple):
    unit: Floats
    lower: Floats
    upper: Floats
    """Finite bounds, in the columns' own units of measure."""


def lattice_of(matrix: Matrix) -> Lattice:
    """Raises `DeclinedError` where a continuous column may need a value between any units."""
    lattice = Lattice(matrix.integer.astype(float), matrix.lower.copy(), matrix.upper.copy())
    if not np.isfinite([matrix.lower, matrix.upper])[:, matrix.integer].all():
        raise DeclinedError("the linear model has an integer without bounds")
    while _settle_defined(matrix, lattice):
        pass
    for columns, rows in _components(matrix, lattice):
        _settle_component(matrix, lattice, columns, rows)
    return lattice


def _entries(matrix: Matrix, row: int) -> tuple[Ints, Floats]:
    part = slice(matrix.starts[row], matrix.starts[row + 1])
    return matrix.index[part], matrix.value[part]


def _open_counts(matrix: Matrix, lattice: Lattice) -> Ints:
    """How many columns without a unit each row has."""
    rows = matrix.row_of_entry[lattice.unit[matrix.index] == 0]
    return np.bincount(rows, minlength=len(matrix.row_lower))


def _known_part(matrix: Matrix, lattice: Lattice, row: int) -> tuple[Floats, float]:
    """What the open columns of a row can be asked to make up, divided by their weight: the
    numbers whose multiples it is a sum of, and how large it can be."""
    columns, weights = _entries(matrix, row)
    known = lattice.unit[columns] > 0
    sides = np.array([matrix.row_lower[row], matrix.row_upper[row]])
    sides, size = sides[np.isfinite(sides)], abs(weights[~known][0])
    columns, weights = columns[known], weights[known]
    extremes = np.maximum(np.abs(lattice.lower[columns]), np.abs(lattice.upper[columns]))
    reach = np.abs(weights) @ extremes + np.abs(sides).max(initial=0.0)
    return np.concatenate([weights * lattice.unit[columns], sides]) / size, float(reach / size)


def _settle(lattice: Lattice, columns: Ints, parts: Floats, reach: float) -> None:
    _, unit, exact = scaled(parts, MAX_COUNT)
    if not exact or reach / unit > 2.0**44:
        raise DeclinedError("the linear model's numbers do not scale to integers exactly")
    lattice.unit[columns] = unit
    lattice.lower[columns] = np.maximum(lattice.lower[columns], -reach)
    lattice.upper[columns] = np.minimum(lattice.upper[columns], reach)


def _settle_defined(matrix: Matrix, lattice: Lattice) -> bool:
    """An equality with one open column leaves that column no value off the lattice."""
    defining = (_open_counts(matrix, lattice) == 1) & (matrix.row_lower == matrix.row_upper)
    for row in np.flatnonzero(defining).tolist():
        columns, _ = _entries(matrix, row)
        if len(columns := columns[lattice.unit[columns] == 0]):
            _settle(lattice, columns, *_known_part(matrix, lattice, row))
    return bool(defining.any())


def _components(matrix: Matrix, lattice: Lattice) -> list[tuple[list[int], list[int]]]:
    """The open columns and their rows, in groups that no row joins."""
    parent = {column: column for column in np.flatnonzero(lattice.unit == 0).tolist()}

    def root(column: int) -> int:
        while parent[column] != column:
            parent[column] = parent[parent[column]]
            column = parent[column]
        return column

    firsts = {}
    for row in np.flatnonzero(_open_counts(matrix, lattice)).tolist():
        columns, _ = _entries(matrix, row)
        firsts[row], *others = columns[lattice.unit[columns] == 0].tolist()
        for other in others:
            parent[root(other)] = root(firsts[row])
    groups: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for column in parent:
        groups[root(column)][0].append(column)
    for row, first in firsts.items():
        groups[root(first)][1].append(row)
    return list(groups.values())


def _settle_component(matrix: Matrix, lattice: Lattice, group: list[int], rows: list[int]) -> None:
    """Once the integers are fixed, the vertices of a network lie on the lattice of its data."""
    if not _is_network(matrix, lattice, rows):
        raise DeclinedError("the linear model has continuous columns that need not be whole")
    columns = np.array(group)
    limits = np.concatenate([lattice.lower[columns], lattice.upper[columns]])
    limits = limits[np.isfinite(limits)]
    known = [_known_part(matrix, lattice, row) for row in rows]
    reaches = [*(reach for _, reach in known), *np.abs(limits).tolist(), 0.0]
    # A vertex sums at most one tight row or bound for each column.
    reach = sum(sorted(reaches, reverse=True)[: len(group)])
    _settle(lattice, columns, np.concatenate([limits, *(parts for parts, _ in known)]), reach)


def _is_network(matrix: Matrix, lattice: Lattice, rows: list[int]) -> bool:
    """Each row bounds the difference of two open columns, or each column is a flow that leaves
    one row and enters another. Either makes the matrix totally unimodular."""
    differences = flows = True
    ends: set[tuple[int, bool]] = set()
    for row in rows:
        columns, weights = _entries(matrix, row)
        is_open = lattice.unit[columns] == 0
        columns, weights = columns[is_open], weights[is_open]
        if len(columns) == 1:
            continue
        if np.ptp(np.abs(weights)) > 1e-12 * abs(weights[0]):
            return False
        differences &= len(columns) == 2 and weights[0] * weights[1] < 0
        signed = set(zip(columns.tolist(), (weights > 0).tolist(), strict=True))
        flows &= not ends & signed
        ends |= signed
    return bool(differences or flows)

"""A power in each period, as a linear function of a model's columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from esched.compiler.curves import merged_edges
from esched.compiler.linear import Expr, Floats, Ints, LinearModel, Namer
from esched.dsl.diagnostics import NOWHERE, Span


def _no_entries() -> Ints:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Profile:
    """Period p holds `constant[p]` plus `value * column` for each entry whose `period` is p."""

    constant: Floats
    period: Ints = field(default_factory=_no_entries)
    column: Ints = field(default_factory=_no_entries)
    value: Floats = field(default_factory=lambda: np.zeros(0))

    @staticmethod
    def of_columns(columns: Ints, weights: Floats | float = 1.0) -> "Profile":
        count = len(columns)
        return Profile(np.zeros(count), np.arange(count), columns, np.ones(count) * weights)

    @staticmethod
    def sum(parts: Sequence["Profile"]) -> "Profile":
        return Profile(
            reduce(np.add, (part.constant for part in parts)),
            np.concatenate([part.period for part in parts]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.value for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: "Profile") -> "Profile":
        return Profile.sum([self, other])

    def __sub__(self, other: "Profile") -> "Profile":
        return self + other.scaled(-1.0)

    def scaled(self, factors: Floats | float) -> "Profile":
        each = np.ones(len(self)) * factors
        return Profile(
            self.constant * each, self.period, self.column, self.value * each[self.period]
        )

    def weighted(self, weights: Floats) -> Expr:
        """The sum over the periods, each times its weight."""
        terms = Expr.dot(self.column, self.value * weights[self.period])
        return Expr(terms.terms, float(self.constant @ weights))

    def select(self, periods: Ints) -> "Profile":
        """Only these periods, renumbered from 0."""
        position = np.full(len(self), -1)
        position[periods] = np.arange(len(periods))
        kept = position[self.period] >= 0
        return Profile(
            self.constant[periods], position[self.period[kept]], self.column[kept], self.value[kept]
        )

    def averaged(self, edges: Floats, new_edges: Floats) -> "Profile":
        """The means between `new_edges`, given that this profile holds between `edges`."""
        cuts = merged_edges([edges, new_edges])
        middles = (cuts[:-1] + cuts[1:]) / 2
        old, new = np.searchsorted(edges, middles) - 1, np.searchsorted(new_edges, middles) - 1
        share = np.round(np.diff(cuts) / np.diff(new_edges)[new], 14)
        first_piece = np.searchsorted(old, np.arange(len(self) + 1))
        entry, piece = spread(first_piece[self.period], first_piece[self.period + 1])
        constant = np.bincount(new, self.constant[old] * share, len(new_edges) - 1)
        return Profile(
            constant.astype(float), new[piece], self.column[entry], self.value[entry] * share[piece]
        )

    def constrain(
        self,
        model: LinearModel,
        name: Namer,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        source: Span = NOWHERE,
    ) -> None:
        """Add one row for each period."""
        entries = [(self.period, self.column, self.value)]
        low, high = np.asarray(lower) - self.constant, np.asarray(upper) - self.constant
        model.add_rows(name, len(self), entries, low, high, source)

    def as_columns(self, model: LinearModel, name: str) -> "Profile":
        """The same profile as one column a period, which keeps the rows that reuse it short."""
        columns = Profile.of_columns(model.columns(name, len(self), lower=-np.inf))
        (self - columns).constrain(model, f"define_{name}", 0.0, 0.0)
        return columns


def spread(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, k) with first[i] <= k < stop[i], as two arrays."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - first, counts)

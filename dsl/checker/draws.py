"""Random failures. Each task has its own random numbers, which are the same in every plan."""

import math

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import Indices

Key = tuple[int, int, int]
"""A job, its operation, and the piece of that operation's work."""

FIXED_SAMPLES = 1000
"""The size of the one set on which `minimize` and `require` estimate their metrics."""
_MOST_FAILURES = 1e6
"""With more expected failures than this in one task, their number is as good as certain."""


class Draws:
    """Independent samples. Batches with different numbers share none."""

    def __init__(self, size: int, seed: int, batch: int = 0) -> None:
        self.size = size
        self._seed = (seed, batch)

    def failures(self, key: Key, mean: float) -> Indices:
        """A Poisson number for each sample, which never falls as the mean grows."""
        return poisson_quantiles(mean, self._levels(key))

    def moments(self, key: Key) -> np.random.Generator:
        """The source for when in the work the failures fall."""
        return np.random.default_rng((*self._seed, *key, 1))

    def _levels(self, key: Key) -> Curve:
        return np.random.default_rng((*self._seed, *key, 0)).random(self.size)


class FixedDraws(Draws):
    """A Latin hypercube: each task meets every quantile of its law once, in its own order."""

    def __init__(self) -> None:
        super().__init__(FIXED_SAMPLES, seed=0)
        self._known: dict[Key, Curve] = {}

    def _levels(self, key: Key) -> Curve:
        if key not in self._known:
            self._known[key] = (super()._levels(key).argsort() + 0.5) / self.size
        return self._known[key]


def poisson_quantiles(mean: float, levels: Curve) -> Indices:
    if not 0 < mean < _MOST_FAILURES:
        return np.full(len(levels), round(max(mean, 0.0)))
    reach = 9 * math.sqrt(mean) + 12
    first = max(int(mean - reach), 0)
    ratios = mean / np.arange(first + 1, mean + reach)
    weights = np.concatenate([[1.0], ratios.cumprod()]).cumsum()
    above_first: Indices = weights.searchsorted(levels * weights[-1])
    return first + above_first

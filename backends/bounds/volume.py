"""The volume algorithm: ascent along a running mean of subgradients."""

import math
from collections.abc import Iterator

import numpy as np

from esched.backends.bounds.dual import Dual

_FIRST_GAIN = 0.05
"""The first step aims to raise the bound by this share."""
_GROWTH, _SHRINKAGE, _PATIENCE = 1.1, 0.66, 20
_MOST_WEIGHT, _LEAST_WEIGHT, _MEMORY = 0.1, 0.002, 3


def ascend(dual: Dual) -> Iterator[float]:
    """The best bound after each pass. It ends only where no multiplier can move."""
    centre, scaling = dual.start(), dual.scaling()
    best, mean = dual.evaluate(centre)
    yield best
    # Multipliers at their limits do not move, and must not count towards the length of a step.
    nudge = 1e-6 * max(np.abs(centre).max(), 1e-3) / max(np.abs(scaling * mean).max(), 1e-9)
    rise = float(mean @ (dual.project(centre + nudge * scaling * mean) - centre)) / nudge
    if math.isinf(best) or rise <= 1e-12 * float(mean @ (scaling * mean)):
        return
    step, failures, passes = _FIRST_GAIN * (abs(best) or 1.0) / rise, 0, 0
    while True:
        passes += 1
        trial = dual.project(centre + step * scaling * mean)
        value, slope = dual.evaluate(trial)
        mean += min(_MOST_WEIGHT, max(_LEAST_WEIGHT, _MEMORY / passes)) * (slope - mean)
        if value > best:
            step *= _GROWTH if slope @ (trial - centre) > 0 else 1.0
            centre, best, failures = trial, value, 0
        elif (failures := failures + 1) == _PATIENCE:
            step, failures = step * _SHRINKAGE, 0
        yield best

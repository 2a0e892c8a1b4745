"""Real numbers as whole multiples of one unit, since CP-SAT knows integers only."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esched.compiler.linear import Ints

NOISE = 1e-12
"""What floating-point sums may be off by, as a share of the largest value."""

_DENOMINATORS = sorted(factor * 10**power for factor in (1, 9, 63) for power in range(13))


class Scaled(NamedTuple):
    """`counts * unit` is each value, or less than one unit below it if not `exact`."""

    counts: Ints
    unit: float
    exact: bool


def scaled(values: ArrayLike, most: float, size: float = 0.0) -> Scaled:
    """The values in the largest unit that divides them all, with no count beyond `most`.

    Without such a unit they are rounded down. For weights of variables that are never negative,
    in a sum that is minimised or bounded from above, that makes a relaxation. `size` is that of
    the numbers from which the values were worked out, if those were larger.
    """
    numbers = np.asarray(values, dtype=float)
    largest = float(np.abs(numbers).max(initial=0.0))
    if largest == 0:
        return Scaled(np.zeros(len(numbers), dtype=np.int64), 1.0, True)
    for factor in (*_DENOMINATORS, 1 / float(np.abs(numbers[numbers != 0]).min())):
        if largest * factor > 2.0**53:
            continue
        counts = np.rint(numbers * factor).astype(np.int64)
        if np.abs(counts / factor - numbers).max() <= NOISE * max(largest, size):
            divisor = int(np.gcd.reduce(counts)) or 1
            if largest * factor / divisor <= most:
                return Scaled(counts // divisor, divisor / factor, True)
    unit = largest / most
    return Scaled(np.floor(numbers / unit).astype(np.int64), unit, False)


def whole_part(value: float) -> int:
    """The floor of a quotient that may have come out a hair below a whole number."""
    return int(np.floor(value + 1e-9 + NOISE * abs(value)))

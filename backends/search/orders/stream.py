"""Random numbers inside kernels."""

import numpy as np

from esched.backends.compiled import compiled
from esched.compiler.linear import Ints

MODULUS = 2**31 - 1


@compiled
def draw(stream: Ints, below: int | np.int64) -> int:
    """The next number under `below` of the stream whose state is `stream[0]`.

    A constant is passed as `np.int64`, or Numba would compile a version for it alone.
    """
    stream[0] = stream[0] * 48271 % MODULUS
    return int(stream[0] * below // MODULUS)


def new_stream(random: np.random.Generator) -> Ints:
    return random.integers(1, MODULUS, size=1)

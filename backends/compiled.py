"""Numba, for kernels that work in arrays which their callers own."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])

_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nnan", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    # Without counted references a slice costs nothing, but a kernel cannot make an array.
    "_nrt": False,
}


def compiled(function: _Function) -> _Function:
    """Cached where a folder can be written to. Sums may be reordered, and nothing may be NaN."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))

"""Numba, for kernels that work in arrays which their callers own."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from esched.backends import kernel_cache

_Function = TypeVar("_Function", bound=Callable[..., object])
_OPTIONS = {
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    # Without counted references a slice costs nothing, but a kernel cannot make an array.
    "_nrt": False,
}

IN_USE: set[str] = set()
"""The cache's files for the kernels that this process has loaded or compiled."""


def compiled(function: _Function) -> _Function:
    """Sums may be reordered, and nothing may be NaN."""
    return cast(_Function, cached(function, fastmath={"reassoc", "contract", "nnan", "nsz"}))


def cached(function: Callable[..., object], **options: object) -> Any:
    """Numba's dispatcher for a function, with its machine code kept between runs."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    dispatcher._cache = _Cache(function)
    return dispatcher


class _Cache(NullCache):  # type: ignore[misc]
    """Numba asks it for a kernel, and if there is none compiles one and hands that over."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = f"{function.__module__}.{function.__name__}".removeprefix("esched.backends.")
        self._compiling = contextlib.ExitStack()

    def load_overload(self, signature: object, context: Any) -> Any:
        name = self._file(signature, context.codegen())
        IN_USE.add(name)
        if not (data := kernel_cache.read(name)):
            self._compiling.enter_context(kernel_cache.turn_to_write(name))
            if not (data := kernel_cache.read(name)):
                return None
            self._compiling.close()
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: object, result: Any) -> None:
        with self._compiling:
            name = self._file(signature, result.codegen)
            kernel_cache.write(name, serialize.dumps(result._reduce()))

    def _file(self, signature: object, codegen: Any) -> str:
        key = repr((signature, codegen.magic_tuple())).encode()
        return f"{self._name}-{hashlib.sha256(key).hexdigest()[:12]}.nbc"

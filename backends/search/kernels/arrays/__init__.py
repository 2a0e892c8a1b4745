"""The fields of a `World`, by concern. Each module names the code that fills its fields.

Arrays whose name ends in `_at` hold offsets: the entries of x run from `at[x]` to `at[x + 1]`.
"""

from typing import Any, Protocol, overload

from numpy.typing import ArrayLike, NDArray

from esched.compiler.linear import Floats, Ints

NEVER = 1e18


class Reals(Protocol):
    @overload
    def __getitem__(self, index: int, /) -> float: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any], /) -> Floats: ...
    def __setitem__(self, index: int | slice | NDArray[Any], value: ArrayLike, /) -> None: ...


class Whole(Protocol):
    @overload
    def __getitem__(self, index: int, /) -> int: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any], /) -> Ints: ...
    def __setitem__(self, index: int | slice | NDArray[Any], value: ArrayLike, /) -> None: ...

"""Everything that the kernels read and write, behind one pointer. `arrays/` declares the fields."""

from typing import Any, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from esched.backends.search.kernels.arrays import Reals
from esched.backends.search.kernels.arrays.goals import GoalArrays
from esched.backends.search.kernels.arrays.items import ItemArrays
from esched.backends.search.kernels.arrays.machines import MachineArrays
from esched.backends.search.kernels.arrays.prices import PriceArrays
from esched.backends.search.kernels.arrays.schedule import ScheduleArrays
from esched.backends.search.kernels.arrays.search import SearchArrays
from esched.backends.search.kernels.arrays.tariff import TariffArrays
from esched.compiler.linear import Ints


class World(
    ItemArrays, MachineArrays, PriceArrays, TariffArrays, GoalArrays, ScheduleArrays, SearchArrays
):
    """Mirrors each field in one word of `slots`, which is all that compiled code is handed."""

    def __init__(self) -> None:
        self.slots: Ints
        object.__setattr__(self, "slots", np.zeros(len(FIELDS), dtype=np.int64))

    @property
    def address(self) -> int:
        return self.slots.ctypes.data

    def fill(self, **fields: ArrayLike) -> None:
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        index, kind = FIELDS[name]
        if kind is float:
            self.slots.view(np.float64)[index] = value = float(value)
        elif kind is int:
            self.slots[index] = value = int(value)
        else:
            value = np.ascontiguousarray(value, np.float64 if kind is Reals else np.int64).ravel()
            self.slots[index] = value.ctypes.data
        object.__setattr__(self, name, value)


FIELDS: dict[str, tuple[int, object]] = {
    name: (index, kind) for index, (name, kind) in enumerate(get_type_hints(World).items())
}

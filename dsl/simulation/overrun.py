"""A site and its tariff carried on past the horizon, by repeating the horizon's last day."""

import math

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import inside, merged, values_at
from esched.dsl.model.base import Frozen
from esched.dsl.model.copies import Model, changed
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Series, Windows
from esched.dsl.windows import from_pieces


def extended(plant: Plant, hours: float) -> Plant:
    """The plant with a horizon that is at least so much longer, all of it in the last month."""
    horizon = plant.horizon
    if not hours:
        return plant
    step = horizon.step or hours
    repeat = _Repeat(horizon.length, horizon.length + math.ceil(hours / step) * step)
    months = (*horizon.months[:-1], changed(horizon.months[-1], end=repeat.end))
    longer = changed(horizon, length=repeat.end, months=months)
    site, tariff = repeat.within(plant.site), repeat.within(plant.tariff)
    tariff = changed(tariff, blocks=plant.tariff.blocks)  # an overrun buys no more of them
    return changed(plant, horizon=longer, site=site, tariff=tariff)


class _Repeat:
    def __init__(self, length: float, end: float) -> None:
        self.length, self.end = length, end
        self.day = min(length, 24.0)

    def within(self, part: Model) -> Model:
        """A copy with every series and `during` in it carried on."""
        changes: dict[str, object] = {}
        for name, value in part:
            if isinstance(value, Series):
                changes[name] = self._series(value)
            elif name == "during" and value is not None:
                changes[name] = self._windows(value)
            elif isinstance(value, Frozen):
                changes[name] = self.within(value)
            elif isinstance(value, tuple) and value and isinstance(value[0], Frozen):
                changes[name] = tuple(map(self.within, value))
        return part.model_copy(update=changes)

    def _pieces(self, edges: Curve) -> tuple[Curve, Curve]:
        """Edges up to the new end, and for each piece a time in the horizon that it copies."""
        first = self.length - self.day
        shifts = self.day * np.arange(1, (self.end - self.length) / self.day + 1)
        cuts = merged([edges, np.append(edges[edges > first], first) + shifts[:, None]], self.end)
        middles = (cuts[:-1] + cuts[1:]) / 2
        return cuts, np.where(middles < first, middles, first + (middles - first) % self.day)

    def _series(self, series: Series) -> Series:
        cuts, sources = self._pieces(np.array(series.edges))
        values = values_at(series, sources).tolist()
        return from_pieces(zip(cuts.tolist(), values, strict=False), self.end)

    def _windows(self, windows: Windows) -> Windows:
        cuts, sources = self._pieces(np.ravel(windows))
        changes = np.diff(inside(windows, sources), prepend=False, append=False)
        return tuple((start, end) for start, end in cuts[changes].reshape(-1, 2).tolist())

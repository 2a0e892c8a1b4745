"""What crosses the meter, once solar and batteries have had their say."""

from typing import NamedTuple

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import Averager, Table, jumps_of, means, merged
from esched.dsl.model.plant import Plant
from esched.dsl.model.tariff import PriceLine, TieredLine


class Reading(NamedTuple):
    """Mean kW in each of the meter's periods."""

    load: Table
    imported: Table
    exported: Table
    surged_load: Table
    metered: Table
    """The import with surges."""


def price_changes(plant: Plant) -> Curve:
    """Edges between which it makes no difference to bill or carbon when a kWh is drawn."""
    tariff, carbon = plant.tariff, plant.site.carbon
    priced = (*tariff.energy, *tariff.surcharges)
    lines: tuple[PriceLine | TieredLine, ...] = (*priced, *tariff.tiered)
    parts = [np.ravel(line.during) for line in lines]
    parts += [np.array(line.price.edges) for line in priced]
    parts += [np.array([month.start for month in plant.horizon.months])]
    return merged([*parts, carbon.edges if carbon else ()], plant.horizon.length)


class Meter:
    """Reads a plant over fixed periods: by default its steps, or else its prices' changes."""

    def __init__(self, plant: Plant, edges: Curve | None = None) -> None:
        horizon = plant.horizon
        if edges is None and horizon.step:
            edges = np.arange(horizon.steps + 1) * horizon.length / horizon.steps
        self.plant = plant
        self.edges = price_changes(plant) if edges is None else edges
        self.hours = self.edges[1:] - self.edges[:-1]
        self.solar = np.zeros(len(self.hours))
        if plant.site.solar:
            self.solar = means(jumps_of(plant.site.solar), self.edges)
        self._averagers: dict[float | None, Averager] = {}

    def read(self, load: Table, surges: Table | None, own: Table | None) -> Reading:
        """`own` is what solar and batteries supply, which is negative while these charge more."""
        net = load if own is None else load - own
        imported = np.maximum(net, 0.0)
        if surges is None:
            return Reading(load, imported, imported - net, load, imported)
        return Reading(load, imported, imported - net, load + surges, np.maximum(net + surges, 0.0))

    def interval_edges(self, over: float) -> Curve:
        return np.array(self.plant.horizon.metering_edges(over))

    def averager(self, over: float | None) -> Averager:
        """For the intervals of an `over` clause."""
        if over not in self._averagers:
            edges = self.interval_edges(over) if over else self.edges
            self._averagers[over] = Averager(self.edges, edges)
        return self._averagers[over]

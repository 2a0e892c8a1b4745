"""The kWh by which a limit with a price is passed."""

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import overlapping
from esched.dsl.checker.meter import Meter, Reading
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.site import PricedLimit


class ExcessMeter:
    def __init__(self, meter: Meter, line: PricedLimit) -> None:
        self.line, limit = line, line.limit
        self._average = meter.averager(limit.over)
        edges = self._average.edges
        held = np.arange(len(edges) - 1)
        if limit.during is not None:
            held = held[overlapping(limit.during, edges)]
        later_months = [month.start for month in meter.plant.horizon.months[1:]]
        by_month = np.split(held, (edges[held] + TIME_TOLERANCE).searchsorted(later_months))
        self._intervals = {month: part for month, part in enumerate(by_month) if len(part)}

    def kwh(self, reading: Reading) -> dict[int, Curve]:
        """For each month in which one of its intervals starts, and each row of the reading."""
        limit = self.line.limit
        flow = {"import": reading.imported, "load": reading.load, "export": reading.exported}
        above = np.maximum(self._average(flow[limit.on]) - limit.power, 0.0)
        hours = np.diff(self._average.edges)
        return {month: above[:, part] @ hours[part] for month, part in self._intervals.items()}

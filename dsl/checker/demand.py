"""The kW that a demand line bills in each month or year."""

from typing import NamedTuple

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import Table, inside
from esched.dsl.checker.meter import Meter
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.tariff import Demand, Ratchet
from esched.dsl.model.time import Month, Year, is_cut


class Peak(NamedTuple):
    billed: Curve
    """For each row of the reading."""
    at: float | None
    """The start of the interval that set it in the first row, unless a floor did."""


def is_unsettled(demand: Demand, period: Month | Year) -> bool:
    """It is billed in full, though a peak outside the horizon could still set it."""
    return not demand.prorated and is_cut(period)


class DemandMeter:
    def __init__(self, meter: Meter, demand: Demand) -> None:
        self.demand = demand
        self._months = meter.plant.horizon.months
        self.periods: tuple[Month | Year, ...] = demand.years or self._months
        self._average = meter.averager(demand.over)
        starts = self._average.edges[:-1] + TIME_TOLERANCE
        counted = np.arange(len(starts))
        if demand.during is not None:
            counted = counted[inside(demand.during, starts)]
        later = [period.start for period in self.periods[1:]]
        self._intervals = np.split(counted, starts[counted].searchsorted(later))

    def peaks(self, metered: Table, alike: bool = False) -> list[Peak]:
        """With `alike`, all rows get the highest row's peak in each period that is unsettled."""
        averages = self._average(metered)
        reached: list[Curve] = []
        peaks = []
        for month, intervals in enumerate(self._intervals):
            counted = averages[:, intervals]
            highest = counted.max(axis=1, initial=0.0)
            if alike and is_unsettled(self.demand, self.periods[month]):
                highest = np.full_like(highest, highest.max())
            reached.append(highest if month else np.maximum(highest, self.demand.already))
            billed = np.maximum(reached[month], self.demand.at_least)
            if self.demand.ratchet:
                billed = np.maximum(billed, self._floor(self.demand.ratchet, month, reached))
            at = None
            if highest[0] > 0 and highest[0] >= billed[0] - 1e-9:
                first = intervals[(counted[0] >= highest[0] - 1e-9).argmax()]
                at = float(self._average.edges[first])
            peaks.append(Peak(billed, at))
        return peaks

    def _floor(self, ratchet: Ratchet, month: int, reached: list[Curve]) -> Curve:
        highest = np.zeros(len(reached[0]))
        for earlier in range(month - ratchet.months_back, month):
            number = (self._months[0].number + earlier - 1) % 12 + 1
            if ratchet.only_months is None or number in ratchet.only_months:
                peak = reached[earlier] if earlier >= 0 else _peak_before(ratchet, -earlier)
                highest = np.maximum(highest, peak)
        return ratchet.share * highest


def _peak_before(ratchet: Ratchet, months_back: int) -> float:
    return max([ratchet.history, *ratchet.metered[months_back - 1 : months_back]])

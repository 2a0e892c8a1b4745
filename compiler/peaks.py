"""What a demand line bills in each of its periods, as plain numbers for every engine."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esched.compiler.linear import Floats
from esched.dsl.model.tariff import Demand, Ratchet
from esched.dsl.model.time import Horizon, Month, Year


class BilledPeak(NamedTuple):
    """The kW billed in a month or a year: the highest of `floor`, its own peak and the `seen`."""

    name: str
    start: float
    end: float
    month: int
    """The one on whose bill it stands."""
    factor: float
    """What the line's rates are multiplied by; zero if it is not billed then."""
    floor: float
    """What the contract and the time before the horizon have set."""
    seen: tuple[tuple[int, float], ...] = ()
    """The earlier periods whose peaks a ratchet reads, each with its share."""


def billed_peaks(line: Demand, horizon: Horizon) -> list[BilledPeak]:
    periods: tuple[Month | Year, ...] = line.years or horizon.months
    month_starts = [month.start for month in horizon.months]
    ends = [*(period.start for period in periods[1:]), math.inf]
    peaks = []
    for index, (period, end) in enumerate(zip(periods, ends, strict=True)):
        factor = period.share if line.prorated else 1.0
        floor = max(line.at_least, 0.0 if index else line.already)
        month = bisect_right(month_starts, period.start + 1e-7) - 1
        peak = BilledPeak(f"y{index + 1}", period.start, end, month, factor, floor)
        peaks.append(_monthly(line, period, peak) if isinstance(period, Month) else peak)
    return peaks


def _monthly(line: Demand, month: Month, peak: BilledPeak) -> BilledPeak:
    is_billed = line.months is None or (month.number - 1) % 12 + 1 in line.months
    factor = is_billed * peak.factor * (month.days if line.daily else 1)
    peak = peak._replace(name=f"m{peak.month + 1}", factor=factor)
    if (ratchet := line.ratchet) is None:
        return peak
    earlier = [peak.month - back for back in _looks_back(ratchet, month)]
    known = {-back: kw for back, kw in enumerate(ratchet.metered, 1)} | {0: line.already}
    reached = [max(known.get(m, 0.0), ratchet.history if m < 0 else 0.0) for m in earlier]
    return peak._replace(
        floor=max(peak.floor, ratchet.share * max(reached, default=0.0)),
        seen=tuple((m, ratchet.share) for m in earlier if m >= 0),
    )


def _looks_back(ratchet: Ratchet, month: Month) -> list[int]:
    return [
        back
        for back in range(1, ratchet.months_back + 1)
        if ratchet.only_months is None or (month.number - back - 1) % 12 + 1 in ratchet.only_months
    ]


def billed_intervals(line: Demand, peak: BilledPeak, edges: Floats) -> NDArray[np.bool_]:
    """Which metering intervals count towards a line's peak in one of its periods."""
    starts = edges[:-1] + 1e-7
    inside = (starts > peak.start) & (starts < peak.end)
    if line.during is not None:
        inside &= np.searchsorted(np.ravel(line.during), starts) % 2 == 1
    return inside


def most_billed(line: Demand, horizon: Horizon, highest: float) -> float:
    """In any period, if no interval is above `highest`."""
    share = max(line.ratchet.share, 1.0) if line.ratchet else 1.0
    return max(share * highest, *(peak.floor for peak in billed_peaks(line, horizon)))

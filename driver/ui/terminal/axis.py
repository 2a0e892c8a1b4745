"""The time axis that the Gantt chart and the curves under it share."""

import math
from dataclasses import dataclass
from datetime import datetime

from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon
from esched.words import duration

_TICK_HOURS = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 96, 168, 336, 672, 1344)
_LABEL_ROOM = 10


@dataclass(frozen=True)
class Axis:
    horizon: Horizon
    end: float
    cells: int

    @classmethod
    def fitted(cls, horizon: Horizon, busy_until: float, room: int) -> "Axis":
        """The whole horizon, unless most of it is empty. Where steps fit, each is equally wide."""
        end = busy_until * 1.1 if 0 < busy_until < horizon.length / 4 else horizon.length
        if horizon.step is None:
            return cls(horizon, end, room)
        steps = math.ceil(end / horizon.step - TIME_TOLERANCE)
        even = room // steps * steps
        return cls(horizon, steps * horizon.step, even if even > 0.6 * room else room)

    @property
    def cell_hours(self) -> float:
        return self.end / self.cells

    def cell(self, hours: float) -> int:
        return min(int(hours / self.cell_hours + TIME_TOLERANCE), self.cells - 1)

    def ruler(self, tick: str) -> str:
        line = ""
        for hours, label in self._ticks():
            cell = self.cell(hours)
            if (cell > len(line) or not line) and cell + len(label) < self.cells:
                line = line.ljust(cell) + tick + label
        return line

    def _ticks(self) -> list[tuple[float, str]]:
        least = _LABEL_ROOM * self.cell_hours
        every = next((hours for hours in _TICK_HOURS if hours >= least), 24 * math.ceil(least / 24))
        if self.horizon.start is None:
            count = math.ceil(self.end / every)
            return [(index * every, duration(index * every)) for index in range(count)]
        times = [t for t in self.horizon.metering_edges(every) if t < self.end - TIME_TOLERANCE]
        if len(times) > 1 and times[1] < least:
            del times[0]
        clocks = ((hours, self.horizon.clock(hours)) for hours in times)
        return [(hours, _clock_label(clock, every)) for hours, clock in clocks if clock]


def _clock_label(clock: datetime, every: float) -> str:
    if clock.hour or clock.minute:
        return f"{clock:%H:%M}" if every < 24 else f"{clock:%a} {clock.day}"
    return f"{clock:%a} {clock.day}" if every < 96 else f"{clock.day} {clock:%b}"

"""What the machines draw in each sample, their rest and their surges included."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.curves import Indices
from esched.dsl.checker.replay import Replay, Stretch
from esched.dsl.checker.timeline import Lane, Rest
from esched.dsl.model.base import TIME_TOLERANCE

_TICKS = 2.0**22
"""In an hour. A sample's number and a time in ticks make one integer to sort by."""
_SAMPLE = 2**46


class Extras(NamedTuple):
    """Stretches in which machines draw `power` more than when they idle."""

    rows: Indices
    start: Curve
    end: Curve
    power: Curve


class Surges(NamedTuple):
    rows: Indices
    steps: Indices
    power: Curve


def drawn_by(replay: Replay, lane: Lane, closing: Curve) -> tuple[Extras, Surges | None]:
    """One machine's draw until `closing`, and the kW that its surges add to single steps."""
    machine, step = lane.machine, replay.plant.horizon.step
    stretches = list(replay.stretches[lane.number])
    surges: list[Surges] = []
    if lane.rests:
        busy = _Busy(_extras(stretches, machine.idle), replay.size)
        for rest in lane.rests:
            shutdown, stay, startup = _rest_stretches(rest, busy, closing)
            stretches += (shutdown, stay, startup)
            if step and rest.state.surge and not rest.final:
                surges.append(_surges(stay.rows, stay.end, rest.state.surge, step))
    extras, added = _extras(stretches, machine.idle), None
    if step and (surges or machine.surge):
        busy = _Busy(extras, replay.size)
        surges += _work_surges(lane, stretches, busy, step) if machine.surge else ()
        added = _added(surges, busy, machine.idle, closing, step) if surges else None
    kept = np.flatnonzero((extras.power != 0) & (extras.start < closing[extras.rows]))
    rows, start, end, power = extras.rows[kept], *(column[kept] for column in extras[1:])
    return Extras(rows, start, np.minimum(end, closing[rows]), power), added


def _joined(curves: Iterable[Curve]) -> Curve:
    return np.concatenate([np.zeros(0), *curves])


def _extras(stretches: list[Stretch], idle: float) -> Extras:
    return Extras(
        np.concatenate([np.zeros(0, dtype=np.intp), *(s.rows for s in stretches)]),
        _joined(s.start for s in stretches),
        _joined(s.end for s in stretches),
        _joined(np.full(len(s.rows), s.power - idle) for s in stretches),
    )


class _Busy:
    """Looks up one machine's stretches by sample and time."""

    def __init__(self, extras: Extras, samples: int) -> None:
        lasting = np.flatnonzero(extras.end > extras.start + TIME_TOLERANCE)
        self.all = np.arange(samples)
        # Each sample gets a stretch that is long over, so that no search lands in the one before.
        keys = np.append(_keys(extras.rows[lasting], extras.start[lasting]), self.all * _SAMPLE - 1)
        order = keys.argsort()
        self._keys = keys[order]
        self._start, self._end, self._power = (
            np.append(column[lasting], np.full(samples, filler))[order]
            for column, filler in zip(extras[1:], (-1e9, -1e9, 0.0), strict=True)
        )
        self._kwh = (self._power * (self._end - self._start)).cumsum()

    def _last(self, rows: Indices, time: Curve | float) -> Indices:
        return np.asarray(self._keys.searchsorted(_keys(rows, time))) - 1

    def first_start(self) -> Curve:
        starts = np.append(self._start, -1e9)[self._last(self.all, 0.0) + 1]
        return np.where(starts > -1e9, starts, np.inf)

    def until(self, rows: Indices, time: Curve | float) -> Curve:
        """The end of the last stretch that begins before `time`."""
        return self._end[self._last(rows, time - TIME_TOLERANCE)]

    def kwh(self, rows: Indices, time: Curve) -> Curve:
        """A running total of the energy above idling, of use only in differences."""
        last = self._last(rows, time)
        to_come = self._power[last] * np.maximum(self._end[last] - time, 0.0)
        return np.asarray(self._kwh[last] - to_come)


def _keys(rows: Indices, time: Curve | float) -> Indices:
    return rows * _SAMPLE + np.clip(np.multiply(time, _TICKS), 0, _SAMPLE - 2).astype(np.intp)


def _rest_stretches(rest: Rest, busy: _Busy, closing: Curve) -> tuple[Stretch, Stretch, Stretch]:
    """A stay keeps its planned end. It begins once the machine is free, if it then still fits."""
    state, planned = rest.state, rest.stay
    shutdown, startup = planned.start - rest.begin, rest.finish - planned.end
    end = closing if rest.final else np.full(len(closing), planned.end)
    if rest.initial:
        rows, begin = busy.all, np.zeros(len(closing))
        end = np.minimum(end, busy.first_start() - startup)
    else:
        begin = np.maximum(busy.until(busy.all, np.inf if rest.final else rest.finish), rest.begin)
        least = min(state.at_least, planned.end - planned.start)
        rows = np.flatnonzero(rest.final | (begin + shutdown + least <= end + TIME_TOLERANCE))
    begin, start = begin[rows], begin[rows] + shutdown
    end = np.maximum(end[rows], start)
    return (
        Stretch(rows, begin, start, state.shutdown_power),
        Stretch(rows, start, end, state.draws),
        Stretch(rows, end, end + startup, state.startup_power),
    )


def _surges(rows: Indices, time: Curve, power: float, step: float) -> Surges:
    steps = ((time + TIME_TOLERANCE) / step).astype(np.intp)
    return Surges(rows, steps, np.full(len(rows), power))


def _work_surges(
    lane: Lane, stretches: list[Stretch], busy: _Busy, step: float
) -> Iterator[Surges]:
    for stretch in stretches:
        if (begins := stretch.begins_work) is not None:
            found = _surges(stretch.rows[begins], stretch.start[begins], lane.machine.surge, step)
            opens = found.steps.astype(float) * step
            idled = busy.until(found.rows, opens) <= opens - step + TIME_TOLERANCE
            idled &= (found.steps > 0) | (lane.machine.initially is None)
            yield Surges(found.rows[idled], found.steps[idled], found.power[idled])


def _added(surges: list[Surges], busy: _Busy, idle: float, closing: Curve, step: float) -> Surges:
    """What the highest surge in each step adds to the machine's own draw."""
    surges = sorted(surges, key=lambda each: -each.power.max(initial=0.0))
    rows, steps, power = (np.concatenate(column) for column in zip(*surges, strict=True))
    highest = np.unique(rows * _SAMPLE + steps, return_index=True)[1]
    highest = highest[steps[highest] * step < closing[rows[highest]] - TIME_TOLERANCE]
    rows, steps, power = rows[highest], steps[highest], power[highest]
    start, end = steps * step, np.minimum((steps + 1) * step, closing[rows])
    own = (idle * (end - start) + busy.kwh(rows, end) - busy.kwh(rows, start)) / step
    return Surges(rows, steps, np.maximum(power - own, 0.0))

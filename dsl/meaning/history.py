"""What the lines of a tariff take from `history`: peaks so far, earlier months and filled tiers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from esched.dsl.account import Figure
from esched.dsl.data.request import DemandLine, EnergyLine, always
from esched.dsl.meaning.billing_periods import time_before, year_start
from esched.dsl.meaning.metering import PastMeter
from esched.dsl.meaning.past import read_past
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import Demand, Ratchet, Tariff, TieredLine
from esched.dsl.model.time import Windows, is_cut
from esched.dsl.spelling import listed
from esched.dsl.syntax.nodes import Statement
from esched.dsl.windows import complement, overriding, union

_RISK = "what was drawn then is not counted, so the real bill may differ"
_USUAL_INTERVAL = 0.25
_DRIFT = 1.1
"""A logger's rows may be this much further apart than it claims."""


class _Period(NamedTuple):
    """The part of a billing period that lies before the horizon, in hours of the past."""

    start: float
    end: float
    label: str


def with_history(
    scope: Scope,
    line: Statement,
    tariff: Tariff,
    energy: Sequence[EnergyLine],
    demands: Sequence[DemandLine],
) -> Tariff:
    billing = [DemandLine(tariff.billing_demand, always)] if tariff.billing_demand else []
    history = _History(scope, line, [each.line for each in (*demands, *billing)], tariff.tiered)
    tariff = changed(
        tariff,
        demands=tuple(map(history.demand, demands)),
        billing_demand=next(map(history.demand, billing), None),
        tiered=tuple(history.tiered(energy)),
    )
    account = history.readings.account
    scope.sources.accounts.append(replace(account, totals=(*account.totals, *history.taken)))
    return tariff


class _History:
    def __init__(
        self, scope: Scope, line: Statement, demands: list[Demand], tiered: Sequence[TieredLine]
    ) -> None:
        self._scope, self._span, self._horizon = scope, line.span, scope.calendar.horizon
        back = (12 if x.years else x.ratchet.months_back if x.ratchet else 1 for x in demands)
        past = time_before(self._horizon, scope.calendar.billing_day, max(back, default=1))
        self._past = past
        self._earlier = [month for month in reversed(past.months) if not is_cut(month)]
        opening = self._earlier[0].end
        self._month = _Period(opening, past.length, self._horizon.months[0].label)
        used = {period for demand in demands for period in self._periods(demand)}
        used |= {self._month} if tiered else set()
        self.readings = read_past(scope, line, past, self._windows(used))
        self._meter = PastMeter(self.readings, past)
        self.taken: dict[Figure, None] = {}
        """What each line took, for `check`."""
        self._warn_of_gaps(sorted(used), self._stated(demands))
        if not scope.faults.failures:
            self._warn_if_unused(demands, tiered)

    def _windows(self, periods: Iterable[_Period]) -> Windows:
        return union((period[:2] for period in periods), self._past.length)

    def _periods(self, demand: Demand) -> list[_Period]:
        """The one that is running, and the months that a ratchet looks back at."""
        if demand.years:
            opening = self._past.length + year_start(self._horizon)
            return [_Period(opening, self._past.length, demand.years[0].label)]
        ratchet = demand.ratchet or Ratchet(share=0.0, months_back=0)
        return [self._month] + [
            _Period(month.start, month.end, month.label)
            for month in self._earlier[: ratchet.months_back]
            if ratchet.only_months is None or month.number in ratchet.only_months
        ]

    def _stated(self, demands: list[Demand]) -> set[_Period]:
        """The earlier months for which each ratchet has an `of`, so that they may be missing."""
        months: dict[bool, set[_Period]] = {True: set(), False: set()}
        for demand in demands:
            months[bool(demand.ratchet and demand.ratchet.history)].update(
                self._periods(demand)[1:]
            )
        return months[True] - months[False]

    def demand(self, timed: DemandLine) -> Demand:
        demand, periods = timed.line, self._periods(timed.line)
        during = timed.earlier(self._past)
        so_far, *peaks = self._meter.peaks(demand.over, during, [each[:2] for each in periods])
        self._warn_if_coarse(demand, periods)
        if demand.over is None:
            self._warn_if_averaged_away(demand, during, periods[0], so_far)
        if demand.months is None or self._horizon.months[0].number in demand.months:
            self.taken[Figure(f"{demand.label}, peak so far", so_far, "kW")] = None
        ratchet = demand.ratchet
        if ratchet:
            by_start = {period.start: peak for period, peak in zip(periods[1:], peaks, strict=True)}
            months = self._earlier[: ratchet.months_back]
            ratchet = changed(ratchet, metered=tuple(by_start.get(m.start, 0.0) for m in months))
            name = f"{demand.label}, peak of the ratchet's earlier months"
            self.taken[Figure(name, max(peaks, default=0.0), "kW")] = None
        return changed(demand, already=max(demand.already, so_far), ratchet=ratchet)

    def tiered(self, energy: Sequence[EnergyLine]) -> Iterator[TieredLine]:
        if not any(isinstance(line, TieredLine) for line, _ in energy):
            return
        showing, _ = overriding([earlier(self._past) for _, earlier in energy], self._past.length)
        for (line, _), during in zip(energy, showing, strict=True):
            if not (isinstance(line, TieredLine) and line.during):
                continue
            kwh = 0.0
            if line.during[0][0] < self._horizon.months[0].end:
                filling = always(self._past) if line.shared else during
                kwh = self._meter.kwh(filling, self._month.start)
                self.taken[Figure(f"{line.label}, tiers filled so far", kwh, "kWh")] = None
            yield changed(line, already=max(line.already, kwh))

    def _warn_of_gaps(self, used: list[_Period], optional: set[_Period]) -> None:
        gaps = complement(self.readings.known, self._past.length)
        holes = {period: found for period in used if (found := _within(gaps, period))}
        empty = [period for period in holes if holes[period] == [period[:2]]]
        if lacking := [period for period in empty if period not in optional]:
            extent = self.readings.account.period
            hint = "; its rows run from {} to {}".format(*extent) if extent else ""
            message = f"`history` has no readings before the horizon for {_names(lacking)}"
            self._scope.faults.warn(self._span, message, _RISK + hint)
        if cut := [period for period in holes if period not in empty]:
            missing = union((hole for period in cut for hole in holes[period]), self._past.length)
            message = f"`history` covers {_names(cut)} only in part: {self._lack(missing)}"
            self._scope.faults.warn(self._span, message, _RISK)

    def _lack(self, missing: Windows) -> str:
        longest = max(missing, key=lambda hole: hole[1] - hole[0])
        start, end = (self._scope.calendar.said(at - self._past.length) for at in longest)
        others = f", the longest of {len(missing):,} gaps" if missing[1:] else ""
        return f"it has nothing from {start} to {end}{others}"

    def _warn_if_coarse(self, demand: Demand, periods: list[_Period]) -> None:
        over, used = demand.over or self._horizon.step, self._windows(periods)
        longest = self._meter.longest_reading(used) if used else 0.0
        if over and longest > over * _DRIFT:
            length = f"{longest * 60:g} min" if longest <= 24 else f"{longest / 24:.3g} d"
            message = f"`history` has readings of {length}, which can hide peaks"
            hint = "export finer readings, or give the peak on the utility's account with `already`"
            self._scope.faults.warn(self._span, f"{message} over {over * 60:g} min", hint)

    def _warn_if_averaged_away(
        self, demand: Demand, during: Windows, period: _Period, so_far: float
    ) -> None:
        step = self._horizon.step or 0.0
        (finer,) = self._meter.peaks(_USUAL_INTERVAL, during, [period[:2]])
        if step > _USUAL_INTERVAL and finer > max(so_far, demand.already) * 1.001:
            message = (
                f"`{demand.label}` takes {so_far:g} kW from `history`, as a mean over the step of "
                f"{step * 60:g} min, but a quarter-hour reached {finer:g} kW"
            )
            hint = "if your utility bills quarter-hours, use `step 15 min`; if not, say `over`"
            self._scope.faults.warn(self._span, message, hint)

    def _warn_if_unused(self, demands: list[Demand], tiered: Sequence[TieredLine]) -> None:
        hint = "it serves demand lines and tiered energy lines"
        if self._horizon.start is None:
            hint = "a horizon without dates begins a month and a year, so only a ratchet looks back"
            demands, tiered = [demand for demand in demands if demand.ratchet], ()
        if not demands and not tiered:
            self._scope.faults.warn(self._span, "nothing in the tariff uses `history`", hint)


def _within(gaps: Windows, period: _Period) -> list[tuple[float, float]]:
    cut = ((max(start, period.start), min(end, period.end)) for start, end in gaps)
    return [(start, end) for start, end in cut if end - start > TIME_TOLERANCE]


def _names(periods: list[_Period]) -> str:
    return listed([period.label for period in periods], "and", 4)

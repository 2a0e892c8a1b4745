"""The demand charges of a URDB record, with their ratchet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from esched.dsl import limits
from esched.dsl.data.request import DemandLine, RecordRequest, always
from esched.dsl.data.table import fold
from esched.dsl.data.urdb.periods import Periods, month_index, read_periods
from esched.dsl.data.urdb.record import RawTier, Record, is_priced
from esched.dsl.data.urdb.tiers import demand_tiers
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import Demand, Ratchet
from esched.dsl.model.time import Horizon, Windows, is_cut
from esched.dsl.windows import union

_USUAL_WINDOW_MINUTES = 15.0
_FLAT, _TIMED = "flatdemandstructure", "demandratestructure"
_UNIT_FIELDS = {_FLAT: "flatdemandunit", _TIMED: "demandrateunit"}
_YEAR = range(12)


@dataclass
class Demands:
    record: Record
    request: RecordRequest
    horizon: Horizon

    @cached_property
    def months(self) -> list[int]:
        return [month_index(month) for month in self.horizon.months]

    def lines(self) -> list[DemandLine]:
        return [*self._flat(), *self._timed()]

    def in_kva(self) -> bool:
        units = (unit for field, unit in _UNIT_FIELDS.items() if self._has(field))
        return any(fold(self.record.text(unit)).startswith("kva") for unit in units)

    def _has(self, field: str) -> bool:
        return any(map(is_priced, self.record.structure(field)))

    def _flat(self) -> Iterator[DemandLine]:
        if not (structure := self.record.structure(_FLAT)):
            return
        periods = self.record.periods_by_month("flatdemandmonths", len(structure))
        groups: dict[tuple[int, Ratchet | None], set[int]] = defaultdict(set)
        for month in self.months:
            if is_priced(structure[periods[month]]):
                groups[periods[month], self._ratchet(month)].add(month)
        for (period, ratchet), months in groups.items():
            demand = self._charge("demand", _FLAT, structure[period], months)
            yield DemandLine(changed(demand, ratchet=ratchet), always)

    def _timed(self) -> Iterator[DemandLine]:
        if not self._has(_TIMED):
            return
        structure, floored = self.record.structure(_TIMED), not self._has(_FLAT)
        periods = read_periods(self.record, "demand", len(structure), self.request.holidays)
        for period, raw in enumerate(structure):
            # A month that a ratcheted period shares with others needs a line of its own.
            groups: dict[tuple[Ratchet | None, int | None], set[int]] = defaultdict(set)
            for month in self.months:
                if is_priced(raw) and period in periods.in_month(month):
                    ratchet = self._ratchet(month) if floored else None
                    apart = ratchet and len(periods.in_month(month)) > 1
                    groups[ratchet, month if apart else None].add(month)
            for (ratchet, own), months in groups.items():
                yield from self._period(periods, period, raw, months, ratchet, own)

    def _period(
        self,
        periods: Periods,
        period: int,
        raw: list[RawTier],
        months: set[int],
        ratchet: Ratchet | None,
        own: int | None,
    ) -> Iterator[DemandLine]:
        """A ratchet sees every hour of earlier months, so only its `own` month is narrowed down."""
        charge = partial(self._charge, f"demand, period {period}", _TIMED, raw, months)
        if ratchet is None:
            earlier = partial(periods.windows, period, _YEAR)
            during = earlier(self.horizon)
            if during or self.request.already or self.request.has_history:
                yield DemandLine(changed(charge(), during=during), earlier)
        elif own is None:
            yield DemandLine(changed(charge(), ratchet=ratchet), always)
        else:
            self._warn_of_floor(ratchet)
            demand = changed(charge(), ratchet=ratchet, during=self._seen(periods, period, own))
            yield DemandLine(demand, partial(_own_so_far, periods, period, own))

    def _warn_of_floor(self, ratchet: Ratchet) -> None:
        if self.months[12:] and ratchet.months_back >= 12:
            self.record.warn(
                "lookbackrange",
                "reaches the same month a year before, where a period sees only its own hours",
                "the real bill may be higher; give the earlier year as `history`",
            )
        if self.request.has_history or self.months[1:]:
            self.record.warn(
                _TIMED,
                "is floored in each period by the ratchet on the highest earlier peak of any hour",
                "if your utility counts only a period's own peaks, the real bill may be lower",
            )

    def _seen(self, periods: Periods, period: int, own: int) -> Windows:
        """The period's hours in a month, and all of the other months before it."""
        months = self.horizon.months
        last = max(month.start for month in months if month_index(month) == own)
        others = ((m.start, m.end) for m in months if m.start < last and month_index(m) != own)
        return union([*others, *periods.windows(period, {own}, self.horizon)], self.horizon.length)

    def _line(self, label: str) -> Demand:
        request = self.request
        return Demand(
            label=label,
            tiers=(),
            over=self._window,
            already=request.already,
            prorated=request.prorated,
            span=request.span,
        )

    def _charge(self, label: str, field: str, raw: list[RawTier], months: set[int]) -> Demand:
        power_factor, daily = self._unit(_UNIT_FIELDS[field])
        if power_factor:
            label += f", kVA as kW at power factor {power_factor:g}"
        tiers = demand_tiers(self.record, field, raw, power_factor or 1.0)
        numbers = tuple(sorted(month + 1 for month in months))
        return changed(self._line(label), tiers=tiers, daily=daily, months=numbers)

    def billing_demand(self) -> Demand:
        ratchets = {self._ratchet(month) for month in self.months}
        if len(ratchets) > 1:
            complaint = "varies by month; tiers in kWh/kW use its lowest share"
            self.record.warn("demandratchetpercentage", complaint)
        lowest = min(ratchets, key=lambda ratchet: ratchet.share if ratchet else 0.0)
        return changed(self._line("billing demand"), ratchet=lowest)

    @cached_property
    def _window(self) -> float | None:
        """The hours over which demand is averaged; None is one step."""
        stated, step = self.record.number("demandwindow"), self.horizon.step
        minutes = stated if stated > 0 else _USUAL_WINDOW_MINUTES
        if step is None:
            return None
        steps = minutes / 60 / step
        if round(steps) >= 1 and abs(steps - round(steps)) * step < TIME_TOLERANCE:
            return minutes / 60
        self.record.warn(
            "demandwindow",
            f"is {'' if stated > 0 else 'absent, which means '}{minutes:g} min, and that is no "
            f"multiple of the step; peaks are taken over the step of {step * 60:g} min",
            f"a step that divides {minutes:g} min gives the utility's own peaks",
        )
        return None

    def _unit(self, field: str) -> tuple[float | None, bool]:
        """The power factor if it applies, and whether the rates are per day."""
        unit = self.record.text(field, "kW")
        plain = fold(unit).removesuffix(" daily")
        if plain not in ("kw", "kva", "hp"):
            hint = "the units are kW, kVA and hp, each also with ` daily`"
            raise self.record.error(field, f"is the unknown unit `{unit}`", hint)
        power_factor = self.request.power_factor if plain == "kva" else None
        if plain != "kw" and not power_factor:
            hint = {
                "kva": "the real charge may be higher; give the site its `power factor`",
                "hp": "1 hp is 0.746 kW, but the utility may mean the motors' ratings",
            }[plain]
            self.record.warn(field, f"is {unit}, which is billed as if it were kW", hint)
        return power_factor, fold(unit).endswith(" daily")

    def _ratchet(self, month: int) -> Ratchet | None:
        record = self.record
        share, back = record.number("lookbackpercent"), int(record.number("lookbackrange"))
        flagged = tuple(n + 1 for n, flag in enumerate(record.monthly("lookbackmonths")) if flag)
        monthly_share = record.monthly("demandratchetpercentage")[month]
        if share > 0 and (back > 0 or flagged):
            field = "lookbackpercent"
            # Without a history, months before the horizon have no peak to remember.
            before = limits.RATCHET_MONTHS if self.request.has_history else 0
            reach = min(back, len(self.months) + before) if back > 0 else 11
            ratchet = Ratchet(
                share=share, months_back=reach, only_months=None if back > 0 else flagged
            )
            if monthly_share > 0:
                record.warn("demandratchetpercentage", "is left out in favour of `lookbackpercent`")
        elif monthly_share > 0:
            field, ratchet = "demandratchetpercentage", Ratchet(share=monthly_share)
        else:
            return None
        if ratchet.share > 1:
            raise record.error(field, f"is {ratchet.share:g}, which is no share", "80 % is 0.8")
        if not self.request.has_history:
            complaint = "is a ratchet on earlier peaks, and those before the horizon are unknown"
            hint = "the real bill may be higher; give the site the meter's `history`"
            record.warn(field, complaint, hint)
        return ratchet


def _own_so_far(periods: Periods, period: int, own: int, past: Horizon) -> Windows:
    """All of the past, but only the period's hours of a month that has begun and is its own."""
    running = past.months[-1]
    if month_index(running) != own or not is_cut(running):
        return always(past)
    return union([(0.0, running.start), *periods.windows(period, {own}, past)], past.length)

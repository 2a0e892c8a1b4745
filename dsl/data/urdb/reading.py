"""Turn a record of the OpenEI Utility Rate Database into a tariff."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from esched.dsl.account import Account
from esched.dsl.data.table import fold, warning
from esched.dsl.data.urdb.periods import ClockHour, Periods, clock_hours, month_index
from esched.dsl.data.urdb.record import RawTier, Record
from esched.dsl.data.urdb.tiers import demand_tiers, energy_tiers
from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import Demand, Periodic, PriceLine, Ratchet, Tariff, TieredLine
from esched.dsl.model.time import Horizon, Series

_USUAL_WINDOW_MINUTES = 15.0
_UNIT_FIELDS = {"flatdemandstructure": "flatdemandunit", "demandratestructure": "demandrateunit"}
_ABOUT_MONEY = re.compile(r"\$|¢|\bcents?\b|charge|adjust|rider|minimum|discount|credit", re.I)


def read_urdb(
    data: bytes,
    file: str,
    horizon: Horizon,
    *,
    span: Span,
    already: float,
    prorated: bool,
    holidays: Callable[[date], bool],
    exports: bool = False,
) -> tuple[Tariff, tuple[Diagnostic, ...], Account]:
    """The tariff, and a warning for each field that a load alone cannot price.

    `already` and `prorated` apply to the demand charges. `exports` says that the site may feed in.
    """
    record = Record(data, file)
    demand = Demand(label="", tiers=(), already=already, prorated=prorated, span=span)
    tariff = _Pricing(record, horizon, span, clock_hours(horizon, holidays), demand).tariff()
    _warn_of_unpriced(record)
    if exports:
        _warn_of_netting(record)
    if horizon.start is None:
        message = "the horizon has no dates, so the record is read as from a Monday in January"
        record.warnings.append(warning(span, message, "give dates, to get the right season"))
    return tariff, tuple(record.warnings), record.account(span, horizon.zone)


@dataclass
class _Pricing:
    record: Record
    horizon: Horizon
    span: Span
    hours: list[ClockHour]
    demand: Demand
    """What the spec says of every demand charge."""

    @cached_property
    def months(self) -> list[int]:
        return [month_index(month) for month in self.horizon.months]

    def tariff(self) -> Tariff:
        structure = self.record.structure("energyratestructure")
        periods = self._periods("energy", len(structure)) if structure else None
        lines = list(self._energy(structure, periods)) if periods else []
        tiered = tuple(line for line in lines if isinstance(line, TieredLine))
        per_kw = any(tier.up_to_per_kw is not None for line in tiered for tier in line.tiers)
        return Tariff(
            energy=tuple(line for line in lines if isinstance(line, PriceLine)),
            tiered=tiered,
            surcharges=tuple(self._fuel()),
            export=self._export(structure, periods) if periods else None,
            demands=(*self._flat_demand(), *self._timed_demand()),
            fixed=tuple(self._fixed()),
            minimum=self._minimum(),
            billing_demand=self._billing_demand() if per_kw else None,
            span=self.span,
        )

    def _periods(self, prefix: str, count: int) -> Periods:
        weekdays = self.record.schedule(f"{prefix}weekdayschedule", count)
        weekends = self.record.schedule(f"{prefix}weekendschedule", count)
        return Periods(weekdays, weekends, self.hours, self.horizon.length)

    def _series(self, pieces: Iterable[tuple[float, float]]) -> Series:
        starts, values = zip(*sorted(pieces), strict=True)
        return Series(edges=(*starts, self.horizon.length), values=values)

    def _energy(
        self, structure: list[list[RawTier]], periods: Periods
    ) -> Iterator[PriceLine | TieredLine]:
        for period, raw in enumerate(structure):
            if not (during := periods.windows(period)):
                continue
            label = f"energy, period {period}" if len(structure) > 1 else "energy"
            tiers = energy_tiers(self.record, raw)
            if len({tier.rate for tier in tiers}) == 1:
                price = self._series([(0.0, tiers[0].rate)])
                yield PriceLine(label=label, price=price, during=during, span=self.span)
                continue
            # In a month that the period has to itself, its tiers are ordinary ones.
            alone = {month for month in range(12) if periods.in_month(month) == {period}}
            for shared, months in ((False, alone), (True, set(range(12)) - alone)):
                if part := periods.windows(period, months):
                    yield TieredLine(
                        label=label, tiers=tiers, during=part, shared=shared, span=self.span
                    )

    def _fuel(self) -> Iterator[PriceLine]:
        rates = self.record.monthly("fueladjustmentsmonthly")
        if any(rates[month] for month in self.months):
            price = self._series((m.start, rates[month_index(m)]) for m in self.horizon.months)
            during = ((0.0, self.horizon.length),)
            yield PriceLine(label="fuel adjustment", price=price, during=during, span=self.span)

    def _export(self, structure: list[list[RawTier]], periods: Periods) -> Series | None:
        if not any(tiers[0].sell for tiers in structure):
            return None
        return self._series(
            (start, tiers[0].sell)
            for period, tiers in enumerate(structure)
            for start, _ in periods.windows(period)
        )

    def _flat_demand(self) -> Iterator[Demand]:
        field = "flatdemandstructure"
        if not (structure := self.record.structure(field)):
            return
        periods = self.record.periods_by_month("flatdemandmonths", len(structure))
        groups: dict[tuple[int, Ratchet | None], set[int]] = defaultdict(set)
        for month in self.months:
            if _charges(structure[periods[month]]):
                groups[periods[month], self._ratchet(month)].add(month + 1)
        for (period, ratchet), months in groups.items():
            demand = self._charge("demand", field, structure[period], months)
            yield changed(demand, ratchet=ratchet)

    def _timed_demand(self) -> Iterator[Demand]:
        field = "demandratestructure"
        if not any(map(_charges, structure := self.record.structure(field))):
            return
        periods = self._periods("demand", len(structure))
        for period, raw in enumerate(structure):
            months = {m + 1 for m in self.months if period in periods.in_month(m)}
            during = periods.windows(period)
            if _charges(raw) and months and (during or self.demand.already):
                label = f"demand, period {period}"
                yield changed(self._charge(label, field, raw, months), during=during)

    def _charge(self, label: str, field: str, raw: list[RawTier], months: set[int]) -> Demand:
        tiers, daily = demand_tiers(self.record, field, raw), self._is_daily(_UNIT_FIELDS[field])
        demand = changed(self.demand, label=label, over=self._window)
        return changed(demand, tiers=tiers, daily=daily, months=tuple(sorted(months)))

    def _billing_demand(self) -> Demand:
        ratchets = {self._ratchet(month) for month in self.months}
        if len(ratchets) > 1:
            complaint = "varies by month; tiers in kWh/kW use its lowest share"
            self.record.warn("demandratchetpercentage", complaint)
        lowest = min(ratchets, key=lambda ratchet: ratchet.share if ratchet else 0.0)
        return changed(self.demand, label="billing demand", over=self._window, ratchet=lowest)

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

    def _is_daily(self, field: str) -> bool:
        unit = self.record.text(field, "kW")
        plain = fold(unit).removesuffix(" daily")
        if plain not in ("kw", "kva", "hp"):
            hint = "the units are kW, kVA and hp, each also with ` daily`"
            raise self.record.error(field, f"is the unknown unit `{unit}`", hint)
        if plain != "kw":
            hint = {
                "kva": "with a power factor below 1, the real charge is higher",
                "hp": "1 hp is 0.746 kW, but the utility may mean the motors' ratings",
            }[plain]
            self.record.warn(field, f"is {unit}, which is billed as if it were kW", hint)
        return fold(unit).endswith(" daily")

    def _ratchet(self, month: int) -> Ratchet | None:
        record = self.record
        share, back = record.number("lookbackpercent"), int(record.number("lookbackrange"))
        flagged = tuple(n + 1 for n, flag in enumerate(record.monthly("lookbackmonths")) if flag)
        monthly_share = record.monthly("demandratchetpercentage")[month]
        if share > 0 and (back > 0 or flagged):
            field = "lookbackpercent"
            # Months before the horizon have no peak, so a longer memory adds nothing.
            reach = min(back, len(self.months)) if back > 0 else 11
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
        complaint = "is a ratchet on earlier peaks, and those before the horizon are unknown"
        record.warn(field, complaint, "the real bill may be higher")
        return ratchet

    def _fixed(self) -> Iterator[Periodic]:
        amount, per = self._periodic(
            "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"
        )
        if amount:
            yield self._line("fixed", amount / 12 if per == "year" else amount, per)

    def _minimum(self) -> Periodic | None:
        amount, per = self._periodic("mincharge", "minchargeunits", "minmonthlycharge")
        if amount and per == "year":
            self.record.warn("mincharge", "is a minimum for a whole year, and is left out")
            return None
        return self._line("minimum", amount, per) if amount > 0 else None

    def _line(self, label: str, amount: float, per: str) -> Periodic:
        return Periodic(
            label=label, amount=amount, per="day" if per == "day" else "month", span=self.span
        )

    def _periodic(self, field: str, units: str, old_field: str) -> tuple[float, str]:
        if not self.record.has(field):
            return self.record.number(old_field), "month"
        unit = self.record.text(units, "$/month")
        per = fold(unit).removeprefix("$/")
        if per not in ("day", "month", "year"):
            hint = "the units are $/day, $/month and $/year"
            raise self.record.error(units, f"is the unknown unit `{unit}`", hint)
        return self.record.number(field), per


def _charges(tiers: list[RawTier]) -> bool:
    return any(tier.price for tier in tiers)


def _warn_of_unpriced(record: Record) -> None:
    if any(map(_charges, record.structure("coincidentratestructure"))):
        complaint = "prices the load at the time of the utility's own peak, and is left out"
        record.warn("coincidentratestructure", complaint, "the real bill may be higher")
    if record.number("demandreactivepowercharge"):
        complaint = "prices reactive power, and is left out"
        record.warn("demandreactivepowercharge", complaint, "the real bill may be higher")
    if record.number("annualmincharge"):
        record.warn("annualmincharge", "is a minimum for a whole year, and is left out")
    service = record.text("servicetype")
    if fold(service).startswith(("energy", "delivery")):
        record.warn("servicetype", f'is "{service}", so this may be only a part of the bill')
    texts = [
        field
        for field in record.fields
        if (field.endswith("attrs") and record.has(field))
        or (field.endswith(("comments", "description")) and _ABOUT_MONEY.search(record.text(field)))
    ]
    if texts:
        others = "".join(f", `{field}`" for field in texts[1:])
        message = f"charges given only as text are left out: see `{texts[0]}`{others}"
        record.warnings.append(warning(record.span(texts[0]), message))


def _warn_of_netting(record: Record) -> None:
    for field in ("dgrules", "usenetmetering"):
        if record.fields.get(field) and "instantaneous" not in fold(record.text(field)):
            complaint = "is not applied: the surplus of each step is paid at its period's `sell`"
            record.warn(field, complaint, "with netting, the real bill may be lower")

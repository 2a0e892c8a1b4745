"""Turn a record of the OpenEI Utility Rate Database into a tariff."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from esched.dsl.account import Account
from esched.dsl.data.request import EnergyLine, RecordData, RecordRequest
from esched.dsl.data.table import fold, warning
from esched.dsl.data.urdb.demand import Demands
from esched.dsl.data.urdb.periods import Periods, month_index, read_periods
from esched.dsl.data.urdb.record import RawTier, Record, is_priced
from esched.dsl.data.urdb.texts import unpriced_texts
from esched.dsl.data.urdb.tiers import energy_tiers, is_per_kva
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.tariff import Periodic, PriceLine, Tariff, TieredLine
from esched.dsl.model.time import Horizon, Series

_YEAR = range(12)


def read_urdb(
    data: bytes, file: str, request: RecordRequest, horizon: Horizon
) -> tuple[RecordData, tuple[Diagnostic, ...], Account]:
    """The record's lines, and a warning for each field that a load alone cannot price."""
    record, span = Record(data, file), request.span
    found = _Pricing(record, request, horizon).read()
    _warn_of_unpriced(record)
    if request.exports:
        _warn_of_netting(record)
    if horizon.start is None:
        message = "the horizon has no dates, so the record is read as from a Monday in January"
        record.warnings.append(warning(span, message, "give dates, to get the right season"))
    return found, tuple(record.warnings), record.account(span, horizon.zone)


@dataclass
class _Pricing:
    record: Record
    request: RecordRequest
    horizon: Horizon

    def read(self) -> RecordData:
        record, demands = self.record, Demands(self.record, self.request, self.horizon)
        structure, energy, export = record.structure("energyratestructure"), [], None
        if structure:
            periods = read_periods(record, "energy", len(structure), self.request.holidays)
            energy, export = [*self._energy(structure, periods)], self._export(structure, periods)
        tiers = (tier for line, _ in energy if isinstance(line, TieredLine) for tier in line.tiers)
        per_kw = any(tier.up_to_per_kw is not None for tier in tiers)
        tariff = Tariff(
            surcharges=tuple(self._fuel()),
            export=export,
            fixed=tuple(self._fixed()),
            minimum=self._minimum(),
            billing_demand=demands.billing_demand() if per_kw else None,
            span=self.request.span,
        )
        in_kva = demands.in_kva() or any(is_per_kva(tier) for raw in structure for tier in raw)
        return RecordData(tariff, energy, demands.lines(), in_kva)

    def _series(self, pieces: Iterable[tuple[float, float]]) -> Series:
        starts, values = zip(*sorted(pieces), strict=True)
        return Series(edges=(*starts, self.horizon.length), values=values)

    def _energy(self, structure: list[list[RawTier]], periods: Periods) -> Iterator[EnergyLine]:
        span = self.request.span
        for period, raw in enumerate(structure):
            times = partial(periods.windows, period, _YEAR)
            if len({tier.price for tier in raw}) > 1:
                self._warn_of_repricing(raw, period, periods)
            if not (during := times(self.horizon)):
                continue
            label = f"energy, period {period}" if len(structure) > 1 else "energy"
            tiers = energy_tiers(self.record, raw, self.request.power_factor)
            if len({tier.rate for tier in tiers}) == 1:
                price = self._series([(0.0, tiers[0].rate)])
                yield EnergyLine(
                    PriceLine(label=label, price=price, during=during, span=span), times
                )
                continue
            # In a month that the period has to itself, its tiers are ordinary ones.
            alone = {month for month in _YEAR if periods.in_month(month) == {period}}
            for shared, months in ((False, alone), (True, set(_YEAR) - alone)):
                times = partial(periods.windows, period, months)
                if part := times(self.horizon):
                    line = TieredLine(
                        label=label, tiers=tiers, during=part, shared=shared, span=span
                    )
                    yield EnergyLine(line, times)

    def _warn_of_repricing(self, tiers: list[RawTier], period: int, periods: Periods) -> None:
        """With these tiers, what the plan draws also moves the price of the month's earlier kWh."""
        in_force = periods.in_month(month_index(self.horizon.months[0]))
        moves = len(in_force) > 1 or any("/" in tier.unit for tier in tiers)
        if self.request.has_history and period in in_force and moves:
            self.record.warn(
                "energyratestructure",
                "has tiers that move with the month's peak or its whole use, but the kWh in "
                "`history` only fill them, and are not priced anew",
                "a plan can add more to the real bill; `bill` over the whole month is exact",
            )

    def _fuel(self) -> Iterator[PriceLine]:
        rates = self.record.monthly("fueladjustmentsmonthly")
        if any(rates[month_index(month)] for month in self.horizon.months):
            price = self._series((m.start, rates[month_index(m)]) for m in self.horizon.months)
            during = ((0.0, self.horizon.length),)
            yield PriceLine(
                label="fuel adjustment", price=price, during=during, span=self.request.span
            )

    def _export(self, structure: list[list[RawTier]], periods: Periods) -> Series | None:
        if not any(tiers[0].sell for tiers in structure):
            return None
        return self._series(
            (start, tiers[0].sell)
            for period, tiers in enumerate(structure)
            for start, _ in periods.windows(period, _YEAR, self.horizon)
        )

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
            label=label,
            amount=amount,
            per="day" if per == "day" else "month",
            span=self.request.span,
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


def _warn_of_unpriced(record: Record) -> None:
    if any(map(is_priced, record.structure("coincidentratestructure"))):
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
    for field, (quote, *others) in unpriced_texts(record):
        hint = "if it applies to you, add it with `amend tariff`"
        hint += f"; the field names {len(others)} more, so read all of it" if others else ""
        record.warn(field, f'names a charge only as text, which is left out: "{quote}"', hint)


def _warn_of_netting(record: Record) -> None:
    for field in ("dgrules", "usenetmetering"):
        if record.fields.get(field) and "instantaneous" not in fold(record.text(field)):
            complaint = "is not applied: the surplus of each step is paid at its period's `sell`"
            record.warn(field, complaint, "with netting, the real bill may be lower")

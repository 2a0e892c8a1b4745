"""What each written line of a tariff means."""

from collections.abc import Sequence

from esched.dsl.data.request import DemandLine, EnergyLine, Times, always
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.billing_periods import calendar_years
from esched.dsl.meaning.calendar import members
from esched.dsl.meaning.horizon import need_dates
from esched.dsl.meaning.labels import Labels
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_series
from esched.dsl.meaning.site import read_share
from esched.dsl.meaning.values import Sign
from esched.dsl.model.tariff import (
    Demand,
    ForwardBlock,
    Periodic,
    PriceLine,
    Ratchet,
    Tier,
    TieredLine,
)
from esched.dsl.model.time import Windows
from esched.dsl.syntax.nodes import Clause, Cycle, File, Numbers, Statement
from esched.dsl.units import DEMAND_RATE, ENERGY, MONEY, POWER, PRICE, Kind


class Charges:
    def __init__(self, scope: Scope, labels: Labels) -> None:
        self.scope = scope
        self.labels = labels

    def during(self, line: Statement) -> Windows:
        calendar = self.scope.calendar
        during = self.scope.lines(line.clauses).one("during")
        return calendar.during(during) if during else always(calendar.horizon)

    def _earlier(self, line: Statement) -> Times:
        calendar, during = self.scope.calendar, self.scope.lines(line.clauses).one("during")
        return (lambda past: calendar.earlier(past).during(during)) if during else always

    def energy(self, line: Statement, during: Windows) -> EnergyLine:
        tiered = any(clause.keyword in ("up to", "already") for clause in line.clauses)
        priced = self._tiered(line, during) if tiered else self._price(line, during)
        return EnergyLine(priced, self._earlier(line))

    def surcharge(self, line: Statement) -> PriceLine:
        return self._price(line, self.during(line))

    def _price(self, line: Statement, during: Windows) -> PriceLine:
        price = read_series(self.scope, line, PRICE, during)
        return PriceLine(label=self.labels.of(line), price=price, during=during, span=line.span)

    def _tiered(self, line: Statement, during: Windows) -> TieredLine:
        clauses = self.scope.lines(line.clauses)
        if not clauses.all("up to"):
            hint = "as in `energy 12 ct/kWh up to 10 MWh, then 9 ct/kWh already 4 MWh`"
            raise bad_input(line.span, "`already` on an energy line goes with tiers", hint)
        series = isinstance(self.scope.values.resolved(line.values[0]), Numbers | File)
        if series or any(c.keyword not in ("up to", "already", "during") for c in line.clauses):
            hint = "give each tier one rate; a `surcharge` can add a series"
            raise bad_input(line.span, "a tier's rate cannot be a series", hint)
        return TieredLine(
            label=self.labels.of(line),
            tiers=self._tiers(line, PRICE, ENERGY, "any"),
            during=during,
            already=clauses.number("already", ENERGY) or 0.0,
            span=line.span,
        )

    def _tiers(self, line: Statement, price: Kind, size: Kind, sign: Sign) -> tuple[Tier, ...]:
        number = self.scope.values.number
        tiers, reached = [], 0.0
        rate = number(line.values[0], price, line.keyword, sign)
        for clause in self.scope.lines(line.clauses).all("up to"):
            limit = number(clause.values[0], size, "up to", "positive")
            if limit <= reached:
                message = f"this tier must end above the one before, at {reached:g} {size.unit}"
                raise bad_input(clause.values[0].span, message, "tier limits are cumulative")
            tiers.append(Tier(rate=rate, up_to=limit))
            rate, reached = number(clause.values[1], price, "then", sign), limit
        return (*tiers, Tier(rate=rate))

    def demand(self, line: Statement) -> DemandLine:
        calendar, clauses = self.scope.calendar, self.scope.lines(line.clauses)
        calendar.need_step(line.span, "a demand charge")
        demand = Demand(
            label=self.labels.of(line),
            over=clauses.read("over", calendar.metering),
            during=clauses.read("during", calendar.during),
            already=clauses.number("already", POWER) or 0.0,
            at_least=clauses.number("at least", POWER) or 0.0,
            ratchet=self._ratchet(clauses),
            years=calendar_years(calendar.horizon) if clauses.has("per year") else (),
            prorated=clauses.has("prorated"),
            tiers=self._tiers(line, DEMAND_RATE, POWER, "not negative"),
            span=line.span,
        )
        self._warn_if_out_of_season(demand, clauses)
        return DemandLine(demand, self._earlier(line))

    def _warn_if_out_of_season(self, demand: Demand, clauses: Lines[Clause]) -> None:
        """`during Jun-Sep` looks as if nothing were billed in March, but a floor is."""
        if demand.during is None or demand.years or not (demand.ratchet or demand.at_least):
            return
        calendar, during = self.scope.calendar, clauses.all("during")[0]
        for month in calendar.horizon.months if calendar.is_seasonal(during.values[0]) else ():
            if not any(start < month.end and month.start < end for start, end in demand.during):
                message = f"this line's floor is billed in {month.label} too, outside its `during`"
                hint = (
                    "out of season, drop the floor; `ratchet ... in` names the months that set one"
                )
                self.scope.faults.warn(during.span, message, hint)
                return

    def _ratchet(self, clauses: Lines[Clause]) -> Ratchet | None:
        clause, season = clauses.one("ratchet"), clauses.one("in")
        if clause is None:
            if season:
                hint = "write `ratchet 80 % in Jun-Sep`, or `during Jun-Sep` to bill only then"
                raise bad_input(season.span, "`in` on a demand line goes with `ratchet`", hint)
            return None
        if clauses.has("per year"):
            hint = "a ratchet carries one month's peak into the next; leave out one of the two"
            raise bad_input(clause.span, "a demand charge `per year` cannot have a ratchet", hint)
        history = [self.scope.values.number(value, POWER, "of") for value in clause.values[1:]]
        months = self._months(season) if season else None
        return Ratchet(
            share=read_share(self.scope, clause), history=sum(history), only_months=months
        )

    def _months(self, clause: Clause) -> tuple[int, ...]:
        need_dates(self.scope.calendar.horizon, clause.span, "month names")
        ranges = (value for value in clause.values if isinstance(value, Cycle))
        return tuple(sorted({month + 1 for each in ranges for month in members(each, 12)}))

    def block(self, line: Statement, tiered: Sequence[TieredLine]) -> ForwardBlock:
        clauses = self.scope.lines(line.clauses)
        power = self.scope.values.number(line.values[0], POWER, "block")
        rate = clauses.number("at", PRICE, "any")
        rate = clauses.needed(rate, line.span, "the block", "at 92 EUR/MWh")
        if tiered:
            hint = f"its credit needs one price for each kWh, but {tiered[0].span} has tiers"
            raise bad_input(line.span, "a block cannot stand beside tiered energy prices", hint)
        label, during = self.labels.of(line), self.during(line)
        return ForwardBlock(label=label, power=power, rate=rate, during=during, span=line.span)

    def fixed(self, line: Statement) -> Periodic:
        return Periodic(
            label=self.labels.of(line),
            amount=self.scope.values.number(line.values[0], MONEY, "fixed", "any"),
            per="day" if line.clauses[0].keyword == "per day" else "month",
            span=line.span,
        )

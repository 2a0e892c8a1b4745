"""The `tariff` statement, written out or read from a URDB record."""

from collections import Counter

from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.files import text_of
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_series
from esched.dsl.meaning.site import read_share
from esched.dsl.meaning.values import Sign
from esched.dsl.model.tariff import Demand, Periodic, PriceLine, Ratchet, Tariff, Tier, TieredLine
from esched.dsl.model.time import Windows
from esched.dsl.syntax.nodes import Clause, File, Numbers, Statement
from esched.dsl.units import DEMAND_RATE, ENERGY, MONEY, POWER, PRICE, Kind
from esched.dsl.windows import overriding


def read_tariff(scope: Scope) -> Tariff:
    statement = scope.sources.prevailing(scope.sources.all("tariff"), "the tariff")
    if statement is None:
        return Tariff()
    if statement.keyword == "tariff from":
        return _from_record(scope, statement)
    return _Written(scope).tariff(statement)


def _from_record(scope: Scope, statement: Statement) -> Tariff:
    from esched.dsl.data.urdb.reading import read_urdb  # most specs read no data

    clauses, span = scope.lines(statement.clauses), statement.span
    data, file = scope.sources.data(text_of(statement), span)
    scope.values.use_currency("USD", span)
    tariff, warnings, account = read_urdb(
        data,
        file,
        scope.calendar.horizon,
        span=span,
        already=clauses.number("already", POWER) or 0.0,
        prorated=clauses.has("prorated"),
        holidays=scope.calendar.holidays.holds,
        exports=any(line.keyword == "solar" for s in scope.sources.all("site") for line in s.block),
    )
    if tariff.demands or tariff.billing_demand:
        scope.calendar.need_step(span, "a record with demand charges")
    scope.faults.add(*warnings)
    scope.sources.accounts.append(account)
    return tariff


class _Written:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.labels: Counter[str] = Counter()

    def tariff(self, statement: Statement) -> Tariff:
        lines = self.scope.lines(statement.block)
        energy: list[PriceLine | TieredLine] = []
        with self.scope.faults:
            energy = self._energy(lines)
        return Tariff(
            energy=tuple(line for line in energy if isinstance(line, PriceLine)),
            tiered=tuple(line for line in energy if isinstance(line, TieredLine)),
            surcharges=lines.each(lambda line: self._price(line, self._during(line)), "surcharge"),
            export=lines.read("export", lambda line: read_series(self.scope, line, PRICE)),
            demands=lines.each(self._demand, "demand"),
            fixed=lines.each(self._fixed, "fixed"),
            span=statement.span,
            lines=lines.spans,
        )

    def _label(self, line: Statement) -> str:
        """The line's name on the bill, which no other line has."""
        excerpt = self.scope.faults.excerpt
        windows = (excerpt(c.values[0].span) for c in line.clauses if c.keyword == "during")
        label = " ".join(" ".join([line.keyword, *windows]).split())
        self.labels[label] += 1
        return label if self.labels[label] == 1 else f"{label} ({self.labels[label]})"

    def _during(self, line: Statement) -> Windows:
        calendar = self.scope.calendar
        during = self.scope.lines(line.clauses).one("during")
        return calendar.during(during) if during else ((0.0, calendar.horizon.length),)

    def _energy(self, lines: Lines[Statement]) -> list[PriceLine | TieredLine]:
        faults, calendar = self.scope.faults, self.scope.calendar
        layers = lines.each(lambda line: (line, self._during(line)), "energy")
        showing, bare = overriding([windows for _, windows in layers], calendar.horizon.length)
        priced = []
        for (line, written), during in zip(layers, showing, strict=True):
            with faults:
                tiered = any(clause.keyword in ("up to", "already") for clause in line.clauses)
                priced.append(self._tiered(line, during) if tiered else self._price(line, during))
            if written and not during:
                hint = "a later line overrides an earlier one, so put the general price first"
                faults.warn(line.span, "later `energy` lines override all of this one", hint)
        if layers and bare:
            lines.sound()
            start, end = map(calendar.said, bare[0])
            hint = "begin with an `energy` line without `during`; later lines override it"
            raise bad_input(layers[0][0].span, f"energy has no price from {start} to {end}", hint)
        return [line for line in priced if line.during]

    def _price(self, line: Statement, during: Windows) -> PriceLine:
        price = read_series(self.scope, line, PRICE, during)
        return PriceLine(label=self._label(line), price=price, during=during, span=line.span)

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
            label=self._label(line),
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

    def _demand(self, line: Statement) -> Demand:
        calendar, clauses = self.scope.calendar, self.scope.lines(line.clauses)
        calendar.need_step(line.span, "a demand charge")
        return Demand(
            label=self._label(line),
            over=clauses.read("over", calendar.metering),
            during=clauses.read("during", calendar.during),
            already=clauses.number("already", POWER) or 0.0,
            at_least=clauses.number("at least", POWER) or 0.0,
            ratchet=clauses.read("ratchet", self._ratchet),
            prorated=clauses.has("prorated"),
            tiers=self._tiers(line, DEMAND_RATE, POWER, "not negative"),
            span=line.span,
        )

    def _ratchet(self, clause: Clause) -> Ratchet:
        history = [self.scope.values.number(value, POWER, "of") for value in clause.values[1:]]
        return Ratchet(share=read_share(self.scope, clause), history=sum(history))

    def _fixed(self, line: Statement) -> Periodic:
        return Periodic(
            label=self._label(line),
            amount=self.scope.values.number(line.values[0], MONEY, "fixed", "any"),
            per="day" if line.clauses[0].keyword == "per day" else "month",
            span=line.span,
        )

"""The `site` blocks and the batteries."""

from functools import partial
from typing import Literal

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.labels import Labels
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.names import claim
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_series, read_total
from esched.dsl.model.site import Battery, Limit, PricedLimit, Site
from esched.dsl.syntax.nodes import Clause, Name, Statement
from esched.dsl.units import DEMAND_RATE, ENERGY, INTENSITY, NUMBER, POWER, PRICE

_LIMITS: dict[str, Literal["import", "load", "export"]] = {
    "limit": "import",
    "limit load": "load",
    "limit export": "export",
}


def site_lines(scope: Scope) -> Lines[Statement]:
    return scope.lines([line for site in scope.sources.all("site") for line in site.block])


def read_site(scope: Scope) -> Site:
    lines = site_lines(scope)
    lines.each(lambda line: scope.calendar.need_step(line.span, "`solar`"), "solar")
    firm = (line for line in lines.all(*_LIMITS) if not _is_priced(line))
    return Site(
        base=read_total(scope, lines, "base", POWER),
        solar=read_total(scope, lines, "solar", POWER),
        carbon=lines.read("carbon", lambda line: read_series(scope, line, INTENSITY)),
        limits=scope.faults.each(partial(_limit, scope), firm),
        closes_when_done=bool(lines.all("closes when done")),
        batteries=scope.faults.each(partial(_battery, scope, {}), scope.sources.all("battery")),
        lines={"base": bases[0].span} if (bases := lines.all("base")) else {},
    )


def read_priced_limits(scope: Scope) -> tuple[PricedLimit, ...]:
    priced = filter(_is_priced, site_lines(scope).all(*_LIMITS))
    return scope.faults.each(partial(_priced_limit, scope, Labels(scope.faults)), priced)


def _is_priced(limit: Statement) -> bool:
    return any(clause.keyword == "else" for clause in limit.clauses)


def _priced_limit(scope: Scope, labels: Labels, line: Statement) -> PricedLimit:
    rate = scope.lines(line.clauses).read("else", partial(_excess_rate, scope)) or 0.0
    return PricedLimit(label=labels.of(line), limit=_limit(scope, line), rate=rate, span=line.span)


def _excess_rate(scope: Scope, clause: Clause) -> float:
    if scope.values.amount(clause.values[0]).dimension == DEMAND_RATE.dimension:
        hint = "for the highest kW, write `demand 0 EUR/kW up to 80 kW, then 9 EUR/kW`"
        raise bad_input(clause.span, "`else` prices each kWh above the limit, not a kW", hint)
    rate = scope.values.number(clause.values[0], PRICE, "else", "any")
    if rate < 0:
        hint = "write what each kWh above the limit costs, or the reward that it forfeits"
        raise bad_input(clause.values[0].span, "the rate after `else` cannot be negative", hint)
    return rate


def _limit(scope: Scope, line: Statement) -> Limit:
    scope.calendar.need_step(line.span, "a limit")
    clauses = scope.lines(line.clauses)
    return Limit(
        on=_LIMITS[line.keyword],
        over=clauses.read("over", scope.calendar.metering),
        during=clauses.read("during", scope.calendar.during),
        power=scope.values.number(line.values[0], POWER, line.keyword),
        span=line.span,
    )


def read_share(scope: Scope, line: Clause) -> float:
    share = scope.values.number(line.values[0], NUMBER, line.keyword)
    if share > 1:
        message = f"`{line.keyword}` cannot exceed 100 %, but is {share * 100:g} %"
        raise bad_input(line.values[0].span, message, "write a share as in `90 %`")
    return share


def _battery(scope: Scope, taken: dict[str, Span], statement: Statement) -> Battery:
    name, span, lines = statement.value(Name), statement.span, scope.lines(statement.block)
    claim(taken, name.text, name.span, "battery")
    scope.calendar.need_step(span, "a battery")
    owner = f"the battery `{name.text}`"
    capacity, power = lines.number("capacity", ENERGY), lines.number("power", POWER)
    efficiency = lines.read("efficiency", partial(read_share, scope))
    initially, wear = lines.number("initially", ENERGY), lines.number("wear", PRICE)
    reserve = lines.number("at least", ENERGY) or 0.0
    initially = reserve if initially is None else initially
    capacity = lines.needed(capacity, span, owner, "capacity 200 kWh")
    if efficiency == 0:
        raise bad_input(lines.spans["efficiency"], "`efficiency` must be more than zero")
    if reserve > capacity * (1 + 1e-12):
        message = f"{owner} must keep {reserve:g} kWh, but holds only {capacity:g} kWh"
        raise bad_input(lines.spans["at_least"], message, "lower `at least` or raise `capacity`")
    if initially < reserve * (1 - 1e-12):
        message = f"{owner} starts with {initially:g} kWh, but must keep {reserve:g} kWh"
        raise bad_input(lines.spans["initially"], message, "raise `initially` or lower `at least`")
    if initially > capacity * (1 + 1e-12):
        message = f"{owner} starts with {initially:g} kWh, but holds only {capacity:g} kWh"
        raise bad_input(lines.spans["initially"], message, "lower `initially` or raise `capacity`")
    return Battery(
        name=name.text,
        capacity=capacity,
        power=lines.needed(power, span, owner, "power 100 kW"),
        efficiency=efficiency or 1.0,
        initially=min(initially, capacity),
        at_least=min(reserve, initially, capacity),
        wear=wear or 0.0,
        span=span,
        lines=lines.spans,
    )

"""The `site` blocks and the batteries."""

from functools import partial
from typing import Literal

from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.names import claim
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_series, read_total
from esched.dsl.model.site import Battery, Limit, Site
from esched.dsl.model.time import Series
from esched.dsl.syntax.nodes import Clause, Name, Statement
from esched.dsl.units import ENERGY, INTENSITY, NUMBER, POWER, PRICE

_LIMITS: dict[str, Literal["import", "load", "export"]] = {
    "limit": "import",
    "limit load": "load",
    "limit export": "export",
}


def read_site(scope: Scope) -> Site:
    lines = scope.lines([line for site in scope.sources.all("site") for line in site.block])
    return Site(
        base=read_total(scope, lines, "base", POWER),
        solar=lines.read("solar", partial(_solar, scope)),
        carbon=lines.read("carbon", lambda line: read_series(scope, line, INTENSITY)),
        limits=lines.each(partial(_limit, scope), *_LIMITS),
        closes_when_done=bool(lines.all("closes when done")),
        batteries=scope.faults.each(partial(_battery, scope, {}), scope.sources.all("battery")),
        lines={"base": bases[0].span} if (bases := lines.all("base")) else {},
    )


def _solar(scope: Scope, line: Statement) -> Series:
    scope.calendar.need_step(line.span, "`solar`")
    return read_series(scope, line, POWER)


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
    initially, wear = lines.number("initially", ENERGY) or 0.0, lines.number("wear", PRICE)
    capacity = lines.needed(capacity, span, owner, "capacity 200 kWh")
    if efficiency == 0:
        raise bad_input(lines.spans["efficiency"], "`efficiency` must be more than zero")
    if initially > capacity * (1 + 1e-12):
        message = f"{owner} starts with {initially:g} kWh, but holds only {capacity:g} kWh"
        raise bad_input(lines.spans["initially"], message, "lower `initially` or raise `capacity`")
    return Battery(
        name=name.text,
        capacity=capacity,
        power=lines.needed(power, span, owner, "power 100 kW"),
        efficiency=efficiency or 1.0,
        initially=min(initially, capacity),
        wear=wear or 0.0,
        span=span,
        lines=lines.spans,
    )

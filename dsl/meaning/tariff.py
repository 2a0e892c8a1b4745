"""The tariff in force: written out or read from a URDB record, amended, and given its history."""

from esched.dsl.data.request import RecordData, RecordRequest
from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.amendments import amended, amendments
from esched.dsl.meaning.charges import Charges
from esched.dsl.meaning.energy import read_energy
from esched.dsl.meaning.files import text_of
from esched.dsl.meaning.labels import Labels
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import read_series
from esched.dsl.meaning.site import read_priced_limits, site_lines
from esched.dsl.meaning.sources import Sources
from esched.dsl.model.copies import changed
from esched.dsl.model.tariff import PriceLine, Tariff, TieredLine
from esched.dsl.syntax.nodes import Statement
from esched.dsl.units import NUMBER, POWER, PRICE


def _statements(sources: Sources) -> list[Statement]:
    declared = sources.prevailing(sources.all("tariff"), "the tariff")
    return [*filter(None, [declared]), *amendments(sources, "tariff")]


def tariff_lines(sources: Sources) -> list[Statement]:
    """Those of the tariff in force, and then those of its amendments."""
    return amended(_statements(sources), single=("export", "billing day"))


def read_tariff(scope: Scope) -> Tariff:
    statements, site = _statements(scope.sources), site_lines(scope)
    lines = scope.lines(tariff_lines(scope.sources))
    record = _record(scope, statements, lines, site)
    tariff, charges = record.tariff, Charges(scope, Labels(scope.faults, record.labels))
    energy = record.energy
    with scope.faults:
        energy = read_energy(charges, statements, record.energy)
    tiered = [
        each.line for each in energy if isinstance(each.line, TieredLine) and each.line.during
    ]
    per_kw = any(tier.up_to_per_kw is not None for line in tiered for tier in line.tiers)
    export = lines.read("export", lambda line: read_series(scope, line, PRICE))
    demands = [*record.demands, *lines.each(charges.demand, "demand")]
    tariff = changed(
        tariff,
        energy=tuple(x for x, _ in energy if isinstance(x, PriceLine) and x.during),
        tiered=tuple(tiered),
        surcharges=(*tariff.surcharges, *lines.each(charges.surcharge, "surcharge")),
        export=export or tariff.export,
        demands=tuple(line for line, _ in demands),
        billing_demand=tariff.billing_demand if per_kw else None,
        blocks=lines.each(lambda line: charges.block(line, tiered), "block"),
        fixed=(*tariff.fixed, *lines.each(charges.fixed, "fixed")),
        priced_limits=read_priced_limits(scope),
        lines=lines.spans,
    )
    if not scope.faults.failures:
        _warn_of_unused(scope, statements, lines, record)
    if (history := site.one("history")) is None:
        return tariff
    from esched.dsl.meaning.history import with_history  # it needs numpy, which is slow to import

    return with_history(scope, history, tariff, energy, demands)


def _record(
    scope: Scope, statements: list[Statement], lines: Lines[Statement], site: Lines[Statement]
) -> RecordData:
    """An empty one stands in where the spec names none."""
    power_factor = site.read("power factor", lambda line: _power_factor(scope, line))
    if not statements:
        return RecordData(Tariff())
    statement, span = statements[0], statements[0].span
    if statement.keyword != "tariff from":
        return RecordData(Tariff(span=span))
    from esched.dsl.data.urdb.reading import read_urdb  # most specs read no data

    clauses = scope.lines(statement.clauses)
    data, file = scope.sources.data(text_of(statement), span)
    scope.values.use_currency("USD", span)
    request = RecordRequest(
        span=span,
        already=clauses.number("already", POWER) or 0.0,
        prorated=clauses.has("prorated"),
        holidays=scope.calendar.holidays.holds,
        exports=bool(site.all("solar")) and not lines.all("export"),
        has_history=bool(site.all("history")),
        power_factor=power_factor,
    )
    record, warnings, account = read_urdb(data, file, request, scope.calendar.horizon)
    if record.demands or record.tariff.billing_demand:
        scope.calendar.need_step(span, "a record with demand charges")
    scope.faults.add(*warnings)
    scope.sources.accounts.append(account)
    return record


def _power_factor(scope: Scope, line: Statement) -> float:
    factor = scope.values.number(line.values[0], NUMBER, line.keyword, "any")
    if not 0 < factor <= 1:
        message = f"`power factor` must be above 0 and at most 1, but is {factor:g}"
        raise bad_input(line.values[0].span, message, "write it as in `0.9` or `90 %`")
    return factor


def _warn_of_unused(
    scope: Scope, statements: list[Statement], lines: Lines[Statement], record: RecordData
) -> None:
    """Of lines that count on something that the tariff lacks."""
    warn = scope.faults.warn
    if not record.in_kva:
        for line in site_lines(scope).all("power factor"):
            hint = "it applies only to the charges of a URDB record that are in kVA"
            warn(line.span, "nothing in the tariff uses `power factor`", hint)
    if record.energy or lines.all("energy"):
        return
    hint = "add an `energy` line"
    if statements and statements[0].keyword == "tariff":
        hint += ", or write `amend tariff` to add to a tariff instead of replacing it"
    for line in lines.all("surcharge")[:1]:
        warn(line.span, "the tariff has a surcharge but no price for energy", hint)
    for line in lines.all("block")[:1]:
        warn(line.span, "the tariff has no price for energy, so a block earns no credit", hint)

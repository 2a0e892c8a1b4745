"""Puts a spec's statements together as a `Plant`."""

from functools import partial
from itertools import chain
from pathlib import PurePath
from typing import NamedTuple

from esched.dsl import limits
from esched.dsl.diagnostics import Span
from esched.dsl.meaning.billing_periods import billing_months
from esched.dsl.meaning.calendar import Calendar
from esched.dsl.meaning.goals import read_objective, read_requirement
from esched.dsl.meaning.horizon import read_billing_day, read_horizon
from esched.dsl.meaning.jobs import read_jobs
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.lints import lint
from esched.dsl.meaning.machines import read_machines, read_resource
from esched.dsl.meaning.maintenance import read_maintenance
from esched.dsl.meaning.names import SymbolTable
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.site import read_site
from esched.dsl.meaning.sources import Sources
from esched.dsl.meaning.tariff import read_tariff, tariff_lines
from esched.dsl.meaning.values import Values
from esched.dsl.model.copies import changed
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine
from esched.dsl.model.tariff import Tariff
from esched.dsl.model.time import Horizon
from esched.dsl.spelling import closest


class Draft(NamedTuple):
    """The plant if the spec has no error, and in any case what could be read of its shop."""

    machines: tuple[Machine, ...] = ()
    jobs: tuple[Job, ...] = ()
    plant: Plant | None = None


def open_scope(sources: Sources, horizon: Horizon | None = None) -> Scope:
    """Read what other statements rest on: values, the horizon and calendars."""
    values, faults = Values(sources), sources.faults
    values.check_lets()
    statement = sources.prevailing(sources.all("horizon"), "the horizon")
    if statement is not None:
        with faults:
            horizon = read_horizon(statement, values)
    day = 1
    if horizon and (line := Lines(tariff_lines(sources), values).one("billing day")):
        with faults:
            day = read_billing_day(horizon, line, values)
            horizon = changed(horizon, months=billing_months(horizon, day))
    calendar = Calendar(horizon, values, sources, day)
    calendar.read_declarations()
    machines = SymbolTable("machine", sources, limits.MACHINES)
    resources = SymbolTable("resource", sources, limits.MACHINES)
    jobs = SymbolTable("job", sources, limits.JOBS)
    return Scope(sources, faults, values, calendar, machines, jobs, resources)


def build_plant(scope: Scope, file: str) -> Draft:
    sources, faults = scope.sources, scope.faults
    _need_horizon(scope, file)
    declared = scope.declare("resource", scope.resources)
    resources = faults.each(partial(read_resource, scope), (line for line, _ in declared))
    declared = scope.declare("machine", scope.machines)
    machines = tuple(chain(*faults.each(lambda each: read_machines(scope, *each), declared)))
    jobs: tuple[Job, ...] = ()
    with faults:
        jobs = read_jobs(scope)
    rules = scope.declare("maintenance", SymbolTable("maintenance", sources, limits.JOBS))
    maintenance = faults.each(partial(read_maintenance, scope), (line for line, _ in rules))
    tariff = Tariff()
    with faults:
        tariff = read_tariff(scope)
    site, objective = read_site(scope), read_objective(scope)
    bounds = faults.each(partial(read_requirement, scope), sources.all("require"))
    with faults:
        scope.values.settle_dollars()
    baseline = None
    if sources.all("baseline"):
        from esched.dsl.meaning.baseline import read_baseline  # most specs read no data

        baseline = read_baseline(scope, machines, jobs)
    if faults.failures:
        return Draft(machines, jobs)
    # Every part has been validated, and building the schema of the whole takes long.
    plant = Plant.model_construct(
        name=PurePath(file).stem,
        horizon=scope.calendar.horizon,
        currency=scope.values.currency or "",
        machines=machines,
        jobs=jobs,
        resources=resources,
        maintenance=maintenance,
        site=site,
        tariff=tariff,
        objective=objective,
        requirements=bounds,
        sources=dict(faults.texts),
        inputs=tuple(sorted(sources.inputs)),
        baseline=baseline,
    )
    lint(plant, sources.accounts, faults)
    return Draft(plant.machines, jobs, plant.model_copy(update={"warnings": faults.diagnostics()}))


def _need_horizon(scope: Scope, file: str) -> None:
    sources = scope.sources
    misspelt = closest("horizon", (statement.keyword for statement in sources.broken))
    if not sources.all("horizon") and sources.complete and not misspelt:
        hint = "add a line such as `horizon 24 h step 15 min`"
        scope.faults.error(Span(file), "the spec has no horizon", hint)

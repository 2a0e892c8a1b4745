"""Puts a spec's statements together as a `Plant`."""

from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from esched.dsl import limits
from esched.dsl.diagnostics import Span
from esched.dsl.meaning.calendar import Calendar
from esched.dsl.meaning.doubts import warn_of_doubts
from esched.dsl.meaning.faults import Faults
from esched.dsl.meaning.goals import read_objective, read_requirement
from esched.dsl.meaning.horizon import read_horizon
from esched.dsl.meaning.jobs import read_jobs
from esched.dsl.meaning.machines import read_machines, read_resource
from esched.dsl.meaning.maintenance import read_maintenance
from esched.dsl.meaning.names import Roster
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.site import read_site
from esched.dsl.meaning.sources import Sources
from esched.dsl.meaning.tariff import read_tariff
from esched.dsl.meaning.values import Values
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


def open_scope(sources: Sources, faults: Faults, horizon: Horizon | None = None) -> Scope:
    """Read what other statements rest on: values, the horizon and calendars."""
    values = Values(sources, faults)
    values.check_lets()
    statement = sources.prevailing(sources.all("horizon"), "the horizon")
    if statement is not None:
        with faults:
            horizon = read_horizon(statement, values, faults)
    calendar = Calendar(horizon, values, sources, faults)
    calendar.read_declarations()
    machines = Roster("machine", sources, limits.MACHINES)
    resources = Roster("resource", sources, limits.MACHINES)
    jobs = Roster("job", sources, limits.JOBS)
    return Scope(sources, faults, values, calendar, machines, jobs, resources)


def build_plant(scope: Scope, file: str) -> Draft:
    sources, faults = scope.sources, scope.faults
    _need_horizon(scope, file)
    crews = scope.lines([statement for statement, _ in scope.declare("resource", scope.resources)])
    resources = crews.each(partial(read_resource, scope), "resource")
    machines: list[Machine] = []
    for statement, indices in scope.declare("machine", scope.machines):
        with faults:
            machines += read_machines(scope, statement, indices)
    jobs: tuple[Job, ...] = ()
    with faults:
        jobs = read_jobs(scope)
    rules = scope.declare("maintenance", Roster("maintenance", sources, limits.JOBS))
    services = scope.lines([statement for statement, _ in rules])
    maintenance = services.each(partial(read_maintenance, scope), "maintenance")
    tariff = Tariff()
    with faults:
        tariff = read_tariff(scope)
    site, objective = read_site(scope), read_objective(scope)
    bounds = scope.lines(sources.all("require")).each(partial(read_requirement, scope), "require")
    with faults:
        scope.values.settle_dollars()
    if faults.failures:
        return Draft(tuple(machines), jobs)
    # Every part has been validated, and building the schema of the whole takes long.
    plant = Plant.model_construct(
        name=PurePath(file).stem,
        horizon=scope.calendar.horizon,
        currency=scope.values.currency or "",
        machines=tuple(machines),
        jobs=jobs,
        resources=resources,
        maintenance=maintenance,
        site=site,
        tariff=tariff,
        objective=objective,
        requirements=bounds,
        sources=dict(faults.texts),
    )
    warn_of_doubts(plant, faults)
    return Draft(plant.machines, jobs, plant.model_copy(update={"warnings": faults.diagnostics()}))


def _need_horizon(scope: Scope, file: str) -> None:
    sources = scope.sources
    botched = closest("horizon", (statement.keyword for statement in sources.broken))
    if not sources.all("horizon") and sources.complete and not botched:
        hint = "add a line such as `horizon 24 h step 15 min`"
        scope.faults.error(Span(file), "the spec has no horizon", hint)

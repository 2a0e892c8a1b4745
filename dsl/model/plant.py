"""Everything that a spec says."""

from typing import Annotated

from esched.dsl.diagnostics import Diagnostic, Span
from esched.dsl.model.actuals import OwnBaseline
from esched.dsl.model.base import Frozen, Hours, Kind, Label, Number
from esched.dsl.model.goals import Goal, Metric, Requirement
from esched.dsl.model.plan import Service, Stay
from esched.dsl.model.shop import Job, Machine, Maintenance, Resource
from esched.dsl.model.site import Site
from esched.dsl.model.tariff import Tariff
from esched.dsl.model.time import Horizon


class Past(Frozen):
    """What a replanning cannot change. Its tasks are pinned in their own operations."""

    now: Hours
    """No other task, setup of one, service, shutdown or startup begins earlier."""
    services: tuple[Service, ...] = ()
    """These take place. A rule with the timing `at` takes place too, whenever it is."""
    stays: tuple[Stay, ...] = ()
    """These take place. One that ends at or after `now` may end at any time from `now` on."""
    battery_power: tuple[tuple[Number, ...], ...] = ()
    """For each battery, the steps that began before `now`."""


class Plant(Frozen):
    name: Label = ""
    horizon: Horizon
    currency: Label = ""
    machines: tuple[Machine, ...] = ()
    jobs: tuple[Job, ...] = ()
    resources: tuple[Resource, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    site: Site = Site()
    tariff: Tariff = Tariff()
    objective: tuple[Goal, ...] = (Goal.of(Metric.COST),)
    """The levels of a lexicographic objective, the most important first."""
    requirements: tuple[Requirement, ...] = ()
    past: Past | None = None
    warnings: Annotated[tuple[Diagnostic, ...], Kind.LABEL] = ()
    sources: Annotated[dict[str, str], Kind.LABEL] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The text of each spec file, so that a plant can be explained without its disk."""
    inputs: Annotated[tuple[str, ...], Kind.LABEL] = ()
    """The real path of each spec file and data file, which no output may replace."""
    baseline: Annotated[OwnBaseline | None, Kind.LABEL] = None

    def source_line(self, span: Span) -> str:
        lines = self.sources.get(span.file, "").split("\n")
        return lines[span.line - 1] if span.line <= len(lines) else ""


def fixed_services(plant: Plant) -> list[Service]:
    """Those with the timing `at`, and those of the past, by start."""
    services = list(plant.past.services) if plant.past else []
    done = {(service.rule, service.machine) for service in services}
    for number, rule in enumerate(plant.maintenance):
        if rule.timing == "at" and rule.window:
            machines = (m for m in rule.machines if (number, m) not in done)
            services += [Service(number, machine, rule.window[0]) for machine in machines]
    return sorted(services, key=lambda service: service.start)

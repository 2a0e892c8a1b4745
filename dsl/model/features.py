"""The constructs that a plant uses, so that code can decline those it does not know."""

from collections.abc import Callable, Collection
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from esched.dsl.model.fields import Field, class_of, fields_of, parts_of
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Maintenance


class Feature(Enum):
    """Each has words that complete "it cannot take ...", the fields that bring it in when they
    leave their default, and the fields that mean nothing without it.

    A field that changes what a feature means is a feature of its own, never a further detail:
    code that knows the old feature would go on to ignore it.
    """

    STEP = "a horizon with a step", "Horizon.step"
    CONTINUOUS = "continuous time", ""
    IDLE = "idle power", "Machine.idle"
    SHIFTS = "machines that are not always available", "Machine.available"
    SURGES = "surges", "Machine.surge RestState.surge"
    STATES = (
        "rest states",
        "Machine.states",
        """Machine.initially Machine.ends_in RestState.draws RestState.startup RestState.shutdown
        RestState.startup_power RestState.shutdown_power RestState.at_least""",
    )
    SETUPS = (
        "setups",
        "Machine.setups",
        """Machine.family Operation.family Setup.source Setup.target Setup.duration Setup.power
        Setup.cost""",
    )
    WEAR = (
        "machines that fail",
        "Weibull.repair",
        "Machine.fails Machine.age Weibull.shape Weibull.scale Maintenance.keeps_age",
    )
    STAGES = "stages or profiles", "Way.stages"
    ROUTES = "jobs with several operations", "Job.operations", "Operation.wait_min"
    AFTER = "jobs that come after others", "Job.after"
    MAX_WAITS = "`wait at most`", "Operation.wait_max"
    RELEASES = "releases", "Job.release"
    DEADLINES = "deadlines", "Job.deadline"
    PINS = "pinned starts", "Operation.starts"
    OPTIONAL = "optional jobs", "Job.worth"
    RESUMABLE = "resumable work", "Operation.resumable"
    CREWS = (
        "resources",
        "Operation.needs Setup.needs Maintenance.needs",
        "Plant.resources Resource.capacity Need.resource Need.units",
    )
    SERVICE_AT = (
        "maintenance at a fixed time",
        "",
        """Plant.maintenance Maintenance.machines Maintenance.duration Maintenance.power
        Maintenance.timing Maintenance.cost""",
    )
    SERVICE_BETWEEN = "maintenance in a window", "", "Maintenance.window"
    SERVICE_WORK = "maintenance after so much work", "", "Maintenance.period"
    SERVICE_EVERY = "periodic maintenance", "", "Maintenance.last_done"
    SERVICE_WORTHWHILE = "maintenance when worthwhile", ""
    BASE = "a base load", "Site.base"
    SOLAR = "solar", "Site.solar", "Tariff.export"
    BATTERIES = (
        "batteries",
        "Site.batteries",
        "Battery.capacity Battery.power Battery.efficiency Battery.initially Battery.wear",
    )
    LIMITS = "power limits", "Site.limits", "Limit.on Limit.power Limit.over Limit.during"
    CLOSES = "`closes when done`", "Site.closes_when_done"
    TIERS = (
        "energy tiers",
        "Tariff.tiered",
        """TieredLine.tiers TieredLine.during TieredLine.already TieredLine.shared Tier.rate
        Tier.up_to Tier.up_to_per_kw Tier.daily Tier.daily_per_kw Tariff.billing_demand""",
    )
    DEMAND = (
        "demand charges",
        "Tariff.demands",
        """Demand.tiers Demand.over Demand.during Demand.already Demand.at_least Demand.ratchet
        Demand.prorated Demand.months Demand.daily Ratchet.share Ratchet.history
        Ratchet.months_back Ratchet.only_months""",
    )
    MINIMUM = "a minimum charge", "Tariff.minimum"
    YEARLY_PEAKS = "a demand charge per year", "Demand.years", "Year.start Year.share"
    METERED_RATCHETS = "a ratchet on the meter's history", "Ratchet.metered"
    BLOCKS = (
        "power bought forward",
        "Tariff.blocks",
        "ForwardBlock.power ForwardBlock.rate ForwardBlock.during",
    )
    PRICED_LIMITS = (
        "limits with a price",
        "Tariff.priced_limits",
        "PricedLimit.limit PricedLimit.rate",
    )
    RESERVES = "a battery's reserve", "Battery.at_least"
    PAST = (
        "a past that is fixed",
        "Plant.past",
        """Past.now Past.services Past.stays Past.battery_power Service.rule Service.machine
        Service.start Stay.machine Stay.state Stay.start Stay.end""",
    )

    def __init__(self, words: str, switches: str, details: str = "") -> None:
        self.words, self.switches, self.details = words, switches.split(), details.split()


CORE = """
    Plant.horizon Plant.machines Plant.jobs Plant.site Plant.tariff Plant.objective
    Plant.requirements Horizon.length Horizon.start Horizon.zone Horizon.months Month.number
    Month.start Month.end Month.share Month.days Series.edges Series.values Machine.power
    Machine.speed Job.due Job.weight Operation.ways Operation.earlier Earlier.machine Earlier.start
    Way.kind Way.machines Stage.duration Stage.power Site.carbon Tariff.energy Tariff.surcharges
    Tariff.fixed PriceLine.price PriceLine.during Periodic.amount Periodic.per Goal.weights
    Goal.constant Goal.compromise Requirement.goal Requirement.at_most Requirement.is_optimum
"""
"""The fields that all code must heed, as far as its metrics read them. Nothing new belongs here."""

_ONLY_IF: dict[Feature, Callable[[Any, Plant], object]] = {
    Feature.STAGES: lambda stages, _: len(stages) > 1,
    Feature.ROUTES: lambda operations, _: len(operations) > 1,
    Feature.WEAR: lambda repair, _: repair,
    Feature.RELEASES: lambda release, _: release > 0,
    Feature.DEADLINES: lambda deadline, plant: deadline < plant.horizon.length,
}


def features_of(plant: Plant) -> frozenset[Feature]:
    found = set() if plant.horizon.step else {Feature.CONTINUOUS}
    for part in parts_of(plant):
        for field, feature in _switches(class_of(part)):
            if feature not in found and (value := getattr(part, field.name)) != field.default:
                only_if = _ONLY_IF.get(feature)
                found |= {feature} if only_if is None or only_if(value, plant) else set()
        if isinstance(part, Maintenance):
            found.add(Feature[f"SERVICE_{part.timing.upper()}"])
    return frozenset(found)


@cache
def _switches(part: type) -> tuple[tuple[Field, Feature], ...]:
    owned = {*CORE.split(), *(key for each in Feature for key in each.switches + each.details)}
    for field in fields_of(part):
        if field.key not in owned:
            raise TypeError(f"{field.key} belongs to no feature, so nothing could decline it")
    return tuple((f, each) for f in fields_of(part) for each in Feature if f.key in each.switches)


class Scope(NamedTuple):
    """All that some code knows. It is made of names, so that it never grows by itself."""

    features: frozenset[Feature]
    metrics: frozenset[Metric]

    def __or__(self, other: "Scope") -> "Scope":
        return Scope(self.features | other.features, self.metrics | other.metrics)

    def __sub__(self, other: "Scope") -> "Scope":
        return Scope(self.features - other.features, self.metrics - other.metrics)

    def refusal(self, features: Collection[Feature], metrics: Collection[Metric]) -> str | None:
        """Why the code must decline a plant with these features and metrics, if it must."""
        unknown = sorted(each.words for each in features if each not in self.features)
        unknown += [f"the metric `{name}`" for name in sorted(metrics) if name not in self.metrics]
        return f"it cannot take {', '.join(unknown)}" if unknown else None

    def refusal_of(self, plant: Plant) -> str | None:
        """The same, for code that reads no metric."""
        return self.refusal(features_of(plant), ())


def scope(features: str = "", metrics: str = "") -> Scope:
    """From names with spaces between them, as in `scope("STEP IDLE", "cost makespan")`."""
    return Scope(
        frozenset(Feature[name] for name in features.split()),
        frozenset(map(Metric, metrics.split())),
    )


FORMAT_1 = scope(
    """STEP CONTINUOUS IDLE SHIFTS SURGES STATES SETUPS WEAR STAGES ROUTES AFTER MAX_WAITS RELEASES
    DEADLINES PINS OPTIONAL RESUMABLE CREWS SERVICE_AT SERVICE_BETWEEN SERVICE_WORK
    SERVICE_EVERY SERVICE_WORTHWHILE BASE SOLAR BATTERIES LIMITS CLOSES TIERS DEMAND MINIMUM
    PAST""",
    """cost bill energy_cost demand_cost energy peak carbon makespan total_completion
    mean_flow_time total_tardiness late_jobs max_tardiness setup_time moved""",
)
"""The first release's language, less the sampled metrics. It is closed: code that learns a newer
feature says so itself, as in `FORMAT_1 | scope("LOADS")`."""

CONTRACTS = scope("YEARLY_PEAKS METERED_RATCHETS BLOCKS PRICED_LIMITS RESERVES")
"""The further terms of a supply contract, and a battery's reserve. It is closed too."""

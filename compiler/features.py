"""The constructs that a plant uses, so that an engine can decline those it does not know."""

from collections.abc import Iterator
from enum import Enum

from esched.dsl.model.plant import Plant


class Feature(Enum):
    """Each value completes the sentence "it cannot take ..."."""

    STEP = "a horizon with a step"
    CONTINUOUS = "continuous time"
    IDLE = "idle power"
    SHIFTS = "machines that are not always available"
    SURGES = "surges"
    STATES = "rest states"
    SETUPS = "setups"
    WEAR = "machines that fail"
    STAGES = "stages or profiles"
    ROUTES = "jobs with several operations"
    AFTER = "jobs that come after others"
    MAX_WAITS = "`wait at most`"
    RELEASES = "releases"
    DEADLINES = "deadlines"
    PINS = "pinned starts"
    OPTIONAL = "optional jobs"
    RESUMABLE = "resumable work"
    CREWS = "resources"
    SERVICE_AT = "maintenance at a fixed time"
    SERVICE_BETWEEN = "maintenance in a window"
    SERVICE_WORK = "maintenance after so much work"
    SERVICE_EVERY = "periodic maintenance"
    SERVICE_WORTHWHILE = "maintenance when worthwhile"
    BASE = "a base load"
    SOLAR = "solar"
    BATTERIES = "batteries"
    LIMITS = "power limits"
    CLOSES = "`closes when done`"
    TIERS = "energy tiers"
    DEMAND = "demand charges"
    MINIMUM = "a minimum charge"
    PAST = "a past that is fixed"


def features_of(plant: Plant) -> frozenset[Feature]:
    return frozenset(feature for feature, used in _uses(plant) if used)


def _uses(plant: Plant) -> Iterator[tuple[Feature, object]]:
    yield Feature.STEP if plant.horizon.step else Feature.CONTINUOUS, True
    for machine in plant.machines:
        yield Feature.IDLE, machine.idle
        yield Feature.SHIFTS, machine.available is not None
        yield Feature.SURGES, machine.surge or any(state.surge for state in machine.states)
        yield Feature.STATES, machine.states
        yield Feature.SETUPS, machine.setups
        yield Feature.WEAR, machine.fails and machine.fails.repair
        yield Feature.CREWS, any(setup.needs for setup in machine.setups)
    for job in plant.jobs:
        yield Feature.ROUTES, len(job.operations) > 1
        yield Feature.AFTER, job.after
        yield Feature.RELEASES, job.release > 0
        yield Feature.DEADLINES, job.deadline is not None and job.deadline < plant.horizon.length
        yield Feature.OPTIONAL, job.worth is not None
        for operation in job.operations:
            yield Feature.STAGES, any(len(way.stages) > 1 for way in operation.ways)
            yield Feature.MAX_WAITS, operation.wait_max is not None
            yield Feature.PINS, operation.starts is not None
            yield Feature.RESUMABLE, operation.resumable
            yield Feature.CREWS, operation.needs
    for rule in plant.maintenance:
        yield Feature[f"SERVICE_{rule.timing.upper()}"], True
        yield Feature.CREWS, rule.needs
    yield Feature.BASE, plant.site.base
    yield Feature.SOLAR, plant.site.solar
    yield Feature.BATTERIES, plant.site.batteries
    yield Feature.LIMITS, plant.site.limits
    yield Feature.CLOSES, plant.site.closes_when_done
    yield Feature.TIERS, plant.tariff.tiered
    yield Feature.DEMAND, plant.tariff.demands
    yield Feature.MINIMUM, plant.tariff.minimum
    yield Feature.PAST, plant.past

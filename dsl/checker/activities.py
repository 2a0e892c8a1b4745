"""A plan as a list of things to do, in an order in which each waits only for earlier ones."""

from collections.abc import Iterator
from typing import NamedTuple

from esched.dsl.checker.timeline import Lane, Run, Timeline, service_power
from esched.dsl.checker.tolerance import before
from esched.dsl.model.plan import Service
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Need


class Activity(NamedTuple):
    """A setup, a service, or one of the pieces into which the plan cuts a task's work."""

    machine: int
    planned: float
    earliest: float
    """When it may begin if things need not wait for their planned time."""
    length: float
    needs: tuple[Need, ...]
    power: float = 0.0
    """Of a setup or a service."""
    service: Service | None = None
    run: Run | None = None
    piece: int = 0
    offset: float = 0.0
    """The task's work before this piece."""


def activities_of(plant: Plant, timeline: Timeline) -> list[Activity]:
    now = plant.past.now if plant.past else 0.0
    activities = [
        each._replace(
            earliest=each.planned if before(each.planned, now) else max(each.earliest, now)
        )
        for lane in timeline.lanes
        for each in _on_lane(plant, lane)
    ]
    return sorted(activities, key=lambda activity: activity.planned)


def _on_lane(plant: Plant, lane: Lane) -> Iterator[Activity]:
    for run in lane.runs:
        if run.setup and run.setup.duration:
            setup = run.setup
            yield Activity(lane.number, run.begin, 0.0, setup.duration, setup.needs, setup.power)
        operation, offset = run.operation, 0.0
        earliest = max(plant.jobs[run.task.job].release, operation.starts or 0.0)
        for piece, (start, end) in enumerate(run.pieces):
            work = Activity(lane.number, start, earliest, end - start, operation.needs)
            yield work._replace(run=run, piece=piece, offset=offset)
            offset += end - start
    for service in lane.services:
        rule, power = plant.maintenance[service.rule], service_power(plant, service)
        # A periodic service that came early would leave too long a stretch after it.
        earliest = service.start if rule.timing == "every" else (rule.window or (0.0,))[0]
        yield Activity(
            lane.number, service.start, earliest, rule.duration, rule.needs, power, service
        )

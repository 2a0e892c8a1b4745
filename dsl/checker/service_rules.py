"""The rules of maintenance on one machine."""

from collections.abc import Iterator
from itertools import pairwise

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.timeline import Lane, service_end
from esched.dsl.checker.tolerance import before, off_grid
from esched.dsl.checker.words import hours, instant, service_name, stretch, task_name
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Maintenance


def service_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    yield from _placing_faults(plant, lane)
    for number, rule in enumerate(plant.maintenance):
        if lane.number in rule.machines:
            starts = [service.start for service in lane.services if service.rule == number]
            for problem in _timing_problems(plant, lane, rule, starts):
                name = f"maintenance {rule.name} on {lane.machine.name}"
                yield Fault(f"{name} {problem}", rule.place("timing"))


def _placing_faults(plant: Plant, lane: Lane) -> Iterator[Fault]:
    horizon = plant.horizon
    for service in lane.services:
        rule, end = plant.maintenance[service.rule], service_end(plant, service)
        problems = []
        if lane.number not in rule.machines:
            problems.append(("but the rule is not for that machine", rule.span))
        if before(service.start, 0.0) or before(horizon.length, end):
            problems.append(("which is not inside the horizon", horizon.span))
        if horizon.step and off_grid(service.start, horizon.step):
            problems.append((f"so it starts off the grid of {hours(horizon.step)}", horizon.span))
        for problem, span in problems:
            when = stretch(plant, service.start, end)
            yield Fault(f"{service_name(plant, service)} runs {when}, {problem}", span)


def _timing_problems(
    plant: Plant, lane: Lane, rule: Maintenance, starts: list[float]
) -> Iterator[str]:
    if rule.timing in ("at", "between") and rule.window:
        yield from _window_problems(plant, rule, rule.window, starts)
    elif rule.timing == "every" and rule.period is not None:
        yield from _calendar_problems(plant, rule.period, rule.last_done, starts)
    elif rule.timing == "work" and rule.period is not None:
        yield from _usage_problems(plant, lane, rule.period, starts)


def _window_problems(
    plant: Plant, rule: Maintenance, window: tuple[float, float], starts: list[float]
) -> Iterator[str]:
    opens, closes = window

    def wanted() -> str:
        if rule.timing == "at":
            return f"at {instant(plant, opens)}"
        return f"between {instant(plant, opens)} and {instant(plant, closes)}"

    if len(starts) != 1:
        found = f"in the plan {len(starts)} times" if starts else "missing from the plan"
        yield f"is {found}; it must take place once, {wanted()}"
    elif before(starts[0], opens) or before(closes, starts[0] + rule.duration):
        when = stretch(plant, starts[0], starts[0] + rule.duration)
        yield f"runs {when}, but must take place {wanted()}"


def _calendar_problems(
    plant: Plant, period: float, last_done: float, starts: list[float]
) -> Iterator[str]:
    marks = [last_done, *(start for start in starts if start > last_done), plant.horizon.length]
    for first, second in pairwise(marks):
        if before(first + period, second):
            yield (
                f"is due every {hours(period)}, but has no start in the {hours(second - first)} "
                f"{stretch(plant, first, second)}"
            )


def _usage_problems(plant: Plant, lane: Lane, period: float, starts: list[float]) -> Iterator[str]:
    """One problem for each cycle between services that holds too much work."""
    ahead = starts[::-1]
    work, told = lane.machine.age, False
    for run in lane.runs:
        for start, end in run.pieces:
            while ahead and not before(start, ahead[-1]):
                ahead.pop()
                work, told = 0.0, False
            work += end - start
            if before(period, work) and end > start and not told:
                told = True
                yield (
                    f"is due every {hours(period)} of work, but {task_name(plant, run.task)} "
                    f"brings the work without it to {hours(work)} at {instant(plant, end)}"
                )

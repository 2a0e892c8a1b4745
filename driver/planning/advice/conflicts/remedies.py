"""The least change to one statement that would give the plant a plan."""

import math
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from esched.compiler.presolve.subplants import machines_of, money_is_required
from esched.compiler.problem import duration as way_duration
from esched.dsl.model.copies import changed, changed_at
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.plant import Plant
from esched.dsl.windows import union
from esched.planning.advice.conflicts.editing import (
    lengthened,
    with_lines,
    without,
)
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.statements import Statement
from esched.planning.advice.conflicts.suspects import FEW_JOBS
from esched.words import duration, goal_value, instant, number

KNOWS = FORMAT_1 | CONTRACTS
"""With any other feature, a change that looks like easing may not be."""
_MINUTE = 1 / 60
_NOT_ALL = " (for these statements; the others may need more)"

Dropped = Collection[Statement]


class Case(NamedTuple):
    plant: Plant
    innocent: frozenset[Statement]
    oracle: Oracle


class Lever(NamedTuple):
    """A way to ease a statement by an amount, which is a whole number of `unit`."""

    unit: float
    stride: int
    """A round number of units, which is tried first."""
    most: float
    pull: Callable[[float, Dropped], Plant]
    words: Callable[[float], str]


def remedy(statement: Statement, case: Case) -> str:
    if KNOWS.refusal_of(case.plant):
        return ""
    if statement.part == "requirements":
        return _least_bound(statement, case)
    found = (_least_pull(lever, case, statement) for lever in _levers(statement, case.plant))
    return ", or ".join(filter(None, found))


def horizon_remedy(case: Case) -> str:
    """Only where nothing follows a calendar, as the plant does not say how that goes on."""
    plant = case.plant
    if KNOWS.refusal_of(plant):
        return ""
    series = [plant.site.base, plant.site.solar, *(r.capacity for r in plant.resources)]
    windows = [*(m.available for m in plant.machines), *(x.during for x in plant.site.limits)]
    varies = any(each and len(set(each.values)) > 1 for each in series)
    if varies or any(each is not None for each in windows) or money_is_required(plant):
        return ""
    unit = plant.horizon.step or _MINUTE
    lever = Lever(
        unit,
        max(round(1 / unit), 1),
        time_to_spare(plant),
        lambda hours, dropped: lengthened(without(plant, dropped), hours),
        lambda hours: f"a horizon {duration(hours)} longer",
    )
    return _least_pull(lever, case, None)


def time_to_spare(plant: Plant) -> float:
    """Hours beyond the horizon in which all work could be done one task at a time."""
    machines, step = plant.machines, plant.horizon.step or 0.0
    before_each = max([0.0, *(setup.duration for m in machines for setup in m.setups)]) + step
    work = sum(
        min(way_duration(way, machines[m]) for way in op.ways for m in way.machines)
        + op.wait_min
        + before_each
        for job in plant.jobs
        for op in job.operations
    )
    rests = (s.startup + (s.shutdown or 0) + s.at_least for m in machines for s in m.states)
    services = sum(rule.duration * len(rule.machines) for rule in plant.maintenance)
    late = max([0.0, *(job.release - plant.horizon.length for job in plant.jobs)])
    return late + 2 * (work + services + max(rests, default=0.0)) + max(step, 1.0)


def _least_pull(lever: Lever, case: Case, statement: Statement | None) -> str:
    """Search among the culprits alone, which is quick, then see if the whole plant agrees."""
    has_plan = case.oracle.has_plan

    def works(dropped: Dropped) -> Callable[[int], bool | None]:
        return lambda units: has_plan(lever.pull(units * lever.unit, dropped))

    units = _least(works(case.innocent), 0, lever)
    if units is None:
        return ""
    # A large plant may never answer, but the culprits under all its other rules do.
    others = [s for s in case.innocent if s.part == "jobs" and not s.field]
    if sum(len(s.members) for s in others) > FEW_JOBS and works(others)(units) is False:
        units = _least(works(others), units, lever) or units
    whole = works(())(units) if case.innocent else True
    if whole is False and (statement is None or has_plan(without(case.plant, [statement]))):
        more = _least(works(()), units, lever)
        whole, units = more is not None, more or units
    return lever.words(units * lever.unit) + ("" if whole else _NOT_ALL)


def _least(works: Callable[[int], bool | None], fails: int, lever: Lever) -> int | None:
    """The fewest units that are known to work, given a number that does not."""
    most, jump = math.floor(lever.most / lever.unit + 1e-6), lever.stride
    while True:
        enough = min(fails // lever.stride * lever.stride + jump, most)
        answer = works(enough) if enough > fails else None
        if answer is None:
            return None
        if answer:
            break
        fails, jump = enough, jump * 2
    enough, fails = _bisected(works, enough, fails, lever.stride)
    if enough - 1 > fails and works(enough - 1):
        enough, _ = _bisected(works, enough - 1, fails, 1)
    return enough


def _bisected(
    works: Callable[[int], bool | None], enough: int, fails: int, grain: int
) -> tuple[int, int]:
    while fails < (middle := (fails + enough) // 2 // grain * grain) < enough:
        enough, fails = (middle, fails) if works(middle) else (enough, middle)
    return enough, fails


def _least_bound(statement: Statement, case: Case) -> str:
    """The bound of a `require` is best found by minimising what it bounds."""
    goal = case.plant.requirements[statement.members[0]].goal
    for dropped, caveat in (({statement}, ""), ({statement, *case.innocent}, _NOT_ALL)):
        result = case.oracle.solve(changed(without(case.plant, dropped), objective=(goal,)))
        if result and result.objective is not None:
            grain = 0.01 if abs(result.objective) >= 1 else 1e-4
            least = math.ceil(result.objective / grain - 1e-6) * grain
            return f"a bound of {goal_value(goal, least, case.plant.currency)}{caveat}"
    return ""


def _levers(statement: Statement, plant: Plant) -> Iterator[Lever]:
    if statement.part == "jobs" and statement.field:
        yield from _line_levers(statement, plant)
    elif statement.part == "jobs":
        yield _fewer_copies(statement, plant)
        yield from _pausing(statement, plant)
    elif statement.field == "available":
        yield _longer_shifts(statement, plant)
    elif statement.part == "maintenance":
        yield from _maintenance_levers(statement.members[0], plant)
    elif statement.part == "limits":
        yield _higher_limit(statement.members[0], plant)
    elif statement.part == "reserves":
        yield _smaller_reserve(statement.members[0], plant)
    elif statement.part == "resources":
        yield _larger_crew(statement.members[0], plant)


def _in_minutes(
    most: float, edit: Callable[[float], Plant], words: Callable[[float], str]
) -> Lever:
    return Lever(_MINUTE, 60, most, lambda hours, dropped: without(edit(hours), dropped), words)


def _line_levers(line: Statement, plant: Plant) -> Iterator[Lever]:
    job, horizon = plant.jobs[line.members[0]], plant.horizon
    owner = job if line.operation is None else job.operations[line.operation]
    value = getattr(owner, line.field or "")

    def lever(sign: int, most: float, words: Callable[[float, float], str]) -> Lever:
        return _in_minutes(
            most,
            lambda hours: with_lines(plant, {line: value + sign * hours}),
            lambda hours: words(hours, value + sign * hours),
        )

    def shifted(what: str, how: str) -> Callable[[float, float], str]:
        return lambda hours, new: f"a {what} {duration(hours)} {how}, at {instant(new, horizon)}"

    if line.field == "deadline":
        yield lever(1, horizon.length - value, shifted("deadline", "later"))
    elif line.field == "release":
        yield lever(-1, value, shifted("release", "earlier"))
    elif line.field == "starts" and (not plant.past or value >= plant.past.now):
        # A start that only a replanning has pinned is not the spec's to change.
        if "starts" in owner.lines or "starts" in job.lines:
            yield from _shifts(value, 0.0, plant, lambda new: with_lines(plant, {line: new}))
    elif line.field == "wait_max":
        yield lever(1, horizon.length, lambda _, new: f"a wait of at most {duration(new)}")
    elif line.field == "wait_min":
        yield lever(-1, value, lambda _, new: f"a wait of at least {duration(new)}")


def _shifts(
    start: float, length: float, plant: Plant, edit: Callable[[float], Plant]
) -> Iterator[Lever]:
    """A fixed start moved later, or earlier. It stays on the grid and out of the past."""
    horizon, now = plant.horizon, plant.past.now if plant.past else 0.0
    unit = horizon.step or _MINUTE

    def lever(sign: int, most: float, how: str) -> Lever:
        return Lever(
            unit,
            max(round(1 / unit), 1),
            most,
            lambda hours, dropped: without(edit(start + sign * hours), dropped),
            lambda hours: (
                f"a start {duration(hours)} {how}, at {instant(start + sign * hours, horizon)}"
            ),
        )

    yield lever(1, horizon.length - length - start, "later")
    yield lever(-1, start - now, "earlier")


def _fewer_copies(statement: Statement, plant: Plant) -> Lever:
    copies = statement.members

    def pull(fewer: float, dropped: Dropped) -> Plant:
        last = Statement(statement.span, "", "jobs", copies[-round(fewer) :])
        return without(plant, [*dropped, last])

    return Lever(1, 1, len(copies) - 1, pull, lambda fewer: f"only {len(copies) - fewer} of them")


def _pausing(statement: Statement, plant: Plant) -> Iterator[Lever]:
    job = plant.jobs[statement.members[0]]
    stopping = {m for m, machine in enumerate(plant.machines) if machine.available is not None}
    stopping.update(*(rule.machines for rule in plant.maintenance))
    if all(op.resumable for op in job.operations) or stopping.isdisjoint(machines_of([job])):
        return

    def pull(_: float, dropped: Dropped) -> Plant:
        jobs = list(plant.jobs)
        for member in statement.members:
            route = tuple(changed(op, resumable=True) for op in jobs[member].operations)
            jobs[member] = changed(jobs[member], operations=route)
        return without(changed(plant, jobs=tuple(jobs)), dropped)

    yield Lever(1, 1, 1, pull, lambda _: "marking it resumable")


def _longer_shifts(line: Statement, plant: Plant) -> Lever:
    shifts, length = plant.machines[line.members[0]].available or (), plant.horizon.length

    def edit(hours: float) -> Plant:
        longer = union(((start, end + hours) for start, end in shifts), length)
        return with_lines(plant, {line: longer})

    most = max((b[0] - a[1] for a, b in pairwise((*shifts, (length, length)))), default=0.0)
    return _in_minutes(most, edit, lambda hours: f"shifts that end {duration(hours)} later")


def _maintenance_levers(index: int, plant: Plant) -> Iterator[Lever]:
    rule, horizon = plant.maintenance[index], plant.horizon

    def edited(**fields: object) -> Plant:
        return changed(plant, maintenance=changed_at(plant.maintenance, [index], **fields))

    if rule.timing == "between" and rule.window:
        start, end = rule.window
        yield _in_minutes(
            horizon.length - end,
            lambda hours: edited(window=(start, end + hours)),
            lambda hours: f"a window that ends {duration(hours)} later",
        )
        yield _in_minutes(
            start,
            lambda hours: edited(window=(start - hours, end)),
            lambda hours: f"a window that opens {duration(hours)} earlier",
        )
    elif rule.timing == "at" and rule.window:
        if not plant.past:  # in a replanning it may be a breakdown
            yield from _shifts(
                rule.window[0],
                rule.duration,
                plant,
                lambda new: edited(window=(new, new + rule.duration)),
            )
    elif period := rule.period:
        ages = (plant.machines[machine].age for machine in rule.machines)
        yield _in_minutes(
            horizon.length + max([-rule.last_done, *ages]),
            lambda hours: edited(period=period + hours),
            lambda hours: (
                f"a service every {duration(period + hours)}"
                + (" of work" if rule.timing == "work" else "")
            ),
        )


def _higher_limit(index: int, plant: Plant) -> Lever:
    power = plant.site.limits[index].power
    unit = 1.0 if power >= 100 else 0.1 if power >= 1 or not power else 0.001

    def pull(more: float, dropped: Dropped) -> Plant:
        limits = changed_at(plant.site.limits, [index], power=power + more)
        return without(changed(plant, site=changed(plant.site, limits=limits)), dropped)

    stride = 10 ** max(math.floor(math.log10(max(power, unit) / unit)) - 1, 0)
    return Lever(unit, stride, 1e7, pull, lambda more: f"a limit of {number(power + more)} kW")


def _smaller_reserve(index: int, plant: Plant) -> Lever:
    battery = plant.site.batteries[index]

    def pull(less: float, dropped: Dropped) -> Plant:
        left = max(battery.at_least - less, 0.0)
        batteries = changed_at(plant.site.batteries, [index], at_least=left)
        return without(changed(plant, site=changed(plant.site, batteries=batteries)), dropped)

    def words(less: float) -> str:
        left, first = number(max(battery.at_least - less, 0.0)), number(battery.initially)
        return f"a reserve of {left} kWh, if it still holds {first} kWh at the start"

    return Lever(1.0 if battery.at_least >= 20 else 0.1, 10, battery.at_least, pull, words)


def _larger_crew(index: int, plant: Plant) -> Lever:
    resource = plant.resources[index]
    values = resource.capacity.values

    def pull(more: float, dropped: Dropped) -> Plant:
        capacity = changed(resource.capacity, values=tuple(value + more for value in values))
        resources = changed_at(plant.resources, [index], capacity=capacity)
        return without(changed(plant, resources=resources), dropped)

    def words(more: float) -> str:
        if len(set(values)) == 1:
            return f"a capacity of {number(values[0] + more)}"
        return f"{number(more)} more {resource.name} at all times"

    return Lever(1, 1, 1e6, pull, words)

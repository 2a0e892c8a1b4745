"""The statements of a plant that can stand in a plan's way, each in the user's words."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from esched.compiler.presolve.subplants import money_is_required
from esched.compiler.problem import duration as way_duration
from esched.dsl.diagnostics import NOWHERE, Span
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine, Maintenance, Need, Operation
from esched.dsl.model.site import Limit
from esched.words import duration, goal_name, goal_value, instant, listing, number, task_name

Part = Literal[
    "jobs",
    "machines",
    "maintenance",
    "resources",
    "limits",
    "priced_limits",
    "reserves",
    "requirements",
    "base",
    "past",
]


KNOWS = FORMAT_1 | CONTRACTS
"""Of any other feature, a conflict would leave out the statements."""


@dataclass(frozen=True, eq=False)
class Statement:
    span: Span
    words: str
    part: Part
    members: tuple[int, ...] = ()
    """Indices into that part of the plant. Copies share one statement."""
    field: str | None = None
    """The one line of a job or a machine that is meant, or None for the whole of it."""
    operation: int | None = None


def statements_of(plant: Plant) -> list[Statement]:
    """Each job comes with its own lines, so that a run of statements is a run of jobs."""
    return [*_jobs(plant), *_machines(plant), *_shared_rules(plant), *_terms(plant)]


def _copies(items: Sequence[Job | Machine]) -> Iterator[tuple[str, tuple[int, ...]]]:
    groups: dict[tuple[str, Span], list[int]] = defaultdict(list)
    for index, item in enumerate(items):
        groups[re.sub(r"\[\d+]$", "", item.name), item.span].append(index)
    for (name, _), members in groups.items():
        yield name if len(members) > 1 else items[members[0]].name, tuple(members)


def _by_value(members: Sequence[int], value: Callable[[int], Hashable]) -> list[tuple[int, ...]]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for member in members:
        groups[value(member)].append(member)
    return [tuple(group) for group in groups.values()]


def _jobs(plant: Plant) -> Iterator[Statement]:
    for name, members in _copies(plant.jobs):
        job = plant.jobs[members[0]]
        copies = f" ({len(members)} copies)" if len(members) > 1 else ""
        steps = [_operation_words(operation, plant) for operation in job.operations]
        words = f"job {name}{copies} takes {listing(steps, 'and then', most=4)}"
        yield Statement(job.span, words, "jobs", members)
        for field, words in _job_lines(job, plant):
            yield Statement(job.place(field), f"job {name} {words}", "jobs", members, field)
        for position in range(len(job.operations)):
            yield from _operation_lines(plant, name, members, position)


def _operation_words(operation: Operation, plant: Plant) -> str:
    options = [(way, plant.machines[m]) for way in operation.ways for m in way.machines]
    hours = {way_duration(way, machine) for way, machine in options}
    words = ("at least " if len(hours) > 1 else "") + duration(min(hours, default=0.0))
    if plant.site.limits or plant.requirements:
        powers = {
            max(machine.power if stage.power is None else stage.power for stage in way.stages)
            for way, machine in options
        }
        if min(powers, default=0):
            words += f" at {number(min(powers))} kW{' or more' if len(powers) > 1 else ''}"
    names = list(dict.fromkeys(machine.name for _, machine in options))
    words += f" on {listing(names, 'or')}{_needs_words(operation.needs, plant)}"
    return f"{words} ({operation.name})" if operation.name else words


def _needs_words(needs: Sequence[Need], plant: Plant) -> str:
    crews = [f"{number(need.units)} {plant.resources[need.resource].name}" for need in needs]
    return f" with {listing(crews)}" if crews else ""


def _job_lines(job: Job, plant: Plant) -> Iterator[tuple[str, str]]:
    if job.release > 0:
        yield "release", f"has its release at {instant(job.release, plant.horizon)}"
    if job.deadline is not None:
        yield "deadline", f"has its deadline at {instant(job.deadline, plant.horizon)}"
    if job.after:
        yield "after", f"comes after {listing([plant.jobs[other].name for other in job.after])}"


def _operation_lines(
    plant: Plant, name: str, members: tuple[int, ...], position: int
) -> Iterator[Statement]:
    """A replanning pins each copy on its own, and may have cut a copy's route short."""
    having = [member for member in members if position < len(plant.jobs[member].operations)]
    for group in _by_value(having, lambda member: plant.jobs[member].operations[position].starts):
        job = plant.jobs[group[0]]
        operation = job.operations[position]
        subject = task_name(name if group == members else job.name, operation.name)
        for field, words in _operation_rules(operation, plant):
            span = operation.lines.get(field) or job.lines.get(field) or job.span
            yield Statement(span, f"job {subject} {words}", "jobs", group, field, position)


def _operation_rules(operation: Operation, plant: Plant) -> Iterator[tuple[str, str]]:
    if operation.starts is not None:
        reason = (
            ", as in the earlier plan" if plant.past and "starts" not in operation.lines else ""
        )
        yield "starts", f"starts at {instant(operation.starts, plant.horizon)}{reason}"
    if operation.wait_min:
        yield "wait_min", f"must wait at least {duration(operation.wait_min)}"
    if operation.wait_max is not None:
        yield "wait_max", f"may wait at most {duration(operation.wait_max)}"


def _machines(plant: Plant) -> Iterator[Statement]:
    power_matters = bool(plant.site.limits or plant.requirements)
    for name, members in _copies(plant.machines):
        machine = plant.machines[members[0]]
        lines = [*_time_lines(machine), *(_power_lines(machine) if power_matters else ())]
        for field, words in lines:
            span = machine.setups[0].span if field == "setups" else machine.place(field)
            yield Statement(span, f"machine {name} {words}", "machines", members, field)


def _time_lines(machine: Machine) -> Iterator[tuple[str, str]]:
    if machine.available is not None:
        hours = sum(end - start for start, end in machine.available)
        yield "available", f"is available for only {duration(hours)} in all"
    if machine.setups:
        yield "setups", "needs a setup between families"
    if machine.fails:
        yield "fails", "fails, and is held for the repairs that are expected"
    if machine.age:
        yield "age", f"has an age of {duration(machine.age)}"
    if machine.initially is not None:
        state = machine.states[machine.initially]
        startup = f", with a startup of {duration(state.startup)}" if state.startup else ""
        yield "initially", f"is initially {state.name}{startup}"
    if machine.ends_in != "any":
        last = "on" if machine.ends_in == "on" else machine.states[machine.ends_in].name
        yield "ends_in", f"must finally be {last}"


def _power_lines(machine: Machine) -> Iterator[tuple[str, str]]:
    if machine.idle:
        yield "idle", f"draws {number(machine.idle)} kW when idle"
    if surge := max([machine.surge, *(state.surge for state in machine.states)]):
        yield "surge", f"has a surge of {number(surge)} kW"


def _shared_rules(plant: Plant) -> Iterator[Statement]:
    for index, rule in enumerate(plant.maintenance):
        if rule.timing != "worthwhile":
            yield Statement(rule.span, _maintenance_words(rule, plant), "maintenance", (index,))
    for index, resource in enumerate(plant.resources):
        low, high = min(resource.capacity.values), max(resource.capacity.values)
        amount = number(high) if low == high else f"{number(low)} to {number(high)}"
        words = f"resource {resource.name} has a capacity of {amount}"
        yield Statement(resource.span, words, "resources", (index,))
    for index, limit in enumerate(plant.site.limits):
        yield Statement(limit.span, _limit_words(limit), "limits", (index,))
    for index, requirement in enumerate(plant.requirements):
        bound = goal_value(requirement.goal, requirement.at_most, plant.currency)
        words = f"you require {goal_name(requirement.goal)} <= {bound}"
        yield Statement(requirement.span, words, "requirements", (index,))
    if plant.site.base and (plant.site.limits or plant.requirements):
        words = f"the site's base load reaches {number(max(plant.site.base.values))} kW"
        yield Statement(plant.site.place("base"), words, "base")
    if plant.past:
        now = instant(plant.past.now, plant.horizon)
        yield Statement(NOWHERE, f"it is now {now}, and the past cannot change", "past")


def _terms(plant: Plant) -> Iterator[Statement]:
    """Those of the site's contract that can be dropped without making any plan worse."""
    for index, battery in enumerate(plant.site.batteries):
        if battery.at_least and (plant.site.limits or plant.requirements):
            words = f"battery {battery.name} keeps a reserve of {number(battery.at_least)} kWh"
            yield Statement(battery.place("at_least"), words, "reserves", (index,))
    for index, line in enumerate(plant.tariff.priced_limits if money_is_required(plant) else ()):
        price = f"{number(line.rate)} {plant.currency}".rstrip()
        words = f"{_limit_words(line.limit)}, and each kWh above it costs {price}"
        yield Statement(line.span, words, "priced_limits", (index,))


def _maintenance_words(rule: Maintenance, plant: Plant) -> str:
    if rule.window:
        start, end = (instant(time, plant.horizon) for time in rule.window)
        timing = f"at {start}" if rule.timing == "at" else f"between {start} and {end}"
    else:
        timing = f"every {duration(rule.period or 0)}{' of work' if rule.timing == 'work' else ''}"
    machines = listing([plant.machines[machine].name for machine in rule.machines])
    crew = _needs_words(rule.needs, plant)
    return f"maintenance {rule.name} takes {duration(rule.duration)} on {machines}{crew} {timing}"


def _limit_words(limit: Limit) -> str:
    over = f" over {duration(limit.over)}" if limit.over else ""
    times = "" if limit.during is None else " at certain times"
    return f"the limit on {limit.on} is {number(limit.power)} kW{over}{times}"

"""Turn a plan file into a `Plan` for a plant, matching its names to the spec's."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple, TypeVar

from esched.dsl.checker.audit import Fault
from esched.dsl.checker.check import check_plan
from esched.dsl.checker.timeline import service_end
from esched.dsl.data.table import listing, suggestion
from esched.dsl.diagnostics import bad_input
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Operation
from esched.files.entries import (
    PlanEntries,
    PowerEntry,
    ServiceEntry,
    StayEntry,
    TaskEntry,
    power_by_step,
)
from esched.files.layout import Warn
from esched.files.moments import Moment
from esched.files.parsing import read_entries
from esched.files.saving import FilePath

_END_TOLERANCE = 1 / 60
"""Hours. An end only confirms what follows from the start, so it may be rounded."""

_Entry = TypeVar("_Entry", TaskEntry, ServiceEntry, StayEntry, PowerEntry)
_Decision = TypeVar("_Decision")


class Matched(NamedTuple):
    plan: Plan
    faults: tuple[Fault, ...]
    strangers: list[TaskEntry]
    """The tasks that are left out for a name that the spec lacks."""
    other_ends: int
    """How many ends someone wrote that do not follow from their starts."""


def read_plan(
    source: FilePath | PlanEntries, plant: Plant, warn: Warn = lambda _: None
) -> tuple[Plan, tuple[Fault, ...]]:
    """The plan in a JSON, CSV or XLSX file, and the faults that only the file can show.

    An entry with a name that the spec lacks is such a fault, and is left out of the plan. So is
    an end that someone wrote and that does not follow from the start, though its entry is kept.
    A file that cannot be understood raises `SpecError`.
    """
    entries = source if isinstance(source, PlanEntries) else read_entries(source, plant)
    for each in entries.warnings:
        warn(each)
    return matched(entries, plant)[:2]


def matched(entries: PlanEntries, plant: Plant) -> Matched:
    matcher = _Matcher(plant)
    tasks = matcher.each(entries.tasks, matcher.task)
    services = matcher.each(entries.services, matcher.service)
    stays = [stay for _, stay in matcher.each(entries.stays, matcher.stay)]
    # Rows may have been sorted by any column, but a machine's stays must be in order.
    stays.sort(key=lambda stay: (stay.machine, stay.start, stay.end))
    curtailed = matcher.powers(entries.curtailed)
    plan = Plan(
        tasks=tuple(task for _, task in tasks),
        services=tuple(service for _, service in services),
        stays=tuple(stays),
        battery_power=matcher.battery_power(entries.batteries),
        curtailed=curtailed if any(curtailed) else (),
    )
    others = len(matcher.faults)
    matcher.compare_task_ends([entry for entry, _ in tasks], plan)
    for entry, service in services:
        matcher.compare_end(f"maintenance {entry.name}", entry.end, service_end(plant, service))
    known = {id(entry) for entry, _ in tasks}
    strangers = [entry for entry in entries.tasks if id(entry) not in known]
    return Matched(plan, tuple(matcher.faults), strangers, len(matcher.faults) - others)


class _UnknownName(LookupError):
    pass


class _Names:
    def __init__(self, what: str, names: Iterable[str]) -> None:
        self.what, self.names = what, list(names)
        self.exact = {name: index for index, name in enumerate(self.names)}

    def index(self, name: str) -> int:
        if name in self.exact:
            return self.exact[name]
        hint = suggestion(name, self.names[:2000])
        message = f'the plan names "{name}", but the spec has no such {self.what}'
        raise _UnknownName(f"{message}; {hint}" if hint else message)


class _Matcher:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.horizon = plant, plant.horizon
        self.jobs = _Names("job", (job.name for job in plant.jobs))
        self.machines = _Names("machine", (machine.name for machine in plant.machines))
        self.rules = _Names("maintenance", (rule.name for rule in plant.maintenance))
        self.faults: list[Fault] = []

    def each(
        self, entries: Iterable[_Entry], match: Callable[[_Entry], _Decision]
    ) -> list[tuple[_Entry, _Decision]]:
        matched = []
        for entry in entries:
            try:
                matched.append((entry, match(entry)))
            except _UnknownName as error:
                self.faults.append(Fault(str(error), entry.span))
        return matched

    def task(self, entry: TaskEntry) -> Task:
        job = self.jobs.index(entry.job)
        operations = self.plant.jobs[job].operations
        names = _Names(f"operation in {entry.job}", (step.name or "" for step in operations))
        if entry.operation is None and len(operations) > 1:
            message = f"the plan does not say which operation of {entry.job} this is"
            raise bad_input(entry.span, message, f"give `operation`: {listing(names.names)}")
        index = 0 if entry.operation is None else names.index(entry.operation)
        ways = operations[index].ways
        if entry.way is not None and not 1 <= entry.way <= len(ways):
            raise _UnknownName(
                f"the plan names way {entry.way} of {entry.job}, which has {len(ways)}"
            )
        open_ways = ways if entry.way is None else [ways[entry.way - 1]]
        machine = self._machine(entry, [m for way in open_ways for m in way.machines], entry.job)
        way = _only_way(entry, operations[index], machine) if entry.way is None else entry.way - 1
        return Task(job, index, machine, way, entry.start.on(self.horizon))

    def service(self, entry: ServiceEntry) -> Service:
        rules, rule = self.plant.maintenance, self.rules.index(entry.name)
        namesakes = [index for index, other in enumerate(rules) if other.name == rules[rule].name]
        machine = self._machine(
            entry, [m for i in namesakes for m in rules[i].machines], entry.name
        )
        rule = next((index for index in namesakes if machine in rules[index].machines), rule)
        return Service(rule, machine, entry.start.on(self.horizon))

    def stay(self, entry: StayEntry) -> Stay:
        machine = self.machines.index(entry.machine)
        states = (state.name for state in self.plant.machines[machine].states)
        state = _Names(f"state of {entry.machine}", states).index(entry.state)
        return Stay(machine, state, entry.start.on(self.horizon), entry.end.on(self.horizon))

    def _machine(self, entry: TaskEntry | ServiceEntry, options: Sequence[int], what: str) -> int:
        if entry.machine is not None:
            return self.machines.index(entry.machine)
        if len(set(options)) == 1:
            return options[0]
        choices = listing(self.machines.names[index] for index in options)
        message = f"the plan does not say on which machine {what} takes place"
        raise bad_input(entry.span, message, f"give `machine`: {choices}")

    def battery_power(self, entries: Sequence[PowerEntry]) -> tuple[tuple[float, ...], ...]:
        names = _Names("battery", (battery.name for battery in self.plant.site.batteries))
        known = self.each(entries, lambda entry: names.index(entry.name))
        by_battery = ([e for e, own in known if own == index] for index in range(len(names.names)))
        powers = tuple(map(self.powers, by_battery))
        return powers if any(map(any, powers)) else ()

    def powers(self, entries: Sequence[PowerEntry]) -> tuple[float, ...]:
        placed = sorted(
            ((entry.steps(self.horizon), entry) for entry in entries), key=itemgetter(0)
        )
        for (first, last), entry in placed:
            if problem := self._misfit(first, last, len(entry.powers)):
                self._power_fault(entry, problem)
        for (earlier, _), (later, entry) in pairwise(placed):
            if later[0] < earlier[1]:
                self._power_fault(entry, "is given twice for the same time")
        return power_by_step(entries, self.horizon)

    def _misfit(self, first: float, last: float, count: int) -> str | None:
        steps = self.horizon.steps
        if count > 1 and not count == last - first == steps:
            return f"has {count} values, but needs one for each of the horizon's {steps} steps"
        if count and not 0 <= first <= last <= steps:
            return "is given for a time that is not inside the horizon"
        return "changes in the middle of a step" if first % 1 or last % 1 else None

    def _power_fault(self, entry: PowerEntry, problem: str) -> None:
        what = f"the power of battery {entry.name}" if entry.name else "the curtailment"
        self.faults.append(Fault(f"{what} {problem}", entry.span))

    def compare_task_ends(self, entries: Sequence[TaskEntry], plan: Plan) -> None:
        if all(entry.end is None or entry.end.is_as_solved(self.horizon) for entry in entries):
            return
        for entry, end in zip(entries, check_plan(self.plant, plan).ends, strict=True):
            self.compare_end(f"{entry.job} {entry.operation or ''}".rstrip(), entry.end, end)

    def compare_end(self, what: str, stated: Moment | None, actual: float) -> None:
        """An end that `solve` wrote claims nothing: it goes stale when a start is moved."""
        if stated is None or stated.is_as_solved(self.horizon):
            return
        if abs((hours := stated.on(self.horizon)) - actual) > _END_TOLERANCE:
            message = (
                f"the plan ends {what} at {hours:g} h, but from its start it runs until "
                f"{actual:g} h; correct `end` or leave it out"
            )
            self.faults.append(Fault(message, stated.span))


def _only_way(entry: TaskEntry, operation: Operation, machine: int) -> int:
    """If no way fits the machine, the first one lets the checker say so."""
    fitting = [index for index, way in enumerate(operation.ways) if machine in way.machines]
    if len(fitting) > 1:
        numbers = " or ".join(str(index + 1) for index in fitting)
        message = f"{entry.job} has several ways on this machine, and the plan names none"
        raise bad_input(entry.span, message, f"give `way`: {numbers}")
    return fitting[0] if fitting else 0

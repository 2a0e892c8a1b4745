"""The variables of the interval model, and the ways between them and a plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExpr

from esched.backends.cpsat.clock import Clock
from esched.backends.cpsat.modes import (
    Mode,
    Piece,
    Point,
    Ranges,
    fixed_services,
    modes_of,
    open_windows,
)
from esched.compiler.linear import Expr
from esched.compiler.problem import Problem, TaskSpec
from esched.dsl.model.plan import Plan, Service, Stay, Task
from esched.dsl.model.shop import Need

Ticks = LinearExpr | int


@dataclass(frozen=True, eq=False)
class Activity:
    """Work in one mode, a setup or a service. It may draw power, hold a crew and cost money."""

    machine: int
    slot: IntVar
    """Its start in strides; for a setup, that of its task."""
    slots: Ranges
    present: IntVar
    pieces: tuple[Piece, ...]
    needs: tuple[Need, ...] = ()
    cost: float = 0.0

    @property
    def length(self) -> int:
        return self.pieces[-1].end.offset - self.pieces[0].begin.offset


@dataclass(frozen=True, eq=False)
class TaskVars:
    spec: TaskSpec
    modes: list[Mode]
    runs: list[Activity]
    """One for each mode."""
    slot: IntVar
    start: Ticks
    size: Ticks
    end: Ticks
    made: IntVar


def term(variable: IntVar) -> Expr:
    """A variable as part of a sum with real weights."""
    return Expr({variable.index: 1.0})


class Shop:
    """Every time is in ticks. The constraint families add their rules and activities to it."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.plant, self.clock = problem, problem.plant, clock
        self.model = CpModel()
        self.always = self.model.new_constant(1)
        self.horizon = clock.ticks(self.plant.horizon.length)
        self.windows = open_windows(problem, clock)
        self.made = [
            self.always if job.worth is None else self.model.new_bool_var("")
            for job in self.plant.jobs
        ]
        self.tasks = [self._task(spec) for spec in problem.tasks]
        self.routes: list[list[TaskVars]] = [[] for _ in self.plant.jobs]
        self.runs_on: list[list[tuple[TaskVars, Activity]]] = [[] for _ in self.plant.machines]
        for task in self.tasks:
            self.routes[task.spec.job].append(task)
            for run in task.runs:
                self.runs_on[run.machine].append((task, run))
        self.setups: list[Activity] = []
        self.services: dict[tuple[int, int], list[Activity]] = {}
        """By rule and machine, in order of time. Fixed services are not among them."""
        self.fixed: list[Activity] = []
        self.makespan = self.integer(0, max(0, clock.down(problem.latest_end)))

    @property
    def activities(self) -> list[Activity]:
        runs = (run for task in self.tasks for run in task.runs)
        services = (service for chain in self.services.values() for service in chain)
        return [*runs, *self.setups, *services, *self.fixed]

    def integer(self, lower: int, upper: int) -> IntVar:
        return self.model.new_int_var(lower, upper, "")

    def within(self, slots: Iterable[tuple[int, int]]) -> Domain:
        return Domain.from_intervals([list(pair) for pair in slots] or [[0, 0]])

    def time(self, activity: Activity, point: Point) -> Ticks:
        return activity.slot * self.clock.stride + point.offset if point.moves else point.offset

    def reach(self, activity: Activity, piece: Piece) -> tuple[int, int]:
        """A piece's earliest beginning and latest end."""
        first, last = activity.slots[0][0], activity.slots[-1][1]
        return (
            piece.begin.offset + piece.begin.moves * first * self.clock.stride,
            piece.end.offset + piece.end.moves * last * self.clock.stride,
        )

    def interval(self, activity: Activity, begin: Point, end: Point) -> IntervalVar:
        start, stop = self.time(activity, begin), self.time(activity, end)
        slope = (end.moves - begin.moves) * self.clock.stride
        size = activity.slot * slope + (end.offset - begin.offset)
        return self.model.new_optional_interval_var(start, size, stop, activity.present, "")

    def span(self, activity: Activity) -> IntervalVar:
        return self.interval(activity, activity.pieces[0].begin, activity.pieces[-1].end)

    def block(self, begin: int, end: int) -> IntervalVar:
        return self.model.new_fixed_size_interval_var(begin, end - begin, "")

    def decode(self, values: Sequence[int]) -> Plan:
        hours = self.clock.hours
        tasks = [
            Task(task.spec.job, task.spec.position, *mode[:2], hours(values[task.slot.index]))
            for task in self.tasks
            for mode, run in zip(task.modes, task.runs, strict=True)
            if values[run.present.index]
        ]
        services = [
            Service(rule, machine, hours(values[service.slot.index]))
            for (rule, machine), chain in self.services.items()
            for service in chain
            if values[service.present.index]
        ]
        stays = [
            Stay(number, machine.initially, 0.0, 0.0)
            for number, machine in enumerate(self.plant.machines)
            if machine.initially is not None
        ]
        services += fixed_services(self.problem)
        return Plan(tasks=tuple(tasks), services=tuple(services), stays=tuple(stays))

    def encode(self, plan: Plan) -> dict[int, int]:
        """The decisions of a plan by variable index, moved to the nearest earlier slot."""
        values: dict[int, int] = {}
        routes: dict[int, list[Task]] = {}
        for placed in sorted(plan.tasks):
            routes.setdefault(placed.job, []).append(placed)
        for pool in self.problem.job_pools:
            made = sorted((routes[j] for j in pool if j in routes), key=lambda r: r[0].start)
            values |= {self.made[job].index: int(k < len(made)) for k, job in enumerate(pool)}
            for job, route in zip(pool, made, strict=False):
                for task, placed in zip(self.routes[job], route, strict=False):
                    values |= self._placed(task, placed)
        for key, chain in self.services.items():
            starts = sorted(each.start for each in plan.services if each[:2] == key)
            values |= {each.present.index: int(k < len(starts)) for k, each in enumerate(chain)}
            for service, start in zip(chain, starts, strict=False):
                values[service.slot.index] = self.clock.down(start) // self.clock.stride
        values.pop(self.always.index, None)
        return values

    def _placed(self, task: TaskVars, placed: Task) -> dict[int, int]:
        slot = self.clock.down(placed.start) // self.clock.stride
        values = {task.slot.index: slot}
        for mode, run in zip(task.modes, task.runs, strict=True):
            fits = any(first <= slot <= last for first, last in mode.slots)
            values[run.present.index] = int(fits and mode[:2] == (placed.machine, placed.way))
        return values

    def _task(self, spec: TaskSpec) -> TaskVars:
        """A task runs in exactly one mode if its job is made, at a start which that mode allows."""
        model, made = self.model, self.made[spec.job]
        modes = modes_of(self.problem, self.clock, spec, self.windows)
        slot = model.new_int_var_from_domain(self.within(s for m in modes for s in m.slots), "")
        chosen = [made] if len(modes) == 1 else [model.new_bool_var("") for _ in modes]
        if len(modes) != 1:
            model.add_exactly_one([*chosen, ~made])
            for mode, present in zip(modes, chosen, strict=True):
                allowed = model.add_linear_expression_in_domain(slot, self.within(mode.slots))
                allowed.only_enforce_if(present)
        runs = [
            Activity(mode.machine, slot, mode.slots, present, mode.pieces, spec.operation.needs)
            for mode, present in zip(modes, chosen, strict=True)
        ]
        start, lengths = slot * self.clock.stride, sorted({mode.length for mode in modes}) or [0]
        if len(lengths) == 1:
            return TaskVars(spec, modes, runs, slot, start, lengths[0], start + lengths[0], made)
        size = model.new_int_var_from_domain(Domain.from_values(lengths), "")
        model.add(size == lengths[0] + sum((r.length - lengths[0]) * r.present for r in runs))
        end = self.integer(0, self.horizon)
        model.add(end == start + size).only_enforce_if(made)
        for run in runs:
            model.add(size == run.length).only_enforce_if(run.present)
        return TaskVars(spec, modes, runs, slot, start, size, end, made)

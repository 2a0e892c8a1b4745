"""The formulation `periods`: work shared among the periods of a tariff, with no order of tasks.

Each machine's time is cut wherever a price changes or a window opens or closes. Tasks that lie
inside one period can then run in any order, so only its hours and its two edges are scarce.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from esched.compiler.billing.energy import approximations
from esched.compiler.curves import merged_edges
from esched.compiler.formulations.continuous.energy import add_load_metrics
from esched.compiler.formulations.continuous.instants import Tally, clipped
from esched.compiler.formulations.continuous.logic import NEVER, ROUNDING, tidy
from esched.compiler.formulations.continuous.periods import periods_of
from esched.compiler.formulations.formulation import Formulation, Lowered, add_objective_and_caps
from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.compiler.problem import Problem, segments
from esched.compiler.reading import ENERGY_MONEY, available
from esched.dsl.diagnostics import Span
from esched.dsl.model.features import scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan, Service, Task
from esched.dsl.model.shop import Machine
from esched.dsl.windows import Stretch

MOST_PLACES = 250_000

KNOWS = scope(
    """CONTINUOUS IDLE BASE SHIFTS RELEASES DEADLINES PINS OPTIONAL SERVICE_AT SERVICE_BETWEEN
    TIERS MINIMUM""",
    "cost bill energy_cost energy carbon makespan",
)


class Piece(NamedTuple):
    """A job in one way, or a service, on one machine."""

    name: str
    machine: int
    hours: float
    power: float
    windows: list[Stretch]
    entry: Task | Service
    """For the plan, but for its start."""


class Demand(NamedTuple):
    """One of these pieces must be done, unless it has a worth that can be forgone."""

    name: str
    pieces: list[Piece]
    source: Span
    worth: float | None = None


class Place(NamedTuple):
    """A piece that begins in one period and ends in the same or a later one."""

    piece: Piece
    first: int
    last: int
    chosen: Expr
    head: Expr
    """Its hours in the first period."""


def _misfit(problem: Problem) -> str | None:
    goals = (problem.goal, *(c.goal for c in problem.caps if len(c.goal.weights) > 1))
    if any(Metric.MAKESPAN in goal.weights for goal in goals):
        return "it takes the makespan only in a `require` of its own"
    ways = sum(len(way.machines) for task in problem.tasks for way in task.operation.ways)
    windows = {(task.earliest_start, task.latest_end) for task in problem.tasks}
    if ways * 2 * (len(periods_of(problem).edges) + 2 * len(windows)) > MOST_PLACES:
        return "the spec has too many ways and periods"
    return None


def lower(problem: Problem) -> Lowered:
    plant, model, periods = problem.plant, LinearModel(), periods_of(problem)
    demands = [*_jobs(problem), *_services(problem)]
    cuts: list[list[float]] = [list(periods.edges) for _ in plant.machines]
    for piece in (piece for demand in demands for piece in demand.pieces):
        cuts[piece.machine] += [time for window in piece.windows for time in window]
    edges = [merged_edges([times]).tolist() for times in cuts]
    places: list[list[Place]] = [[] for _ in plant.machines]
    fees = [Expr(constant=rule.cost * len(rule.machines)) for rule in plant.maintenance]
    for demand in demands:
        own = [
            p for piece in demand.pieces for p in _add_places(model, piece, edges[piece.machine])
        ]
        done = total(place.chosen for place in own)
        once = done.equals(1) if demand.worth is None else done <= 1
        model.add(f"once_{demand.name}", once, demand.source)
        fees.append((demand.worth or 0.0) * (1 - done))
        for place in own:
            places[place.piece.machine].append(place)
    kwh, beyond_idle = Tally(periods.edges), 0.0
    for machine, own, times in zip(plant.machines, places, edges, strict=True):
        _add_capacity(model, machine, own, times)
        beyond_idle += max([machine.idle, *(place.piece.power for place in own)]) - machine.idle
        for place in own:
            for period, hours in _hours(place, times):
                tariff_period = bisect_right(periods.edges, times[period] + 1e-8) - 1
                kwh.add(tariff_period, hours, place.piece.power - machine.idle)
    metrics = add_load_metrics(model, problem, periods, kwh, beyond_idle)
    # The jobs' windows already keep to a cap on the makespan.
    metrics |= {Metric.COST: metrics[Metric.BILL] + total(fees), Metric.MAKESPAN: NEVER}
    add_objective_and_caps(model, problem, metrics)
    priced = approximations(plant.tariff, plant.horizon) if problem.metrics & ENERGY_MONEY else ()

    def decode(solution: Floats) -> Plan:
        lanes = zip(places, edges, strict=True)
        entries = [entry for own, times in lanes for entry in _entries(own, times, solution)]
        tasks = sorted(entry for entry in entries if isinstance(entry, Task))
        services = (entry for entry in entries if isinstance(entry, Service))
        return Plan(tasks=tuple(tasks), services=tuple(services))

    return Lowered(model, decode, priced, plans_hold=False, big_m=True)


def _jobs(problem: Problem) -> Iterator[Demand]:
    plant = problem.plant
    for job, task in zip(plant.jobs, problem.tasks, strict=True):
        pieces, pinned = [], task.operation.starts
        for number, way in enumerate(task.operation.ways):
            for machine in way.machines:
                ((hours, power),) = segments(way, plant.machines[machine])
                end = task.latest_end if pinned is None else min(task.latest_end, pinned + hours)
                windows = clipped(available(problem, machine), task.earliest_start, end)
                name = f"{job.name}_way{number + 1}_{plant.machines[machine].name}"
                entry = Task(task.job, 0, machine, number, 0.0)
                pieces.append(Piece(name, machine, hours, power, windows, entry))
        yield Demand(job.name, pieces, job.span, job.worth)


def _services(problem: Problem) -> Iterator[Demand]:
    plant = problem.plant
    for number, rule in enumerate(plant.maintenance):
        assert rule.window is not None
        windows = clipped([rule.window], 0.0, plant.horizon.length)
        for machine in rule.machines:
            name = f"{rule.name}_{plant.machines[machine].name}"
            power = plant.machines[machine].idle if rule.power is None else rule.power
            piece = Piece(
                name, machine, rule.duration, power, windows, Service(number, machine, 0.0)
            )
            yield Demand(name, [piece], rule.place("timing"))


def _add_places(model: LinearModel, piece: Piece, edges: list[float]) -> Iterator[Place]:
    """A piece that crosses an edge fills the periods in between, and splits the rest:

    max(rest - length[last], 0) * chosen <= head <= min(rest, length[first]) * chosen
    """
    for window in piece.windows:
        opens, closes = (bisect_right(edges, time + 1e-8) - 1 for time in window)
        for first in range(opens, closes):
            for last in range(first, closes):
                rest = piece.hours - (edges[last] - edges[first + 1])
                if last > first and rest <= ROUNDING:
                    break
                if edges[last + 1] - edges[first] < piece.hours - ROUNDING:
                    continue
                name = f"{piece.name}_periods_{first}_to_{last}"
                chosen = model.binary(f"runs_{name}")
                head = piece.hours * chosen
                if last > first:
                    most = min(rest, edges[first + 1] - edges[first])
                    least = min(max(rest - (edges[last + 1] - edges[last]), 0.0), most)
                    more = model.column(f"head_{name}", 0.0, most - least)
                    model.add(f"head_{name}_if_chosen", more <= (most - least) * chosen)
                    head = least * chosen + more
                yield Place(piece, first, last, chosen, head)


def _hours(place: Place, edges: list[float]) -> Iterator[tuple[int, Expr]]:
    """A place's hours in each of its periods."""
    yield place.first, place.head
    for period in range(place.first + 1, place.last):
        yield period, (edges[period + 1] - edges[period]) * place.chosen
    if place.last > place.first:
        rest = place.piece.hours - (edges[place.last] - edges[place.first + 1])
        yield place.last, rest * place.chosen - place.head


def _add_capacity(
    model: LinearModel, machine: Machine, places: list[Place], edges: list[float]
) -> None:
    """The hours in a period fit into it, and at most one piece crosses each edge."""
    busy, across = Tally(edges), Tally(edges)
    for place in places:
        for period, hours in _hours(place, edges):
            busy.add(period, hours)
            across.add(period, place.chosen, period > place.first)
    for period, (start, end) in enumerate(pairwise(edges)):
        model.add(f"capacity_{machine.name}_{period}", busy[period] <= end - start, machine.span)
        if across[period].terms:
            model.add(f"across_{machine.name}_{period}", across[period] <= 1, machine.span)


def _entries(places: list[Place], edges: list[float], solution: Floats) -> Iterator[Task | Service]:
    """Pieces inside a period follow the one that crosses into it, without a gap."""
    free_from = 0.0
    chosen = (place for place in places if place.chosen.value(solution) > 0.5)
    for place in sorted(chosen, key=lambda place: (place.first, place.last)):
        start = max(free_from, edges[place.first])
        if place.last > place.first:
            start = edges[place.first + 1] - place.head.value(solution)
        free_from = start + place.piece.hours
        yield place.piece.entry._replace(start=tidy(start))


FORMULATION = Formulation("periods", KNOWS, lower, _misfit)

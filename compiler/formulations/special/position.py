"""The formulation `position`: a binary for each job at each place in each machine's order."""

from typing import NamedTuple

from esched.compiler.formulations.continuous.logic import NEVER, Bounded
from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.formulations.special.flow_time import (
    CLASSIC,
    Choice,
    Stop,
    add_around_stop,
    add_flow_goals,
    add_stops,
    check_size,
    choices_by_machine,
    plan_of,
    why_not_classic,
)
from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan, Task


class Place(NamedTuple):
    """A place in a machine's order. The empty ones come first, and end at 0."""

    machine: int
    holds: dict[Choice, Expr]
    start: Expr
    end: Expr
    past_stop: Expr
    """1 if it ends after the stop."""


def _misfit(problem: Problem) -> str | None:
    if reason := why_not_classic(problem):
        return reason
    if len({job.weight for job in problem.plant.jobs}) > 1:
        return "it adds up the ends of places, not of jobs, so all jobs must have the same weight"
    return None


def lower(problem: Problem) -> Lowered:
    model, jobs = LinearModel(), problem.plant.jobs
    choices = choices_by_machine(problem)
    check_size(choices)
    stops, places, last_ends = add_stops(model, problem), [], []
    for machine, own in enumerate(choices):
        place = Place(machine, {}, NEVER, NEVER, NEVER)
        for number in range(1, len(own) + 1):
            place = _add_place(model, problem, number, place, own, stops.get(machine))
            places.append(place)
        last_ends.append(place.end)
    held: list[list[Expr]] = [[] for _ in jobs]
    for choice, flag in (entry for place in places for entry in place.holds.items()):
        held[choice.job].append(flag)
    for job, flags in zip(jobs, held, strict=True):
        model.add(f"once_{job.name}", total(flags).equals(1), job.span)
    weight = jobs[0].weight if jobs else 0.0
    add_flow_goals(model, problem, weight * total(place.end for place in places), last_ends)

    def decode(solution: Floats) -> Plan:
        tasks = (
            Task(job, 0, place.machine, way, place.start.value(solution))
            for place in places
            for (job, way, _), flag in place.holds.items()
            if flag.value(solution) > 0.5
        )
        return plan_of(tasks, stops, solution)

    return Lowered(model, decode, plans_hold=False, big_m=True)


def _add_place(
    model: LinearModel,
    problem: Problem,
    number: int,
    previous: Place,
    choices: list[Choice],
    stop: Stop | None,
) -> Place:
    """A place holds at most one job, and holds one if the place before it does:

    max(C[k - 1], release[k]) <= S[k],     C[k] = S[k] + work[k] + pause[k] <= deadline[k]
    """
    plant, tasks = problem.plant, problem.tasks
    machine = plant.machines[previous.machine]
    name, horizon = f"{machine.name}_{number}", plant.horizon.length
    holds = {c: model.binary(f"holds_{name}_{plant.jobs[c.job].name}") for c in choices}
    start, end = (model.column(f"{side}_{name}", 0.0, horizon) for side in ("start", "end"))
    place = Place(previous.machine, holds, start, end, NEVER)
    model.add(f"one_job_{name}", total(holds.values()) <= 1, machine.span)
    model.add(f"no_gap_{name}", total(previous.holds.values()) <= total(holds.values()))
    model.add(
        f"release_{name}", start >= total(tasks[c.job].earliest_start * x for c, x in holds.items())
    )
    model.add(
        f"deadline_{name}", end <= total(tasks[c.job].latest_end * x for c, x in holds.items())
    )
    pause = wait = NEVER
    if stop:
        place = place._replace(past_stop=model.binary(f"past_stop_{name}"))
        pause, wait = _add_stop_at(model, problem, name, previous, place, stop)
    work = total(choice.hours * flag for choice, flag in holds.items())
    model.add(f"define_end_{name}", end.equals(start + work + pause), machine.span)
    model.add(f"follows_{name}", start >= previous.end + wait, machine.span)
    return place


def _add_stop_at(
    model: LinearModel, problem: Problem, name: str, previous: Place, place: Place, stop: Stop
) -> tuple[Expr, Expr]:
    """The stop falls at the first place that is past it, inside a resumable job or before any.

    Gives the hours that it takes inside the place's job, and those before it.
    """
    here, horizon = place.past_stop - previous.past_stop, problem.plant.horizon.length
    resumable = [x for c, x in place.holds.items() if problem.tasks[c.job].operation.resumable]
    inside = model.binary(f"interrupted_{name}") if resumable else NEVER
    model.add(f"stop_here_{name}", inside <= here, stop.rule.span)
    if resumable:
        model.add(f"resumable_{name}", inside <= total(resumable), stop.rule.span)
    times = Bounded(place.start, 0.0, horizon), Bounded(place.end, 0.0, horizon)
    add_around_stop(model, name, stop, times, 1 - place.past_stop, inside, place.past_stop - inside)
    return stop.rule.duration * inside, stop.rule.duration * (here - inside)


FORMULATION = Formulation("position", CLASSIC, lower, _misfit)

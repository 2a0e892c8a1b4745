"""The formulation `position`: a binary for each job at each place in each machine's order."""

from typing import NamedTuple

from esched.compiler.formulations.continuous.logic import NEVER
from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.formulations.special.flow_time import CLASSIC, FlowModel, why_not_classic
from esched.compiler.linear import Expr, total
from esched.compiler.problem import Problem


class Place(NamedTuple):
    """A place in a machine's order. The empty ones come first, and end at 0."""

    is_held: Expr = NEVER
    end: Expr = NEVER
    past_stop: Expr = NEVER
    """1 if it ends after the stop."""


def _misfit(problem: Problem) -> str | None:
    if reason := why_not_classic(problem):
        return reason
    if len({job.weight for job in problem.plant.jobs}) > 1:
        return "it adds up the ends of places, not of jobs, so all jobs must have the same weight"
    return None


def lower(problem: Problem) -> Lowered:
    flow, jobs, ends, last_ends = FlowModel(problem), problem.plant.jobs, [], []
    for machine, choices in enumerate(flow.choices):
        place = Place()
        for number in range(1, len(choices) + 1):
            place = _add_place(flow, machine, number, place)
            ends.append(place.end)
        last_ends.append(place.end)
    return flow.finished((jobs[0].weight if jobs else 0.0) * total(ends), last_ends)


def _add_place(flow: FlowModel, machine: int, number: int, previous: Place) -> Place:
    """A place holds at most one job, and holds one if the place before it does:

    max(C[k - 1], release[k]) <= S[k],     C[k] = S[k] + work[k] + pause[k] <= deadline[k]

    The stop falls at the first place that is past it, inside a resumable job or before any.
    """
    model, tasks, spec = flow.model, flow.problem.tasks, flow.plant.machines[machine]
    name = f"{spec.name}_{number}"
    start, end = flow.add_time(f"start_{name}"), flow.add_time(f"end_{name}")
    holds = {
        c: flow.add_option(f"holds_{name}_{flow.plant.jobs[c.job].name}", machine, c, start)
        for c in flow.choices[machine]
    }
    is_held, work = total(holds.values()), total(c.hours * x for c, x in holds.items())
    release = total(tasks[c.job].earliest_start * x for c, x in holds.items())
    deadline = total(tasks[c.job].latest_end * x for c, x in holds.items())
    model.add(f"one_job_{name}", is_held <= 1, spec.span)
    model.add(f"no_gap_{name}", previous.is_held <= is_held)
    model.add(f"release_{name}", start.expr >= release)
    model.add(f"deadline_{name}", end.expr <= deadline)
    past_stop = pause = wait = NEVER
    if stop := flow.stops.get(machine):
        past_stop = model.binary(f"past_stop_{name}")
        here = past_stop - previous.past_stop
        resumable = [x for c, x in holds.items() if tasks[c.job].operation.resumable]
        inside = model.binary(f"interrupted_{name}") if resumable else NEVER
        model.add(f"stop_here_{name}", inside <= here, stop.rule.span)
        if resumable:
            model.add(f"resumable_{name}", inside <= total(resumable), stop.rule.span)
        flow.add_around_stop(name, stop, start, end, (1 - past_stop, inside, past_stop - inside))
        pause, wait = stop.rule.duration * inside, stop.rule.duration * (here - inside)
    model.add(f"define_end_{name}", end.expr.equals(start.expr + work + pause), spec.span)
    model.add(f"follows_{name}", start.expr >= previous.end + wait, spec.span)
    return Place(is_held, end.expr, past_stop)


FORMULATION = Formulation("position", CLASSIC, lower, _misfit)

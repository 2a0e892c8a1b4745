"""Changeovers: which task of a family follows which, and the time that this takes."""

from dataclasses import dataclass

from esched.compiler.formulations.continuous.instants import Tally, add_instant, clipped
from esched.compiler.formulations.continuous.logic import at_most_if, is_never
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.tasks import Task
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.problem import Problem
from esched.compiler.reading import open_for_work
from esched.dsl.model.shop import Setup


@dataclass(frozen=True)
class Changeover:
    """A `setup` line that may apply before a task on a machine."""

    task: Task
    machine: int
    line: Setup
    applies: Expr
    hours: Tally
    """In each period."""


def add_setups(
    model: LinearModel, problem: Problem, periods: Periods, tasks: list[Task], lanes: list[Lane]
) -> list[Changeover]:
    """setup[task] = sum(duration[line] * applies[line]) over the lines of every machine."""
    changeovers = [
        _add_changeover(model, problem, periods, lane, task, line, total(arcs))
        for lane in lanes
        if lane.machine.setups
        for (task, line), arcs in _add_successions(model, lane).items()
    ]
    for task in tasks:
        if task.setup.most:
            own = (c.line.duration * c.applies for c in changeovers if c.task is task)
            model.add(f"define_setup_{task.name}", task.setup.expr.equals(total(own)))
    return changeovers


def _add_successions(model: LinearModel, lane: Lane) -> dict[tuple[Task, int], list[Expr]]:
    """The tasks that have a family form a path from the machine's first family:

        sum(next[a, b] for a) = on[b],   sum(next[a, b] for b) <= on[a],   next <= before

    Gives the arcs into each task, by the number of the line that they call for.
    """
    machine, source = lane.machine, lane.machine.setups[0].span
    tasks = [task for task in lane.tasks if task.spec.operation.family]
    arcs: dict[tuple[Task | None, Task], Expr] = {}
    for b in tasks:
        arcs[None, b] = model.binary(f"first_{b.name}_{machine.name}")
        for a in tasks:
            if a is not b and not is_never(lane.before[a, b]):
                name = f"next_{a.name}_{b.name}_{machine.name}"
                arcs[a, b] = model.binary(name)
                model.add(f"{name}_is_later", arcs[a, b] <= lane.before[a, b], source)
    for task in tasks:
        name, on = f"{task.name}_{machine.name}", task.on(lane.number)
        into = total(arcs.get((a, task), 0.0) for a in (None, *tasks))
        model.add(f"preceded_{name}", into.equals(on), source)
        model.add(f"followed_{name}", total(arcs.get((task, b), 0.0) for b in tasks) <= on, source)
    if tasks:
        model.add(f"one_first_{machine.name}", total(arcs[None, b] for b in tasks) <= 1, source)
    _add_family_entries(model, lane, tasks, arcs)
    by_line: dict[tuple[Task, int], list[Expr]] = {}
    for (earlier, task), arc in arcs.items():
        family = earlier.spec.operation.family if earlier else machine.family
        if line := machine.changeover(family, task.spec.operation.family):
            by_line.setdefault((task, machine.setups.index(line)), []).append(arc)
    return by_line


def _add_family_entries(
    model: LinearModel, lane: Lane, tasks: list[Task], arcs: dict[tuple[Task | None, Task], Expr]
) -> None:
    """A cut: the path enters each family that it visits from outside.

    sum(next[a, b] for a outside the family, b in it) >= on[task]   for each task in it
    """
    for task in tasks:
        family = task.spec.operation.family
        entries = (
            arc
            for (a, b), arc in arcs.items()
            if b.spec.operation.family == family and (not a or a.spec.operation.family != family)
        )
        name = f"family_entered_{task.name}_{lane.machine.name}"
        model.add(name, total(entries) >= task.on(lane.number), lane.machine.setups[0].span)


def _add_changeover(
    model: LinearModel,
    problem: Problem,
    periods: Periods,
    lane: Lane,
    task: Task,
    number: int,
    applies: Expr,
) -> Changeover:
    """A setup that applies begins at `begin[task]`, and lies in one window of availability."""
    line, hours = lane.machine.setups[number], Tally(periods.edges)
    changeover = Changeover(task, lane.number, line, applies, hours)
    if not line.duration:
        return changeover
    name = f"setup{number + 1}_{task.name}_{lane.machine.name}"
    windows = ((left, right - line.duration) for left, right in open_for_work(problem, lane.number))
    past = problem.plant.past if task.spec.operation.starts is None else None
    earliest = max(task.start.least - line.duration, past.now if past else 0.0)
    starts = clipped(windows, earliest, task.start.most - line.duration)
    if not starts:
        model.add(f"no_room_{name}", applies <= 0, line.span)
        return changeover
    pieces = periods.start_pieces(starts, (0.0, line.duration))
    instant = add_instant(model, name, applies, pieces, line.span)
    begin = instant.bounded
    at_most_if(model, f"{name}_not_early", applies, task.begin, begin, line.span)
    at_most_if(model, f"{name}_not_late", applies, begin, task.begin, line.span)
    hours.add_until(instant, 1.0, line.duration)
    hours.add_until(instant, -1.0)
    return changeover

"""A job shop as arrays: every task has one machine and one duration, and waits for its route."""

from typing import NamedTuple

import numpy as np

from esched.backends.cpsat.clock import Clock
from esched.compiler.linear import Ints
from esched.compiler.problem import Problem, duration
from esched.dsl.model.plan import Plan, Task


class JobShop(NamedTuple):
    """Times are in slots. Entry n of each array stands for "no task", and takes no time."""

    machine: Ints
    length: Ints
    wait: Ints
    """From a task's end until the next of its job may start."""
    release: Ints
    before: Ints
    after: Ints
    """The neighbours along the route."""


def job_shop(problem: Problem, clock: Clock) -> JobShop:
    tasks, count = problem.tasks, len(problem.tasks)
    rows = []
    for number, task in enumerate(tasks):
        (way,), route = task.operation.ways, problem.plant.jobs[task.job].operations
        ticks = clock.ticks(duration(way, problem.plant.machines[way.machines[0]]))
        is_last = task.position == len(route) - 1
        wait = 0 if is_last else clock.up(route[task.position + 1].wait_min)
        length, lag, release = (
            clock.slots(time, 0)[0] for time in (ticks, ticks + wait, clock.up(task.earliest_start))
        )
        before, after = number - 1 if task.position else count, count if is_last else number + 1
        rows.append((way.machines[0], length, lag - length, release, before, after))
    columns = np.array([*rows, (-1, 0, 0, 0, count, count)], dtype=np.int64).T
    return JobShop(*np.ascontiguousarray(columns))


def plan_of(problem: Problem, clock: Clock, starts: Ints) -> Plan:
    tasks = (
        Task(task.job, task.position, task.operation.ways[0].machines[0], 0, clock.hours(start))
        for task, start in zip(problem.tasks, starts.tolist(), strict=False)
    )
    return Plan(tasks=tuple(tasks))


def random_order(problem: Problem, random: np.random.Generator) -> Ints:
    """Whole jobs one after another."""
    ranks = random.random(len(problem.plant.jobs))
    return np.argsort(ranks[[task.job for task in problem.tasks]], kind="stable")

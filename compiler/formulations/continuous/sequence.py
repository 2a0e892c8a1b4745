"""The order of the tasks and services on each machine, which does one thing at a time."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, pairwise, permutations

from esched.compiler.formulations.continuous.logic import (
    ALWAYS,
    NEVER,
    ROUNDING,
    Bounded,
    at_most_if,
    is_always,
)
from esched.compiler.formulations.continuous.services import Chain, Slot
from esched.compiler.formulations.continuous.tasks import Option, Task, routes_of
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.problem import Problem
from esched.dsl.model.shop import Machine

Activity = Task | Slot


@dataclass(frozen=True)
class Lane:
    """One machine, and all that may happen on it."""

    number: int
    machine: Machine
    tasks: list[Task]
    chains: list[Chain]
    before: dict[tuple[Activity, Activity], Expr] = field(default_factory=dict)
    """1 if both are on this machine, and the first ends before the second or its setup begins."""
    inside: dict[tuple[Slot, Option], list[Expr]] = field(default_factory=dict)
    """For each stage of an option that can pause: 1 if the service interrupts it."""

    @cached_property
    def slots(self) -> list[Slot]:
        return [slot for chain in self.chains for slot in chain.slots]

    @cached_property
    def options(self) -> list[Option]:
        return [option for task in self.tasks for option in task.options_on(self.number)]

    def interrupts(self, slot: Slot, task: Task) -> Expr:
        return total(flag for o in task.options for flag in self.inside.get((slot, o), ()))

    def least_work(self, task: Task) -> float:
        return min(option.work for option in task.options_on(self.number))


def add_lanes(
    model: LinearModel, problem: Problem, tasks: list[Task], chains: list[Chain]
) -> list[Lane]:
    leads = _leads(problem, tasks)
    lanes = []
    for number, machine in enumerate(problem.plant.machines):
        own = [task for task in tasks if task.options_on(number)]
        lane = Lane(number, machine, own, [chain for chain in chains if chain.machine == number])
        _add_task_pairs(model, lane, leads)
        _add_slot_pairs(model, lane)
        for task in own:
            for slot in lane.slots:
                _add_task_and_slot(model, lane, task, slot)
        lanes.append(lane)
    _add_no_overlap(model, lanes)
    return lanes


def _leads(problem: Problem, tasks: list[Task]) -> dict[Task, set[Task]]:
    """For each task, those that start no later: by route, by `after`, or as an earlier twin."""
    jobs, routes = problem.plant.jobs, routes_of(tasks)
    leads: dict[Task, set[Task]] = {}
    for j in problem.job_order:
        earlier = {task for k in jobs[j].after for task in routes[k]}
        for k in (k for k in jobs[j].after if jobs[k].worth is None):
            earlier |= leads.get(routes[k][0], set())
        for position, task in enumerate(routes[j]):
            leads[task] = earlier | set(routes[j][:position])
    for pool in problem.job_pools:
        for position, j in enumerate(pool):
            for task in routes[j]:
                leads[task] |= {routes[k][0] for k in pool[:position]}
    return leads


def _flag(model: LinearModel, name: str, end: Bounded, begin: Bounded) -> Expr:
    """A binary for "this ends before that begins", unless their ranges rule it out."""
    return model.binary(name) if end.least <= begin.most + ROUNDING else NEVER


def _add_task_pairs(model: LinearModel, lane: Lane, leads: dict[Task, set[Task]]) -> None:
    """Two tasks are in one order or the other exactly if both are on the machine:

    on[a] + on[b] - 1 <= before[a, b] + before[b, a] <= min(on[a], on[b])
    """
    on = {task: task.on(lane.number) for task in lane.tasks}
    for pair in combinations(lane.tasks, 2):
        for first, second in permutations(pair):
            name = f"before_{first.name}_{second.name}_{lane.machine.name}"
            flag = NEVER if second in leads[first] else _flag(model, name, first.end, second.begin)
            lane.before[first, second] = flag
        a, b = pair
        ordered = lane.before[a, b] + lane.before[b, a]
        name = f"ordered_{a.name}_{b.name}_{lane.machine.name}"
        if is_always(on[a]) or is_always(on[b]):
            model.add(name, ordered.equals(on[a] + on[b] - 1), lane.machine.span)
            continue
        model.add(name, ordered >= on[a] + on[b] - 1, lane.machine.span)
        model.add(f"{name}_needs_first", ordered <= on[a], lane.machine.span)
        model.add(f"{name}_needs_second", ordered <= on[b], lane.machine.span)


def _add_slot_pairs(model: LinearModel, lane: Lane) -> None:
    """A rule's services are in order already. For two rules, before[s, t] + before[t, s] = 1."""
    for chain in lane.chains:
        for slot, later in combinations(chain.slots, 2):
            lane.before[slot, later], lane.before[later, slot] = ALWAYS, NEVER
    for one, other in combinations(lane.chains, 2):
        for a, b in ((a, b) for a in one.slots for b in other.slots):
            flag = model.binary(f"before_{a.name}_{b.name}")
            lane.before[a, b], lane.before[b, a] = flag, 1 - flag
            at_most_if(model, f"apart_{a.name}_{b.name}", flag, a.end, b.start, a.rule.span)
            at_most_if(model, f"apart_{b.name}_{a.name}", 1 - flag, b.end, a.start, b.rule.span)


def _add_task_and_slot(model: LinearModel, lane: Lane, task: Task, slot: Slot) -> None:
    """A service lies before a task, after it, or inside a stage that can pause:

    before[slot, task] + before[task, slot] + sum(inside[slot, stage]) = on[task]
    """
    source, name = slot.rule.place("timing"), f"{slot.name}_{task.name}"
    early = _flag(model, f"before_{name}", slot.end, task.begin)
    late = _flag(model, f"before_{task.name}_{slot.name}", task.end, slot.start)
    lane.before[slot, task], lane.before[task, slot] = early, late
    at_most_if(model, f"ends_first_{name}", early, slot.end, task.begin, source)
    at_most_if(model, f"starts_later_{name}", late, task.end, slot.start, source)
    for option in task.options_on(lane.number):
        if option.pauses:
            lane.inside[slot, option] = _add_interruptions(model, slot, option)
    inside = lane.interrupts(slot, task)
    model.add(f"ordered_{name}", (early + late + inside).equals(task.on(lane.number)), source)
    if slot.used.terms:
        model.add(f"takes_place_{name}", early + inside <= slot.used, source)


def _add_interruptions(model: LinearModel, slot: Slot, option: Option) -> list[Expr]:
    """A service inside a stage lies between the stage's two marks."""
    source, last = slot.rule.place("timing"), len(option.stages) - 1
    flags = []
    for stage, (start, end) in enumerate(pairwise(mark.bounded for mark in option.marks)):
        name = f"inside_{slot.name}_stage{stage + 1}_{option.name}"
        flag = model.binary(name)
        head, tail = option.margins.head * (stage == 0), option.margins.tail * (stage == last)
        at_most_if(model, f"{name}_from", flag, start, slot.start, source, head)
        at_most_if(model, f"{name}_to", flag, slot.end, end, source, tail)
        flags.append(flag)
    model.add(f"inside_{slot.name}_{option.name}", total(flags) <= option.chosen, source)
    return flags


def _add_no_overlap(model: LinearModel, lanes: list[Lane]) -> None:
    """end[a] <= begin[b] if a comes before b on any machine."""
    flags: dict[tuple[Task, Task], list[tuple[Lane, Expr]]] = {}
    for lane in lanes:
        for a, b in permutations(lane.tasks, 2):
            flags.setdefault((a, b), []).append((lane, lane.before[a, b]))
    for (a, b), shared in flags.items():
        before, source = total(flag for _, flag in shared), shared[0][0].machine.span
        at_most_if(model, f"apart_{a.name}_{b.name}", before, a.end, b.begin, source)

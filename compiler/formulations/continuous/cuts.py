"""Rows that leave an optimal plan in the model, and make its relaxation tighter."""

from itertools import combinations, pairwise

from esched.compiler.formulations.continuous.instants import Tally
from esched.compiler.formulations.continuous.logic import Bounded, at_most_if, is_always
from esched.compiler.formulations.continuous.occupancy import open_periods_of
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.formulations.continuous.tasks import routes_of
from esched.compiler.linear import Expr, LinearModel, total

MOST_TASKS_FOR_TRIANGLES = 16


def add_cuts(model: LinearModel, shop: Shop, makespan: Bounded | None) -> None:
    _add_twin_jobs(model, shop)
    _add_twin_machines(model, shop)
    _add_queues(model, shop, makespan)
    for lane in shop.lanes:
        _add_service_order(model, lane)
    for lane in (lane for lane in shop.lanes if lane.tasks):
        _add_triangles(model, lane)
        if len(shop.periods.edges) > 2:
            _add_period_capacity(model, shop, lane)
            _add_edge_capacity(model, shop, lane)
        if makespan:
            _add_machine_load(model, shop, lane, makespan)


def _add_twin_jobs(model: LinearModel, shop: Shop) -> None:
    """Of jobs that can swap places, the earlier ones are made, and they start in order."""
    routes = routes_of(shop.tasks)
    for pool in shop.problem.job_pools:
        for first, second in pairwise(routes[job][0] for job in pool):
            if first.made.terms:
                model.add(f"twin_made_{second.name}", second.made <= first.made)
            at_most_if(model, f"twin_starts_{second.name}", second.made, first.start, second.start)


def _add_twin_machines(model: LinearModel, shop: Shop) -> None:
    """Machines that can swap schedules get their first tasks in order:

    on[task, m + 1] <= sum(on[earlier task, m])
    """
    for pool in shop.problem.machine_pools:
        for first, second in pairwise(pool):
            opened = Expr()
            for task in shop.lanes[first].tasks:
                name = f"twin_{shop.lanes[second].machine.name}_{task.name}"
                model.add(name, task.on(second) <= opened)
                opened += task.on(first)


def _head(lane: Lane) -> float:
    """No work on the machine starts earlier."""
    return min(option.marks[0].pieces[0][0] for option in lane.options)


def _add_queues(model: LinearModel, shop: Shop, makespan: Bounded | None) -> None:
    """A task starts after all that is ahead of it on its machine, and the rest follows it:

    begin[b] >= sum(hours[a] * before[a, b]),   makespan >= end[b] + sum(work[c] * before[b, c])
    """
    for task in shop.tasks:
        lanes = [lane for lane in shop.lanes if task.options_on(lane.number)]
        ahead, behind, services, heads = [], [], [], []
        for lane in lanes:
            for other in (other for other in lane.tasks if other is not task):
                ahead.append(lane.least_work(other) * lane.before[other, task])
                behind.append(lane.least_work(other) * lane.before[task, other])
            services += [slot.rule.duration * lane.before[slot, task] for slot in lane.slots]
            heads.append(_head(lane) * task.on(lane.number))
        model.add(f"queue_{task.name}", task.begin.expr >= total([*ahead, *services]))
        if any(_head(lane) for lane in lanes):
            model.add(f"queue_from_release_{task.name}", task.start.expr >= total([*ahead, *heads]))
        if makespan:
            model.add(f"tail_{task.name}", makespan.expr >= task.finish + total(behind))


def _add_triangles(model: LinearModel, lane: Lane) -> None:
    """No three tasks come before each other in a circle."""
    if len(lane.tasks) > MOST_TASKS_FOR_TRIANGLES:
        return
    sure = [task for task in lane.tasks if is_always(task.on(lane.number))]
    for a, b, c in combinations(sure, 3):
        for x, y, z in ((a, b, c), (c, b, a)):
            circle = lane.before[x, y] + lane.before[y, z] + lane.before[z, x]
            if len(circle.terms) == 3:
                model.add(f"no_circle_{x.name}_{y.name}_{z.name}", circle <= 2)


def _add_service_order(model: LinearModel, lane: Lane) -> None:
    """What is before a service is before the rule's next too, and none is spent on nothing."""
    for chain in lane.chains:
        for slot, following in pairwise(chain.slots):
            for task in lane.tasks:
                name = f"in_turn_{task.name}_{following.name}"
                model.add(f"{name}_after", lane.before[task, slot] <= lane.before[task, following])
                model.add(f"{name}_before", lane.before[following, task] <= lane.before[slot, task])
        for position, slot in enumerate(chain.slots):
            if chain.room.spaced and slot.used.terms:
                unfinished = total(t.on(lane.number) - lane.before[t, slot] for t in lane.tasks)
                next_one = chain.slots[position + 1 : position + 2]
                later = total(lane.before[s, task] for s in next_one for task in lane.tasks)
                model.add(f"work_follows_{slot.name}", slot.used <= unfinished - later)


def _add_period_capacity(model: LinearModel, shop: Shop, lane: Lane) -> None:
    """The hours of work, setups and services in a period do not exceed its length."""
    busy = Tally(shop.periods.edges)
    for stage in (stage for option in lane.options for stage in shop.hours[option]):
        busy.add_tally(stage)
    for changeover in (c for c in shop.changeovers if c.machine == lane.number):
        busy.add_tally(changeover.hours)
    for slot in lane.slots:
        busy.add_tally(slot.hours)
    lengths = shop.periods.lengths
    for period in open_periods_of(shop.periods, lane):
        name = f"capacity_{lane.machine.name}_{period}"
        model.add(name, busy[period] <= lengths[period], lane.machine.span)


def _add_edge_capacity(model: LinearModel, shop: Shop, lane: Lane) -> None:
    """At most one task runs across the edge between two periods."""
    for index, edge in enumerate(shop.periods.edges[1:-1], 1):
        running = (
            option.marks[-1].surely_after(edge - option.rest) - option.marks[0].from_on(edge)
            for option in lane.options
        )
        model.add(f"across_{lane.machine.name}_{index}", total(running) <= 1, lane.machine.span)


def _add_machine_load(model: LinearModel, shop: Shop, lane: Lane, makespan: Bounded) -> None:
    """The makespan holds a machine's work, repairs and setups, and the services before its end."""
    held = [option.work * option.chosen for option in lane.options]
    held += [shop.wear.repairs.get((task, lane.number), Expr()) for task in lane.tasks]
    if _head(lane) and any(is_always(task.on(lane.number)) for task in lane.tasks):
        model.add(
            f"load_from_release_{lane.machine.name}", makespan.expr >= _head(lane) + total(held)
        )
    held += [c.line.duration * c.applies for c in shop.changeovers if c.machine == lane.number]
    for chain in lane.chains:
        for slot in chain.slots:
            early = slot.used
            if not (chain.room.spaced and early.terms):
                early = model.column(f"delays_{slot.name}", 0.0, 1.0)
                for task in lane.tasks:
                    unfinished = task.on(lane.number) - lane.before[task, slot]
                    model.add(f"delays_{slot.name}_{task.name}", early >= unfinished)
            held.append(slot.rule.duration * early)
    model.add(f"load_{lane.machine.name}", makespan.expr >= total(held), lane.machine.span)

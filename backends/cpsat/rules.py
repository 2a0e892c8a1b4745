"""The rules of the shop floor, one function for each family."""

from itertools import pairwise

from ortools.sat.python.cp_model import IntervalVar, IntVar

from esched.backends.cpsat.modes import Piece, Point, gaps
from esched.backends.cpsat.scaling import scaled, whole_part
from esched.backends.cpsat.shop import Activity, Shop, TaskVars
from esched.dsl.model.shop import Setup

MAX_MACHINE_GROUPS = 30


def add_routes(shop: Shop) -> None:
    """wait_min <= start[k] - end[k - 1] <= wait_max along the route of a job that is made."""
    for route in shop.routes:
        for before, task in pairwise(route):
            operation = task.spec.operation
            most = operation.wait_max
            shop.model.add_linear_constraint(
                task.start - before.end,
                shop.clock.up(operation.wait_min),
                shop.horizon if most is None else shop.clock.down(most),
            ).only_enforce_if(task.made)


def add_after(shop: Shop) -> None:
    """A job starts once those that it comes after have ended, if both are made."""
    for job, route in zip(shop.plant.jobs, shop.routes, strict=True):
        for other in job.after:
            last = shop.routes[other][-1]
            shop.model.add(route[0].start >= last.end).only_enforce_if([route[0].made, last.made])


def add_job_order(shop: Shop) -> None:
    """Jobs that could swap places start in the order written, and are left out from the back."""
    for pool in shop.problem.job_pools:
        for first, second in pairwise(shop.routes[job][0] for job in pool):
            shop.model.add_implication(second.made, first.made)
            shop.model.add(first.slot <= second.slot).only_enforce_if(second.made)


def add_setups(shop: Shop) -> None:
    """The tasks with a family form a tour of each machine, whose arcs call for the setups."""
    for number, machine in enumerate(shop.plant.machines):
        chosen: dict[TaskVars, list[Activity]] = {}
        for task, run in shop.runs_on[number] if machine.setups else ():
            if task.spec.operation.family is not None:
                chosen.setdefault(task, []).append(run)
        families = {task.spec.operation.family for task in chosen}
        if any(machine.changeover(a, b) for a in {machine.family, *families} for b in families):
            _add_tour(shop, number, chosen)


def _add_tour(shop: Shop, number: int, chosen: dict[TaskVars, list[Activity]]) -> None:
    model, machine = shop.model, shop.plant.machines[number]
    arcs = [(0, 0, model.new_bool_var(""))]
    for node, (task, runs) in enumerate(chosen.items(), start=1):
        elsewhere = model.new_bool_var("")
        model.add_exactly_one([elsewhere, *(run.present for run in runs)])
        model.add_implication(arcs[0][2], elsewhere)
        arcs += [(node, node, elsewhere), (node, 0, model.new_bool_var(""))]
        causes: dict[int, tuple[Setup, list[IntVar]]] = {}
        for source, before in enumerate([None, *chosen]):
            if before is task or (before and _cannot_follow(task, before)):
                continue
            follows = model.new_bool_var("")
            arcs.append((source, node, follows))
            family = before.spec.operation.family if before else machine.family
            setup = machine.changeover(family, task.spec.operation.family)
            if setup:
                causes.setdefault(id(setup), (setup, []))[1].append(follows)
            if before:
                gap = shop.clock.ticks(setup.duration) if setup else 0
                model.add(task.start >= before.end + gap).only_enforce_if(follows)
        for setup, literals in causes.values():
            _add_setup(shop, task, runs, setup, literals)
    model.add_circuit(arcs)


def _cannot_follow(task: TaskVars, before: TaskVars) -> bool:
    if task.spec.job == before.spec.job:
        return task.spec.position < before.spec.position
    return task.spec.latest_end <= before.spec.earliest_start


def _add_setup(
    shop: Shop, task: TaskVars, runs: list[Activity], setup: Setup, causes: list[IntVar]
) -> None:
    """A setup ends as its task starts, and begins neither before the horizon nor in the past."""
    present = shop.model.new_bool_var("")
    shop.model.add_exactly_one([*causes, ~present])
    length, past = shop.clock.ticks(setup.duration), shop.plant.past
    opens = shop.clock.up(past.now) if past and task.spec.operation.starts is None else 0
    shop.model.add(task.start >= opens + length).only_enforce_if(present)
    slots = ((min(run.slots[0][0] for run in runs), max(run.slots[-1][1] for run in runs)),)
    pieces = (Piece(Point(-length), Point(0), setup.power),)
    shop.setups.append(
        Activity(runs[0].machine, task.slot, slots, present, pieces, setup.needs, setup.cost)
    )


def add_machines(shop: Shop) -> None:
    """A machine does one thing at a time, and is set up only while it could work.

    The starts that a mode allows already keep work clear of shifts and fixed services. Those
    services join the work only where they help to reason, which is where nothing pauses for them.
    """
    model = shop.model
    moving = [service for chain in shop.services.values() for service in chain]
    for number, runs in enumerate(shop.runs_on):
        setups, services, fixed = (
            [shop.span(each) for each in kind if each.machine == number and each.length]
            for kind in (shop.setups, moving, shop.fixed)
        )
        work = [shop.span(run) for _, run in runs]
        if any(task.spec.operation.resumable for task, _ in runs):
            model.add_no_overlap(work + setups + services)
            model.add_no_overlap(services + fixed)
        else:
            model.add_no_overlap(work + setups + services + fixed)
        if setups:
            closed = gaps(shop.windows[number], shop.horizon)
            model.add_no_overlap(setups + [shop.block(*stretch) for stretch in closed])


def add_machine_groups(shop: Shop) -> None:
    """No more tasks at once than a group has machines. Implied, but seen before any is chosen."""
    homes = [frozenset(mode.machine for mode in task.modes) for task in shop.tasks]
    groups = [group for group in dict.fromkeys(homes) if len(group) > 1]
    if len(groups) > MAX_MACHINE_GROUPS:
        return
    for group in groups:
        inside = [task for task, home in zip(shop.tasks, homes, strict=True) if home <= group]
        if homes.count(group) > len(group):
            spans = [
                shop.model.new_optional_interval_var(task.start, task.size, task.end, task.made, "")
                for task in inside
            ]
            shop.model.add_cumulative(spans, [1] * len(spans), len(group))


def add_crews(shop: Shop) -> None:
    """The units in use never exceed a resource's capacity. A paused task holds none."""
    for number, resource in enumerate(shop.plant.resources):
        holders = [
            (interval, need.units)
            for activity in shop.activities
            for need in activity.needs
            if need.resource == number
            for interval in _working(shop, activity)
        ]
        edges = [shop.clock.ticks(edge) for edge in resource.capacity.edges]
        add_capacity(shop, holders, edges, list(resource.capacity.values))


def _working(shop: Shop, activity: Activity) -> list[IntervalVar]:
    pieces = activity.pieces
    if all(before.end == after.begin for before, after in pairwise(pieces)):
        return [shop.span(activity)]
    return [shop.interval(activity, piece.begin, piece.end) for piece in pieces]


def add_capacity(
    shop: Shop, holders: list[tuple[IntervalVar, float]], edges: list[int], levels: list[float]
) -> None:
    """A cumulative whose capacity changes at the edges: fixed blocks fill what is missing."""
    if not holders:
        return
    counts, unit, _ = scaled([amount for _, amount in holders], 2.0**36)
    total = int(counts.sum())
    room = [min(total, whole_part(level / unit)) for level in levels]
    intervals, demands = [interval for interval, _ in holders], counts.tolist()
    for (begin, end), level in zip(pairwise(edges), room, strict=True):
        if level < max(room):
            intervals.append(shop.block(begin, end))
            demands.append(max(room) - level)
    shop.model.add_cumulative(intervals, demands, max(room))

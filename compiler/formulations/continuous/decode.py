"""From a solution to a plan."""

from collections.abc import Iterator

from esched.compiler.formulations.continuous.logic import tidy
from esched.compiler.formulations.continuous.sequence import Activity, Lane
from esched.compiler.formulations.continuous.services import Slot
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.formulations.continuous.tasks import Option, Task, routes_of
from esched.compiler.linear import Floats
from esched.compiler.reading import available
from esched.dsl.model import plan as plans
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.windows import Stretch, without


def decode(shop: Shop, solution: Floats) -> plans.Plan:
    chosen = {t: o for t in shop.tasks for o in t.options if o.chosen.value(solution) > 0.5}
    delays = _delays(shop, solution, chosen)

    def start_of(activity: Activity) -> float:
        return tidy(activity.start.expr.value(solution) + delays.get(activity, 0.0))

    services = [
        plans.Service(chain.number, chain.machine, start_of(slot))
        for lane in shop.lanes
        for chain in lane.chains
        for slot in chain.slots
        if slot.used.value(solution) > 0.5
    ]
    tasks = []
    for task, option in chosen.items():
        start = start_of(task)
        if option.pauses:
            start = _first_work(shop, option.machine, services, start)
        tasks.append(
            plans.Task(task.spec.job, task.spec.position, option.machine, option.way, start)
        )
    return plans.Plan(tasks=tuple(tasks), services=tuple(services))


def _first_work(shop: Shop, machine: int, services: list[plans.Service], start: float) -> float:
    """The model may start a task just as a pause begins. It truly starts when that ends."""
    rules = shop.problem.plant.maintenance
    stops: list[Stretch] = [
        (s.start, s.start + rules[s.rule].duration) for s in services if s.machine == machine
    ]
    windows = without(available(shop.problem, machine), stops)
    usable = (
        max(left, start) for left, right in windows if right > max(left, start) + TIME_TOLERANCE
    )
    return next(usable, start)


def _delays(shop: Shop, solution: Floats, chosen: dict[Task, Option]) -> dict[Activity, float]:
    """How far each activity moves when the exact repairs take the place of the model's.

    Activities keep their order, and use up the gaps between them. If that pushes one over a
    limit, the checker refuses the plan, and a closer model follows.
    """
    if not shop.wear.error:
        return {}
    follows: dict[Activity, list[tuple[Activity, float]]] = {}
    for first, second, wait in _precedences(shop, solution, chosen):
        follows.setdefault(second, []).append((first, wait))
    hosts = dict(pair for lane in shop.lanes for pair in _hosts(lane, solution))
    slots = (s for lane in shop.lanes for s in lane.slots if s.used.value(solution) > 0.5)
    delays: dict[Activity, float] = {}
    ends: dict[Activity, float] = {}
    activities: list[Activity] = [*chosen, *slots]
    for activity in sorted(activities, key=lambda a: a.start.expr.value(solution)):
        start = activity.start.expr.value(solution)
        ready = (ends.get(first, 0.0) + wait for first, wait in follows.get(activity, ()))
        delays[activity] = max(start, *ready, 0.0) - start
        if isinstance(activity, Task):
            end = activity.worked.expr.value(solution) + shop.wear.exact_repair(activity, solution)
        else:
            end = activity.end.expr.value(solution)
            if activity in hosts and activity.rule.timing != "at":
                delays[activity] = delays.get(hosts[activity], 0.0)
        ends[activity] = end + delays[activity]
    return delays


def _hosts(lane: Lane, solution: Floats) -> Iterator[tuple[Slot, Task]]:
    """The services that interrupt a task, and so move with it."""
    for slot in lane.slots:
        yield from ((slot, t) for t in lane.tasks if lane.interrupts(slot, t).value(solution) > 0.5)


def _precedences(
    shop: Shop, solution: Floats, chosen: dict[Task, Option]
) -> Iterator[tuple[Activity, Activity, float]]:
    """Which activity ends before which other starts, and by how long at least."""
    for lane in shop.lanes:
        for (first, second), flag in lane.before.items():
            if flag.value(solution) > 0.5:
                setup = second.setup.expr.value(solution) if isinstance(second, Task) else 0.0
                yield first, second, setup
    routes = routes_of(shop.tasks)
    for task in chosen:
        job, position, operation = task.spec[:3]
        if position:
            yield routes[job][position - 1], task, operation.wait_min
        yield from ((routes[k][-1], task, 0.0) for k in shop.problem.plant.jobs[job].after)

"""The services and setups that no plan can avoid."""

import math
from collections.abc import Callable

from esched.compiler.problem import Problem, duration
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Maintenance, Operation, Setup

_MOST_PAIRS = 100_000


def overhead_bound(problem: Problem) -> float:
    """What their costs, and the time of the setups, add to the goal at least."""
    plant, weights = problem.plant, problem.goal.weights
    money, hours = weights.get(Metric.COST, 0.0), weights.get(Metric.SETUP_TIME, 0.0)
    paid = (rule for rule in plant.maintenance if rule.cost and money)
    services = sum(money * rule.cost * _fewest_services(problem, rule) for rule in paid)
    return services + _setups(problem, lambda setup: money * setup.cost + hours * setup.duration)


def _needed(problem: Problem) -> list[Operation]:
    return [task.operation for task in problem.tasks if problem.plant.jobs[task.job].worth is None]


def _fewest_services(problem: Problem, rule: Maintenance) -> int:
    """On all of a rule's machines together."""
    if rule.timing in ("at", "between"):
        return len(rule.machines)
    if rule.period is None:
        return 0
    plant, period, served = problem.plant, rule.period + TIME_TOLERANCE, set(rule.machines)
    if rule.timing == "every":
        stretches = math.ceil((plant.horizon.length - rule.last_done) / period)
        return max(0, stretches - 1) * len(served)
    work = sum(
        min((duration(w, plant.machines[m]) for w in each.ways for m in w.machines), default=0.0)
        for each in _needed(problem)
        if all(served.issuperset(way.machines) for way in each.ways)
    )
    allowed = sum(max(0.0, period - plant.machines[machine].age) for machine in served)
    return max(0, math.ceil((work - allowed) / period))


def _setups(problem: Problem, price: Callable[[Setup], float]) -> float:
    """Each family must be set up for once, but a machine that starts with none gives one free."""
    machines = problem.plant.machines
    if not any(price(setup) for machine in machines for setup in machine.setups):
        return 0.0
    families = {task.operation.family for task in problem.tasks} - {None}
    hosts: dict[str, set[int]] = {}
    for operation in _needed(problem):
        if operation.family is not None:
            hosts.setdefault(operation.family, set()).update(*(w.machines for w in operation.ways))

    def entering(number: int, family: str) -> float:
        machine = machines[number]
        if machine.family == family:
            return 0.0
        sources = {*families, machine.family} - {None, family}
        setups = (machine.changeover(source, family) for source in sources)
        return min((price(setup) if setup else 0.0 for setup in setups), default=0.0)

    if len(families) * sum(map(len, hosts.values())) > _MOST_PAIRS:
        return 0.0
    entries = [
        min((entering(m, family) for m in group), default=0.0) for family, group in hosts.items()
    ]
    free = sum(machines[m].family is None for m in set().union(*hosts.values()))
    return sum(sorted(entries, reverse=True)[free:])

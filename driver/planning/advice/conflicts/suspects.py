"""A few jobs of a large plant that have no plan even on their own.

No solver can prove a thousand jobs infeasible in time, but most conflicts are among a handful:
one that a greedy pass cannot place, and those that crowd its window.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from esched.backends.search.greedy.builder import Builder, Policy
from esched.compiler.problem import Problem, duration, segments
from esched.dsl.model.copies import changed, without_jobs
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Machine
from esched.planning.advice.conflicts.editing import machines_of, without_machines
from esched.planning.advice.conflicts.oracle import Oracle

FEW_JOBS = 30
"""A plant with no more than this is left to the solvers."""
_SIZES = (1, 4, 10, 24)
_MOST_SEEDS = 3
_GROW_WITH_JOBS = {
    Metric.MAKESPAN,
    Metric.TOTAL_COMPLETION,
    Metric.TOTAL_TARDINESS,
    Metric.LATE_JOBS,
    Metric.MAX_TARDINESS,
}


class _Claim(NamedTuple):
    """What a job asks of the plant."""

    opens: float
    closes: float
    hours: float
    machines: frozenset[int]
    crews: frozenset[int]


def suspects(plant: Plant, oracle: Oracle) -> frozenset[int] | None:
    """Jobs that prove the whole plant infeasible, if a few tries find such."""
    if len(plant.jobs) <= FEW_JOBS:
        return None
    answers: dict[frozenset[int], bool | None] = {}
    for jobs in _groups(plant):
        if answers.get(jobs) is None and oracle.remaining:
            answers[jobs] = oracle.has_plan(alone(plant, jobs))
            if answers[jobs] is False:
                return jobs
    return None


def _groups(plant: Plant) -> Iterator[frozenset[int]]:
    problem = Problem(plant, Goal(weights={}), plant.requirements)
    claims = _claims(problem)
    tightest = sorted(claims, key=lambda j: claims[j].closes - claims[j].opens - claims[j].hours)
    builder = Builder(problem, Policy(pick="end", services="late"))
    builder.build(tightest)
    stuck = set(builder.stuck)
    seeds = [job for job in tightest if job in stuck or not stuck][:_MOST_SEEDS]
    if not stuck:  # then the services may be to blame
        yield frozenset()
    rivals = [_rivals(seed, claims, plant) for seed in seeds]
    for size in _SIZES:
        for ranked in rivals:
            yield _with_the_awaited(plant, ranked[:size])


def _claims(problem: Problem) -> dict[int, _Claim]:
    plant, claims = problem.plant, dict[int, _Claim]()
    for task in problem.tasks:
        if plant.jobs[task.job].worth is not None:
            continue
        options = [(way, m) for way in task.operation.ways for m in way.machines]
        hours = min((duration(way, plant.machines[m]) for way, m in options), default=0.0)
        pin = task.operation.starts
        old = claims.get(task.job, _Claim(task.earliest_start, 0, 0, frozenset(), frozenset()))
        claims[task.job] = _Claim(
            old.opens,
            task.latest_end if pin is None else min(task.latest_end, pin + hours),
            old.hours + hours,
            old.machines | {m for _, m in options},
            old.crews | {need.resource for need in task.operation.needs},
        )
    return claims


def _rivals(seed: int, claims: dict[int, _Claim], plant: Plant) -> list[int]:
    """The seed, then the jobs by how surely they take from it what it needs."""
    own = claims[seed]

    def threat(job: int) -> float:
        other = claims[job]
        overlap = min(own.closes, other.closes) - max(own.opens, other.opens)
        window = max(other.closes - other.opens, other.hours, 1e-6)
        shared = len(own.machines & other.machines) / max(len(other.machines), 1)
        for crew in own.crews & other.crews:
            shared += 1 / max(*plant.resources[crew].capacity.values, 1)
        shared += 0.2 * bool(plant.site.limits)
        return shared * overlap * other.hours / window**2

    threats = {job: threat(job) for job in claims if job != seed}
    return [seed, *sorted((j for j in threats if threats[j] > 0), key=lambda j: -threats[j])]


def _with_the_awaited(plant: Plant, jobs: list[int]) -> frozenset[int]:
    """With the nearest jobs before and after them, from which their windows stem."""
    group = list(jobs)
    for job in group:
        followers = (index for index, other in enumerate(plant.jobs) if job in other.after)
        linked = [j for j in (*plant.jobs[job].after, *followers) if j not in group]
        group += linked[: max(2 * len(jobs) + 4 - len(group), 0)]
    return frozenset(group)


def alone(plant: Plant, jobs: Collection[int]) -> Plant:
    """The plant with only these jobs, eased so that it has a plan if the whole plant has one.

    A job can help another: by bridging two families, by sparing it a surge, by drawing less than
    an idle machine, or by lowering a mean. So what the others could change is taken out too.
    """
    gone = {index for index in range(len(plant.jobs)) if index not in jobs}
    machines = list(plant.machines)
    routes = {id(op): op for job in gone for op in plant.jobs[job].operations}
    for operation in routes.values():
        for way in operation.ways:
            for index in way.machines:
                least = min(power for _, power in segments(way, machines[index]))
                machines[index] = _eased(machines[index], operation.family, least)
    requirements = tuple(
        each
        for each in plant.requirements
        if all(name in _GROW_WITH_JOBS and w >= 0 for name, w in each.goal.weights.items())
    )
    site = changed(plant.site, limits=tuple(x for x in plant.site.limits if x.on != "export"))
    eased = changed(plant, machines=tuple(machines), requirements=requirements, site=site)
    eased = without_jobs(eased, gone)
    unused = set(range(len(machines))) - machines_of(eased.jobs)
    return without_machines(eased, unused)


def _eased(machine: Machine, family: str | None, power: float) -> Machine:
    """A machine that a task of this family and least power may have used."""
    setups = () if family else machine.setups
    if machine.fails or machine.surge or power < machine.idle or setups is not machine.setups:
        return changed(machine, fails=None, surge=0.0, idle=min(machine.idle, power), setups=setups)
    return machine

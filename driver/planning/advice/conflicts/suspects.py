"""A few jobs of a large plant that have no plan even on their own.

No solver can prove a thousand jobs infeasible in time, but most conflicts are among a handful:
one that a greedy pass cannot place, and those that crowd its window.
"""

from collections.abc import Iterator
from typing import NamedTuple

from esched.backends.search.greedy.builder import Builder, Policy
from esched.compiler.presolve.subplants import KNOWS, alone
from esched.compiler.problem import Problem, duration
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Plant
from esched.planning.advice.conflicts.oracle import Oracle

FEW_JOBS = 30
"""A plant with no more than this is left to the solvers."""
_SIZES = (1, 4, 10, 24)
_MOST_SEEDS = 3


class _Claim(NamedTuple):
    """What a job asks of the plant."""

    opens: float
    closes: float
    hours: float
    machines: frozenset[int]
    crews: frozenset[int]


def suspects(plant: Plant, oracle: Oracle) -> frozenset[int] | None:
    """Jobs that prove the whole plant infeasible, if a few tries find such."""
    if len(plant.jobs) <= FEW_JOBS or KNOWS.refusal_of(plant):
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

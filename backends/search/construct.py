"""Plans without a search: one that starts everything early, and cheaper ones."""

import heapq
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from esched.backends.engine import Channel, Settings
from esched.backends.search.greedy.builder import Builder, Policy
from esched.backends.search.greedy.power import hardened, within_limits
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY
from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.model.features import CONTRACTS, FORMAT_1, Feature
from esched.dsl.model.plan import Plan

KNOWS = FORMAT_1 | CONTRACTS
EFFORT = 12_000
"""The tasks that may be placed in all tries together, beyond the first few tries."""

Checked = tuple[Plan, Audit]
Key = tuple[float, float]


def earliest_plan(problem: Problem) -> Plan | None:
    """A plan that starts everything as early as it can, or None if a few tries find none.

    It makes the optional jobs that fit, ignores prices, and rests machines only where it must.
    It keeps every rule of the plant, but need not meet the problem's caps.
    """
    found = construct(problem, Policy())
    return found[0] if found else None


def declines(problem: Problem) -> str | None:
    return problem.beyond(KNOWS)


def run(problem: Problem, settings: Settings, channel: Channel) -> None:
    best = math.inf
    for plan, audit in initial_plans(problem, lambda: channel.remaining() > 0):
        if (value := capped_value(problem, audit)) < best:
            best = value
            channel.found(plan)


def initial_plans(problem: Problem, go_on: Callable[[], bool]) -> Iterator[Checked]:
    """The earliest plan, then ones that rest machines and look for cheap energy."""
    policies = [Policy(pick="end", thrifty=True)]
    if problem.goal.weights.keys() & ENERGY_MONEY:
        policies.append(Policy(pick="price", thrifty=True))
    if found := construct(problem, Policy(), go_on):
        yield found
    for policy in policies:
        if found := construct(problem, policy, go_on, tries=2):
            yield found


def capped_value(problem: Problem, audit: Audit) -> float:
    """The goal's value, or infinity if the plan breaks a rule or a cap."""
    if not keeps_rules(audit):
        return math.inf
    for cap in problem.caps:
        if cap.goal.value(audit.metrics) > cap.at_most + 1e-9 * max(1.0, abs(cap.at_most)):
            return math.inf
    return problem.goal.value(audit.metrics)


def keeps_rules(audit: Audit) -> bool:
    return all(fault.requirement for fault in audit.faults)


def construct(
    problem: Problem, first: Policy, go_on: Callable[[], bool] = lambda: True, tries: int = 60
) -> Checked | None:
    """Try orders and policies until a plan passes. Jobs that found no place move forward."""
    if KNOWS.refusal(problem.features, ()):
        return None
    jobs, chance = problem.plant.jobs, random.Random(0)
    tries = min(tries, 5 + EFFORT // max(len(problem.tasks), 1))
    opens, closes = [math.inf] * len(jobs), [0.0] * len(jobs)
    for spec in problem.tasks:
        opens[spec.job] = min(opens[spec.job], spec.earliest_start)
        closes[spec.job] = spec.latest_end
    work = _least_work(problem)
    urgency = [min(end, job.due or end) for job, end in zip(jobs, closes, strict=True)]
    keys = list(zip(urgency, opens, strict=True))
    if first.campaign:
        keys = _in_campaigns(problem, keys, first.campaign)
    for attempt, policy in zip(range(tries), _policies(problem, first, chance), strict=False):
        if not go_on():
            break
        builder = Builder(problem, policy)
        plan = builder.build(_order(problem, keys, first.made or frozenset()))
        if plan is not None and (found := checked(problem, plan, policy.strict)):
            return found
        if attempt == 0:
            # Long jobs first leaves the short ones to fill the gaps.
            keys = [
                (end - hours, start) for end, hours, start in zip(closes, work, opens, strict=True)
            ]
            continue
        if attempt % 8 == 7 or (attempt > 3 and not builder.stuck):
            keys = [(chance.uniform(a, b), a) for a, b in zip(opens, closes, strict=True)]
        for job in builder.stuck:
            keys[job] = (
                keys[job][0] - (closes[job] - opens[job]) * 0.3 * (attempt + 1),
                opens[job],
            )
    return None


def _in_campaigns(problem: Problem, keys: Sequence[Key], hours: float) -> list[Key]:
    """Each job is as urgent as the most urgent one of its families in its stretch of time."""
    plant = problem.plant
    mounted = {(machine.family,) for machine in plant.machines}
    leaders: dict[tuple[int, tuple[str | None, ...]], float] = {}
    grouped = list(keys)
    for rank, job in enumerate(sorted(range(len(keys)), key=keys.__getitem__)):
        urgency, families = keys[job][0], tuple(op.family for op in plant.jobs[job].operations)
        stretch = max(math.ceil(urgency / hours) - 1, 0)
        # The rank parts campaigns that are equally urgent. One that needs no setup goes first.
        lead = 0.0 if not stretch and families[:1] in mounted else urgency
        grouped[job] = leaders.setdefault((stretch, families), lead + rank * 1e-9), rank
    return grouped


def _least_work(problem: Problem) -> list[float]:
    work = [0.0] * len(problem.plant.jobs)
    for spec in problem.tasks:
        work[spec.job] += min(sum(s.duration for s in way.stages) for way in spec.operation.ways)
    return work


def _policies(problem: Problem, first: Policy, chance: random.Random) -> Iterator[Policy]:
    limited = Feature.LIMITS in problem.features
    lift = sum(battery.power for battery in problem.plant.site.batteries)
    yield first
    yield replace(first, pick="end")
    yield replace(first, pick="end", services="late", thrifty=first.thrifty or limited)
    yield replace(first, pick="end", services="last", lift=lift)
    while True:
        yield replace(
            first,
            pick=chance.choice(("start", "end")),
            services=chance.choice(("early", "late", "last")),
            thrifty=first.thrifty or (limited and chance.random() < 0.5),
            overhauls=chance.random() < 0.5,
            optional=chance.random() < 0.8,
            lift=lift * chance.choice((0.0, 0.25, 0.5, 1.0)),
        )


def _order(problem: Problem, keys: Sequence[Key], made: frozenset[int]) -> list[int]:
    """By key, optional jobs last, but each after the jobs that it waits for.

    Where jobs wait for each other, optional ones are left out until the others can go on.
    """
    jobs = problem.plant.jobs
    followers: list[list[int]] = [[] for _ in jobs]
    waiting = [len(job.after) for job in jobs]
    for index, job in enumerate(jobs):
        for other in job.after:
            followers[other].append(index)
    optional = [job.worth is not None and index not in made for index, job in enumerate(jobs)]
    entries = [(optional[index], keys[index], index) for index in range(len(jobs))]
    ready = sorted(entry for entry in entries if not waiting[entry[2]])
    order, spare = [], [index for index in range(len(jobs)) if optional[index]]
    while ready or spare:
        if ready:
            order.append(done := heapq.heappop(ready)[2])
        elif waiting[done := spare.pop()] > 0:
            waiting[done] = -1
        else:
            continue
        for index in followers[done]:
            waiting[index] -= 1
            if not waiting[index]:
                heapq.heappush(ready, entries[index])
    return order


def checked(problem: Problem, plan: Plan, strict: bool) -> Checked | None:
    """The plan, with batteries and curtailment where the limits need them, if it is then valid."""
    plant = problem.plant
    audit = check_plan(plant, plan)
    used = plant.past and any(map(any, plant.past.battery_power))
    valid = keeps_rules(audit) and not used
    passed = strict and any(line.line == "limit" and line.amount for line in audit.bill)
    aims = [replace(problem, plant=hardened(plant))] if passed else []
    aims += [] if valid else [problem]
    for aim in aims if plant.site.batteries or plant.site.solar else ():
        for stock_up in (False, True):
            helped = within_limits(aim, plan, audit.flows, stock_up)
            if keeps_rules(verdict := check_plan(plant, helped)):
                return helped, verdict
    return (plan, audit) if valid else None

"""What a random plant can be given that no spec text can say."""

import random

from esched.compiler.problem import Problem
from esched.dsl.checker.check import check_plan
from esched.dsl.model.goals import Goal
from esched.dsl.model.plant import Past
from esched.dsl.model.shop import Earlier
from esched.dsl.model.tariff import Demand, Periodic, Ratchet, Tier, TieredLine
from tests.properties.brute_force import best_plan


def replanned(problem, seed):
    """The problem after some of a plan for another goal has happened. Moving a task costs."""
    chance, plant = random.Random(seed), problem.plant
    found = best_plan(plant, Goal(weights={chance.choice(["carbon", "cost", "makespan"]): 1.0}))
    if found is None:
        return problem
    plan, step = found[0], plant.horizon.step
    now = chance.choice([1, 1, 1.5, 2, 3]) * (step or 0.5)
    begun = {b.task for b in check_plan(plant, plan).blocks if b.kind == "setup" and b.start < now}
    jobs = list(plant.jobs)
    for number, task in enumerate(plan.tasks):
        jobs[task.job] = _remembering(jobs[task.job], task, task.start < now or number in begun)
    steps_begun = int(-(-now // step)) if step else 0
    past = Past(
        now=now,
        services=tuple(service for service in plan.services if service.start < now),
        stays=tuple(stay for stay in plan.stays if _shutdown_begins(plant, stay) < now - 1e-9),
        battery_power=tuple(row[:steps_begun] for row in plan.battery_power),
    )
    weights = {**problem.goal.weights, "moved": chance.choice([0.01, 0.3, 2.0])}
    goal = problem.goal.model_copy(update={"weights": weights})
    return Problem(plant.model_copy(update={"jobs": tuple(jobs), "past": past}), goal, problem.caps)


def _shutdown_begins(plant, stay):
    return stay.start - (plant.machines[stay.machine].states[stay.state].shutdown or 0.0)


def _remembering(job, task, begun):
    operations = list(job.operations)
    changes = {"earlier": Earlier(machine=task.machine, start=task.start)}
    if begun:
        changes["starts"] = task.start
        changes["ways"] = tuple(
            way.model_copy(update={"machines": (task.machine,) if index == task.way else ()})
            for index, way in enumerate(operations[task.operation].ways)
        )
    operations[task.operation] = operations[task.operation].model_copy(update=changes)
    worth = None if begun else job.worth
    return job.model_copy(update={"operations": tuple(operations), "worth": worth})


def with_utility_rules(problem, seed):
    """The problem with a minimum charge, tiers that periods share, or tiers for each kW."""
    chance, plant = random.Random(seed), problem.plant
    length, changes = plant.horizon.length, {}
    kind = chance.choice(["minimum", "shared", "per kW" if plant.horizon.step else "minimum"])
    if kind == "minimum" or chance.random() < 0.3:
        amount = chance.uniform(1, 8) * 720 / length
        changes["minimum"] = Periodic(label="minimum", amount=amount)
    if kind == "shared":
        halves = ((0.0, length / 2),), ((length / 2, length),)
        lines = (_tiered(chance, half, "up_to", chance.randint(3, 14)) for half in halves)
        changes |= {"energy": (), "tiered": tuple(lines)}
    if kind == "per kW":
        line = _tiered(chance, ((0.0, length),), "up_to_per_kw", chance.choice([0.5, 1, 2]))
        ratchet = chance.choice([None, Ratchet(share=0.8, history=chance.randint(0, 12))])
        measure = Demand(label="billing demand", tiers=(Tier(rate=0.0),), ratchet=ratchet)
        changes |= {"energy": (), "tiered": (line,), "billing_demand": measure}
    tariff = plant.tariff.model_copy(update=changes)
    return Problem(plant.model_copy(update={"tariff": tariff}), problem.goal, problem.caps)


def _tiered(chance, during, limit, size):
    first, then = chance.sample([0.05, 0.15, 0.3, 0.6], 2)
    tiers = Tier(rate=first, **{limit: size}), Tier(rate=then)
    already = chance.choice([0, 0, 2, 7])
    return TieredLine(label="energy", tiers=tiers, during=during, already=already, shared=True)

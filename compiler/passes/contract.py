"""A problem without the terms of its contract that no plan can change, or that nothing reads."""

from dataclasses import replace

from esched.compiler.curves import integral, masked
from esched.compiler.passes.reduction import Mark, Pass, Reduction
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY, MONEY, billed_limits, weight
from esched.dsl.model.copies import changed
from esched.dsl.model.goals import Goal
from esched.dsl.model.tariff import Tariff


def settled(problem: Problem) -> Problem:
    """Every plan has the same value in it: forward blocks have become constants of the goals."""
    return problem.derived(_without_settled) or problem


def _without_settled(problem: Problem) -> Problem | None:
    tariff = problem.plant.tariff
    left = changed(
        tariff,
        blocks=(),
        priced_limits=billed_limits(problem),
        demands=tariff.demands if problem.metrics & MONEY else (),
    )
    if left == tariff:
        return None
    net = _blocks_cost(tariff, problem.plant.horizon.length)

    def shifted(goal: Goal) -> Goal:
        return changed(goal, constant=goal.constant + net * weight(goal, ENERGY_MONEY))

    caps = tuple(changed(cap, goal=shifted(cap.goal)) for cap in problem.caps)
    plant = changed(problem.plant, tariff=left)
    return replace(problem, plant=plant, goal=shifted(problem.goal), caps=caps)


def _blocks_cost(tariff: Tariff, length: float) -> float:
    cost = 0.0
    for block in tariff.blocks:
        prices = (masked(masked(line.price, line.during), block.during) for line in tariff.energy)
        credit = sum(float(integral(price, [length])[0]) for price in prices)
        cost += block.power * (block.rate * sum(b - a for a, b in block.during) - credit)
    return cost


SETTLED_TERMS = Pass(
    lambda problem: settled(problem) is not problem,
    lambda problem: Reduction(settled(problem), Mark.EXACT),
)

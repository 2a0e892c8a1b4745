"""Which problems the interval model takes, decided from their structure alone."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from esched.backends.cpsat.clock import clock_of
from esched.compiler.peaks import billed_peaks
from esched.compiler.problem import Problem
from esched.compiler.reading import (
    ENERGY_MONEY,
    all_limits,
    bills_demand,
    goals,
    meters_power,
    rate,
    reads_import,
    reads_power,
    varies_with_time,
)
from esched.dsl.model.features import CONTRACTS, FORMAT_1, Feature, Scope, scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Maintenance

MAX_CHOICES = 40_000
"""Pairs of a task and a machine, plus pairs of tasks that a setup may lie between."""

KNOWS = (FORMAT_1 | CONTRACTS) - scope("WEAR BLOCKS")


def misfit(problem: Problem) -> str | None:
    """The first reason why the interval model would not be exact, or would be too large."""
    reason = problem.beyond(KNOWS - Scope(frozenset(_in_the_way(problem)), frozenset()))
    return reason or next(_reasons(problem), None)


def choices(problem: Problem) -> int:
    machines = problem.plant.machines
    pairs = [
        (machine, task.operation.family)
        for task in problem.tasks
        for way in task.operation.ways
        for machine in way.machines
    ]
    changing = Counter(m for m, family in pairs if family is not None and machines[m].setups)
    return len(pairs) + sum(count**2 for count in changing.values())


def table_entries(problem: Problem) -> float:
    """About how many entries the tables of cost by start would have, at most."""
    clock = clock_of(problem)
    if clock is None or not varies_with_time(problem):
        return 0.0
    changes = len(rate(problem, problem.goal).values) / problem.plant.horizon.length
    per_hour = min(1 / (clock.tick * clock.stride), 16 * changes)
    return per_hour * sum(
        len(way.machines) * max(0.0, task.latest_end - task.earliest_start)
        for task in problem.tasks
        for way in task.operation.ways
    )


def _in_the_way(problem: Problem) -> set[Feature]:
    """The features that it takes only as long as no goal or limit reads them."""
    unknown: set[Feature] = set()
    if reads_power(problem):
        unknown |= {Feature.STATES}
    if reads_import(problem):
        unknown |= {Feature.SOLAR, Feature.BATTERIES}
    if meters_power(problem):
        unknown |= {Feature.SURGES}
    if problem.metrics & ENERGY_MONEY:
        unknown |= {Feature.TIERS, Feature.MINIMUM}
    if problem.plant.past:
        unknown |= {Feature.STATES, Feature.BATTERIES, Feature.SERVICE_WORK, Feature.SERVICE_EVERY}
    return unknown


def _reasons(problem: Problem) -> Iterator[str]:
    plant = problem.plant
    if choices(problem) > MAX_CHOICES:
        yield "the plant has too many ways to place and order its tasks"
    if Metric.MEAN_FLOW_TIME in problem.metrics and Feature.OPTIONAL in problem.features:
        yield "it cannot take `mean_flow_time` with optional jobs"
    for machine in plant.machines:
        first = None if machine.initially is None else machine.states[machine.initially]
        if isinstance(machine.ends_in, int) or (first and first.startup >= plant.horizon.length):
            yield "it cannot take a machine that must end at rest"
    for rule in plant.maintenance:
        yield from _service_reasons(problem, rule)
    if meters_power(problem):
        yield from _meter_reasons(problem)
    if clock_of(problem) is None:
        yield "the plant's durations and times have no common divisor"


def _service_reasons(problem: Problem, rule: Maintenance) -> Iterator[str]:
    plant = problem.plant
    resumable = (task.operation for task in problem.tasks if task.operation.resumable)
    pausing = {m for operation in resumable for way in operation.ways for m in way.machines}
    if rule.timing != "at" and pausing & set(rule.machines):
        yield "it cannot take resumable work beside maintenance that can move"
    if rule.power is None or not reads_power(problem):
        return
    extra = [rule.power - plant.machines[machine].idle for machine in rule.machines]
    if any(extra) and plant.site.closes_when_done:
        yield "it cannot take maintenance with its own power on a site that closes"
    if any(extra) and rule.timing not in ("at", "between"):
        lowest = min(min(rate(problem, goal).values) for goal in goals(problem))
        if min(extra) < 0 or lowest < 0:
            yield "it cannot take repeating maintenance that may lower the bill"


def _meter_reasons(problem: Problem) -> Iterator[str]:
    plant = problem.plant
    demands = plant.tariff.demands if bills_demand(problem) else ()
    if any(len(line.tiers) != 1 or line.tiers[0].rate < 0 for line in demands):
        yield "it cannot take demand tiers"
    if any(peak.seen for line in demands for peak in billed_peaks(line, plant.horizon)):
        yield "it cannot take a ratchet from one month of the horizon to another"
    for over in {line.over for line in all_limits(problem)} | {line.over for line in demands}:
        steps = np.array(plant.horizon.metering_edges(over)) / (plant.horizon.step or 1.0)
        if np.abs(steps - np.rint(steps)).max() > 1e-7:
            yield "it cannot take metering intervals that cut through steps"

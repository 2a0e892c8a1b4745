"""Shows how a plan survives breakdowns."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.checker.check import check_plan
from esched.dsl.checker.curves import Flags
from esched.dsl.checker.draws import Draws
from esched.dsl.checker.entries import read_entries
from esched.dsl.checker.replay import Replay
from esched.dsl.checker.timeline import lay_out
from esched.dsl.checker.words import hours, number, operation_name, service_name
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.dsl.simulation.outcome import Estimate, Risk, Simulation
from esched.dsl.simulation.pricing import Priced, price_replay

_BLOCKS_AT_ONCE = 1_000_000
"""Samples times blocks that are played in one batch, which bounds the memory."""


def simulate(
    plant: Plant, plan: Plan, samples: int = 10_000, seed: int = 0, early: bool = False
) -> Simulation:
    """Play a plan through random failures. With `early`, no task waits for its planned start."""
    audit, entries = check_plan(plant, plan), read_entries(plant, plan)
    timeline = lay_out(plant, entries)
    size = min(max(_BLOCKS_AT_ONCE // (len(audit.blocks) + 1), 200), 50_000)
    # Where nothing fails, every sample is the same.
    played = samples if any(m.fails and m.fails.repair for m in plant.machines) else min(samples, 2)
    batches: list[tuple[Curve, ...]] = []
    missed: Counter[str] = Counter()
    broken: Counter[Risk] = Counter()
    for batch, first in enumerate(range(0, played, size)):
        draws = Draws(min(size, played - first), seed, batch)
        replay = Replay(plant, timeline, draws, early, recording=True)
        priced = price_replay(replay, entries.dispatch)
        batches.append((*replay.summed_ends(), *priced[:4]))
        missed.update({name: int(late.sum()) for name, late in _missed_dates(replay)})
        broken.update({risk: int(hit.sum()) for risk, hit in _risks(replay, priced)})
    ends, distances, makespan, last_end, energy, bill = map(
        np.concatenate, zip(*batches, strict=True)
    )
    risks = [risk._replace(chance=count / played) for risk, count in broken.items()]
    return Simulation(
        plant=plant,
        plan=plan,
        audit=audit,
        samples=samples,
        seed=seed,
        early=early,
        expected_completion=Estimate.of(ends),
        instability=Estimate.of(distances),
        makespan=makespan,
        energy=energy,
        cost=bill + sum(audit.other_costs.values()),
        deadline_risk={name: count / played for name, count in missed.items()},
        risks=tuple(sorted(risks, key=lambda risk: -risk.chance)),
        past_horizon=float(_past(last_end, plant.horizon.length).mean()),
    )


def _past(times: Curve, limit: float) -> Flags:
    return times > limit + TIME_TOLERANCE


def _missed_dates(replay: Replay) -> Iterator[tuple[str, Flags]]:
    for index, end in sorted(replay.job_ends.items()):
        job = replay.plant.jobs[index]
        if dates := [date for date in (job.deadline, job.due) if date is not None]:
            yield job.name, _past(end, min(dates))


def _risks(replay: Replay, priced: Priced) -> Iterator[tuple[Risk, Flags]]:
    """Each rule that a delay can break, with the samples in which it does."""
    plant = replay.plant
    for (job, position), start in replay.starts.items():
        operation = plant.jobs[job].operations[position]
        if operation.wait_max is not None and (job, position - 1) in replay.ends:
            name = operation_name(plant, job, position)
            rule = f"{name} waits more than {hours(operation.wait_max)}"
            wait = start - replay.ends[job, position - 1]
            yield (
                Risk("wait", rule, 0.0, operation.place("wait_max")),
                _past(wait, operation.wait_max),
            )
    for limit, hit in zip(plant.site.limits, priced.limits_broken, strict=True):
        rule = f"the {limit.on} is above its limit of {number(limit.power)} kW"
        yield Risk("limit", rule, 0.0, limit.span), hit
    for service, start in replay.services:
        spec = plant.maintenance[service.rule]
        if spec.window:
            problem = "starts late" if spec.timing == "at" else "ends after its window"
            risk = Risk("maintenance", f"{service_name(plant, service)} {problem}", 0.0, spec.span)
            yield risk, _past(start + spec.duration, spec.window[1])

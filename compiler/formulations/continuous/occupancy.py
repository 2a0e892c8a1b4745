"""The hours that each task works in each period, around the pauses of resumable work."""

from itertools import accumulate, pairwise

import numpy as np

from esched.compiler.curves import shares
from esched.compiler.formulations.continuous.instants import Tally
from esched.compiler.formulations.continuous.logic import Bounded, product
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.services import Slot
from esched.compiler.formulations.continuous.tasks import Option
from esched.compiler.linear import Expr, LinearModel, total

Hours = dict[Option, list[Tally]]
"""For each stage of each option."""


def add_hours(model: LinearModel, periods: Periods, lanes: list[Lane]) -> Hours:
    hours: Hours = {}
    for lane in lanes:
        open_periods = open_periods_of(periods, lane)
        for option in lane.options:
            if option.pauses:
                hours[option] = _add_paused_stages(model, periods, lane, option, open_periods)
            else:
                hours[option] = _unbroken_stages(periods, option)
    return hours


def open_periods_of(periods: Periods, lane: Lane) -> list[int]:
    """The periods in which a machine is available."""
    share = shares(lane.machine.available, np.array(periods.edges))
    return [int(period) for period in np.flatnonzero(share > 0.5)]


def _unbroken_stages(periods: Periods, option: Option) -> list[Tally]:
    stages = []
    for start, end in pairwise([0.0, *accumulate(hours for hours, _ in option.stages)]):
        stages.append(Tally(periods.edges))
        stages[-1].add_until(option.marks[0], 1.0, end)
        stages[-1].add_until(option.marks[0], -1.0, start)
    return stages


def _add_paused_stages(
    model: LinearModel, periods: Periods, lane: Lane, option: Option, open_periods: list[int]
) -> list[Tally]:
    """A stage works whenever it can between its marks, and that adds up to its duration.

    With span[p] the hours of period p between the marks, and for the available periods:

        work[p] = span[p] - sum(inside[s] * hours[s, p] for services s) >= 0
        sum(work[p]) = duration * chosen
    """
    stages, lengths = [], periods.lengths
    for stage, (start, end) in enumerate(pairwise(option.marks)):
        name = f"stage{stage + 1}_{option.name}"
        span, work = Tally(periods.edges), Tally(periods.edges)
        span.add_until(end)
        span.add_until(start, -1.0)
        flags = {slot: lane.inside[slot, option][stage] for slot in lane.slots}
        lost: dict[Slot, list[Expr]] = {slot: [] for slot in lane.slots}
        for period in open_periods:
            work.add(period, span[period])
            for slot, flag in flags.items():
                paused = f"paused_{name}_{slot.name}_{period}"
                lost[slot].append(_lost(model, paused, flag, slot, period, lengths[period]))
                work.add(period, lost[slot][-1], -1.0)
            model.add(f"works_{name}_{period}", work[period] >= 0, lane.machine.span)
        for slot, flag in flags.items() if 1 < len(open_periods) == len(lengths) else ():
            whole = total(lost[slot]).equals(slot.rule.duration * flag)
            model.add(f"paused_{name}_{slot.name}", whole, slot.rule.span)
        done = total(work[period] for period in open_periods)
        needed = option.stages[stage][0] * option.chosen
        model.add(f"completes_{name}", done.equals(needed), lane.machine.place("available"))
        stages.append(work)
    return stages


def _lost(
    model: LinearModel, name: str, inside: Expr, slot: Slot, period: int, length: float
) -> Expr:
    """The hours of a period that a stage loses to a service."""
    hours = slot.hours[period]
    if not hours.terms:
        return inside * hours.constant
    if hours.terms == (slot.used * slot.rule.duration).terms and not hours.constant:
        return inside * slot.rule.duration
    return product(model, name, inside, Bounded(hours, 0.0, min(length, slot.rule.duration)))

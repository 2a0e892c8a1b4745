"""How much work a machine has done at each task and service, and `every D of work`."""

from dataclasses import dataclass
from itertools import pairwise

from esched.compiler.formulations.continuous.instants import Instant, Tally
from esched.compiler.formulations.continuous.logic import Bounded, named, product
from esched.compiler.formulations.continuous.occupancy import open_periods_of
from esched.compiler.formulations.continuous.periods import Periods
from esched.compiler.formulations.continuous.sequence import Lane
from esched.compiler.formulations.continuous.services import Slot
from esched.compiler.formulations.continuous.tasks import Task
from esched.compiler.linear import Expr, LinearModel, total


@dataclass(frozen=True)
class Usage:
    """Hours of work on one machine since the horizon's start."""

    whole: Bounded
    at_slot: dict[Slot, Bounded]


def work_if(model: LinearModel, name: str, lane: Lane, task: Task, switch: Expr) -> Expr:
    """A task's work on the machine where the switch is 1, which it is only if the task is there."""
    options = task.options_on(lane.number)
    if len({option.work for option in options}) == 1 or not (switch.terms or switch.constant):
        return options[0].work * switch
    parts = [model.column(f"{name}_{option.name}", 0.0, 1.0) for option in options]
    for option, part in zip(options, parts, strict=True):
        model.add(f"{name}_{option.name}_if_chosen", part <= option.chosen)
    model.add(f"{name}_{task.name}", total(parts).equals(switch))
    return total(option.work * part for option, part in zip(options, parts, strict=True))


def add_usage(model: LinearModel, periods: Periods, lane: Lane) -> Usage:
    """used[s] = sum(work[t] * before[t, s]) + the part done of the task that s interrupts."""
    longest = (max(option.work for option in task.options_on(lane.number)) for task in lane.tasks)
    most = min(sum(longest), periods.edges[-1])
    whole = total(option.work * option.chosen for option in lane.options)
    parts, at_slot = _add_parts(model, periods, lane), {}
    for slot in lane.slots:
        name = f"work_before_{slot.name}"
        done = [work_if(model, name, lane, task, lane.before[task, slot]) for task in lane.tasks]
        at_slot[slot] = named(model, name, total([*done, *parts[slot]]), 0.0, most)
    return Usage(Bounded(whole, 0.0, most), at_slot)


def _add_parts(model: LinearModel, periods: Periods, lane: Lane) -> dict[Slot, list[Expr]]:
    """The work that an interrupted task has done when a service starts.

    With clock(t) the hours before t in which the machine could work:

        part[s, task] = inside[s, task] * (clock(start[s]) - clock(start[task]))
    """
    parts: dict[Slot, list[Expr]] = {slot: [] for slot in lane.slots}
    pausing = [(t, o) for t in lane.tasks for o in t.options_on(lane.number) if o.pauses]
    if not pausing or not lane.slots:
        return parts
    clocks = {slot: _clock(model, periods, lane, slot, slot.instant) for slot in lane.slots}
    reach = periods.edges[-1] + sum(slot.rule.duration for slot in lane.slots)
    for task, option in pausing:
        started = _clock(model, periods, lane, task, option.marks[0])
        for slot in lane.slots:
            name = f"done_before_{slot.name}_{option.name}"
            inside = total(lane.inside[slot, option])
            part = product(model, name, inside, Bounded(clocks[slot] - started, -reach, 2 * reach))
            model.add(f"{name}_min", part >= 0)
            model.add(f"{name}_max", part <= option.work * inside)
            parts[slot].append(part)
    return parts


def _clock(
    model: LinearModel, periods: Periods, lane: Lane, activity: Task | Slot, start: Instant
) -> Expr:
    """The available hours before an activity's start, less those that services have taken."""
    open_periods, elapsed = open_periods_of(periods, lane), Tally(periods.edges)
    elapsed.add_until(start)
    hours = [elapsed[period] for period in open_periods]
    for slot in (slot for slot in lane.slots if slot is not activity):
        earlier = lane.before[slot, activity]
        if lane.machine.available is None:
            # A slot that is not used comes before nothing that takes place.
            hours.append(-slot.rule.duration * earlier)
        else:
            taken = Bounded(total(slot.hours[p] for p in open_periods), 0.0, slot.rule.duration)
            name = f"lost_to_{slot.name}_before_{activity.name}"
            hours.append(-product(model, name, earlier, taken))
    return total(hours)


def add_work_limits(model: LinearModel, lane: Lane, usage: Usage) -> None:
    """The work between two services of a rule, and before its first, is at most the period D:

        used[1] <= max(D - age, 0),   used[k + 1] - used[k] <= D * takes place[k]

    A slot that is not used lies after all work, and so does the end of the horizon.
    """
    for chain in lane.chains:
        if chain.rule.timing != "work" or chain.rule.period is None:
            continue
        period, source = chain.rule.period, chain.rule.place("timing")
        marks = [*(usage.at_slot[slot].expr for slot in chain.slots), usage.whole.expr]
        name = f"work_limit_{chain.rule.name}_{lane.machine.name}"
        model.add(name, marks[0] <= max(period - lane.machine.age, 0.0), source)
        for slot, (done, later) in zip(chain.slots, pairwise(marks), strict=True):
            model.add(f"work_limit_{slot.name}", later - done <= period * slot.used, source)

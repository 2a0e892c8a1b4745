"""A solver is content with any plan of the same value. A planner is not."""

from collections import defaultdict
from dataclasses import replace

from esched.backends.judge import noise
from esched.dsl.checker.check import check_plan
from esched.dsl.model.copies import changed
from esched.dsl.model.plan import Plan, Stay
from esched.result import Result


def tidied(result: Result) -> Result:
    """The same result, but no machine starts up only to go back to rest, if that is no worse."""
    plant, plan = result.plant, result.plan
    if plan is None:
        return result
    stays = _joined(plan, plant.past.now if plant.past else 0.0)
    if len(stays) == len(plan.stays):
        return result
    plan = changed(plan, stays=stays)
    audit = check_plan(plant, plan)
    minimised = {name for goal in plant.objective for name in goal.weights}
    for name, old in result.metrics.items():
        rise = audit.metrics[name] - old
        # The objective must stay what the solvers have reported.
        if (abs(rise) if name in minimised else rise) > noise(old) / 100:
            return result
    return result if audit.faults else replace(result, plan=plan, audit=audit)


def _joined(plan: Plan, now: float) -> tuple[Stay, ...]:
    uses: dict[int, list[float]] = defaultdict(list)
    for task in plan.tasks:
        uses[task.machine].append(task.start)
    for service in plan.services:
        uses[service.machine].append(service.start)
    stays: list[Stay] = []
    for stay in sorted(plan.stays, key=lambda stay: (stay.machine, stay.start, stay.end)):
        last = stays[-1] if stays else None
        if (
            last
            and (last.machine, last.state) == (stay.machine, stay.state)
            and last.end >= now
            and not any(last.end - 1e-6 <= start < stay.start for start in uses[stay.machine])
        ):
            stays[-1] = last._replace(end=stay.end)
        else:
            stays.append(stay)
    return tuple(stays)

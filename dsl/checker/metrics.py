"""The metrics that follow from times alone, and the rule of `require`."""

from collections.abc import Iterator, Mapping

from esched.dsl.checker.audit import Curve, Fault
from esched.dsl.checker.timeline import Timeline
from esched.dsl.checker.tolerance import before, same_time, slack
from esched.dsl.checker.words import number
from esched.dsl.model.goals import METRICS, Goal, Metric
from esched.dsl.model.plant import Plant


def named_metrics(plant: Plant) -> frozenset[Metric]:
    """Those that the objective or a requirement reads."""
    goals = (*plant.objective, *(requirement.goal for requirement in plant.requirements))
    return frozenset(name for goal in goals for name in goal.weights)


def time_metrics(plant: Plant, timeline: Timeline) -> dict[Metric, float]:
    weight = completion = flow = tardiness = late = latest = 0.0
    for index, end in timeline.job_ends.items():
        job = plant.jobs[index]
        weight += job.weight
        completion += job.weight * end
        flow += job.weight * (end - job.release)
        if job.due is not None and before(job.due, end):
            tardiness += job.weight * (end - job.due)
            late += job.weight
            latest = max(latest, end - job.due)
    return {
        Metric.MAKESPAN: timeline.makespan,
        Metric.TOTAL_COMPLETION: completion,
        Metric.MEAN_FLOW_TIME: flow / weight if weight else 0.0,
        Metric.TOTAL_TARDINESS: tardiness,
        Metric.LATE_JOBS: late,
        Metric.MAX_TARDINESS: latest,
        Metric.SETUP_TIME: sum((run.setup.duration for run in timeline.runs if run.setup), 0.0),
    }


def moved_tasks(plant: Plant, timeline: Timeline) -> float:
    """How many tasks of the earlier plan have another start or machine, or are left out."""
    moved = 0.0
    for index, job in enumerate(plant.jobs):
        for position, operation in enumerate(job.operations):
            if old := operation.earlier:
                tasks = (run.task for run in timeline.runs_of.get((index, position), ()))
                kept = (t.machine == old.machine and same_time(t.start, old.start) for t in tasks)
                moved += not any(kept)
    return moved


def other_costs(plant: Plant, timeline: Timeline, battery_power: Curve) -> dict[str, float]:
    services = (service for lane in timeline.lanes for service in lane.services)
    left_out = (job for index, job in enumerate(plant.jobs) if index not in timeline.job_ends)
    wear = 0.0
    for battery, power in zip(plant.site.batteries, battery_power, strict=True):
        wear -= battery.wear * float(power[power < 0].sum()) * (plant.horizon.step or 0.0)
    return {
        "maintenance": sum((plant.maintenance[service.rule].cost for service in services), 0.0),
        "setups": sum((run.setup.cost for run in timeline.runs if run.setup), 0.0),
        "battery wear": wear,
        "jobs left out": sum((job.worth or 0.0 for job in left_out), 0.0),
    }


def requirement_faults(plant: Plant, metrics: Mapping[str, float]) -> Iterator[Fault]:
    for requirement in plant.requirements:
        value, at_most = requirement.goal.value(metrics), requirement.at_most
        if value > at_most + slack(at_most):
            name, unit = _goal_words(plant, requirement.goal)
            yield Fault(
                f"{name} is {number(value)}{unit}, but is required to be at most "
                f"{number(at_most)}{unit}",
                requirement.span,
                requirement=True,
            )


def _goal_words(plant: Plant, goal: Goal) -> tuple[str, str]:
    """A goal as a sum, and the unit to put after its value where that is a single metric's."""
    terms = [name if w == 1 else f"{number(w)} * {name}" for name, w in goal.weights.items()]
    terms += [number(goal.constant)] if goal.constant else []
    alone = METRICS.get(" + ".join(terms))
    unit = alone.unit.replace("money", plant.currency) if alone else ""
    return " + ".join(terms), f" {unit}".rstrip()

"""The metrics, as expressions that are never below their true values and can meet them."""

from collections.abc import Callable

from esched.compiler.formulations.continuous.energy import add_energy
from esched.compiler.formulations.continuous.logic import Bounded, at_most_if, constant, free
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.formulations.continuous.tasks import Task, routes_of
from esched.compiler.formulations.formulation import add_objective_and_caps
from esched.compiler.linear import Expr, LinearModel, total
from esched.compiler.reading import PER_KWH
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job


def add_makespan(model: LinearModel, shop: Shop) -> Bounded | None:
    """makespan >= end[job], if anything reads it. Where a later one could pay, one job meets it."""
    problem = shop.problem
    closes = problem.plant.site.closes_when_done and problem.metrics & PER_KWH
    if not closes and Metric.MAKESPAN not in problem.metrics:
        return None
    lasts = [task for _, task in _last_tasks(shop)]
    least = max((task.end.least for task in lasts if not task.made.terms), default=0.0)
    makespan = free(model, "makespan", least, max((task.end.most for task in lasts), default=0.0))
    for task in lasts:
        model.add(f"makespan_{task.name}", makespan.expr >= task.finish)
    if shop.periods.late_close_pays and lasts:
        picks = [model.binary(f"last_{task.name}") for task in lasts]
        model.add("one_last", total(picks).equals(1))
        for task, pick in zip(lasts, picks, strict=True):
            finish = Bounded(task.finish, 0.0, task.end.most)
            at_most_if(model, f"last_{task.name}_closes", pick, makespan, finish)
    return makespan


def add_goals(model: LinearModel, shop: Shop, makespan: Bounded | None) -> None:
    problem = shop.problem
    metrics = {Metric.DEMAND_COST: Expr(), Metric.MAKESPAN: makespan.expr if makespan else Expr()}
    if problem.metrics & PER_KWH:
        closing = makespan if problem.plant.site.closes_when_done else None
        metrics |= add_energy(model, shop, closing)
        metrics[Metric.COST] = metrics[Metric.BILL] + _other_costs(shop)
    for name in sorted(problem.metrics - metrics.keys()):
        metrics[name] = TIME_METRICS[name](model, shop)
    add_objective_and_caps(model, problem, metrics)


def _last_tasks(shop: Shop) -> list[tuple[Job, Task]]:
    routes = routes_of(shop.tasks)
    return [(job, route[-1]) for job, route in zip(shop.problem.plant.jobs, routes, strict=True)]


def _other_costs(shop: Shop) -> Expr:
    costs = [slot.rule.cost * slot.used for lane in shop.lanes for slot in lane.slots]
    costs += [change.line.cost * change.applies for change in shop.changeovers]
    return total([*costs, *((job.worth or 0.0) * (1 - t.made) for job, t in _last_tasks(shop))])


def _total_completion(model: LinearModel, shop: Shop) -> Expr:
    return total(job.weight * task.finish for job, task in _last_tasks(shop))


def _mean_flow_time(model: LinearModel, shop: Shop) -> Expr:
    """A ratio if jobs are optional. With share[j] = mean * made[j], it is at most `mean` if

    sum(weight[j] * share[j]) >= sum(weight[j] * (end[j] - release[j]))
    """
    lasts = [(job, task) for job, task in _last_tasks(shop) if job.weight]
    flow = total(job.weight * (task.finish - job.release * task.made) for job, task in lasts)
    if not any(task.made.terms for _, task in lasts):
        return flow * (1 / (sum(job.weight for job, _ in lasts) or 1.0))
    longest = max(0.0, *(task.end.most - job.release for job, task in lasts))
    mean, shares = model.column("mean_flow_time", 0.0, longest), []
    for job, task in lasts:
        share = model.column(f"flow_share_{job.name}", 0.0, longest)
        model.add(f"flow_share_{job.name}_max", share <= mean)
        model.add(f"flow_share_{job.name}_if_made", share <= longest * task.made)
        shares.append(job.weight * share)
    model.add("define_mean_flow_time", total(shares) >= flow)
    return mean


def _lateness(shop: Shop) -> list[tuple[Job, Bounded]]:
    """end - due for each job that can be late, and 0 if it is not made."""
    return [
        (job, Bounded(task.finish - job.due * task.made, -task.end.most, task.end.most - job.due))
        for job, task in _last_tasks(shop)
        if job.due is not None and job.due < task.end.most
    ]


def _total_tardiness(model: LinearModel, shop: Shop) -> Expr:
    parts = []
    for job, lateness in _lateness(shop):
        tardiness = model.column(f"tardiness_{job.name}", 0.0, lateness.most)
        model.add(f"define_tardiness_{job.name}", tardiness >= lateness.expr, job.place("due"))
        parts.append(job.weight * tardiness)
    return total(parts)


def _max_tardiness(model: LinearModel, shop: Shop) -> Expr:
    jobs = _lateness(shop)
    worst = model.column("max_tardiness", 0.0, max((late.most for _, late in jobs), default=0.0))
    for job, lateness in jobs:
        model.add(f"max_tardiness_{job.name}", worst >= lateness.expr, job.place("due"))
    return worst


def _late_jobs(model: LinearModel, shop: Shop) -> Expr:
    parts = []
    for job, lateness in _lateness(shop):
        late = model.binary(f"late_{job.name}")
        at_most_if(
            model, f"on_time_{job.name}", 1 - late, lateness, constant(0.0), job.place("due")
        )
        parts.append(job.weight * late)
    return total(parts)


def _setup_time(model: LinearModel, shop: Shop) -> Expr:
    return total(change.line.duration * change.applies for change in shop.changeovers)


def _moved(model: LinearModel, shop: Shop) -> Expr:
    """A task of the earlier plan is kept only if it has that plan's machine and start."""
    parts: list[Expr] = []
    for task in shop.tasks:
        if earlier := task.spec.operation.earlier:
            kept, name = model.binary(f"kept_{task.name}"), f"kept_{task.name}"
            on = Expr() if earlier.machine is None else task.on(earlier.machine)
            model.add(f"{name}_on_machine", kept <= on)
            at_most_if(model, f"{name}_not_later", kept, task.start, constant(earlier.start))
            at_most_if(model, f"{name}_not_earlier", kept, constant(earlier.start), task.start)
            parts.append(1 - kept)
    return total(parts)


TIME_METRICS: dict[str, Callable[[LinearModel, Shop], Expr]] = {
    Metric.TOTAL_COMPLETION: _total_completion,
    Metric.MEAN_FLOW_TIME: _mean_flow_time,
    Metric.TOTAL_TARDINESS: _total_tardiness,
    Metric.MAX_TARDINESS: _max_tardiness,
    Metric.LATE_JOBS: _late_jobs,
    Metric.SETUP_TIME: _setup_time,
    Metric.MOVED: _moved,
}

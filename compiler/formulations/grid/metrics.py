"""The metrics that the jobs' times and the machines' actions decide."""

from collections.abc import Callable, Iterator

import numpy as np

from esched.compiler.formulations.grid.flows import Moments, Shop
from esched.compiler.formulations.grid.layout import EPS
from esched.compiler.linear import Expr, LinearModel, total
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job

Made = dict[int, Expr]


def _job_ends(shop: Shop) -> Iterator[tuple[Job, int, Moments]]:
    for task_class, ends in zip(shop.layout.classes, shop.ends, strict=True):
        if task_class.is_last:
            yield shop.layout.problem.plant.jobs[task_class.spec.job], len(task_class.jobs), ends


def _over_arcs(shop: Shop, field: str) -> Expr:
    return total(
        Expr.dot(columns[arcs], amount)
        for network, columns in shop.flows
        for action, arcs in network.by_action
        if (amount := getattr(action.events, field))
    )


def shop_cost(shop: Shop, made: Made) -> Expr:
    """Services, setups and the worth of the jobs left out."""
    jobs = shop.layout.problem.plant.jobs
    pools = shop.layout.problem.job_pools
    lost = ((len(pool) - made[pool[0]]) * (jobs[pool[0]].worth or 0.0) for pool in pools)
    return total([_over_arcs(shop, "cost"), *lost])


def setup_time(model: LinearModel, shop: Shop, made: Made) -> Expr:
    return _over_arcs(shop, "setup_hours")


def total_completion(model: LinearModel, shop: Shop, made: Made) -> Expr:
    return total(
        Expr.dot(ends.columns, ends.hours * job.weight) for job, _, ends in _job_ends(shop)
    )


def total_tardiness(model: LinearModel, shop: Shop, made: Made) -> Expr:
    return total(
        Expr.dot(ends.columns, np.maximum(ends.hours - job.due, 0.0) * job.weight)
        for job, _, ends in _job_ends(shop)
        if job.due is not None
    )


def late_jobs(model: LinearModel, shop: Shop, made: Made) -> Expr:
    return total(
        Expr.dot(ends.columns, (ends.hours > job.due + TIME_TOLERANCE) * job.weight)
        for job, _, ends in _job_ends(shop)
        if job.due is not None
    )


def max_tardiness(model: LinearModel, shop: Shop, made: Made) -> Expr:
    """At least each pool's mean tardiness. For a pool of several, also each one that is reached:

    sum(x[a] for a that is late by v) <= count * reaches[v],    worst >= v * reaches[v]
    """
    worst = model.column("max_tardiness")
    for job, count, ends in _job_ends(shop):
        if job.due is None:
            continue
        late = np.round(np.maximum(ends.hours - job.due, 0.0), 9)
        model.add(f"tardy_{job.name}", worst >= Expr.dot(ends.columns, late / count))
        for k, hours in enumerate(np.unique(late[late > EPS]) if count > 1 else ()):
            reaches = model.binary(f"late_{job.name}_{k}")
            model.add(
                f"late_at_{job.name}_{k}", Expr.dot(ends.columns[late == hours]) <= count * reaches
            )
            model.add(f"late_by_{job.name}_{k}", worst >= reaches * float(hours))
    return worst


def mean_flow_time(model: LinearModel, shop: Shop, made: Made) -> Expr:
    """A ratio if jobs are optional. With part[j] = mean * makes[j], held by two upper bounds:

    weight of the jobs that must be made * mean + sum(weight[j] * part[j]) >= weighted flow time
    """
    plant = shop.layout.problem.plant
    flow = total(
        Expr.dot(ends.columns, (ends.hours - job.release) * job.weight)
        for job, _, ends in _job_ends(shop)
    )
    required = sum(job.weight for job in plant.jobs if job.worth is None)
    optional = [
        pool for pool in shop.layout.problem.job_pools if plant.jobs[pool[0]].worth is not None
    ]
    if not optional:
        return flow * (1 / required if required else 0.0)
    most = plant.horizon.length - min(job.release for job in plant.jobs)
    mean = model.column("mean_flow_time", upper=most)
    weighted = [mean * required]
    for pool in optional:
        makes = [model.binary(f"makes_{plant.jobs[j].name}") for j in pool]
        model.add(f"count_{plant.jobs[pool[0]].name}", total(makes).equals(made[pool[0]]))
        for job, is_made in zip((plant.jobs[j] for j in pool), makes, strict=True):
            part = model.column(f"flow_part_{job.name}")
            model.add(f"flow_mean_{job.name}", part <= mean)
            model.add(f"flow_made_{job.name}", part <= is_made * most)
            weighted.append(part * job.weight)
    model.add("define_mean_flow_time", total(weighted) >= flow)
    return mean


def moved(model: LinearModel, shop: Shop, made: Made) -> Expr:
    """The tasks of the earlier plan, less those that keep their machine and start."""
    machines = np.array([flow.network.machines[0] for flow in shop.flows], dtype=np.int64)
    parts = []
    for task_class, starts in zip(shop.layout.classes, shop.starts, strict=True):
        if earlier := task_class.spec.operation.earlier:
            on_time = np.abs(starts.hours - earlier.start) <= TIME_TOLERANCE
            kept = on_time & (machines[starts.flow] == earlier.machine)
            parts.append(len(task_class.jobs) - Expr.dot(starts.columns[kept]))
    return total(parts)


SHOP_METRICS: dict[Metric, Callable[[LinearModel, Shop, Made], Expr]] = {
    Metric(metric.__name__): metric
    for metric in (
        total_completion,
        mean_flow_time,
        total_tardiness,
        late_jobs,
        max_tardiness,
        setup_time,
        moved,
    )
}

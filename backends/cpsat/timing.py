"""The metrics that read only when and where tasks run."""

from collections.abc import Callable, Iterator

from ortools.sat.python.cp_model import IntVar

from esched.backends.cpsat.shop import Shop, TaskVars, Ticks, term
from esched.compiler.linear import Expr, total
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.goals import Metric
from esched.dsl.model.shop import Job


def add_makespan(shop: Shop) -> None:
    """The last end of a job that is made. No machine's work fits into less."""
    ends = [_end(shop, route[-1]) for route in shop.routes]
    shop.model.add_max_equality(shop.makespan, [0, *ends])
    latest = shop.clock.down(shop.problem.latest_end)
    for number, runs in enumerate(shop.runs_on):
        if all(run.present is shop.always for _, run in runs):
            continue
        head = min(run.slots[0][0] for _, run in runs) * shop.clock.stride
        tail = min(_tail(shop, task) for task, _ in runs)
        work = sum(run.length * run.present for _, run in runs)
        setups = sum(each.length * each.present for each in shop.setups if each.machine == number)
        unused = min(head + tail, latest)
        shop.model.add(work + setups <= shop.makespan)
        if unused:
            used = shop.model.new_bool_var("")
            shop.model.add_max_equality(used, [run.present for _, run in runs])
            shop.model.add(work + unused * used <= shop.makespan)


def _tail(shop: Shop, task: TaskVars) -> int:
    later = shop.routes[task.spec.job][task.spec.position + 1 :]
    return sum(min((mode.length for mode in each.modes), default=0) for each in later)


def _end(shop: Shop, task: TaskVars) -> Ticks:
    """A task's end, or 0 if its job is left out."""
    if task.made is shop.always:
        return task.end
    end = shop.integer(0, shop.horizon)
    shop.model.add(end == task.end).only_enforce_if(task.made)
    shop.model.add(end == 0).only_enforce_if(~task.made)
    return end


def _excess(shop: Shop, tasks: list[tuple[TaskVars, float]]) -> Expr:
    """The most by which one of the tasks ends after the time given with it, in hours."""
    marks = [shop.clock.ticks(hours) for _, hours in tasks]
    excess = shop.integer(0, max(0, shop.horizon - min(marks, default=shop.horizon)))
    for (task, _), mark in zip(tasks, marks, strict=True):
        shop.model.add(excess >= task.end - mark).only_enforce_if(task.made)
    return term(excess) * shop.clock.tick


def _finishes(shop: Shop) -> Iterator[tuple[Job, TaskVars]]:
    return zip(shop.plant.jobs, (route[-1] for route in shop.routes), strict=True)


def _dues(shop: Shop) -> list[tuple[Job, TaskVars, float]]:
    return [(job, last, job.due) for job, last in _finishes(shop) if job.due is not None]


def _makespan(shop: Shop) -> Expr:
    return term(shop.makespan) * shop.clock.tick


def _total_completion(shop: Shop) -> Expr:
    return total(_excess(shop, [(last, 0.0)]) * job.weight for job, last in _finishes(shop))


def _mean_flow_time(shop: Shop) -> Expr:
    jobs = shop.plant.jobs
    released = sum(job.weight * job.release for job in jobs)
    return (_total_completion(shop) - released) * (1 / (sum(job.weight for job in jobs) or 1.0))


def _total_tardiness(shop: Shop) -> Expr:
    return total(_excess(shop, [(last, due)]) * job.weight for job, last, due in _dues(shop))


def _max_tardiness(shop: Shop) -> Expr:
    return _excess(shop, [(last, due) for _, last, due in _dues(shop)])


def _late_jobs(shop: Shop) -> Expr:
    counted = []
    for job, last, due in _dues(shop):
        late = shop.model.new_bool_var("")
        shop.model.add(last.end <= shop.clock.down(due)).only_enforce_if([last.made, ~late])
        counted.append(term(late) * job.weight)
    return total(counted)


def _setup_time(shop: Shop) -> Expr:
    return total(term(setup.present) * (setup.length * shop.clock.tick) for setup in shop.setups)


def _moved(shop: Shop) -> Expr:
    placed = [task for task in shop.tasks if task.spec.operation.earlier]
    return total(1 - term(_stays_put(shop, task)) for task in placed)


def _stays_put(shop: Shop, task: TaskVars) -> IntVar:
    """True only if the task has the machine and the start that the earlier plan gave it."""
    earlier, kept = task.spec.operation.earlier, shop.model.new_bool_var("")
    assert earlier is not None
    start = shop.clock.ticks(earlier.start)
    possible = abs(start * shop.clock.tick - earlier.start) < TIME_TOLERANCE
    same = [run.present for run in task.runs if possible and run.machine == earlier.machine]
    shop.model.add_bool_or([~kept, *same])
    shop.model.add(task.start == start).only_enforce_if(kept)
    return kept


TIME_METRICS: dict[str, Callable[[Shop], Expr]] = {
    Metric.MAKESPAN: _makespan,
    Metric.TOTAL_COMPLETION: _total_completion,
    Metric.MEAN_FLOW_TIME: _mean_flow_time,
    Metric.TOTAL_TARDINESS: _total_tardiness,
    Metric.MAX_TARDINESS: _max_tardiness,
    Metric.LATE_JOBS: _late_jobs,
    Metric.SETUP_TIME: _setup_time,
    Metric.MOVED: _moved,
}

"""What a schedule is worth, and by how much it breaks the rules."""

from esched.backends.search.boundary import EPS
from esched.backends.search.kernels.arrays.goals import (
    CARBON,
    COMPLETION,
    COST,
    ENERGY,
    ENERGY_COST,
    FLOW_TIME,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    METRIC_COUNT,
    MOVED,
    SETUP_TIME,
    TARDINESS,
)
from esched.backends.search.kernels.arrays.prices import (
    STANDING_CARBON,
    STANDING_COST,
    STANDING_ENERGY,
)
from esched.backends.search.kernels.arrays.schedule import CLOSING, FAULT
from esched.backends.search.kernels.arrays.search import EFFORT, VALUE, VIOLATION
from esched.backends.search.kernels.basics import area
from esched.backends.search.kernels.billing import (
    excess_cost,
    measure_peaks,
    price_bill,
    settle_imports,
)
from esched.backends.search.kernels.editing import rebook
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.profiles import read_meters
from esched.backends.search.kernels.timing import ready_time
from esched.backends.search.kernels.world import World

TIE_BREAK = 0.02
"""Among schedules with one makespan, those whose jobs end earlier are nearer to a shorter one."""
LEAST_VIOLATION = 0.1
"""Of a typical task. Breaking a rule ever so slightly must not be nearly free."""


@kernel
def _time_metrics(w: World) -> float:
    """Set the metrics of time, and return the worth of the jobs that are left out."""
    lost, weights, released, completion, makespan = 0.0, 0.0, 0.0, 0.0, 0.0
    w.metric[TARDINESS], w.metric[LATE_JOBS], w.metric[MAX_TARDINESS] = 0.0, 0.0, 0.0
    for job in range(w.jobs):
        last, weight = w.task_at[job + 1] - 1, w.weight[job]
        if w.machine[last] < 0:
            lost += w.worth[job]
            continue
        end = w.end[last]
        weights, released = weights + weight, released + weight * w.release[job]
        completion, makespan = completion + weight * end, max(makespan, end)
        if end > w.due[job] + EPS:
            w.metric[TARDINESS] += weight * (end - w.due[job])
            w.metric[LATE_JOBS] += weight
            w.metric[MAX_TARDINESS] = max(w.metric[MAX_TARDINESS], end - w.due[job])
    w.metric[MAKESPAN], w.metric[COMPLETION] = makespan, completion
    w.metric[FLOW_TIME] = (completion - released) / weights if weights > 0 else 0.0
    return lost


@kernel
def has_moved(w: World, i: int, m: int, start: float) -> bool:
    if w.earlier_start[i] < -EPS:
        return False
    return m != w.earlier_machine[i] or abs(start - w.earlier_start[i]) > EPS


@kernel
def overwait(w: World, i: int) -> float:
    """Hours by which a task that takes place starts after its `wait at most`."""
    if w.wait_max[i] >= w.horizon or w.machine[i - 1] < 0:
        return 0.0
    return max(w.start[i] - w.end[i - 1] - w.wait_max[i], 0.0)


@kernel
def _violation(w: World) -> float:
    """The broken rules, in hours."""
    violation = w.tally[FAULT]
    for i in range(w.tasks * w.linked):
        if w.machine[i] >= 0:
            violation += max(ready_time(w, i) - w.start[i], 0.0) + overwait(w, i)
    for interval in range(w.line_at[w.limit_lines]):
        violation += max(w.level[interval] - w.threshold[interval], 0.0) * w.hours_per_kw
    return violation


@kernel
def _weighed(w: World, goal: int) -> float:
    total = 0.0
    for metric in range(METRIC_COUNT):
        total += w.weights[goal * METRIC_COUNT + metric] * w.metric[metric]
    return total - w.allowed[goal]


@kernel
def evaluate(w: World) -> float:
    """Set the true VALUE and VIOLATION, and return the smoothed sum of them that is annealed."""
    fees = _time_metrics(w)
    closing = min(w.metric[MAKESPAN], w.horizon) if w.closes_when_done else w.horizon
    if w.reclosing and closing != w.tally[CLOSING]:
        rebook(w, closing)
    fees += w.tally[COST]
    w.metric[SETUP_TIME], w.metric[MOVED] = w.tally[SETUP_TIME], 0.0
    for i in range(w.tasks if w.guide[MOVED] > 0 else 0):
        w.metric[MOVED] += has_moved(w, i, w.machine[i], w.start[i])
    w.metric[ENERGY] = w.tally[ENERGY] + area(w, STANDING_ENERGY, closing)
    w.metric[ENERGY_COST] = w.tally[ENERGY_COST] + area(w, STANDING_COST, closing)
    w.metric[CARBON] = w.tally[CARBON] + area(w, STANDING_CARBON, closing)
    if w.supplied or w.itemised:
        settle_imports(w)
    read_meters(w)
    measure_peaks(w)
    energy_cost, excess = w.metric[ENERGY_COST], excess_cost(w)
    price_bill(w, w.meters, energy_cost, excess, fees)
    smoothed = _weighed(w, 0) + TIE_BREAK * w.makespan_price * w.metric[FLOW_TIME]
    price_bill(w, 0, energy_cost, excess, fees)
    violation = _violation(w)
    for goal in range(1, w.goals):
        violation += max(_weighed(w, goal), 0.0) * w.cap_scale[goal]
    violation = violation + LEAST_VIOLATION * w.typical_hours if violation > 5 * EPS else 0.0
    w.score[VALUE], w.score[VIOLATION] = _weighed(w, 0), violation
    w.score[EFFORT] += 3 + 0.05 * (w.jobs + w.cells) + 0.002 * w.size
    return smoothed + w.penalty * violation

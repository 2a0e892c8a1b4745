"""The goal and the caps, which `encoding/genes.py` fills."""

from esched.backends.search.kernels.arrays import Reals
from esched.dsl.model.goals import Metric

_NAMES = """energy energy_cost carbon setup_time cost bill demand_cost peak makespan
    total_completion mean_flow_time total_tardiness late_jobs max_tardiness moved"""
METRICS = tuple(map(Metric, _NAMES.split()))
ENERGY, ENERGY_COST, CARBON, SETUP_TIME, COST, BILL, DEMAND_COST, PEAK = range(8)
MAKESPAN, COMPLETION, FLOW_TIME, TARDINESS, LATE_JOBS, MAX_TARDINESS, MOVED = range(8, 15)
METRIC_COUNT = len(METRICS)


class GoalArrays:
    goals: int  # the goal, then the caps
    weights: Reals
    allowed: Reals
    cap_scale: Reals

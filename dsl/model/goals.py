"""Metrics, and what the user wants of them."""

from collections.abc import Mapping

from esched.dsl.model.base import Declared

METRIC_UNITS: Mapping[str, str] = {
    "cost": "money",
    "bill": "money",
    "energy_cost": "money",
    "demand_cost": "money",
    "energy": "kWh",
    "peak": "kW",
    "carbon": "kg",
    "makespan": "h",
    "total_completion": "h",
    "mean_flow_time": "h",
    "total_tardiness": "h",
    "late_jobs": "",
    "max_tardiness": "h",
    "setup_time": "h",
    "expected_completion": "h",
    "instability": "h",
    "moved": "",
}

SAMPLED_METRICS = frozenset({"expected_completion", "instability"})


class Goal(Declared):
    """A weighted sum of metrics. Every weight is positive, so less of a metric is never worse."""

    weights: dict[str, float]
    constant: float = 0.0
    compromise: bool = False
    """The weights sum to 1, and apply to each metric's relative distance from its own optimum."""

    def value(self, metrics: Mapping[str, float]) -> float:
        if self.compromise:
            raise ValueError("a compromise has no value until its ideal point is known")
        return self.constant + sum(w * metrics[name] for name, w in self.weights.items())

    def around(self, ideal: Mapping[str, float]) -> "Goal":
        """A compromise as the plain sum that it is, given each metric's own optimum."""
        weights = {name: w / abs(ideal[name]) for name, w in self.weights.items()}
        constant = -sum(w * ideal[name] for name, w in weights.items())
        return Goal(weights=weights, constant=constant, span=self.span)


class Requirement(Declared):
    goal: Goal
    at_most: float
    is_optimum: bool = False
    """It cuts off no optimum: it holds an earlier level at its proven best, or a known plan."""

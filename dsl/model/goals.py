"""Metrics, and what the user wants of them."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Self

from esched.dsl.model.base import Declared, Number


class Metric(StrEnum):
    """Each is also its own name, so that `metrics["cost"]` finds it."""

    unit: str

    COST = "cost", "money"
    BILL = "bill", "money"
    ENERGY_COST = "energy_cost", "money"
    DEMAND_COST = "demand_cost", "money"
    ENERGY = "energy", "kWh"
    PEAK = "peak", "kW"
    CARBON = "carbon", "kg"
    MAKESPAN = "makespan", "h"
    TOTAL_COMPLETION = "total_completion", "h"
    MEAN_FLOW_TIME = "mean_flow_time", "h"
    TOTAL_TARDINESS = "total_tardiness", "h"
    LATE_JOBS = "late_jobs", ""
    MAX_TARDINESS = "max_tardiness", "h"
    SETUP_TIME = "setup_time", "h"
    EXPECTED_COMPLETION = "expected_completion", "h"
    INSTABILITY = "instability", "h"
    MOVED = "moved", ""

    def __new__(cls, name: str, unit: str = "") -> Self:
        metric = str.__new__(cls, name)
        metric._value_, metric.unit = name, unit
        return metric

    def __repr__(self) -> str:
        return repr(self.value)


METRICS: Mapping[str, Metric] = {metric.value: metric for metric in Metric}

SAMPLED_METRICS = frozenset({Metric.EXPECTED_COMPLETION, Metric.INSTABILITY})


class Goal(Declared):
    """A weighted sum of metrics. Every weight is positive, so less of a metric is never worse."""

    weights: dict[Metric, Number]
    constant: Number = 0.0
    compromise: bool = False
    """The weights sum to 1, and apply to each metric's relative distance from its own optimum."""

    @classmethod
    def of(cls, metric: Metric) -> "Goal":
        return cls(weights={metric: 1.0})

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
    at_most: Number
    is_optimum: bool = False
    """It cuts off no optimum: it holds an earlier level at its proven best, or a known plan."""

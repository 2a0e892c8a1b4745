"""What a simulation of breakdowns finds out about a plan."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from esched.dsl.checker.audit import Audit, Curve
from esched.dsl.diagnostics import Span
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant


class Estimate(NamedTuple):
    """A mean over the samples."""

    mean: float
    standard_error: float

    @classmethod
    def of(cls, values: Curve) -> "Estimate":
        error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
        return cls(float(values.mean()), float(error))


class Spread(NamedTuple):
    mean: float
    p5: float
    p50: float
    p95: float

    @classmethod
    def of(cls, values: Curve) -> "Spread":
        return cls(float(values.mean()), *np.percentile(values, [5, 50, 95]).tolist())


class Risk(NamedTuple):
    """A rule that the plan keeps, and the share of the samples in which breakdowns break it."""

    kind: Literal["wait", "limit", "maintenance"]
    rule: str
    """What goes wrong, in the user's words."""
    chance: float
    span: Span


@dataclass(frozen=True)
class Simulation:
    plant: Plant = field(repr=False)
    plan: Plan = field(repr=False)
    audit: Audit = field(repr=False)
    """The plan as planned, with expected repairs."""
    samples: int
    seed: int
    early: bool
    expected_completion: Estimate
    """Of the summed real job ends, in hours."""
    instability: Estimate
    """Of the summed distances between planned and real job ends, in hours."""
    makespan: Curve = field(repr=False)
    """One value for each sample, as in `energy` and `cost`."""
    energy: Curve = field(repr=False)
    cost: Curve = field(repr=False)
    deadline_risk: dict[str, float]
    """For each job that is made and has a deadline or due date, its chance of missing either."""
    risks: tuple[Risk, ...]
    """Every `wait at most`, `limit` and maintenance window, the likeliest to break first."""
    past_horizon: float
    """The share of the samples that ran past the horizon's end."""

    @property
    def metrics(self) -> dict[str, Spread]:
        values = {"makespan": self.makespan, "energy": self.energy, "cost": self.cost}
        return {name: Spread.of(samples) for name, samples in values.items()}

    def document(self) -> dict[str, object]:
        """The JSON of `eschedc simulate`."""
        estimates = {
            "expected_completion": self.expected_completion,
            "instability": self.instability,
        }
        return {
            "format": 1,
            "samples": self.samples,
            "seed": self.seed,
            "early": self.early,
            **{name: estimate.mean for name, estimate in estimates.items()},
            "standard_error": {name: x.standard_error for name, x in estimates.items()},
            "metrics": {name: spread._asdict() for name, spread in self.metrics.items()},
            "planned": {name: self.audit.metrics[name] for name in self.metrics},
            "deadline_risk": self.deadline_risk,
            "risks": [
                {"kind": risk.kind, "rule": risk.rule, "chance": risk.chance, "at": str(risk.span)}
                for risk in self.risks
            ],
            "past_horizon": self.past_horizon,
        }

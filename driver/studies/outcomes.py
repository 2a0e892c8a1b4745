"""What a study finds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.plant import Plant
from esched.result import Conflict, Result


class Point(NamedTuple):
    result: Result
    weights: tuple[dict[str, float], ...] = ()
    """In a sweep, each set of weights that led to this plan."""
    distance: float | None = None
    """In a sweep, the length of the vector of relative distances from the ideal point."""


@dataclass(frozen=True)
class Front:
    """Plans of which none is as good as another in every metric, by the first metric."""

    plant: Plant = field(repr=False)
    metrics: tuple[str, ...]
    points: tuple[Point, ...] = ()
    complete: bool = False
    """It is proven that a point matches or beats every plan, to within `resolution`."""
    resolution: dict[str, float] = field(default_factory=dict)
    """For each metric, the difference below which two values counted as one; 0 if exact."""
    ideal: dict[str, float] = field(default_factory=dict)
    """In a sweep, each metric's own optimum."""
    conflict: Conflict | None = None
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    seconds: float = 0.0

    @property
    def infeasible(self) -> bool:
        return self.complete and not self.points


@dataclass(frozen=True)
class Scenario:
    """It has a result, or the errors in its input, or the fault that stopped its solve."""

    name: str
    result: Result | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    fault: str = ""
    inputs: tuple[str, ...] = field(default=(), repr=False)
    """Those of its plant, which a scenario without a result does not hold."""

    @property
    def status(self) -> str:
        return self.result.status if self.result else "error"

    @property
    def errors(self) -> list[str]:
        wrong = [str(each) for each in self.diagnostics if each.severity == "error"]
        return [*wrong, f"internal fault: {self.fault}"] if self.fault else wrong

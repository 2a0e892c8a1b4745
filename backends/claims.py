"""An engine behind passes: their marks, and not the engine, say which of its reports count."""

import math
from collections.abc import Callable, Iterable

from esched.backends.engine import Channel, Settings
from esched.backends.judge import judge
from esched.compiler.passes.reduction import Pass, Reduction, reduced
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan


def run_through(
    passes: Iterable[Pass],
    run: Callable[[Problem, Settings, Channel], None],
    problem: Problem,
    settings: Settings,
    channel: Channel,
) -> None:
    reduction = reduced(problem, passes)
    run(reduction.problem, settings, _Marked(problem, reduction, channel))


class _Marked:
    """The `Channel` of a reduced problem."""

    def __init__(self, whole: Problem, reduction: Reduction, channel: Channel) -> None:
        self._whole, self._reduction, self._channel = whole, reduction, channel
        self.note, self.remaining = channel.note, channel.remaining
        # What the others have found must mean the same here, or it would mislead the engine.
        same = reduction.problem.goal.weights == whole.goal.weights and not reduction.way_back
        self._hears = same and reduction.gives_plans

    def found(self, plan: Plan) -> None:
        """A relaxation's plan counts if it happens to keep the rules that were dropped."""
        plan = self._reduction.back(plan)
        if self._reduction.gives_plans or math.isfinite(judge(self._whole, plan).value):
            self._channel.found(plan)

    def bound(self, value: float) -> None:
        if self._reduction.gives_bounds:
            self._channel.bound(value)

    def best(self) -> tuple[Plan, float] | None:
        return self._channel.best() if self._hears else None

    def best_bound(self) -> float:
        return self._channel.best_bound() if self._hears else -math.inf

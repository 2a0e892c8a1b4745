"""The ideal point of a compromise: each metric's own optimum."""

from dataclasses import dataclass, field

from esched.backends.judge import noise
from esched.compiler.problem import Problem
from esched.dsl.diagnostics import Diagnostic, SpecError
from esched.dsl.model.goals import Goal, Requirement
from esched.dsl.model.plant import Plant
from esched.planning.solving.scoreboard import Scoreboard
from esched.planning.solving.session import Session


@dataclass
class Ideal:
    values: dict[str, float] = field(default_factory=dict)
    proven: bool = True
    failure: Scoreboard | None = None
    """The problem that found no plan, if one did not."""

    def improve(self, metrics: dict[str, float]) -> None:
        """A plan for one metric may beat the unproven best of another."""
        for name, value in self.values.items():
            if noise(0.0) < abs(metrics.get(name, 0.0)) and metrics[name] < value - noise(value):
                self.values[name] = metrics[name]


def time_share(problems_left: int) -> float:
    """More than an even share, since most problems end early and pass their time on."""
    return min(1.0, 1.5 / (problems_left + 0.25)) if problems_left > 1 else 1.0


def find_ideal(
    session: Session, plant: Plant, goal: Goal, caps: tuple[Requirement, ...], problems_after: int
) -> Ideal:
    ideal = Ideal()
    for done, name in enumerate(goal.weights):
        share = time_share(len(goal.weights) - done + problems_after)
        board = session.minimise(Problem(plant, Goal.of(name), caps), name, share)
        if board.audit is None:
            ideal.failure = board
            break
        if abs(board.value) <= noise(0.0):
            message = f"the best `{name}` is 0, so a compromise cannot measure distance from it"
            hint = f"leave `{name}` out of the compromise, and bound it with `require` instead"
            line = plant.source_line(goal.span)
            raise SpecError([Diagnostic(goal.span, message, hint, source_line=line)])
        ideal.values[name] = board.value
        ideal.proven &= board.optimal
        ideal.improve(board.audit.metrics)
    return ideal

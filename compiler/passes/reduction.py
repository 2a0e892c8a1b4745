"""What a pass is, and what a chain of them lets a result claim."""

from collections.abc import Callable, Iterable
from enum import Flag, auto
from typing import NamedTuple

from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan


class Mark(Flag):
    RESTRICTING = auto()
    """The new problem's plans hold for the old one, but the best may be missing among them."""
    RELAXING = auto()
    """The new problem's bounds hold for the old one, and so does a proof that it has no plan."""
    EXACT = RESTRICTING | RELAXING


class Reduction(NamedTuple):
    problem: Problem
    mark: Mark
    way_back: tuple[Callable[[Plan], Plan], ...] = ()
    """The steps from a plan of this problem to one of the old. None are needed if they agree."""

    @property
    def gives_plans(self) -> bool:
        return Mark.RESTRICTING in self.mark

    @property
    def gives_bounds(self) -> bool:
        return Mark.RELAXING in self.mark

    def back(self, plan: Plan) -> Plan:
        for step in self.way_back:
            plan = step(plan)
        return plan


class Pass(NamedTuple):
    accepts: Callable[[Problem], bool]
    apply: Callable[[Problem], Reduction]


def reduced(problem: Problem, passes: Iterable[Pass]) -> Reduction:
    """Apply each pass that accepts. A chain may claim only what all its links may."""
    chain = Reduction(problem, Mark.EXACT)
    for each in passes:
        if each.accepts(chain.problem):
            link = each.apply(chain.problem)
            chain = Reduction(link.problem, chain.mark & link.mark, link.way_back + chain.way_back)
    return chain

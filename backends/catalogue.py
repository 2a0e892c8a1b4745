"""Every engine, by the module that holds it, and the passes through which it is run."""

import importlib
from typing import Protocol, cast

from esched.backends.claims import run_through
from esched.backends.engine import Channel, DeclinedError, Settings
from esched.compiler.passes.contract import SETTLED_TERMS
from esched.compiler.passes.reduction import Pass, Reduction, reduced
from esched.compiler.passes.stand_in_grid import STAND_IN_GRID
from esched.compiler.problem import Problem

MILP = "esched.backends.milp.engine"
CPSAT = "esched.backends.cpsat.engine"
CONSTRUCT = "esched.backends.search.construct"
SEARCH = "esched.backends.search.engine"
ORDERS = "esched.backends.search.orders.engine"
LAGRANGIAN = "esched.backends.bounds.lagrangian"
ROBUST = "esched.backends.search.robust.engine"

PRICED_STARTS = "esched.backends.special.priced_starts"

SPECIALISTS: tuple[str, ...] = (
    "esched.backends.special.one_stop",
    "esched.backends.special.cycles",
    PRICED_STARTS,
    "esched.backends.special.work_blocks",
    "esched.backends.special.priced_paths",
)
"""Exact engines for one structure each. Those that take a problem run before the general ones."""

ENGINES = (*SPECIALISTS, MILP, CPSAT, CONSTRUCT, SEARCH, ORDERS, LAGRANGIAN, ROBUST)

COMPILED = (SEARCH, ORDERS, LAGRANGIAN)
"""These cannot begin before their kernels are compiled."""

_PASSES: dict[str, list[Pass]] = {
    CPSAT: [STAND_IN_GRID],
    ORDERS: [STAND_IN_GRID],
    PRICED_STARTS: [STAND_IN_GRID],
}
"""Each engine's own, which follow the one that all have."""


class Engine(Protocol):
    def declines(self, problem: Problem) -> str | None:
        """Why it cannot take the problem, or None if it can. Quick, and imports no solver."""

    def run(self, problem: Problem, settings: Settings, channel: Channel) -> None:
        """May still decline, by raising `DeclinedError` or `TooLargeError`."""


def engine(module: str) -> Engine:
    return cast(Engine, importlib.import_module(module))


def _passes(module: str) -> list[Pass]:
    return [SETTLED_TERMS, *_PASSES.get(module, ())]


def reduction(module: str, problem: Problem) -> Reduction:
    """The problem as the engine gets it."""
    return reduced(problem, _passes(module))


def declines(module: str, problem: Problem) -> str | None:
    return engine(module).declines(reduction(module, problem).problem)


def run(module: str, problem: Problem, settings: Settings, channel: Channel) -> None:
    if reason := declines(module, problem):
        raise DeclinedError(reason)
    run_through(_passes(module), engine(module).run, problem, settings, channel)

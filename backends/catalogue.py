"""Every engine, by the module that holds it."""

import importlib
from typing import Protocol, cast

from esched.backends.engine import Channel, Settings
from esched.compiler.problem import Problem

MILP = "esched.backends.milp.engine"
CPSAT = "esched.backends.cpsat.engine"
CONSTRUCT = "esched.backends.search.construct"
SEARCH = "esched.backends.search.engine"
ORDERS = "esched.backends.search.orders.engine"
LAGRANGIAN = "esched.backends.bounds.lagrangian"
ROBUST = "esched.backends.search.robust.engine"

SPECIALISTS: tuple[str, ...] = (
    "esched.backends.special.one_stop",
    "esched.backends.special.cycles",
    "esched.backends.special.priced_starts",
    "esched.backends.special.work_blocks",
    "esched.backends.special.priced_paths",
)
"""Exact engines for one structure each. Those that take a problem run before the general ones."""

ENGINES = (*SPECIALISTS, MILP, CPSAT, CONSTRUCT, SEARCH, ORDERS, LAGRANGIAN, ROBUST)


class Engine(Protocol):
    def declines(self, problem: Problem) -> str | None:
        """Why it cannot take the problem, or None if it can. Quick, and imports no solver."""

    def run(self, problem: Problem, settings: Settings, channel: Channel) -> None:
        """May still decline, by raising `DeclinedError` or `TooLargeError`."""


def engine(module: str) -> Engine:
    return cast(Engine, importlib.import_module(module))

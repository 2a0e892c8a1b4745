"""All that makes claims about a problem, from the catalogues, behind one way to ask and run it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from esched.backends import catalogue
from esched.backends.bounds import simple
from esched.compiler.formulations.catalogue import fitting
from esched.compiler.formulations.names import FORMULATIONS
from esched.compiler.passes.contract import settled
from esched.compiler.presolve.refutation import refuted
from tests.support import run_engine

SECONDS = 120
"""Proofs and rounds end these runs, not the clock."""
ROUNDS = {catalogue.SEARCH: 100, catalogue.ORDERS: 14, catalogue.ROBUST: 600}
INEXACT = {
    catalogue.CONSTRUCT: "search",
    catalogue.SEARCH: "search",
    catalogue.ORDERS: "search",
    catalogue.ROBUST: "search",
    catalogue.LAGRANGIAN: "bound",
}


class Claim(NamedTuple):
    value: float = math.inf
    """Of the best plan, by the checker."""
    lower: float = -math.inf
    plan: object = None


class Contender(NamedTuple):
    kind: str
    """`exact`, `search`, `bound` or `refutation`."""
    takes: Callable
    run: Callable
    is_exact_on: Callable = lambda _: False
    """Whether it claims to lose nothing of a problem."""


def _run(module, problem, **settings):
    result = run_engine(module, problem, SECONDS, rounds=ROUNDS.get(module), **settings)
    return Claim(result.value, result.lower, result.plan)


def _takes(module, problem):
    return catalogue.declines(module, problem) is None


def _engine(module):
    """A new engine is taken to be exact, and so has to prove its answers, until it is listed."""
    takes, run = partial(_takes, module), partial(_run, module)
    if module in INEXACT:
        return Contender(INEXACT[module], takes, run)
    return Contender("exact", takes, run, lambda p: catalogue.reduction(module, p).gives_bounds)


def _formulation(name):
    run = partial(_run, catalogue.MILP, formulation=name)
    return Contender(
        "exact", lambda problem: bool(fitting(settled(problem), name)), run, lambda _: True
    )


def _warm(problem):
    """As in a race, where the solver of linear models starts from a constructed plan."""
    constructed = _takes(catalogue.CONSTRUCT, problem) and _run(catalogue.CONSTRUCT, problem).plan
    return _run(catalogue.MILP, problem, start=constructed or None)


def _refutation(problem):
    plant = problem.plant.model_copy(update={"requirements": problem.caps})
    return Claim(lower=math.inf if refuted(plant) else -math.inf)


def name_of(module):
    return module.removeprefix("esched.backends.").removesuffix(".engine").split(".")[-1]


CONTENDERS = {
    **{name_of(module): _engine(module) for module in catalogue.ENGINES},
    **{name: _formulation(name) for name in FORMULATIONS},
    "milp": _engine(catalogue.MILP)._replace(run=_warm),
    "simple_bound": Contender(
        "bound",
        lambda problem: settled(problem).beyond(simple.KNOWS) is None,
        lambda problem: Claim(lower=simple.simple_bound(problem)),
    ),
    "refuted": Contender("refutation", lambda _: True, _refutation),
}

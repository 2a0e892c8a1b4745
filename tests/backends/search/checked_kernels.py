"""Runs the kernels as plain Python, and prints the name of each function that was called.

`test_indices.py` starts it with NUMBA_DISABLE_JIT=1, under which NumPy checks every index.
"""

import sys
import threading
from itertools import islice

import numpy as np

from esched.backends.bounds.dual import Dual
from esched.backends.bounds.periods import Periods
from esched.backends.bounds.volume import ascend
from esched.backends.catalogue import ORDERS
from esched.backends.search import engine
from esched.backends.search.annealer import Annealer
from esched.backends.search.encoding.genes import Encoding
from esched.backends.search.kernels.world import FIELDS
from esched.backends.search.robust.neighbours import Neighbours
from esched.dsl.model.plan import Plan
from tests.benchmarks.shops import job_shop, limited_shop_text, shop_text
from tests.properties.plants import random_problem
from tests.support import problem_of, run_engine

PLANTS = 30
PAUSED = """
    horizon 6 h step 1 h
    machine M { available during 0 h to 2 h, 3 h to 6 h }
    job J { takes 3 h at 1 kW; resumable }
    tariff { energy 10 ct/kWh }
"""
"""Few random plants have work that pauses."""


class Pointer(np.ndarray):
    """Compiled, a world's array is a bare pointer, whose negative indices do not wrap round."""

    def __getitem__(self, index):
        return np.asarray(self)[_forward(index)]

    def __setitem__(self, index, value):
        np.asarray(self)[_forward(index)] = value


def _forward(index):
    if isinstance(index, int | np.integer) and index < 0:
        raise IndexError(f"index {index} lies before the array")
    return index


def guard(world):
    for name in FIELDS:
        if isinstance(field := getattr(world, name), np.ndarray):
            vars(world)[name] = field.view(Pointer)


def search(problem, random):
    annealer = Annealer(Encoding(problem), random)
    world, genes = annealer.world, annealer.encoding.blank()
    guard(world)
    annealer.load(genes, np.flatnonzero((genes.machine >= 0) & (world.pinned[:] == 0)))
    if world.items:
        annealer.anneal(1_000, 1.0, lambda: 0.0)
    annealer.plan(best=False)


def robust_moves(problem, random):
    neighbours = Neighbours(problem, random)
    guard(neighbours._world)
    schedule = neighbours.schedule_of(Plan())
    for _ in range(10):
        schedule, _ = neighbours.near(schedule)


def bound(problem):
    horizon = problem.plant.horizon
    for count in {1, 7, horizon.steps or 2}:
        list(islice(ascend(Dual(problem, Periods(horizon, count))), 3))


def order_searches():
    for text in (shop_text(job_shop(4, 3, 1), priced=True), limited_shop_text(4, 2, 1)):
        run_engine(ORDERS, problem_of(text), 600, rounds=1)


def main():
    random, called = np.random.default_rng(0), set()
    problems = [problem_of(PAUSED), *map(random_problem, range(PLANTS))]

    def note(frame, *_):
        called.add((frame.f_globals.get("__name__"), frame.f_code.co_name))

    threading.settrace(note)
    sys.settrace(note)
    order_searches()
    for problem in problems:
        if not engine.declines(problem):
            search(problem, random)
            robust_moves(problem, random)
            bound(problem)
    sys.settrace(None)
    print(*(f"{module}.{name}" for module, name in called))


if __name__ == "__main__":
    main()

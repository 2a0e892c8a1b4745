"""Helpers that tests share."""

import math
import time
from contextlib import suppress

import pytest

from esched.backends import catalogue
from esched.backends.engine import Settings
from esched.backends.judge import judge
from esched.backends.runner.workers import Workers
from esched.compiler.problem import Problem
from esched.dsl.loading import parse_plant
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options
from esched.planning.solving.scoreboard import CRASHED
from esched.planning.solving.strategy import solve_plant

# Kept warm for the whole run. The children end by themselves when this process does.
WORKERS = Workers()


def make_link(link, target):
    with suppress(OSError):
        link.symlink_to(target)
    if not link.is_symlink():
        pytest.skip("this user may not make symbolic links, as is usual on Windows")


def problem_of(text):
    """The first level of a spec's objective, with its requirements."""
    plant = parse_plant(text)
    return Problem(plant, plant.objective[0], plant.requirements)


def solve_text(text, solver="auto", **options):
    options = Options(**{"solver": solver, "gap": 1e-6, **options})
    result = solve_plant(parse_plant(text), options, Control(WORKERS))
    assert not [note for note in result.notes if CRASHED in note]
    return result


class Recorder:
    """A channel that checks each plan, and keeps the best plan and the best bound."""

    def __init__(self, problem, seconds):
        self.problem = problem
        self.deadline = time.monotonic() + seconds
        self.plan = self.audit = None
        self.value, self.lower = math.inf, -math.inf
        self.notes = []

    def found(self, plan):
        audit, value = judge(self.problem, plan)
        assert not audit.faults, [fault.message for fault in audit.faults]
        if value < self.value:
            self.plan, self.audit, self.value = plan, audit, value

    def bound(self, value):
        self.lower = max(self.lower, value)

    def note(self, text):
        self.notes.append(text)

    def best(self):
        return None if self.plan is None else (self.plan, self.value)

    def best_bound(self):
        return self.lower

    def remaining(self):
        return max(self.deadline - time.monotonic(), 0.0)


def run_engine(module, problem, seconds=10, start=None, **settings):
    """Run an engine, given as a module or its name, in this process."""
    recorder = Recorder(problem, seconds)
    if start is not None:
        recorder.found(start)
    name = module if isinstance(module, str) else module.__name__
    catalogue.run(name, problem, Settings(**{"gap": 1e-7, **settings}), recorder)
    return recorder

"""For each engine and formulation, the random plants that it is made for."""

import math
from typing import NamedTuple

from esched.backends.special import cycles, one_stop, priced_paths, priced_starts, work_blocks
from esched.compiler.formulations.catalogue import formulation
from esched.dsl.model.features import Feature, Scope, scope
from esched.dsl.model.goals import SAMPLED_METRICS, Metric
from tests.properties.dice import Shape
from tests.properties.plants import random_spec

FEW_PLANS = 600


class Draw(NamedTuple):
    knows: Scope
    count: int
    """Of the plants in a default run."""
    shape: Shape = Shape()
    tasks: range = range(4, 7)
    """In the plants that are too large for brute force."""

    def spec(self, seed, large):
        size = {"tasks": self.tasks, "most_plans": math.inf} if large else {"most_plans": FEW_PLANS}
        return random_spec(seed, *self.knows, self.shape._replace(**size))


def _always(names, **shape):
    return Shape(always=scope(names).features, **shape)


def _without(knows, names):
    return knows._replace(features=knows.features - scope(names).features)


ANYTHING = Scope(frozenset(Feature), frozenset(Metric) - SAMPLED_METRICS)
STEPPED = Draw(_without(ANYTHING, "CONTINUOUS"), 12, tasks=range(4, 6))
CONTINUOUS = Draw(_without(ANYTHING, "STEP"), 8, tasks=range(4, 5))
GENERAL = {"stepped": STEPPED, "continuous": CONTINUOUS}

_SINGLE = {"machines": (1,), "one_way": True}
_JOB_SHOP = {"machines": (2, 3), "one_way": True, "one_machine": True}
_SHOP = "STEP CONTINUOUS IDLE ROUTES RELEASES BASE CLOSES"

DRAWS = {
    "one_stop": {
        "unbroken": Draw(
            _without(one_stop.KNOWS, "RESUMABLE"), 12, _always("SERVICE_BETWEEN", machines=(1,))
        ),
        "resumable": Draw(one_stop.KNOWS, 8, _always("RESUMABLE", machines=(1,))),
    },
    "cycles": {
        "wear": Draw(cycles.KNOWS, 10, _always("WEAR", steady=True, **_SINGLE), range(4, 5)),
        "work": Draw(
            _without(cycles.KNOWS, "WEAR"), 10, _always("SERVICE_WORK", steady=True, **_SINGLE)
        ),
    },
    "priced_starts": {"any": Draw(priced_starts.KNOWS, 16)},
    "work_blocks": {
        "any": Draw(work_blocks.KNOWS, 20, Shape(one_power=True, **_SINGLE)),
    },
    "priced_paths": {
        "any": Draw(priced_paths.KNOWS, 16),
        "setups": Draw(priced_paths.KNOWS, 8, _always("SETUPS")),
    },
    "orders": {
        "makespan": Draw(scope(f"{_SHOP} STAGES", "makespan"), 8, _always("ROUTES", **_JOB_SHOP)),
        "prices": Draw(
            scope(f"{_SHOP} STAGES", "cost energy carbon makespan"),
            8,
            _always("ROUTES BASE CLOSES", **_JOB_SHOP),
        ),
        "limits": Draw(
            _without(scope(f"{_SHOP} LIMITS", "makespan"), "CONTINUOUS"),
            8,
            _always("LIMITS", on_grid=True, **_JOB_SHOP),
        ),
    },
    "robust": {
        "any": Draw(
            Scope(ANYTHING.features, SAMPLED_METRICS | {Metric.COST, Metric.MAKESPAN}),
            16,
            _always("WEAR"),
            range(4, 5),
        )
    },
    "grid": GENERAL,
    "continuous": {"any": CONTINUOUS},
    "periods": {"any": Draw(formulation("periods").knows, 16)},
    "position": {"any": Draw(formulation("position").knows, 12, tasks=range(4, 5))},
    "precedence": {"any": Draw(formulation("precedence").knows, 12, tasks=range(4, 5))},
    "milp": GENERAL,
    "cpsat": GENERAL,
    "construct": GENERAL,
    "search": GENERAL,
    "lagrangian": GENERAL,
    "simple_bound": GENERAL,
    "refuted": {
        **GENERAL,
        "crowded": Draw(ANYTHING, 20, _always("DEADLINES RELEASES PINS SHIFTS", machines=(1, 2))),
    },
}

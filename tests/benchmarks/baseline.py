"""What the baseline costs a solve: the same solves with it and without, in turns."""

from statistics import median

import esched
from esched.planning.advice.planner import Request, solve
from esched.planning.solving.control import controlled
from tests.benchmarks import continuous, stepped, weeks
from tests.benchmarks.measuring import table

PLANTS = {
    "stages, 3 x 14": (lambda: stepped.stages(3, 14, 1), 60, 5),
    "unrelated, 20 x 60": (lambda: continuous.unrelated(20, 60, 1), 60, 5),
    "states, 1 x 90": (lambda: stepped.states(90, 1), 60, 5),
    "parallel, 20 x 200": (lambda: stepped.parallel(20, 200, 1), 60, 5),
    "foundry week, 60 orders": (weeks.foundry_week, 10, 3),
    "week, 60 x 1,000": (lambda: weeks.plain_week(60, 1000), 20, 3),
    "week, 600 x 10,000": (lambda: weeks.plain_week(600, 10_000), 60, 1),
}
"""Each with its time limit and its number of runs."""


def baseline():
    """Medians. A plant that is proven shows the cost in its time, and a large one in its plan."""
    header = ["Plant", "Seconds without", "Seconds with", "Ratio of times", "Ratio of objectives"]
    table("The baseline", header, ((name, *_compared(*entry)) for name, entry in PLANTS.items()))


def _compared(text, limit, runs):
    plant, options = esched.parse(text()), esched.Options(time_limit=limit)
    pairs = [[_solved(plant, options, advice) for advice in (False, True)] for _ in range(runs)]
    sides = list(zip(*pairs, strict=True))
    seconds = [median(result.seconds for result in side) for side in sides]
    values = [median(result.objective for result in side) for side in sides]
    ratios = (f"{pair[1] / pair[0]:.3f}" for pair in (seconds, values))
    return *(f"{each:.2f}" for each in seconds), *ratios


def _solved(plant, options, advice):
    with controlled() as control:
        return solve(Request(plant, options, advice=advice), control)

"""Sizes at which engines change their ways, lowered so that small plants get there too."""

from esched.backends.bounds import lagrangian, simple
from esched.backends.search.orders import population
from esched.backends.search.robust import engine as robust
from esched.backends.special import cycles, priced_paths, priced_starts, pricing, work_blocks
from esched.compiler.formulations.continuous import cuts
from esched.compiler.formulations.grid import finish, pools

TO_TAKE_PART = [
    (priced_paths, "MIN_STARTS", 0),
    (population, "_PATIENCE", 100),
]
AS_IF_LARGE = {
    # Its solver closes the gap that the quick tries leave.
    "work_blocks": [(work_blocks, "PATHS_TRIED", 0)],
    "cycles": [(cycles, "SWEEPS", 0), (cycles, "COUNTS_TRIED", 1)],
    # Prices that have not converged still give a bound, and tell which arcs or starts to keep.
    "priced_paths": [(priced_paths, "MAX_ROUNDS", 2)],
    "priced_starts": [
        (priced_starts, "FIRST_STARTS_PER_ITEM", 1),
        (pricing, "STARTS_PER_ITEM", 1),
        (pricing, "GREEDY_PLANS", 1),
    ],
    "grid": [(pools, "MAX_ARCS_WITH_COUNTERS", 0), (finish, "MAX_TIMES_PER_STEP", 1)],
    "continuous": [(cuts, "MOST_TASKS_FOR_TRIANGLES", 0)],
    # Periods grow longer than steps.
    "lagrangian": [(lagrangian, "_MOST_PERIODS", 3)],
    "simple_bound": [(simple, "_MOST_PERIODS", 3)],
    # The enumeration gives up, and leaves the plant to the search.
    "robust": [(robust, "MOST_CANDIDATES", 1)],
}


def lower_thresholds(monkeypatch, name, as_if_large):
    for module, constant, value in TO_TAKE_PART + (AS_IF_LARGE.get(name, []) * as_if_large):
        monkeypatch.setattr(module, constant, value)

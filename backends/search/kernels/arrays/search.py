"""The parameters that `control.py` adapts, and the workspace that `encoding/genes.py` makes."""

from esched.backends.search.kernels.arrays import Reals, Whole

# `score`: what `evaluate` found, then what a batch of rounds did.
VALUE, VIOLATION, CURRENT, BEST, EFFORT, UPHILL, ACCEPTED, TRAVEL, FEASIBLE, STAYS, SCORES = range(
    11
)
# What `advance` is asked to do.
REBUILD, REINSERT, RUIN, REORDER, RECORD, KEEP_STARTS, KEEP_DELAYS = range(7)


class SearchArrays:
    guide: Reals  # a weight for each metric, by which items choose their places
    makespan_price: float  # what an hour more of makespan costs
    timed: int  # the guide weighs when tasks end
    penalty: float  # for an hour of broken rules
    temperature: float
    longest_string: int
    most_strings: int
    same_time: float  # the chance that a further string is taken at the first one's time
    eager: float  # the chance that a reordering starts all as early as it can
    patient: float  # the chance that items wait for crews and limits

    # The schedule, its last accepted copy and its best
    size: int
    state: Whole
    kept: Whole
    best: Whole

    # Workspace
    seed: Whole
    score: Reals
    metric: Reals
    peaks: Reals
    billed: Reals
    month_bill: Reals
    imported: Reals
    curtailed: Reals
    busy: Reals
    surge_cell: Whole
    surge_left: Reals
    counter: Reals
    piece_from: Reals
    piece_to: Reals
    piece_item: Whole
    used: Reals
    stay: Reals
    stays: Reals
    recording: int
    offer: Reals
    unplaced: Whole
    ranked: Whole
    order: Whole
    keys: Reals
    marks: Whole
    spill: Whole

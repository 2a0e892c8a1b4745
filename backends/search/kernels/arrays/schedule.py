"""One schedule and all that follows from it, which the kernels write.

Each machine keeps its items in a linked list between a head and a tail, which are numbered after
the items. Every field is a view of the one block `state`, so that one copy saves or restores it.
"""

from esched.backends.search.kernels.arrays import Reals, Whole

# `tally` starts with running sums of the first five metrics; under COST it holds the fees alone.
FAULT, CLOSING, STALE_FROM, STALE_TO, TALLIES = range(5, 10)
# `rest`: the cheapest choice, no stay, or FORCED plus a state's number.
CHEAPEST, STAY_ON, FORCED = range(3)


class ScheduleArrays:
    machine: Whole  # negative if the item does not take place
    way: Whole
    start: Reals
    rest: Whole  # what to do in the gap before the item
    prev: Whole
    next: Whole
    end: Reals
    since: Reals  # when the gap before the item begins
    free: Reals
    delay: Reals  # how much later it starts than it could
    age: Reals
    last_family: Whole  # the machine's family afterwards
    setup: Whole
    nested: Whole  # how many of the next items are services inside a paused task
    tally: Reals
    load: Reals
    surged: Reals
    level: Reals  # each interval's mean
    spare: Reals  # for each crew and cell

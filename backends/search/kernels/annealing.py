"""Rounds of change under simulated annealing, and the one way into the kernels."""

import math

from esched.backends.search.kernels.arrays.schedule import CLOSING
from esched.backends.search.kernels.arrays.search import (
    ACCEPTED,
    BEST,
    CURRENT,
    EFFORT,
    FEASIBLE,
    KEEP_STARTS,
    REBUILD,
    RECORD,
    REINSERT,
    REORDER,
    TRAVEL,
    UPHILL,
    VALUE,
    VIOLATION,
)
from esched.backends.search.kernels.basics import copy_block, uniform
from esched.backends.search.kernels.editing import rebook, rebuild, reschedule
from esched.backends.search.kernels.native import entry, kernel
from esched.backends.search.kernels.reordering import rank, reorder
from esched.backends.search.kernels.ruin import recreate, ruin, slide
from esched.backends.search.kernels.scoring import evaluate
from esched.backends.search.kernels.world import World

SLIDES = 0.1


@kernel
def _evaluate_and_keep(w: World) -> float:
    """Evaluate the schedule, and keep it in `best` if it is the best valid one so far."""
    value = evaluate(w)
    if w.score[VIOLATION] == 0 and w.score[VALUE] < w.score[BEST] - 1e-11 * abs(w.score[VALUE]):
        w.score[BEST] = w.score[VALUE]
        copy_block(w.state, w.best, w.size)
    return value


@kernel
def _accepts(w: World, value: float) -> bool:
    rise = value - w.score[CURRENT]
    accepted = rise <= -w.temperature * math.log(uniform(w))
    if abs(rise) > 1e-9 * abs(value):
        if rise > 0 and w.score[VIOLATION] == 0:
            w.score[UPHILL] += 1
            w.score[ACCEPTED] += accepted
        w.score[TRAVEL] += accepted * min(abs(rise) / w.temperature, 3.0)
    return accepted


@entry
def advance(w: World, task: int, count: int) -> None:
    """Do a task of those that `arrays.search` lists, for so many items or rounds."""
    if task == REBUILD:
        rebuild(w, count, False, False)
    elif task == RECORD:
        rebook(w, w.tally[CLOSING])
        evaluate(w)
        return
    elif task == REINSERT:
        recreate(w, count, True)
        return
    elif task >= KEEP_STARTS:
        reschedule(w, task, count)
        return
    w.score[CURRENT] = _evaluate_and_keep(w)
    copy_block(w.state, w.kept, w.size)
    violation, listed = w.score[VIOLATION], -1
    for _ in range(0 if task == REBUILD else count):
        if task == REORDER:
            listed = rank(w) if listed < 0 else listed
            changed = reorder(w, listed)
        elif w.step > 0 and uniform(w) < SLIDES:
            changed = slide(w)
        else:
            changed = recreate(w, ruin(w), False)
        value = _evaluate_and_keep(w) if changed else 0.0
        if changed and _accepts(w, value):
            w.score[CURRENT], violation, listed = value, w.score[VIOLATION], -1
            copy_block(w.state, w.kept, w.size)
        else:
            copy_block(w.kept, w.state, w.size)
        w.score[FEASIBLE] += violation == 0
        w.score[EFFORT] += 1 + 0.002 * w.size
    evaluate(w)

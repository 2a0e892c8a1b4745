"""A child of two schedules: a slice of time or some machines from one, the rest from the other."""

import numpy as np
from numpy.typing import NDArray

from esched.backends.search.boundary import EPS
from esched.backends.search.encoding.genes import Genes
from esched.backends.search.kernels.world import World
from esched.compiler.linear import Ints

Mask = NDArray[np.bool_]


def cross(w: World, host: Genes, donor: Genes, random: np.random.Generator) -> tuple[Genes, Ints]:
    """The child, and its unplaced items: those that neither parent has a free place for."""
    if w.machines > 1 and random.random() < 0.3:
        chosen = np.append(random.random(w.machines) < random.uniform(0.2, 0.6), False)
        given, displaced = chosen[donor.machine], chosen[host.machine]
    else:
        times = np.sort(np.append(donor.start[donor.machine >= 0], 0.0))
        width = random.uniform(0.15, 0.6)
        begin = random.uniform(-width / 2, 1 - width / 2)
        first, last = np.quantile(times, np.clip([begin, begin + width], 0, 1))
        given, displaced = (
            (genes.machine >= 0) & (genes.start >= first) & (genes.start <= last)
            for genes in (donor, host)
        )
    # An optional job is in or out as a whole, so it stays as the host has it.
    free_choice = w.optional[:] > 0
    free_choice[w.tasks :] = False
    given &= ~(free_choice & (host.machine < 0))
    child = host.copy()
    for gene, theirs in zip(child, donor, strict=True):
        gene[: w.items][given] = theirs[: w.items][given]
    unplaced = (displaced & ~given) | _overlapping(w, child, given, displaced & ~given)
    dropped = unplaced & (w.optional[:] > 0) & ~free_choice
    child.machine[dropped] = -1
    unplaced &= ~dropped & ~free_choice & (w.pinned[:] == 0)
    return child, np.flatnonzero(unplaced)


def _overlapping(w: World, child: Genes, given: Mask, gone: Mask) -> Mask:
    """The host's items that collide with a neighbour from the donor."""
    present = np.flatnonzero((child.machine >= 0) & ~gone)
    order = present[np.lexsort((child.start[present], child.machine[present]))]
    way, machine = child.way[order], child.machine[order]
    ends = child.start[order] + w.way_hours[way] / np.where(w.way_scales[way], w.speed[machine], 1)
    first, second = order[:-1], order[1:]
    collide = (machine[:-1] == machine[1:]) & (ends[:-1] > child.start[second] + EPS)
    collide &= given[first] != given[second]
    unplaced = np.zeros(w.items, dtype=bool)
    unplaced[np.where(given[first], second, first)[collide]] = True
    return unplaced

"""The intervals that limits and demand lines average over, and what stays draw."""

from collections.abc import Iterable, Iterator

import numpy as np

from esched.compiler.linear import Floats
from esched.compiler.reading import limited_intervals
from esched.dsl.model.plan import Stay
from esched.dsl.model.plant import Plant
from esched.dsl.model.site import Limit

Draw = tuple[float, float, float]
"""Start, end and kW."""


def limit_intervals(plant: Plant, limit: Limit) -> tuple[Floats, Floats]:
    """The starts and the ends of the intervals in which a limit holds."""
    edges = np.asarray(plant.horizon.metering_edges(limit.over))
    held = limited_intervals(limit, edges)
    return edges[:-1][held], edges[1:][held]


def allowed_by(plant: Plant, limit: Limit, edges: Floats) -> Floats:
    """A limit's power in each step that it bears on, and infinity in the others."""
    starts, ends = limit_intervals(plant, limit)
    held = np.searchsorted(starts, edges[1:] - 1e-9) > np.searchsorted(ends, edges[:-1] + 1e-9)
    return np.where(held, limit.power, np.inf)


def step_limits(plant: Plant, on: str, edges: Floats) -> Floats:
    """The lowest limit of one kind that bears on each step."""
    lowest = np.full(len(edges) - 1, np.inf)
    for limit in plant.site.limits:
        if limit.on == on:
            lowest = np.minimum(lowest, allowed_by(plant, limit, edges))
    return lowest


def stay_draws(plant: Plant, stay: Stay) -> Iterator[Draw]:
    state = plant.machines[stay.machine].states[stay.state]
    yield max(stay.start - (state.shutdown or 0.0), 0.0), stay.start, state.shutdown_power
    yield stay.start, stay.end, state.draws
    yield stay.end, min(stay.end + state.startup, plant.horizon.length), state.startup_power


def mean_power(draws: Iterable[Draw], idle: float, edges: Floats) -> Floats:
    """What a machine draws in each period, if it idles between draws that do not overlap."""
    table = np.array(sorted(draws)).reshape(-1, 3)
    if not len(table):
        return np.full(len(edges) - 1, idle)
    energy = (table[:, 1] - table[:, 0]) * (table[:, 2] - idle)
    after = np.cumsum(energy)
    times = np.maximum.accumulate(table[:, :2].ravel())
    used = np.interp(edges, times, np.column_stack([after - energy, after]).ravel())
    return np.asarray(idle + np.diff(used) / np.diff(edges))

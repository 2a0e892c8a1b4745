"""The site's load in each step: base, idling, what the arcs add, surges, and closing time."""

import numpy as np

from esched.compiler.curves import means, merged_edges
from esched.compiler.formulations.grid.actions import TASK_KINDS, Piece
from esched.compiler.formulations.grid.draws import (
    fine_profile,
    step_profile,
    surge_extras,
    surge_levels,
)
from esched.compiler.formulations.grid.finish import Finish
from esched.compiler.formulations.grid.floors import add_peak_floors
from esched.compiler.formulations.grid.flows import Flow, Shop
from esched.compiler.formulations.grid.layout import EPS, Layout
from esched.compiler.formulations.grid.pools import surges_need_rows
from esched.compiler.formulations.grid.site import Load
from esched.compiler.linear import Floats, LinearModel
from esched.compiler.profile import Profile
from esched.dsl.model.goals import Metric


class _Opening:
    """Whether the site is still open, between the grid points and the times when it can close."""

    def __init__(self, layout: Layout, finish: Finish) -> None:
        self.layout = layout
        self.edges = merged_edges([layout.edges, finish.times])
        next_end = np.searchsorted(finish.times, self.edges[1:] - EPS)
        periods = np.flatnonzero(next_end < len(finish.times))
        columns = finish.reached[next_end[periods]]
        self.is_open = Profile(np.zeros(len(next_end)), periods, columns, np.ones(len(periods)))

    def by_step(self, profile: Profile) -> Profile:
        return profile.averaged(self.edges, self.layout.edges)

    def at_step_starts(self) -> Profile:
        return self.is_open.select(np.searchsorted(self.edges, self.layout.edges[:-1] - EPS))


def add_load(model: LinearModel, shop: Shop, finish: Finish | None) -> Load:
    layout, base = shop.layout, shop.layout.problem.plant.site.base
    opening = _Opening(layout, finish) if layout.closes and finish is not None else None
    standing = means(base, layout.edges)
    if opening is None:
        loads = [Profile(standing)]
    else:
        loads = [opening.by_step(opening.is_open.scaled(means(base, opening.edges)))]
    surges, most = [Profile(np.zeros(layout.steps))], standing.copy()
    columns_before = model.column_count
    for flow in shop.flows:
        draw, highest = _add_draw(model, flow, opening), _powers(flow).max()
        loads.append(draw)
        most += highest * len(flow.network.machines)
        if surges_need_rows(layout, flow.network.machines[0]):
            surges.append(_add_surges(model, flow, draw, highest, opening))
        else:
            surges.append(surge_extras(flow))
    whole, least = model.column_count == columns_before, standing * (opening is None)
    problem = layout.problem
    has_peak = Metric.PEAK in problem.metrics or problem.plant.tariff.demands
    floors = add_peak_floors(model, shop) if has_peak else []
    return Load(
        power=Profile.sum(loads),
        surges=Profile.sum(surges),
        least=least,
        most=most,
        whole=whole,
        floors=tuple(floor + float(least.min()) for floor in floors),
    )


def _powers(flow: Flow) -> Floats:
    actions = [action for action, _ in flow.network.by_action]
    powers = {piece.power for action in actions for piece in action.pieces}
    surges = {level for action in actions for _, level in action.surges}
    return np.array([flow.network.book.machine.idle, *powers, *surges])


def _add_draw(model: LinearModel, flow: Flow, opening: _Opening | None) -> Profile:
    """A pool draws its idle power, plus what each arc draws above or below that.

    Tasks lie before closing time. For the rest, with d what they add and low <= d <= high, the
    part that counts is z = open * d:

        low * open <= z <= high * open,    low * (1 - open) <= d - z <= high * (1 - open)
    """
    network = flow.network
    idle, size, name = network.book.machine.idle, len(network.machines), network.book.machine.name
    if opening is None:
        standing = Profile(np.full(network.book.layout.steps, idle * size))
        return standing + step_profile(flow, lambda piece: piece.power - idle)

    def aside(piece: Piece) -> float:
        return 0.0 if piece.kind in TASK_KINDS else piece.power - idle

    draw = step_profile(flow, lambda piece: piece.power - idle - aside(piece))
    counted, added = opening.is_open.scaled(idle * size), fine_profile(flow, opening.edges, aside)
    if len(added.value):
        heights = [
            0.0,
            *(aside(p) * size for action, _ in network.by_action for p in action.pieces),
        ]
        low, high = min(heights), max(heights)
        part = Profile.of_columns(model.columns(f"before_closing_{name}", len(added), low, high))
        rest = added.as_columns(model, f"aside_{name}") - part
        (part - opening.is_open.scaled(low)).constrain(model, f"open_low_{name}", lower=0.0)
        (part - opening.is_open.scaled(high)).constrain(model, f"open_high_{name}", upper=0.0)
        (rest + opening.is_open.scaled(low)).constrain(model, f"closed_low_{name}", lower=low)
        (rest + opening.is_open.scaled(high)).constrain(model, f"closed_high_{name}", upper=high)
        counted += part
    return draw + opening.by_step(counted)


def _add_surges(
    model: LinearModel, flow: Flow, draw: Profile, highest: float, opening: _Opening | None
) -> Profile:
    """extra[t] >= level[t] - draw[t], unless the site has closed by the start of step t."""
    name = flow.network.book.machine.name
    extra = Profile.of_columns(model.columns(f"surge_{name}", len(draw), upper=highest))
    covered = extra + draw - surge_levels(flow)
    if opening is None:
        covered.constrain(model, f"surges_{name}", lower=0.0)
    else:
        covered -= opening.at_step_starts().scaled(highest)
        covered.constrain(model, f"surges_{name}", lower=-highest)
    return extra

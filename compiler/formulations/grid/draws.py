"""What a flow draws in each period, as a profile over its arcs."""

from collections.abc import Callable

import numpy as np

from esched.compiler.formulations.grid.actions import Action, Piece
from esched.compiler.formulations.grid.flows import Flow
from esched.compiler.formulations.grid.layout import EPS, Layout
from esched.compiler.linear import MAX_NONZEROS, Floats, TooLargeError
from esched.compiler.profile import Profile, spread

Height = Callable[[Piece], float]


def step_profile(flow: Flow, height: Height) -> Profile:
    """The mean over each step of a quantity that is `height(piece)` during each piece."""
    layout = flow.network.book.layout
    return _repeated(flow, lambda action: _pattern(layout, action, height))


def surge_levels(flow: Flow) -> Profile:
    """The kW that a surge raises a machine to, or 0."""
    return _repeated(flow, lambda action: dict(action.surges))


def surge_extras(flow: Flow) -> Profile:
    """What surges add to the draw, for machines on which one arc decides a step's whole draw."""
    layout, idle = flow.network.book.layout, flow.network.book.machine.idle

    def extras(action: Action) -> dict[int, float]:
        above = _pattern(layout, action, lambda piece: piece.power - idle) if action.surges else {}
        return {k: max(level - idle - above.get(k, 0.0), 0.0) for k, level in action.surges}

    return _repeated(flow, extras)


def highest_own_draw(layout: Layout, action: Action) -> float:
    """The most that an action's work or surges draw in any step."""
    work = _pattern(layout, action, lambda piece: piece.power * (piece.kind == "work"))
    return max([0.0, *work.values(), *(level for _, level in action.surges)])


def fine_profile(flow: Flow, edges: Floats, height: Height) -> Profile:
    """As `step_profile`, between any edges. What lies past the last is left out."""
    network, profile = flow.network, Profile(np.zeros(len(edges) - 1))
    parts = [profile]
    for action, arcs in network.by_action:
        origin = network.time[arcs] * network.book.layout.step
        for piece in (piece for piece in action.pieces if height(piece)):
            start, end = origin + piece.start, origin + piece.end
            first, stop = np.searchsorted(edges, start + EPS) - 1, np.searchsorted(edges, end - EPS)
            arc, k = spread(first, np.minimum(stop, len(profile)))
            overlap = np.minimum(end[arc], edges[k + 1]) - np.maximum(start[arc], edges[k])
            value = height(piece) * overlap / np.diff(edges)[k]
            parts.append(Profile(profile.constant, k, flow.columns[arcs][arc], value))
    return Profile.sum(parts)


def _pattern(layout: Layout, action: Action, height: Height) -> dict[int, float]:
    means: dict[int, float] = {}
    step = layout.step
    for piece in action.pieces:
        if level := height(piece):
            for k in range(layout.down(piece.start), layout.up(piece.end)):
                share = (min(piece.end, (k + 1) * step) - max(piece.start, k * step)) / step
                means[k] = means.get(k, 0.0) + level * round(share, 13)
    return means


def _repeated(flow: Flow, pattern_of: Callable[[Action], dict[int, float]]) -> Profile:
    network = flow.network
    zero = np.zeros(network.book.layout.steps)
    parts, entries = [Profile(zero)], 0
    for action, arcs in network.by_action:
        pattern = {k: value for k, value in pattern_of(action).items() if value}
        entries += len(arcs) * len(pattern)
        if entries > MAX_NONZEROS:
            raise TooLargeError(f"its load would have more than {MAX_NONZEROS:,} coefficients")
        if pattern:
            periods = np.add.outer(network.time[arcs], list(pattern)).ravel()
            values = np.tile(list(pattern.values()), len(arcs))
            parts.append(
                Profile(zero, periods, np.repeat(flow.columns[arcs], len(pattern)), values)
            )
    return Profile.sum(parts)

"""A pool of identical machines as a network through (grid point, mode)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from esched.compiler.formulations.grid.actions import Action, Mode
from esched.compiler.formulations.grid.effects import Effects, Memory
from esched.compiler.formulations.grid.layout import Choice, Layout
from esched.compiler.formulations.grid.moves import Moves
from esched.compiler.formulations.grid.rulebook import Rulebook
from esched.compiler.linear import Ints, TooLargeError

Arc = tuple[int, int, int, int]
"""(tail, head, grid point, action)"""


@dataclass(frozen=True)
class Network:
    """Each path from node 0 to a final node is one valid schedule of one machine."""

    machines: tuple[int, ...]
    book: Rulebook
    memory: Memory
    choices: list[Choice]
    actions: list[Action]
    tail: Ints
    head: Ints
    time: Ints
    """The grid point at which each arc begins."""
    action: Ints
    final: frozenset[int]

    @cached_property
    def by_action(self) -> list[tuple[Action, Ints]]:
        """Each action that is left after pruning, with its arcs."""
        order = np.argsort(self.action, kind="stable")
        used, first = np.unique(self.action[order], return_index=True)
        groups = np.split(order, first[1:]) if len(order) else []
        return [(self.actions[a], arcs) for a, arcs in zip(used.tolist(), groups, strict=True)]

    def arcs_where(self, event: str, which: int) -> Ints:
        """The arcs whose `Events` field has the given value."""
        picked = [arcs for action, arcs in self.by_action if getattr(action.events, event) == which]
        return np.concatenate([np.zeros(0, dtype=np.int64), *picked])


def build_network(
    layout: Layout, machines: tuple[int, ...], memory: Memory, max_arcs: int
) -> Network:
    book, choices = Rulebook(layout, machines[0]), layout.choices(machines[0])
    effects = Effects(book, memory)
    moves = Moves(effects, choices)
    layers: list[dict[Mode, int]] = [{} for _ in range(layout.steps + 1)]
    layers[0][effects.initial()] = 0
    nodes, arcs = 1, list[Arc]()
    for t, layer in enumerate(layers):
        for mode in _in_order(layer):
            for action, steps, after in (
                moves.while_on if mode.rest is None else moves.leaving_rest
            )(t, mode):
                if t + steps > layout.steps or (
                    effects.once and effects.missed_service(t + steps, after)
                ):
                    continue
                head = layers[t + steps].setdefault(after, nodes)
                nodes += head == nodes
                arcs.append((layer[mode], head, t, action))
            if len(arcs) > max_arcs:
                raise TooLargeError(
                    f"`{book.machine.name}` alone would need over {max_arcs:,} columns"
                )
    ends_in = book.machine.ends_in
    final = frozenset(
        node
        for mode, node in layers[-1].items()
        if mode.held is None and ends_in in ("any", "on" if mode.rest is None else mode.rest)
    )
    arcs = _leading_to(final, arcs)
    if effects.counted or effects.wear or book.machine.setups:
        arcs = _merged(final, arcs)
    tails, heads, times, kinds = np.array(arcs, np.int64).reshape(-1, 4).T
    return Network(
        machines, book, memory, choices, list(effects.actions), tails, heads, times, kinds, final
    )


def _in_order(layer: dict[Mode, int]) -> Iterator[Mode]:
    """Resting modes first, as a startup that takes no time adds to the modes that are on."""
    yield from [mode for mode in layer if mode.rest is not None]
    yield from [mode for mode in layer if mode.rest is None]


def _leading_to(final: frozenset[int], arcs: list[Arc]) -> list[Arc]:
    alive, kept = set(final), []
    for arc in reversed(arcs):
        if arc[1] in alive and arc[0] not in final:
            alive.add(arc[0])
            kept.append(arc)
    return kept[::-1]


def _merged(final: frozenset[int], arcs: list[Arc]) -> list[Arc]:
    """Nodes with the same future become one, such as two counters that admit the same tasks."""
    same = dict.fromkeys(final, min(final, default=0))
    with_future: dict[tuple[int, frozenset[tuple[int, int]]], int] = {}
    kept: list[Arc] = []
    for (tail, t), leaving in groupby(reversed(arcs), lambda arc: (arc[0], arc[2])):
        future = [(same[head], action) for _, head, _, action in leaving]
        same[tail] = with_future.setdefault((t, frozenset(future)), tail) if tail else 0
        if same[tail] == tail:
            kept += [(tail, head, t, action) for head, action in future]
    return kept[::-1]

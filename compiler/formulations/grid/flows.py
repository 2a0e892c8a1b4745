"""The networks as columns: how many of a pool's machines take each arc."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from esched.compiler.formulations.grid.layout import Layout
from esched.compiler.formulations.grid.network import Network
from esched.compiler.linear import Floats, Ints, LinearModel


class Flow(NamedTuple):
    network: Network
    columns: Ints
    """One for each arc."""


class Moments(NamedTuple):
    """The arcs at which something happens to the tasks of a class, and when."""

    columns: Ints
    hours: Floats
    flow: Ints
    """The position of each arc's flow in `Shop.flows`."""
    since: Floats
    """When each arc begins."""


@dataclass(frozen=True)
class Shop:
    layout: Layout
    flows: list[Flow]

    @cached_property
    def starts(self) -> list[Moments]:
        return self._moments(ends=False)

    @cached_property
    def ends(self) -> list[Moments]:
        return self._moments(ends=True)

    def _moments(self, ends: bool) -> list[Moments]:
        none = np.zeros(0, dtype=np.int64)
        parts = [[Moments(none, np.zeros(0), none, np.zeros(0))] for _ in self.layout.classes]
        for position, (network, columns) in enumerate(self.flows):
            for action, arcs in network.by_action:
                if event := action.events.ends if ends else action.events.begins:
                    since = self.layout.edges[network.time[arcs]]
                    hours = since + event[1] * (1.0 if ends else self.layout.step)
                    found = Moments(columns[arcs], hours, np.full(len(arcs), position), since)
                    parts[network.choices[event[0]].task_class].append(found)
        return [joined(part) for part in parts]


def joined(parts: list[Moments]) -> Moments:
    return Moments(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def add_flow(model: LinearModel, network: Network) -> Flow:
    """With x[a] the machines on arc a, at each node but the final ones:

    sum(x[a] for a leaving) - sum(x[a] for a entering) = the pool's size at node 0, else 0
    """
    name, size = network.book.machine.name, len(network.machines)
    columns = model.columns(lambda arc: _arc_name(network, arc), len(network.tail), 0, size, True)
    nodes = np.union1d(network.tail, [0])
    inner = np.isin(network.head, nodes)
    supply = np.where(nodes == 0, size, 0)
    entries = [
        (np.searchsorted(nodes, network.tail), columns, 1.0),
        (np.searchsorted(nodes, network.head[inner]), columns[inner], -1.0),
    ]
    model.add_rows(f"path_{name}", len(nodes), entries, supply, supply, network.book.machine.span)
    return Flow(network, columns)


def _arc_name(network: Network, arc: int) -> str:
    action, book = network.actions[network.action[arc]], network.book
    events, t, plant = action.events, int(network.time[arc]), book.layout.problem.plant
    if events.begins:
        spec = book.layout.classes[network.choices[events.begins[0]].task_class].spec
        what = "_".join(filter(None, ["start", plant.jobs[spec.job].name, spec.operation.name]))
        t += events.begins[1]
    elif events.service is not None:
        what = f"service_{plant.maintenance[events.service].name}"
    elif events.enters is not None:
        what = f"enter_{book.machine.states[events.enters].name}"
    elif events.leaves is not None:
        what = f"leave_{book.machine.states[events.leaves].name}"
    else:
        what = action.pieces[0].kind if action.pieces else "idle"
    return f"{what}_{book.machine.name}_t{t}"

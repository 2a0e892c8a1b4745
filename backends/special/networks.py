"""The grid model as its networks alone, for the engines that take shortest paths through them."""

from collections.abc import Iterable

import numpy as np

from esched.backends.engine import Channel, DeclinedError, Settings
from esched.backends.milp.narrowing import Narrowing
from esched.compiler.formulations.grid.flows import Flow
from esched.compiler.formulations.grid.formulation import GridModel, build
from esched.compiler.linear import Floats, Ints
from esched.compiler.problem import Problem


def path_model(
    problem: Problem, settings: Settings, channel: Channel
) -> tuple[GridModel, Narrowing]:
    grid = build(problem)
    if grid.model.column_count != sum(len(flow.columns) for flow in grid.shop.flows):
        raise DeclinedError("the model is more than its paths")
    return grid, Narrowing(grid.model.matrix(), grid.decode, settings, channel)


class CostedNetwork:
    def __init__(self, flow: Flow, cost: Floats) -> None:
        self.network, self.columns, self.cost = flow.network, flow.columns, cost[flow.columns]
        # Merging leaves final nodes that no arc enters.
        self.nodes = max([int(self.network.head.max(initial=0)), *self.network.final]) + 1

    def by_arc(self, of_choice: Iterable[int], otherwise: int) -> Ints:
        """For each arc, the value of the choice that it begins."""
        begun = [(action.events.begins or (-1,))[0] for action in self.network.actions]
        return np.array([*of_choice, otherwise], dtype=np.int64)[begun][self.network.action]

"""Values that the highest step must reach. They add nothing to the model but strength.

A relaxation spreads each job thinly over the horizon, and so sees no peak at all.
"""

import numpy as np

from esched.compiler.formulations.grid.draws import highest_own_draw
from esched.compiler.formulations.grid.flows import Flow, Shop
from esched.compiler.linear import Expr, LinearModel, total

MAX_SWITCHED_POOLS = 7


def add_peak_floors(model: LinearModel, shop: Shop) -> list[Expr]:
    return _task_floors(shop) + ([] if shop.layout.closes else _switch_on_floors(model, shop))


def _task_floors(shop: Shop) -> list[Expr]:
    """Each task's own highest step, wherever it runs."""
    parts: list[list[Expr]] = [[] for _ in shop.layout.classes]
    for network, columns in shop.flows:
        for action, arcs in network.by_action:
            if action.events.begins:
                index = network.choices[action.events.begins[0]].task_class
                share = highest_own_draw(shop.layout, action) / len(shop.layout.classes[index].jobs)
                parts[index].append(Expr.dot(columns[arcs], share))
    floors = map(total, parts)
    return [floor for floor in floors if len(set(floor.terms.values())) > 1]


def _switch_on_floors(model: LinearModel, shop: Shop) -> list[Expr]:
    """Machines that stay on once started: each start's surge comes on top of those before it.

    For a set U of them, with S the surges and L the least draws while on:

        floor(U) = min over the last one m of max(floor(U - m), S[m] + sum(L[U - m]))

    The model takes a mix of sets that agrees with which machines are started.
    """
    switched = [(p, flow) for p, flow in enumerate(shop.flows) if _stays_on(flow)]
    switched.sort(key=lambda entry: -entry[1].network.book.machine.states[0].surge)
    switched = switched[:MAX_SWITCHED_POOLS]
    if not switched:
        return []
    surges = [flow.network.book.machine.states[0].surge for _, flow in switched]
    least = [_least_while_on(flow) for _, flow in switched]
    floor = np.zeros(2 ** len(switched))
    for group in range(1, len(floor)):
        members = [m for m in range(len(switched)) if group >> m & 1]
        standing = sum(least[m] for m in members)
        floor[group] = min(
            max(floor[group ^ 1 << m], surges[m] + standing - least[m]) for m in members
        )
    mix = model.columns("machines_started", len(floor), upper=1)
    model.add("one_set_started", Expr.dot(mix).equals(1))
    for m, (position, flow) in enumerate(switched):
        in_sets = Expr.dot(mix[np.arange(len(floor)) >> m & 1 == 1])
        started = _add_started(model, shop, position)
        model.add(f"sets_with_{flow.network.book.machine.name}", in_sets.equals(started))
    return [Expr.dot(mix, floor)]


def _add_started(model: LinearModel, shop: Shop, position: int) -> Expr:
    network, columns = shop.flows[position]
    name, arcs = network.book.machine.name, network.arcs_where("leaves", 0)
    startups = Expr.dot(columns[arcs[network.time[arcs] < shop.layout.steps]])
    started = model.binary(f"started_{name}")
    model.add(f"started_if_{name}", startups <= started * len(network.machines))
    model.add(f"started_only_{name}", startups >= started)
    for task_class, starts in zip(shop.layout.classes, shop.starts, strict=True):
        here = Expr.dot(starts.columns[starts.flow == position])
        model.add(f"started_for_{name}", here <= started * len(task_class.jobs))
    return started


def _stays_on(flow: Flow) -> bool:
    machine = flow.network.book.machine
    if len(machine.states) != 1 or machine.initially is None:
        return False
    return machine.states[0].shutdown is None and machine.states[0].surge > 0


def _least_while_on(flow: Flow) -> float:
    pieces = (piece for action, _ in flow.network.by_action for piece in action.pieces)
    return min([flow.network.book.machine.idle, *(p.power for p in pieces if p.kind != "rest")])

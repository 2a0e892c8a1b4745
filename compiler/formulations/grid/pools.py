"""Which machines share a network, and how much each network can afford to remember."""

from collections.abc import Iterator

from esched.compiler.formulations.grid.effects import Memory
from esched.compiler.formulations.grid.layout import EPS, Layout
from esched.compiler.formulations.grid.network import Network, build_network
from esched.compiler.linear import TooLargeError

MAX_ARCS = 1_500_000
MAX_ARCS_WITH_COUNTERS = 1_500
MAX_ARCS_WITH_AGES = 250_000
AGE_CLASSES = (64, 16, 4, 1)


def build_networks(layout: Layout) -> list[Network]:
    networks: list[Network] = []
    for pool in layout.problem.machine_pools:
        room = MAX_ARCS - sum(len(network.tail) for network in networks)
        for machines in [(m,) for m in pool] if _has_own_rows(layout, pool[0]) else [pool]:
            networks += _affordable(layout, machines, room // len(pool) * len(machines))
    return networks


def surges_need_rows(layout: Layout, machine: int) -> bool:
    """Whether a machine's draw in a step can depend on more than one arc."""
    spec = layout.problem.plant.machines[machine]
    if not layout.needs_load or not (spec.surge or any(state.surge for state in spec.states)):
        return False
    off_grid = (s.duration - layout.down(s.duration) * layout.step > EPS for s in spec.setups)
    return layout.closes or any(off_grid)


def _has_own_rows(layout: Layout, machine: int) -> bool:
    rules = layout.problem.plant.maintenance
    periodic = any(rule.timing == "every" and machine in rule.machines for rule in rules)
    return periodic or surges_need_rows(layout, machine)


def _affordable(layout: Layout, machines: tuple[int, ...], room: int) -> list[Network]:
    *preferred, (last_resort, _) = _memories(layout, machines[0], len(machines))
    for memory, most in preferred:
        try:
            return _networks(layout, machines, memory, min(most, room))
        except TooLargeError:
            continue
    return _networks(layout, machines, last_resort, room)


def _networks(
    layout: Layout, machines: tuple[int, ...], memory: Memory, room: int
) -> list[Network]:
    groups = [machines] if memory.counts_work else [(machine,) for machine in machines]
    return [build_network(layout, group, memory, room // len(groups)) for group in groups]


def _memories(layout: Layout, machine: int, pooled: int) -> Iterator[tuple[Memory, int]]:
    """From the tightest model to the smallest, each with the size up to which it is worth it."""
    plant = layout.problem.plant
    counts = any(rule.timing == "work" and machine in rule.machines for rule in plant.maintenance)
    if counts:
        # Counters in rows are quicker to solve, but take a pool apart.
        yield Memory(), MAX_ARCS_WITH_COUNTERS * pooled**2
    yield Memory(counts_work=not counts), MAX_ARCS_WITH_AGES
    spec = plant.machines[machine]
    if spec.fails and spec.fails.repair and spec.fails.shape != 1:
        for classes in AGE_CLASSES:
            yield Memory(not counts, layout.oldest(machine) / classes), MAX_ARCS_WITH_AGES

"""Machines, setups, maintenance duties and crews as arrays."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from esched.backends.search.boundary import EPS, Boundary, now_of
from esched.backends.search.encoding.items import Slot, offsets
from esched.backends.search.kernels.arrays import NEVER
from esched.backends.search.kernels.arrays.machines import ENDS_ANY, ENDS_ON
from esched.backends.search.kernels.world import World
from esched.compiler.curves import common_divisor
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Need, Setup, Weibull
from esched.dsl.model.time import Series

MOST_CREW_CELLS = 4_000
NO_WEAR = Weibull.model_construct(shape=1.0, scale=1.0, repair=0.0)


def encode_machines(
    w: World, problem: Problem, slots: Sequence[Slot], boundaries: Sequence[Boundary]
) -> dict[str, int]:
    """Returns the number of each family."""
    plant = problem.plant
    _encode_each(w, plant, boundaries)
    _encode_states(w, plant)
    _encode_duties(w, plant, slots)
    families, setups = _encode_setups(w, problem)
    needs = [spec.operation.needs for spec in problem.tasks]
    needs += [plant.maintenance[slot.rule].needs if slot.rule >= 0 else () for slot in slots]
    _encode_crews(w, plant, [*needs, (), *(setup.needs for setup in setups)])
    coupled = (w.repair[:] > 0) | (np.diff(w.duty_at[:]) > 0) | (w.surge[:] > 0)
    coupled |= np.array([any(s.surge for s in m.states) for m in plant.machines], dtype=bool)
    for group in {g for i in np.flatnonzero(w.resumable[:]) for g in _groups_of(w, int(i))}:
        coupled[w.group_machine[w.group_at[group] : w.group_at[group + 1]]] = True
    w.fill(coupled=coupled)
    return families


def _groups_of(w: World, i: int) -> list[int]:
    return [w.way_group[way] for way in range(w.way_at[i], w.way_at[i + 1])]


def _encode_each(w: World, plant: Plant, boundaries: Sequence[Boundary]) -> None:
    machines, length = plant.machines, plant.horizon.length
    wear = [machine.fails or NO_WEAR for machine in machines]
    # Work that finds no shift spills over the horizon's end, where it counts as late.
    shifts = [() if m.available is None else (*m.available, (length, NEVER)) for m in machines]
    w.fill(
        machines=len(machines),
        horizon=length,
        step=plant.horizon.step or 0.0,
        steps_per_hour=plant.horizon.steps / length,
        now=now_of(plant),
        power=[machine.power for machine in machines],
        idle=[machine.idle for machine in machines],
        speed=[machine.speed for machine in machines],
        surge=[machine.surge for machine in machines],
        opens=[boundary.opens for boundary in boundaries],
        closes=[boundary.closes for boundary in boundaries],
        awake=[boundary.awake for boundary in boundaries],
        resting_since=[
            boundary.resting.start if boundary.resting else 0.0 for boundary in boundaries
        ],
        wear_shape=[each.shape for each in wear],
        wear_scale=[each.scale for each in wear],
        repair=[each.repair for each in wear],
        shift_at=offsets(map(len, shifts)),
        shift_from=[start for start, _ in itertools.chain(*shifts)],
        shift_to=[end for _, end in itertools.chain(*shifts)],
        state_at=offsets(len(machine.states) for machine in machines),
    )
    firsts, special = w.state_at[:-1].tolist(), {"on": ENDS_ON, "any": ENDS_ANY}
    w.fill(
        resting=[
            first + boundary.resting.state if boundary.resting else -1
            for first, boundary in zip(firsts, boundaries, strict=True)
        ],
        ends_in=[
            first + machine.ends_in
            if isinstance(machine.ends_in, int)
            else special[machine.ends_in]
            for first, machine in zip(firsts, machines, strict=True)
        ],
    )


def _encode_states(w: World, plant: Plant) -> None:
    states = [state for machine in plant.machines for state in machine.states]
    w.fill(
        state_draws=[state.draws for state in states],
        startup=[state.startup for state in states],
        startup_power=[state.startup_power for state in states],
        shutdown=[NEVER if state.shutdown is None else state.shutdown for state in states],
        shutdown_power=[state.shutdown_power for state in states],
        at_least=[state.at_least for state in states],
        startup_surge=[state.surge for state in states],
    )


def _encode_duties(w: World, plant: Plant, slots: Sequence[Slot]) -> None:
    rules = plant.maintenance
    duties = sorted((m, r) for r, rule in enumerate(rules) if rule.period for m in rule.machines)
    number = {duty: index for index, duty in enumerate(duties)}
    w.fill(
        duty_at=np.searchsorted([m for m, _ in duties], np.arange(w.machines + 1)),
        duty_period=[rules[r].period or 0.0 for _, r in duties],
        duty_counts_work=[rules[r].timing == "work" for _, r in duties],
        duty_initial=[
            plant.machines[m].age if rules[r].timing == "work" else rules[r].last_done
            for m, r in duties
        ],
        duty=[-1] * w.tasks + [number.get((slot.machine, slot.rule), -1) for slot in slots],
    )


def _encode_setups(w: World, problem: Problem) -> tuple[dict[str, int], list[Setup]]:
    """Families that no line names are all of kind 0, which keeps the tables small."""
    machines = problem.plant.machines
    used = [spec.operation.family for spec in problem.tasks]
    names = dict.fromkeys(name for name in (*used, *(m.family for m in machines)) if name)
    families = {name: number for number, name in enumerate(names)}
    lines = (setup for machine in machines for setup in machine.setups)
    named = dict.fromkeys(x for setup in lines for x in (setup.source, setup.target) if x)
    kind = {name: number for number, name in enumerate(named, 1)}
    size = len(kind) + 1
    setups: list[Setup] = []
    tables: list[Floats] = []
    known: dict[tuple[int, ...], int] = {}
    for machine in machines:
        if known.setdefault(tuple(map(id, machine.setups)), len(known)) == len(tables):
            tables.append(np.zeros((size, size)))
            for setup in machine.setups:
                setups.append(setup)
                source, target = (
                    kind[x] if x else slice(None) for x in (setup.source, setup.target)
                )
                tables[-1][source, target] = len(setups)
    w.fill(
        family=[families[name] if name else -1 for name in used]
        + [-1] * (w.items - w.tasks + 2 * w.machines),
        kinds=size,
        family_kind=[kind.get(name, 0) for name in families],
        table_of=[known[tuple(map(id, machine.setups))] * size * size for machine in machines],
        setup_table=np.array(tables),
        setup_hours=[0.0, *(setup.duration for setup in setups)],
        setup_power=[0.0, *(setup.power for setup in setups)],
        setup_fee=[0.0, *(setup.cost for setup in setups)],
    )
    return families, setups


def _encode_crews(w: World, plant: Plant, needs: Sequence[Sequence[Need]]) -> None:
    """A crew is held for whole cells, which is exact if all times are multiples of one."""
    listed = [*itertools.chain(*needs)]
    w.fill(
        need_at=offsets(map(len, needs)),
        need_crew=[need.resource for need in listed],
        need_units=[need.units for need in listed],
        crews=len(plant.resources) if listed else 0,
        crew_cells=0,
        crew_cell=1.0,
        capacity=[],
    )
    if listed:
        unit = common_divisor(_crew_times(w, plant)) or 0.0
        if not w.step and w.repair[:].any():
            unit = 0.0
        if unit * MOST_CREW_CELLS < w.horizon:
            # A part of a step, or else of an hour, so that round times stay exact.
            whole = w.step or 1.0
            parts = (
                n
                for n in (720, 360, 120, 60, 30, 12, 6, 4, 3, 2)
                if n * w.horizon <= whole * MOST_CREW_CELLS
            )
            unit = whole / next(parts, 1)
        cells = int(np.ceil(w.horizon / unit - EPS))
        edges = np.linspace(0.0, cells * unit, cells + 1)
        capacity = [_lowest(resource.capacity, edges) for resource in plant.resources]
        w.fill(crew_cells=cells, crew_cell=unit, capacity=np.array(capacity))


def _crew_times(w: World, plant: Plant) -> Iterator[float]:
    """The times and durations of which the moments at which crews change hands are made."""
    yield from (w.step, w.horizon)
    for resource in plant.resources:
        yield from resource.capacity.edges
    lends = np.diff(w.need_at[w.items :]) > 0
    if w.step and not lends.any() and not w.resumable[:].any():
        return
    for speed in np.unique([1.0, *w.speed[:]]):
        yield from np.unique(w.way_hours[:][w.way_hours[:] > EPS] / speed).tolist()
    yield from (*w.setup_hours[:], *w.shift_from[:], *w.shift_to[:][w.shift_to[:] < NEVER])
    if not w.step:
        yield from (*w.earliest[:], *w.latest_end[:], *w.wait_min[:])
        for line in plant.tariff.energy:
            yield from (*line.price.edges, *np.ravel(line.during))


def _lowest(series: Series, edges: Floats) -> Floats:
    inner, values = np.asarray(series.edges[1:-1]), np.asarray(series.values)
    lowest = values[np.searchsorted(inner, edges[:-1] + EPS)]
    np.minimum.at(lowest, np.searchsorted(edges, inner + EPS) - 1, values[1:])
    return lowest

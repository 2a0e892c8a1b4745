"""Everything that the kernels read and write, as flat arrays.

An *item* is a task, a service that may or may not take place, or a *wake*: an instant at which a
machine has to be on, which lets one gap hold several stays. Each machine keeps its items in a
linked list between a head and a tail, which are numbered after the items. Arrays whose name ends
in `_at` hold offsets: the entries of x run from `at[x]` to `at[x + 1]`.
"""

from typing import Any, Protocol, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esched.compiler.linear import Floats, Ints
from esched.dsl.model.goals import Metric

NEVER = 1e18
WAKE = 2e-8
"""Hours that a wake lasts: enough to tell before from after, too little to fill a step."""

_NAMES = """energy energy_cost carbon setup_time cost bill demand_cost peak makespan
    total_completion mean_flow_time total_tardiness late_jobs max_tardiness moved"""
METRICS = tuple(map(Metric, _NAMES.split()))
ENERGY, ENERGY_COST, CARBON, SETUP_TIME, COST, BILL, DEMAND_COST, PEAK = range(8)
MAKESPAN, COMPLETION, FLOW_TIME, TARDINESS, LATE_JOBS, MAX_TARDINESS, MOVED = range(8, 15)
METRIC_COUNT = len(METRICS)

# `tally` starts with running sums of the first five metrics; under COST it holds the fees alone.
FAULT, CLOSING, STALE_FROM, STALE_TO, TALLIES = range(5, 10)
# `curves` holds a slope and an intercept of each of these integrals, for each period.
GUIDE, PRICE, INTENSITY, STANDING_ENERGY, STANDING_COST, STANDING_CARBON, CURVES = range(7)
# `score`: what `evaluate` found, then what a batch of rounds did.
VALUE, VIOLATION, CURRENT, BEST, EFFORT, UPHILL, ACCEPTED, TRAVEL, FEASIBLE, STAYS, SCORES = range(
    11
)
# `ends_in`, beside a state's number.
ENDS_ON, ENDS_ANY = -1, -2
# `rest`: the cheapest choice, no stay, or FORCED plus a state's number.
CHEAPEST, STAY_ON, FORCED = range(3)
# `line_kind`
IMPORT_LIMIT, LOAD_LIMIT, DEMAND, SURPLUS = range(4)
# What `advance` is asked to do.
REBUILD, REINSERT, RUIN, REORDER, RECORD = range(5)


class Reals(Protocol):
    @overload
    def __getitem__(self, index: int, /) -> float: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any], /) -> Floats: ...
    def __setitem__(self, index: int | slice | NDArray[Any], value: ArrayLike, /) -> None: ...


class Whole(Protocol):
    @overload
    def __getitem__(self, index: int, /) -> int: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any], /) -> Ints: ...
    def __setitem__(self, index: int | slice | NDArray[Any], value: ArrayLike, /) -> None: ...


class ItemArrays:
    """Items, and the jobs that the tasks among them belong to."""

    tasks: int
    items: int
    jobs: int
    job: Whole
    earliest: Reals
    latest_start: Reals
    latest_end: Reals
    pinned: Whole
    optional: Whole
    wait_min: Reals
    wait_max: Reals
    family: Whole
    resumable: Whole
    fee: Reals
    resets_age: Whole
    duty: Whole
    earlier_machine: Whole
    earlier_start: Reals  # negative if there was no earlier plan
    shortest: Reals
    link_at: Whole  # item i waits for the entries of 2i, and those of 2i + 1 wait for it
    link: Whole
    need_at: Whole  # for each item, then for each setup line
    need_crew: Whole
    need_units: Reals
    way_at: Whole
    way_group: Whole
    way_scales: Whole  # its duration is divided by the speed
    way_hours: Reals
    group_at: Whole
    group_machine: Whole
    stage_at: Whole
    stage_hours: Reals
    stage_power: Reals  # negative for the machine's own
    task_at: Whole
    release: Reals
    due: Reals
    weight: Reals
    worth: Reals
    linked: int
    waits_bounded: int
    extra_count: int
    extras: Whole  # the services, wakes and first tasks of jobs that may be left out


class Shop:
    """Machines, their maintenance duties, and crews."""

    machines: int
    horizon: float
    step: float
    steps_per_hour: float
    now: float
    power: Reals
    idle: Reals
    speed: Reals
    surge: Reals
    coupled: Whole  # a change anywhere on the machine can alter all that follows
    opens: Reals
    closes: Reals
    awake: Reals
    resting: Whole
    resting_since: Reals
    ends_in: Whole
    wear_shape: Reals
    wear_scale: Reals
    repair: Reals
    shift_at: Whole
    shift_from: Reals
    shift_to: Reals
    state_at: Whole
    state_draws: Reals
    startup: Reals
    startup_power: Reals
    shutdown: Reals
    shutdown_power: Reals
    at_least: Reals
    startup_surge: Reals
    kinds: int  # of families that setup lines tell apart
    family_kind: Whole
    table_of: Whole
    setup_table: Whole
    setup_hours: Reals
    setup_power: Reals
    setup_fee: Reals
    duty_at: Whole
    duty_period: Reals
    duty_counts_work: Whole
    duty_initial: Reals
    crews: int
    capacity: Reals  # for each crew and cell
    crew_cells: int
    crew_cell: float


class Site:
    """Prices by period, load by cell, and meters by interval.

    A *line* is a limit or a demand line. A *meter* is a run of its intervals with one peak.
    """

    priced: int
    closes_when_done: int
    reclosing: int  # the closing time changes more than the standing load's cost
    surges: int
    edges: Reals
    buckets_per_hour: float
    bucket: Whole
    curves: Reals
    cells: int
    cell: float
    standing: Reals  # the base load, and every machine idling
    past_surges: Reals
    solar: Reals
    supply: Reals  # solar, less the batteries' charging
    supplied: int
    may_curtail_all: int  # no meter would see the import that this adds
    export_limit: Reals
    cell_price: Reals
    cell_pay: Reals
    cell_carbon: Reals
    cell_month: Whole
    lines: int
    limit_lines: int  # these come first
    line_kind: Whole
    line_at: Whole
    first_interval: Whole  # for each line and cell
    interval_from: Reals  # in cells
    interval_to: Reals
    first_step: Whole
    last_step: Whole
    threshold: Reals
    slope: Reals
    hours_per_kw: float  # what a kW too much in an interval counts as
    meters: int
    meter_from: Whole
    meter_to: Whole
    meter_spread: Reals  # over how many intervals its peak is smoothed
    peak_meter: int
    months: int
    month_fixed: Reals
    month_minimum: Reals
    itemised: int  # the bill needs each month's energy
    charges: int  # of demand lines, then of tiered energy lines
    demand_charges: int
    charge_month: Whole
    charge_floor: Reals  # kW, or the kWh that have filled the tiers
    charge_demand: Whole
    charge_shared: Whole
    charge_line: Whole
    line_hours: Reals  # for each tiered line and cell
    cell_at: Whole  # for each month
    seen_at: Whole
    seen_meter: Whole
    seen_share: Reals
    tier_at: Whole
    tier_end: Reals
    tier_per_kw: Reals
    tier_rate: Reals


class Schedule:
    """One schedule and all that follows from it. These are views of the one block `state`."""

    machine: Whole  # negative if the item does not take place
    way: Whole
    start: Reals
    rest: Whole  # what to do in the gap before the item
    prev: Whole
    next: Whole
    end: Reals
    since: Reals  # when the gap before the item begins
    free: Reals
    delay: Reals  # how much later it starts than it could
    age: Reals
    last_family: Whole  # the machine's family afterwards
    setup: Whole
    nested: Whole  # how many of the next items are services inside a paused task
    tally: Reals
    load: Reals
    surged: Reals
    level: Reals  # each interval's mean
    spare: Reals  # for each crew and cell


class Search:
    """The goal, the dials that the driver turns, and room to work in."""

    goals: int  # the goal, then the caps
    weights: Reals
    allowed: Reals
    cap_scale: Reals
    guide: Reals  # a weight for each metric, by which items choose their places
    makespan_price: float  # what an hour more of makespan costs
    timed: int  # the guide weighs when tasks end
    typical_hours: float
    penalty: float  # for an hour of broken rules
    temperature: float
    longest_string: int
    most_strings: int
    same_time: float  # the chance that a further string is taken at the first one's time
    eager: float  # the chance that a reordering starts all as early as it can
    patient: float  # the chance that items wait for crews and limits
    size: int
    state: Whole
    kept: Whole
    best: Whole
    seed: Whole
    score: Reals
    metric: Reals
    peaks: Reals
    billed: Reals
    month_bill: Reals
    imported: Reals
    curtailed: Reals
    busy: Reals
    surge_cell: Whole
    surge_left: Reals
    counter: Reals
    piece_from: Reals
    piece_to: Reals
    piece_item: Whole
    used: Reals
    stay: Reals
    stays: Reals
    recording: int
    offer: Reals
    unplaced: Whole
    ranked: Whole
    order: Whole
    keys: Reals
    marks: Whole
    spill: Whole


class World(ItemArrays, Shop, Site, Schedule, Search):
    """Mirrors each field in one word of `slots`, which is all that compiled code is handed."""

    def __init__(self) -> None:
        self.slots: Ints
        object.__setattr__(self, "slots", np.zeros(len(FIELDS), dtype=np.int64))

    @property
    def address(self) -> int:
        return self.slots.ctypes.data

    def fill(self, **fields: ArrayLike) -> None:
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        index, kind = FIELDS[name]
        if kind is float:
            self.slots.view(np.float64)[index] = value = float(value)
        elif kind is int:
            self.slots[index] = value = int(value)
        else:
            value = np.ascontiguousarray(value, np.float64 if kind is Reals else np.int64).ravel()
            self.slots[index] = value.ctypes.data
        object.__setattr__(self, name, value)


FIELDS: dict[str, tuple[int, object]] = {
    name: (index, kind) for index, (name, kind) in enumerate(get_type_hints(World).items())
}

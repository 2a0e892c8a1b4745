"""Machines with their setups, maintenance duties and crews, which `encoding/machines.py` fills."""

from esched.backends.search.kernels.arrays import Reals, Whole

# `ends_in`, beside a state's number.
ENDS_ON, ENDS_ANY = -1, -2


class MachineArrays:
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

    # Rest states
    state_at: Whole
    state_draws: Reals
    startup: Reals
    startup_power: Reals
    shutdown: Reals
    shutdown_power: Reals
    at_least: Reals
    startup_surge: Reals

    # Setups
    family: Whole  # for each item
    kinds: int  # of families that setup lines tell apart
    family_kind: Whole
    table_of: Whole
    setup_table: Whole
    setup_hours: Reals
    setup_power: Reals
    setup_fee: Reals

    # Duties: a repeating maintenance rule on one machine
    duty: Whole  # for each item
    duty_at: Whole
    duty_period: Reals
    duty_counts_work: Whole
    duty_initial: Reals

    # Crews
    crews: int
    capacity: Reals  # for each crew and cell
    crew_cells: int
    crew_cell: float
    need_at: Whole  # for each item, then for each setup line
    need_crew: Whole
    need_units: Reals

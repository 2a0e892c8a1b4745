"""Limits, demand lines and tiers, which `encoding/tariff.py` fills.

A *line* is a limit or a demand line. A *meter* is a run of its intervals with one peak.
"""

from esched.backends.search.kernels.arrays import Reals, Whole

# `line_kind`
IMPORT_LIMIT, LOAD_LIMIT, PRICED_IMPORT, PRICED_LOAD, DEMAND, SURPLUS = range(6)


class TariffArrays:
    cells: int  # the load is kept in so many equal cells of time
    cell: float
    may_curtail_all: int  # no meter would see the import that this adds
    lines: int
    limit_lines: int  # these come first
    all_limit_lines: int  # with the limits that have a price, which come next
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
    excess_fee: Reals  # what it costs, in the intervals of limits with a price

    # Limits on export that have a price. They see curtailment, so they are no lines.
    export_lines: int
    export_allowed: Reals  # for each of them and each cell
    export_fee: Reals

    # Meters
    meters: int
    meter_from: Whole
    meter_to: Whole
    meter_spread: Reals  # over how many intervals its peak is smoothed
    peak_meter: int

    # The bill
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
    seen_at: Whole
    seen_meter: Whole
    seen_share: Reals
    tier_at: Whole
    tier_end: Reals
    tier_per_kw: Reals
    tier_rate: Reals

"""Prices by period, and the site's own load and supply by cell: see `encoding/prices.py`."""

from esched.backends.search.kernels.arrays import Reals, Whole

# `curves` holds a slope and an intercept of each of these integrals, for each period.
GUIDE, PRICE, INTENSITY, STANDING_ENERGY, STANDING_COST, STANDING_CARBON, CURVES = range(7)


class PriceArrays:
    priced: int
    closes_when_done: int
    reclosing: int  # the closing time changes more than the standing load's cost
    surges: int
    edges: Reals
    buckets_per_hour: float
    bucket: Whole
    curves: Reals

    # By cell
    standing: Reals  # the base load, and every machine idling
    past_surges: Reals
    solar: Reals
    supply: Reals  # solar, less the batteries' charging
    supplied: int
    export_limit: Reals
    cell_price: Reals
    cell_pay: Reals
    cell_carbon: Reals
    cell_month: Whole
    line_hours: Reals  # for each tiered line and cell
    cell_at: Whole  # for each month

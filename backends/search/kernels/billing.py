"""The parts of the bill that are not a sum over items: solar, peaks, tiers and minimums."""

from esched.backends.search.kernels.arrays.goals import (
    BILL,
    CARBON,
    COST,
    DEMAND_COST,
    ENERGY_COST,
    PEAK,
)
from esched.backends.search.kernels.native import kernel
from esched.backends.search.kernels.world import World


@kernel
def settle_imports(w: World) -> None:
    """Correct cost and carbon, which so far count all load as imported, and curtail solar."""
    money = w.guide[COST] + w.guide[BILL] + w.guide[ENERGY_COST]
    cost, carbon = 0.0, 0.0
    for month in range(w.months):
        w.month_bill[month] = 0.0
    for cell in range(w.cells):
        net, solar = w.load[cell] - w.supply[cell], w.solar[cell]
        price, pay, dropped = w.cell_price[cell], w.cell_pay[cell], 0.0
        if solar > 0:
            wanted = 0.0 if money * pay < 0 else w.export_limit[cell]
            dropped = min(max(-net - wanted, 0.0), solar)
            rate = money * price + w.guide[CARBON] * w.cell_carbon[cell]
            if rate < 0 and net + solar > 0:
                kept = net + dropped
                if rate * (net + solar) < kept * (rate if kept > 0 else money * pay):
                    dropped = solar if w.may_curtail_all else dropped
        bought, sold = max(net + dropped, 0.0), max(-net - dropped, 0.0)
        w.imported[cell], w.curtailed[cell] = bought, dropped
        cost += price * (bought - w.load[cell]) - pay * sold
        carbon += w.cell_carbon[cell] * (bought - w.load[cell])
        if w.itemised:
            w.month_bill[w.cell_month[cell]] += (price * bought - pay * sold) * w.cell
    w.metric[ENERGY_COST] += cost * w.cell
    w.metric[CARBON] += carbon * w.cell


@kernel
def measure_peaks(w: World) -> None:
    """Fill `peaks` with each meter's highest interval, and then with a smoothed one.

    For any threshold t, t + sum(max(x - t, 0)) / k is at least the mean of the k highest x. Unlike
    the highest alone, it falls whenever any high interval does.
    """
    for meter in range(w.meters):
        highest, excess, threshold = 0.0, 0.0, w.threshold[w.meter_from[meter]]
        for interval in range(w.meter_from[meter], w.meter_to[meter]):
            highest = max(highest, w.level[interval])
            excess += max(w.level[interval] - threshold, 0.0)
        w.peaks[meter] = highest
        spread = w.meter_spread[meter]
        w.peaks[w.meters + meter] = threshold + excess / spread if spread > 1 else highest


@kernel
def excess_cost(w: World) -> float:
    """What the limits with a price add to the bill."""
    cost = 0.0
    for interval in range(w.line_at[w.limit_lines], w.line_at[w.all_limit_lines]):
        cost += w.excess_fee[interval] * max(w.level[interval] - w.threshold[interval], 0.0)
    for line in range(w.export_lines):
        for cell in range(w.cells):
            sold = w.supply[cell] - w.load[cell] - w.curtailed[cell]
            cost += w.export_fee[line] * max(sold - w.export_allowed[line * w.cells + cell], 0.0)
    return cost


@kernel
def _through_tiers(w: World, charge: int, quantity: float, demand: float) -> float:
    cost, below = 0.0, 0.0
    for tier in range(w.tier_at[charge], w.tier_at[charge + 1]):
        end = min(quantity, w.tier_end[tier])
        if w.tier_per_kw[tier] >= 0:
            end = min(end, w.tier_per_kw[tier] * demand)
        cost += max(end - below, 0.0) * w.tier_rate[tier]
        below = max(below, end)
    return cost


@kernel
def _tiered_cost(w: World, charge: int) -> float:
    month, row, own, whole = w.charge_month[charge], w.charge_line[charge] * w.cells, 0.0, 1e-12
    for cell in range(w.cell_at[month], w.cell_at[month + 1]):
        own += w.imported[cell] * w.line_hours[row + cell]
        whole += w.imported[cell] * w.cell
    demand = w.billed[w.charge_demand[charge]] if w.charge_demand[charge] >= 0 else 0.0
    filled = w.charge_floor[charge]
    before = _through_tiers(w, charge, filled, demand)
    if w.charge_shared[charge]:
        return (_through_tiers(w, charge, filled + whole, demand) - before) * own / whole
    return _through_tiers(w, charge, filled + own, demand) - before


@kernel
def price_bill(w: World, peaks: int, energy_cost: float, excess: float, fees: float) -> None:
    """Set the metrics of money and the peak, by the meters from an offset in `peaks` on."""
    w.metric[ENERGY_COST], w.metric[DEMAND_COST] = energy_cost, 0.0
    w.metric[PEAK] = w.peaks[peaks + w.peak_meter] if w.peak_meter >= 0 else 0.0
    for month in range(w.months):
        w.month_bill[w.months + month] = w.month_bill[month] + w.month_fixed[month]
    for charge in range(w.charges):
        if charge < w.demand_charges:
            billed = w.charge_floor[charge]
            for seen in range(w.seen_at[charge], w.seen_at[charge + 1]):
                billed = max(billed, w.seen_share[seen] * w.peaks[peaks + w.seen_meter[seen]])
            w.billed[charge] = billed
            metric, amount = DEMAND_COST, _through_tiers(w, charge, billed, 0.0)
        else:
            metric, amount = ENERGY_COST, _tiered_cost(w, charge)
        w.metric[metric] += amount
        w.month_bill[w.months + w.charge_month[charge]] += amount
    bill = w.metric[ENERGY_COST] + w.metric[DEMAND_COST] + excess
    for month in range(w.months):
        short = w.month_minimum[month] - w.month_bill[w.months + month]
        bill += w.month_fixed[month] + max(short, 0.0)
    w.metric[BILL], w.metric[COST] = bill, bill + fees

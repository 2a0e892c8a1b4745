"""The figures by which a planner can tell that an order list was read whole."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from esched.dsl.account import Account, Figure
from esched.dsl.data.orders.amounts import unit_name
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import (
    INSTANTS,
    KINDS,
)
from esched.dsl.data.orders.records import OrderRequest, OrderRow
from esched.dsl.units import DURATION


def order_account(cells: OrderCells, orders: Sequence[OrderRow], request: OrderRequest) -> Account:
    columns, horizon = cells.columns, request.horizon
    units = {
        columns.places[field]: unit_name(factor, KINDS.get(field, DURATION))
        for field, factor in columns.factors.items()
        if field not in columns.units
    }
    used = {index: (role, units.get(index, "")) for index, role in columns.roles().items()}
    unit = units.get(columns.places["duration"])
    hours = sum(order.duration for order in orders)
    totals = [
        Figure("jobs named", len({order.job for order in orders})),
        Figure("sum of durations", hours / columns.factors["duration"], unit)
        if unit
        else Figure("sum of durations", hours, "h"),
    ]
    if "count" in columns.places:
        totals.append(Figure("sum of counts", sum(order.count or 0 for order in orders)))
    if "power" in columns.places:
        energy = sum(order.duration * (order.power or 0.0) for order in orders)
        totals.append(Figure("sum of duration × power", energy, "kWh"))
    dated = [field for field in INSTANTS if field in columns.places]
    instants = [at for o in orders for field in dated if (at := getattr(o, field)) is not None]
    first, last = (horizon.clock(pick(instants, default=0.0)) for pick in (min, max))
    return replace(
        cells.table.account(request.span, used),
        zone=", ".join(dict.fromkeys(str(cells.zone(f)) for f in dated if horizon.start)),
        period=(f"{first:%Y-%m-%d %H:%M}", f"{last:%Y-%m-%d %H:%M}")
        if first and instants
        else None,
        totals=tuple(totals),
        notes=tuple(_notes(cells, orders)),
    )


def _notes(cells: OrderCells, orders: Sequence[OrderRow]) -> Iterator[str]:
    counts = {
        "rows that are a further way to do a task": len(orders)
        - len({(order.job, order.operation) for order in orders}),
        "rows that any machine may take": sum(not order.machines for order in orders),
        "rows at their machine's power": sum(order.power is None for order in orders),
        "dates that stand for none": sum(
            cells.has_no_date(order.row, field) for order in orders for field in INSTANTS
        ),
    }
    return (f"{what}: {number:,}" for what, number in counts.items() if number)

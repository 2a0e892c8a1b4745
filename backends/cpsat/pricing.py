"""Metrics that add up over kWh: each activity's cost is a table over its start."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import Domain, IntVar

from esched.backends.cpsat.scaling import NOISE, scaled
from esched.backends.cpsat.shop import Activity, Shop, term
from esched.compiler.curves import integral
from esched.compiler.linear import Expr, Floats, Ints, TooLargeError, total
from esched.compiler.reading import standing_cost
from esched.dsl.model.time import Series

MAX_TABLE_ENTRIES = 150_000
_ENTRIES_PER_LINE = 12
"""A table with more entries than this for each straight stretch is stated by its stretches."""


class Pricer:
    """Prices load at `rate` for each kWh."""

    def __init__(self, shop: Shop, rate: Series) -> None:
        self.shop, self.rate = shop, rate
        self.entries = 0
        self._edges = np.asarray(rate.edges) / shop.clock.tick
        self._area = integral(rate, rate.edges)

    def cost(self) -> Expr:
        """Base load and idling throughout, plus what each activity draws beyond idling."""
        return total([self._standing(), *map(self._activity, self.shop.activities)])

    def _standing(self) -> Expr:
        """Up to the makespan on a site that closes, and else up to the horizon's end."""
        shop, (edges, area) = self.shop, standing_cost(self.shop.problem, self.rate)
        ticks, last = edges / shop.clock.tick, max(0, shop.clock.down(shop.problem.latest_end))
        return self._table(
            shop.makespan, (0, last), shop.always, ticks, lambda end: np.interp(end, ticks, area)
        )

    def _activity(self, activity: Activity) -> Expr:
        idle, stride = self.shop.plant.machines[activity.machine].idle, self.shop.clock.stride
        changes = [
            (point, sign * (piece.power - idle))
            for piece in activity.pieces
            for point, sign in ((piece.begin, -1), (piece.end, 1))
            if piece.power != idle
        ]
        if not changes:
            return Expr()

        def cost(slots: Ints) -> Floats:
            parts = (
                power * np.interp(at.offset + at.moves * slots * stride, self._edges, self._area)
                for at, power in changes
            )
            return np.asarray(sum(parts))

        turns = np.concatenate([(self._edges - at.offset) / stride for at, _ in changes])
        slots = (activity.slots[0][0], activity.slots[-1][1])
        return self._table(activity.slot, slots, activity.present, turns, cost)

    def _table(
        self,
        index: IntVar,
        ends: tuple[int, int],
        present: IntVar,
        turns: Floats,
        value: Callable[[Ints], Floats],
    ) -> Expr:
        """`value(index)` if present, else 0. It is linear between the `turns`."""
        first, last = ends
        near = np.concatenate([ends, np.floor(turns + 1e-7), np.ceil(turns - 1e-7)])
        knots = np.unique(np.clip(near, first, last)).astype(np.int64)
        values = value(knots)
        if np.ptp(values) <= NOISE * np.abs(values).max():
            return term(present) * float(values.min())
        by_lines = last - first > _ENTRIES_PER_LINE * len(knots)
        self.entries += 4 * len(knots) if by_lines else last - first
        if self.entries > MAX_TABLE_ENTRIES:
            raise TooLargeError("its tables of cost by start would be too long")
        if by_lines:
            return self._lines(index, present, knots.tolist(), values.tolist())
        return self._lookup(index, present, first, value(np.arange(first, last + 1)))

    def _lines(self, index: IntVar, present: IntVar, knots: list[int], values: list[float]) -> Expr:
        """One stretch is on, and the index lies `along` it from its cheaper end.

        So no term is negative, and even a search without a relaxation sees the least cost.
        """
        model, least = self.shop.model, min(values)
        chosen, places, costs = [], [], [term(present) * least]
        for (a, b), (low, high) in zip(pairwise(knots), pairwise(values), strict=True):
            room, slope = b - a - (b != knots[-1]), (high - low) / (b - a)
            end, towards = (a, 1) if slope >= 0 else (a + room, -1)
            on, along = model.new_bool_var(""), self.shop.integer(0, room)
            model.add(along <= room * on)
            model.add(index == end + towards * along).only_enforce_if(on)
            chosen.append(on)
            places.append(end * on + towards * along)
            costs.append(term(on) * (low + slope * (end - a) - least) + term(along) * abs(slope))
        model.add_exactly_one([*chosen, ~present])
        model.add(index == sum(places)).only_enforce_if(present)
        return total(costs)

    def _lookup(self, index: IntVar, present: IntVar, first: int, values: Floats) -> Expr:
        model, least = self.shop.model, float(values.min())
        counts, unit, _ = scaled(values - least, 2.0**30, size=float(np.abs(values).max()))
        looked_up = model.new_int_var_from_domain(Domain.from_values(counts.tolist()), "")
        if present is self.shop.always:
            model.add_element(index - first, counts.tolist(), looked_up)
            return term(looked_up) * unit + least
        # The index also takes the starts of the task's other modes, where this one costs nothing.
        low, high = index.domain.min(), index.domain.max()
        padded = np.pad(counts, (first - low, high - first - len(values) + 1))
        model.add_element(index - low, padded.tolist(), looked_up)
        paid = self.shop.integer(0, int(counts.max()))
        model.add(paid == looked_up).only_enforce_if(present)
        model.add(paid == 0).only_enforce_if(~present)
        return term(paid) * unit + term(present) * least

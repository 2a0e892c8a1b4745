"""Limits, the peak and demand charges: whatever reads the mean load of metering intervals."""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from esched.backends.cpsat.modes import Piece
from esched.backends.cpsat.rules import add_capacity
from esched.backends.cpsat.scaling import scaled, whole_part
from esched.backends.cpsat.shop import Activity, Shop, Ticks, term
from esched.backends.engine import DeclinedError
from esched.compiler.curves import integral, means, merged_edges
from esched.compiler.linear import Expr, Floats, Ints, total
from esched.compiler.peaks import billed_intervals, billed_peaks
from esched.compiler.reading import limited_intervals

MAX_OVERLAPS = 30_000
_Flags = NDArray[np.bool_]


class _Draw(NamedTuple):
    activity: Activity
    piece: Piece
    extra: float
    """kW beyond the machine's idling."""


class _Interval(NamedTuple):
    """Its load, in kW times ticks, is `standing` plus each variable times its kW."""

    length: int
    standing: float
    variables: list[IntVar]
    powers: list[float]

    def most(self, weights: list[int]) -> int:
        pairs = zip(weights, self.variables, strict=True)
        return sum(max(weight, 0) * variable.domain.max() for weight, variable in pairs)


class Meter:
    """Where power changes on the grid only, a step's load is a cumulative over intervals.

    Anywhere else, each piece of work gets a variable for its overlap with each interval.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop, self.model, plant = shop, shop.model, shop.plant
        self.idle = sum(machine.idle for machine in plant.machines)
        self.draws = [
            _Draw(activity, piece, piece.power - plant.machines[activity.machine].idle)
            for activity in shop.activities
            for piece in activity.pieces
            if piece.power != plant.machines[activity.machine].idle
        ]
        self.overlaps = 0
        self._intervals: dict[float | None, list[_Interval]] = {}

    def add_limits(self) -> None:
        """mean load <= P in each interval that a limit holds in."""
        for limit in self.shop.plant.site.limits:
            if limit.on == "export":
                continue
            holds = limited_intervals(limit, self._edges(limit.over))
            if self._is_cumulative(limit.over, limit.power):
                self._limit_steps(np.where(holds, limit.power - self._standing, math.inf))
                continue
            for k in np.flatnonzero(holds):
                interval = self._metered(limit.over)[k]
                counts, unit, _ = scaled(interval.powers, 2.0**36)
                room = whole_part((limit.power * interval.length - interval.standing) / unit)
                load = LinearExpr.weighted_sum(interval.variables, counts.tolist())
                self.model.add(load <= max(-(2**60), min(room, 2**60)))

    def peak(self) -> Expr:
        return self._highest(None, np.ones(self.shop.plant.horizon.steps, dtype=bool), 0.0)

    def demand_cost(self) -> Expr:
        """rate * max(peak of the intervals that count, floors), for each line and period."""
        plant, costs = self.shop.plant, []
        for line in plant.tariff.demands:
            for peak in billed_peaks(line, plant.horizon):
                counted = billed_intervals(line, peak, self._edges(line.over))
                if rate := line.tiers[0].rate * peak.factor:
                    costs.append(self._highest(line.over, counted, peak.floor) * rate)
        return total(costs)

    def excess_cost(self) -> Expr:
        """rate * max(load - P * length, 0), for each interval that a priced limit holds in."""
        costs = []
        for line in self.shop.plant.tariff.priced_limits:
            limit, rate = line.limit, line.rate * self.shop.clock.tick
            holds = limited_intervals(limit, self._edges(limit.over)) & (limit.on != "export")
            for k in np.flatnonzero(holds):
                costs.append(self._above(self._metered(limit.over)[k], limit.power) * rate)
        return total(costs)

    def _above(self, interval: _Interval, power: float) -> Expr:
        spare = power * interval.length - interval.standing
        counts, unit = _exactly(np.array([*interval.powers, spare]))
        *weights, room = counts.tolist()
        excess = self.shop.integer(0, max(interval.most(weights) - room, 0))
        self.model.add(LinearExpr.weighted_sum(interval.variables, weights) - room <= excess)
        return term(excess) * unit

    def _edges(self, over: float | None) -> Floats:
        return np.asarray(self.shop.plant.horizon.metering_edges(over))

    @cached_property
    def _standing(self) -> Floats:
        return means(self.shop.plant.site.base, self.shop.problem.step_edges) + self.idle

    def _is_cumulative(self, over: float | None, ceiling: float = 0.0) -> bool:
        """A site's closing changes nothing where its standing load is within the `ceiling`."""
        shop = self.shop
        points = (point for draw in self.draws for point in (draw.piece.begin, draw.piece.end))
        return (
            len(self._edges(over)) == shop.plant.horizon.steps + 1
            and not (shop.plant.site.closes_when_done and self._standing.max() > ceiling)
            and all(draw.extra > 0 for draw in self.draws)
            and all(point.offset % shop.clock.stride == 0 for point in points)
        )

    def _holders(self) -> list[IntervalVar]:
        return [self.shop.interval(each, piece.begin, piece.end) for each, piece, _ in self.draws]

    def _runs(self, values: Floats) -> tuple[list[int], Ints]:
        """The edges in ticks, and the first steps, of the runs of steps with equal values."""
        firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
        return [*(firsts * self.shop.clock.stride).tolist(), self.shop.horizon], firsts

    def _limit_steps(self, room: Floats) -> None:
        if room.min() < -1e-9:
            self.model.add_bool_or([])
        extras = [draw.extra for draw in self.draws]
        edges, firsts = self._runs(room)
        levels = np.clip(room[firsts], 0.0, sum(extras)).tolist()
        add_capacity(self.shop, list(zip(self._holders(), extras, strict=True)), edges, levels)

    def _highest(self, over: float | None, counted: _Flags, floor: float) -> Expr:
        """At least `floor`, and the mean load of each interval that counts."""
        if not counted.any():
            return Expr(constant=floor)
        if counted.all() and self._is_cumulative(over):
            return self._highest_step(floor)
        intervals = [self._metered(over)[k] for k in np.flatnonzero(counted)]
        rows = [np.array([*each.powers, each.standing]) / each.length for each in intervals]
        counts, unit = _exactly(np.concatenate([*rows, [floor]]))
        cuts = np.cumsum([len(row) for row in rows])
        *weights, (least,) = (part.tolist() for part in np.split(counts, cuts))
        tops = [each.most(row[:-1]) + row[-1] for row, each in zip(weights, intervals, strict=True)]
        peak = self.shop.integer(least, max(least, *tops))
        for row, each in zip(weights, intervals, strict=True):
            self.model.add(LinearExpr.weighted_sum(each.variables, row[:-1]) + row[-1] <= peak)
        return term(peak) * unit

    def _highest_step(self, floor: float) -> Expr:
        edges, firsts = self._runs(self._standing)
        extras = [draw.extra for draw in self.draws]
        counts, unit = _exactly(np.concatenate([extras, self._standing[firsts], [floor]]))
        *demands, least = counts.tolist()
        peak = self.shop.integer(least, max(least, sum(demands)))
        blocks = [self.shop.block(begin, end) for begin, end in pairwise(edges)]
        self.model.add_cumulative(self._holders() + blocks, demands, peak)
        return term(peak) * unit

    def _metered(self, over: float | None) -> list[_Interval]:
        if over not in self._intervals:
            edges = [self.shop.clock.ticks(edge) for edge in self._edges(over)]
            intervals = [self._standing_in(begin, end) for begin, end in pairwise(edges)]
            busy: list[dict[int, list[IntVar]]] = [{} for _ in intervals]
            for draw in self.draws:
                for k, overlap in self._spread(draw, edges).items():
                    intervals[k].variables.append(overlap)
                    intervals[k].powers.append(draw.extra)
                    if draw.activity not in self._services:
                        busy[k].setdefault(draw.activity.machine, []).append(overlap)
            self._add_open_time(edges, busy)
            self._intervals[over] = intervals
        return self._intervals[over]

    @cached_property
    def _services(self) -> set[Activity]:
        return {*self.shop.fixed, *(s for chain in self.shop.services.values() for s in chain)}

    def _standing_in(self, begin: int, end: int) -> _Interval:
        """Base load and idling, which stop at the makespan on a site that closes."""
        shop, base, tick = self.shop, self.shop.plant.site.base, self.shop.clock.tick
        if not shop.plant.site.closes_when_done:
            area = float(np.ptp(integral(base, [begin * tick, end * tick]))) / tick if base else 0.0
            return _Interval(end - begin, area + self.idle * (end - begin), [], [])
        inner = [edge for edge in (base.edges if base else ()) if begin < edge / tick < end]
        edges = merged_edges([[begin * tick, end * tick], inner])
        spans = pairwise(shop.clock.ticks(edge) for edge in edges)
        opened = [self._overlap(0, shop.makespan, a, b, b - a) for a, b in spans]
        return _Interval(end - begin, 0.0, opened, (means(base, edges) + self.idle).tolist())

    def _spread(self, draw: _Draw, edges: list[int]) -> dict[int, IntVar]:
        """A piece's overlap with each interval that it can reach. They add up to its length."""
        shop, (activity, piece, _) = self.shop, draw
        begin, end = shop.time(activity, piece.begin), shop.time(activity, piece.end)
        earliest, latest = shop.reach(activity, piece)
        rigid = piece.begin.moves == piece.end.moves
        longest = piece.end.offset - piece.begin.offset if rigid else latest - earliest
        overlaps = {}
        for k, (a, b) in enumerate(pairwise(edges)):
            if a < latest and b > earliest:
                overlaps[k] = overlap = self._overlap(begin, end, a, b, min(longest, b - a), rigid)
                if activity.present is not shop.always:
                    overlaps[k] = shop.integer(0, overlap.domain.max())
                    self.model.add(overlaps[k] == overlap).only_enforce_if(activity.present)
                    self.model.add(overlaps[k] == 0).only_enforce_if(~activity.present)
        if rigid:
            self.model.add(sum(overlaps.values()) == longest * activity.present)
        return overlaps

    def _overlap(
        self, begin: Ticks, end: Ticks, a: int, b: int, most: int, rigid: bool = True
    ) -> IntVar:
        """max(0, min(end, b) - max(begin, a)), which is known not to exceed `most`."""
        self.overlaps += 1
        if self.overlaps > MAX_OVERLAPS:
            raise DeclinedError("too many tasks can meet too many metering intervals")
        signed = self.shop.integer(-3 * self.shop.horizon, most)
        overlap = self.shop.integer(0, most)
        spans = [end - a, b - begin, most, *(() if rigid else [end - begin])]
        self.model.add_min_equality(signed, spans)
        self.model.add_max_equality(overlap, [signed, 0])
        return overlap

    def _add_open_time(self, edges: list[int], busy: list[dict[int, list[IntVar]]]) -> None:
        """Implied: a machine works in an interval for no longer than the makespan leaves it."""
        opened = [self._overlap(0, self.shop.makespan, a, b, b - a) for a, b in pairwise(edges)]
        self.model.add(sum(opened) == self.shop.makespan)
        for time, by_machine in zip(opened, busy, strict=True):
            for overlaps in by_machine.values():
                self.model.add(sum(overlaps) <= time)


def _exactly(values: Floats) -> tuple[Ints, float]:
    counts, unit, exact = scaled(values, 2.0**30)
    if not exact:
        raise DeclinedError("the powers that the meter adds up have no common divisor")
    return counts, unit

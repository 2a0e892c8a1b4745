"""When one machine may do what: its shifts, service windows and fixed past, on the grid."""

from bisect import bisect_right
from collections.abc import Iterator

from esched.compiler.formulations.grid.layout import EPS, Layout


class Rulebook:
    def __init__(self, layout: Layout, machine: int) -> None:
        plant = layout.problem.plant
        self.layout, self.machine = layout, plant.machines[machine]
        self.now = plant.past.now if plant.past else 0.0
        self.oldest = layout.oldest(machine)
        windows = self.machine.available
        self._windows = ((0.0, plant.horizon.length),) if windows is None else windows
        self._window_ends = [end for _, end in self._windows]
        self.rules = {
            r: rule for r, rule in enumerate(plant.maintenance) if machine in rule.machines
        }
        services = plant.past.services if plant.past else ()
        self.past_services = {
            (s.rule, layout.up(s.start)) for s in services if s.machine == machine
        }
        self.past_entries: set[tuple[int, int]] = set()
        self.past_exits: set[tuple[int, int]] = set()
        stays = [stay for stay in plant.past.stays if stay.machine == machine] if plant.past else []
        for number, stay in enumerate(stays):
            shutdown = self.machine.states[stay.state].shutdown or 0.0
            if number or stay.state != self.machine.initially or stay.start > EPS:
                self.past_entries.add((stay.state, layout.up(stay.start - shutdown)))
            if stay.end < self.now - EPS:
                self.past_exits.add((stay.state, layout.up(stay.end)))
        self.service_steps = {r: self._service_steps(r) for r in self.rules}
        self.next_decision = self._next_decisions()

    def may_enter(self, state: int, t: int) -> bool:
        return t >= self.layout.up(self.now) or (state, t) in self.past_entries

    def may_leave(self, state: int, t: int) -> bool:
        return t >= self.layout.up(self.now) or (state, t) in self.past_exits

    def is_available(self, start: float, end: float) -> bool:
        """Throughout a stretch, or just after an instant."""
        index = bisect_right(self._window_ends, start + EPS)
        if index == len(self._windows):
            return False
        return self._windows[index][0] <= start + EPS and end <= self._window_ends[index] + EPS

    def shifts(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The parts of a stretch in which the machine is available."""
        for index in range(bisect_right(self._window_ends, start + EPS), len(self._windows)):
            opens, closes = self._windows[index]
            if max(opens, start) >= end - EPS:
                return
            yield max(opens, start), min(closes, end)

    def is_closed(self, start: float, end: float) -> bool:
        return next(self.shifts(start, end), None) is None

    def _service_steps(self, number: int) -> frozenset[int]:
        rule, layout = self.rules[number], self.layout
        opens, closes = rule.window or (0.0, layout.edges[-1])
        first = layout.up(max(opens, 0.0))
        last = layout.down(min(closes, layout.edges[-1]) - rule.duration)
        free_from = 0 if rule.timing == "at" else layout.up(self.now)
        return frozenset(
            t for t in range(first, last + 1) if t >= free_from or (number, t) in self.past_services
        )

    def _next_decisions(self) -> list[int]:
        """For each grid point, the first from it on at which a held task can be interrupted."""
        step, following = self.layout.step, [self.layout.steps] * (self.layout.steps + 2)
        serviceable = frozenset().union(*self.service_steps.values())
        for t in reversed(range(self.layout.steps)):
            may_rest = bool(self.machine.states) and not self.is_available(t * step, t * step)
            following[t] = t if may_rest or t in serviceable else following[t + 1]
        return following

"""What an activity does to a machine's mode, and the action that it makes."""

import math
from dataclasses import dataclass

from esched.compiler.formulations.grid.actions import Action, Events, Mode, Move, Piece
from esched.compiler.formulations.grid.layout import EPS
from esched.compiler.formulations.grid.rulebook import Rulebook


@dataclass(frozen=True)
class Memory:
    """How much a network remembers. Less makes it smaller."""

    counts_work: bool = True
    """Otherwise rows enforce `every D of work`, as exactly but less tightly."""
    age_unit: float = 0.0
    """Ages are rounded to this, towards more failures. Zero is exact."""


class Effects:
    def __init__(self, book: Rulebook, memory: Memory) -> None:
        self.book, self.memory = book, memory
        self.layout, self.machine = book.layout, book.machine
        self.actions: dict[Action, int] = {}
        timings = {number: rule.timing for number, rule in book.rules.items()}
        self.counted = [r for r in timings if timings[r] == "work" and memory.counts_work]
        self.once = {
            r: max(book.service_steps[r], default=-1) for r in timings if book.rules[r].window
        }
        """The last start of each rule that has one service."""
        fails = self.machine.fails
        self.wear = fails if fails and fails.repair else None
        leftovers = (
            s.duration - self.layout.down(s.duration) * self.layout.step
            for s in self.machine.setups
        )
        self.leftovers = sorted({round(hours, 9) for hours in leftovers if hours > EPS})

    def initial(self) -> Mode:
        machine = self.machine
        return Mode(
            rest=machine.initially,
            family=machine.family if machine.setups else None,
            age=self._remembered(machine.age),
            worked=(machine.age,) * len(self.counted),
            idled=bool(machine.surge) and machine.initially is None and self.layout.needs_load,
        )

    def missed_service(self, t: int, mode: Mode) -> bool:
        return any(t > last and not mode.served >> r & 1 for r, last in self.once.items())

    def after_work(self, mode: Mode, hours: float) -> tuple[Mode, float] | None:
        """The mode and the expected failures, or None if a service falls due first."""
        if hours <= EPS:
            return mode, 0.0
        worked = tuple(round(counter + hours, 9) for counter in mode.worked)
        periods = (self.book.rules[r].period or math.inf for r in self.counted)
        if any(counter > period + EPS for counter, period in zip(worked, periods, strict=True)):
            return None
        if mode.age + hours > self.book.oldest + EPS and not self.memory.age_unit:
            return None  # only a path that repeats a task gets here
        failures = 0.0
        if wear := self.wear:
            failures = ((mode.age + hours) / wear.scale) ** wear.shape
            failures -= (mode.age / wear.scale) ** wear.shape
        return mode._replace(worked=worked, age=self._remembered(mode.age + hours)), failures

    def after_service(self, mode: Mode, number: int) -> Mode:
        counters = zip(self.counted, mode.worked, strict=True)
        return mode._replace(
            age=mode.age if self.book.rules[number].keeps_age else 0.0,
            worked=tuple(0.0 if r == number else counter for r, counter in counters),
            served=mode.served | (1 << number if number in self.once else 0),
        )

    def repairs(self, start: float, failures: float) -> Piece:
        hours = failures * self.wear.repair if self.wear else 0.0
        return Piece("repair", start, start + hours, self.machine.idle)

    def move(self, mode: Mode, pieces: list[Piece], steps: int, events: Events) -> Move:
        """The arc of `steps` steps. `mode` is the one after it, but for its step-to-step flags."""
        pieces = [piece for piece in pieces if piece.end > piece.start + 1e-12]
        surges = self._surges(mode, pieces)
        if steps:
            idle = steps * self.layout.step - max((p.end for p in pieces), default=0.0)
            idled = idle > self.layout.step - EPS
            usable = [] if idled or mode.held else [h for h in self.leftovers if h <= idle + EPS]
            idled = idled and bool(self.machine.surge) and self.layout.needs_load
            mode = mode._replace(idled=idled, surge=0.0, slack=max(usable, default=0.0))
        action = Action(steps, tuple(pieces), surges if steps else (), events)
        return Move(self.actions.setdefault(action, len(self.actions)), steps, mode)

    def _surges(self, mode: Mode, pieces: list[Piece]) -> tuple[tuple[int, float], ...]:
        levels = {0: mode.surge} if mode.surge else {}
        if self.machine.surge and self.layout.needs_load:
            down, up = self.layout.down, self.layout.up
            busy = {k for piece in pieces for k in range(down(piece.start), up(piece.end))}
            for k in (down(piece.start) for piece in pieces if piece.kind == "work"):
                if k - 1 not in busy and (k > 0 or mode.idled):
                    levels[k] = max(levels.get(k, 0.0), self.machine.surge)
        return tuple(levels.items())

    def _remembered(self, age: float) -> float:
        if self.wear is None or self.wear.shape == 1:
            return 0.0
        if unit := self.memory.age_unit:
            ageing = self.wear.shape > 1
            age = unit * (math.ceil(age / unit - 1e-9) if ageing else math.floor(age / unit + 1e-9))
            age = min(age, self.book.oldest)
        return round(age, 10)

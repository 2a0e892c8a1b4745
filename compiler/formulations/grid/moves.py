"""Everything that a machine can do from a grid point in a given mode."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from esched.compiler.formulations.grid.actions import Events, Held, Mode, Move, Piece, uses_of
from esched.compiler.formulations.grid.effects import Effects
from esched.compiler.formulations.grid.layout import EPS, Choice


class _Opening(NamedTuple):
    """The run-up to a task: the steps until it starts, and the setup in them."""

    mode: Mode
    lead: int
    pieces: list[Piece]
    events: Events
    starts: range
    """The grid points at which the arc may begin."""
    whole: Move | None
    """The task's one arc, unless it can pause."""


class Moves:
    def __init__(self, effects: Effects, choices: list[Choice]) -> None:
        self.effects, self.choices = effects, choices
        self.book, self.layout, self.machine = effects.book, effects.layout, effects.machine
        self.step = self.layout.step
        # Most moves are the same at every grid point.
        self._openings = cache(self._find_openings)
        self._plain = cache(self._plain_move)

    def leaving_rest(self, t: int, mode: Mode) -> Iterator[Move]:
        assert mode.rest is not None
        state = self.machine.states[mode.rest]
        if t < self.layout.steps and self._may_pause(t, mode, self.step):
            yield self._plain(mode, (Piece("rest", 0.0, self.step, state.draws),), 1, Events())
        # No stay follows one that lasts to the end.
        ends_here = t == self.layout.steps and self.machine.ends_in != "on"
        if not ends_here and self.book.may_leave(mode.rest, t):
            yield from self._startup(t, mode, Events(leaves=mode.rest))

    def while_on(self, t: int, mode: Mode) -> Iterator[Move]:
        for state in range(len(self.machine.states)):
            if self.book.may_enter(state, t):
                yield from self._shutdown(t, mode, state)
        if t == self.layout.steps:
            return
        yield from self._then(t, mode, (), Events())
        for number, rule in self.book.rules.items():
            if t in self.book.service_steps[number] and not mode.served >> number & 1:
                power = self.machine.idle if rule.power is None else rule.power
                piece = Piece("maintenance", 0.0, rule.duration, power, uses_of(rule.needs))
                after = self.effects.after_service(mode, number)
                yield from self._then(t, after, (piece,), Events(service=number, cost=rule.cost))
        if mode.held is None:
            yield from self._tasks(t, mode)

    def _plain_move(
        self, mode: Mode, pieces: tuple[Piece, ...], steps: int, events: Events
    ) -> Move:
        return self.effects.move(mode, list(pieces), steps, events)

    def _then(
        self, t: int, mode: Mode, pieces: tuple[Piece, ...], events: Events
    ) -> Iterator[Move]:
        """Do the pieces, then idle to the next grid point or go on with the task in hand."""
        end = pieces[-1].end if pieces else 0.0
        steps = max(self.layout.up(end), 1)
        if mode.held is None:
            yield self._plain(mode, pieces, steps, events)
        elif t + steps <= self.layout.steps:
            yield from self._resume(t, mode, list(pieces), end, t + steps, events)

    def _may_pause(self, t: int, mode: Mode, hours: float) -> bool:
        return mode.held is None or self.book.is_closed(t * self.step, t * self.step + hours)

    def _shutdown(self, t: int, mode: Mode, number: int) -> Iterator[Move]:
        state, left = self.machine.states[number], self.layout.steps - t
        if state.shutdown is None or self.layout.up(state.shutdown) > left:
            return
        resting, events = mode._replace(rest=number), Events(enters=number)
        if left == 0:
            if self.machine.ends_in == number:
                yield self._plain(resting, (), 0, events)
            return
        least = state.at_least if t or state.shutdown else 0.0
        steps = min(self.layout.up(state.shutdown + least), left)
        # A stay of no length is one arc with its startup, so that the network has no cycle.
        if steps == 0 and state.startup and self.book.may_leave(number, t):
            yield from self._startup(t, resting, Events(enters=number, leaves=number))
        steps = max(steps, 1)
        if self._may_pause(t, mode, steps * self.step):
            shutdown = Piece("shutdown", 0.0, state.shutdown, state.shutdown_power)
            rest = Piece("rest", state.shutdown, steps * self.step, state.draws)
            yield self._plain(resting, (shutdown, rest), steps, events)

    def _startup(self, t: int, mode: Mode, events: Events) -> Iterator[Move]:
        assert mode.rest is not None
        state = self.machine.states[mode.rest]
        surge = max(mode.surge, state.surge) if self.layout.needs_load else 0.0
        on = mode._replace(rest=None, surge=surge)
        if not state.startup:
            yield self._plain(on, (), 0, events)
        elif self._may_pause(t, mode, state.startup):
            piece = Piece("startup", 0.0, state.startup, state.startup_power)
            yield from self._then(t, on, (piece,), events)

    def _tasks(self, t: int, mode: Mode) -> Iterator[Move]:
        always = self.machine.available is None
        for opening in self._openings(mode):
            if t not in opening.starts:
                continue
            assert opening.events.begins is not None
            start = (t + opening.lead) * self.step
            work = self.choices[opening.events.begins[0]].length if opening.whole else 0.0
            setup = opening.events.setup_hours
            if not always and not (
                self.book.is_available(start - setup, start + work)
                and self.book.is_available(start, start)
            ):
                continue
            if opening.whole:
                yield opening.whole
            else:
                hours, first_stop = opening.lead * self.step, t + opening.lead + 1
                pieces = list(opening.pieces)
                yield from self._resume(t, opening.mode, pieces, hours, first_stop, opening.events)

    def _find_openings(self, mode: Mode) -> list[_Opening]:
        found = (self._opening(mode, index) for index in range(len(self.choices)))
        return [opening for opening in found if opening is not None and opening.starts]

    def _opening(self, mode: Mode, index: int) -> _Opening | None:
        choice, layout = self.choices[index], self.layout
        spec = layout.classes[choice.task_class].spec
        operation = spec.operation
        setup = self.machine.changeover(mode.family, operation.family)
        hours = setup.duration if setup else 0.0
        lead = max(layout.up(hours - mode.slack), 0)
        start = lead * self.step
        pieces = (
            [Piece("setup", start - hours, start, setup.power, uses_of(setup.needs))]
            if setup
            else []
        )
        events = Events(begins=(index, lead), setup_hours=hours, cost=setup.cost if setup else 0.0)
        if self.machine.setups and operation.family is not None:
            mode = mode._replace(family=operation.family)
        whole, length = None, choice.length
        if operation.resumable and (self.book.rules or self.machine.available is not None):
            mode = mode._replace(held=Held(index, 0.0, 0.0))
        elif worn := self.effects.after_work(mode, choice.length):
            work = _work(choice, 0.0, choice.length, start)
            repairs = self.effects.repairs(start + choice.length, worn[1])
            ended = events._replace(ends=(index, repairs.end))
            whole = self.effects.move(
                worn[0], [*pieces, *work, repairs], layout.up(repairs.end), ended
            )
            length = repairs.end - start
        else:
            return None
        earliest, latest = spec.earliest_start, spec.latest_end - length
        if operation.starts is None:
            earliest = max(earliest, self.book.now + hours)
        else:
            latest = min(latest, operation.starts)
        starts = range(layout.up(earliest) - lead, layout.down(latest) - lead + 1)
        return _Opening(mode, lead, pieces, events, starts, whole)

    def _resume(
        self, t: int, mode: Mode, pieces: list[Piece], since: float, first_stop: int, events: Events
    ) -> Iterator[Move]:
        """Work on the task in hand, until it ends or the machine next has a choice."""
        assert mode.held is not None
        index, before, failures = mode.held
        choice, origin, stop = (
            self.choices[index],
            t * self.step,
            self.book.next_decision[first_stop],
        )
        done = before
        for opens, closes in self.book.shifts(origin + since, stop * self.step):
            hours = min(closes - opens, choice.length - done)
            pieces += _work(choice, done, done + hours, round(opens - origin, 11))
            done += hours
            if done >= choice.length - EPS:
                break
        if (worn := self.effects.after_work(mode, done - before)) is None:
            return
        mode, failures = worn[0], round(failures + worn[1], 11)
        latest = self.layout.classes[choice.task_class].spec.latest_end + EPS
        if done < choice.length - EPS:
            if stop * self.step + choice.length - done <= latest:
                held = mode._replace(held=Held(index, round(done, 10), failures))
                yield self.effects.move(held, pieces, stop - t, events)
            return
        repairs = self.effects.repairs(pieces[-1].end, failures)
        if origin + repairs.end <= latest:
            ended, steps = events._replace(ends=(index, repairs.end)), self.layout.up(repairs.end)
            yield self.effects.move(mode._replace(held=None), [*pieces, repairs], steps, ended)


def _work(choice: Choice, first: float, last: float, start: float) -> list[Piece]:
    """The part of a task between two amounts of its work, laid out from `start`."""
    pieces, reached = [], 0.0
    for hours, power in choice.segments:
        low, high = max(reached, first), min(reached + hours, last)
        if high > low + 1e-12:
            pieces.append(
                Piece("work", start + low - first, start + high - first, power, choice.uses)
            )
        reached += hours
    return pieces

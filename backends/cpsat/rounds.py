"""Solving the interval model in rounds, each of which starts from the best plan so far."""

import itertools
import math
from collections.abc import Sequence

from esched.backends.cpsat.clock import clock_of
from esched.backends.cpsat.model import Built, build
from esched.backends.cpsat.session import run_solver, set_hint
from esched.backends.cpsat.styles import NEIGHBOURHOODS, Style, schedule
from esched.backends.engine import Channel, DeclinedError, Settings
from esched.backends.judge import is_closed
from esched.compiler.problem import Problem

_SECONDS_PER_BUILD = 15
"""Presolve takes some multiple of the time to build a model, and a round must outlast it."""


def solve(problem: Problem, settings: Settings, channel: Channel) -> None:
    clock, began = clock_of(problem), channel.remaining()
    if clock is None:
        raise DeclinedError("the plant's durations and times have no common divisor")
    built = build(problem, clock)
    rounds = _Rounds(built, settings, channel)
    least = _SECONDS_PER_BUILD * (began - channel.remaining())
    for style, seconds in schedule(built, settings.threads, least):
        if channel.remaining() <= 0 or rounds.play(style, seconds):
            return


class _Rounds:
    def __init__(self, built: Built, settings: Settings, channel: Channel) -> None:
        self.built, self.settings, self.channel = built, settings, channel
        self.values: Sequence[int] | None = None
        self.value, self.bound = math.inf, -math.inf
        self._seeds = itertools.count(settings.seed)

    def play(self, style: Style, seconds: float) -> bool:
        """One round. True once there is nothing left to prove."""
        self._adopt_best()
        model = self.built.shop.model
        if self.values is None and style is NEIGHBOURHOODS:
            return False
        if self.values is not None:
            # Presolve then shrinks windows and tables to what a plan this good can use.
            objective = self.built.objective
            model.add(objective.expr <= objective.count(self.value))
            set_hint(model, dict(enumerate(self.values)))
        parameters = {
            "num_workers": self.settings.threads,
            "random_seed": next(self._seeds) % 2**31,
            **style,
        }
        until = self.channel.remaining() - seconds
        answer = run_solver(
            model,
            parameters,
            self._found,
            self._bounded,
            lambda: self._is_over() or self.channel.remaining() < until,
        )
        self._bounded(answer.bound)
        return answer.proven or self._is_over()

    def _adopt_best(self) -> None:
        """Work out every variable for a plan from elsewhere, as only a full hint is followed."""
        best, shop = self.channel.best(), self.built.shop
        if best is None or is_closed(self.value, best[1], 1e-9):
            return
        set_hint(shop.model, shop.encode(best[0]))
        parameters = {
            "num_workers": 1,
            "fix_variables_to_their_hinted_value": True,
            "max_time_in_seconds": self.channel.remaining() / 10,
        }
        run_solver(shop.model, parameters, self._found, stop=self._is_over)

    def _found(self, values: Sequence[int], count: float) -> None:
        value = self.built.objective.value(count)
        if value < self.value:
            self.values, self.value = values, value
            self.channel.found(self.built.shop.decode(values))

    def _bounded(self, count: float) -> None:
        self.bound = max(self.bound, self.built.objective.value(count))
        self.channel.bound(self.bound)

    def _is_over(self) -> bool:
        bound = max(self.bound, self.channel.best_bound())
        return self.channel.remaining() <= 0 or is_closed(self.value, bound, self.settings.gap)

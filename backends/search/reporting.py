"""The search's side of the channel: each plan is checked, and few are sent."""

import math
import time

from esched.backends.engine import Channel
from esched.backends.judge import is_closed, judge, noise
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan

PAUSE_SECONDS = 1.0
CHECKING_SHARE = 0.05
"""At most this much of the time goes into plans from the middle of a cooling."""


class Reporter:
    def __init__(self, problem: Problem, channel: Channel, gap: float) -> None:
        self.problem, self.channel, self.gap = problem, channel, gap
        self.value = math.inf
        """Of the best plan that the search has found."""
        self._unsent: Plan | None = None
        self._sent_at = self._checked_at = -math.inf
        self._check_seconds = 0.0
        self._heard = math.inf

    def wants(self, value: float) -> bool:
        return value < self.value - noise(value)

    def is_due(self) -> bool:
        pause = max(PAUSE_SECONDS, self._check_seconds / CHECKING_SHARE)
        return time.monotonic() > self._checked_at + pause

    def offer(self, plan: Plan) -> float:
        """The plan's value by the checker, or infinity if it breaks a rule or a cap."""
        begun = time.monotonic()
        value = judge(self.problem, plan).value
        self._checked_at = time.monotonic()
        self._check_seconds = self._checked_at - begun
        self.take(plan, value)
        return value

    def take(self, plan: Plan, value: float) -> None:
        """Note a plan that has been checked."""
        if value < self.value:
            self.value, self._unsent = value, plan
        self.finished()

    def flush(self) -> None:
        if self._unsent is not None:
            self.channel.found(self._unsent)
            self._unsent, self._sent_at = None, time.monotonic()

    def news(self) -> Plan | None:
        """Another engine's plan, once, if it is better than the search's own."""
        best = self.channel.best()
        if best is None or not self.wants(best[1]) or best[1] >= self._heard:
            return None
        self._heard = best[1]
        return best[0]

    def remaining(self) -> float:
        """Seconds to search in, which leaves time to check and send the last plan."""
        return max(self.channel.remaining() - 0.1 - 4 * self._check_seconds, 0.0)

    def has_time(self) -> bool:
        return self.remaining() > 0

    def finished(self) -> bool:
        """Whether the search should end. Asking also sends a plan that has waited long enough."""
        ending = self.remaining() < PAUSE_SECONDS
        if ending or time.monotonic() > self._sent_at + PAUSE_SECONDS:
            self.flush()
        best = self.channel.best()
        value = self.value if best is None else min(self.value, best[1])
        return self.remaining() <= 0 or is_closed(value, self.channel.best_bound(), self.gap)

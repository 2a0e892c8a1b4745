"""How CP-SAT searches, round by round.

Without a linear relaxation it is several times faster at ordering tasks. With one it finds the
bounds that sums give: a machine's load, an energy ration, a price. On one or two cores it cannot
run both beside its neighbourhood search, so they take turns.
"""

import itertools
import math
from collections.abc import Iterator, Mapping

from esched.backends.cpsat.model import Built
from esched.dsl.model.goals import Metric

Style = Mapping[str, object]

_RELAXATIONS = ("no_lp", "default_lp", "max_lp")
NEIGHBOURHOODS: Style = {"use_lns_only": True, "interleave_search": True}
_FIRST_SECONDS, _GROWTH = 2.0, 2.5
_ORDERING_SECONDS = 20.0


def schedule(built: Built, threads: int, least_seconds: float) -> Iterator[tuple[Style, float]]:
    """Styles, each with its seconds. Rounds grow, as each one forgets what the last has learnt."""
    if threads > 3:
        names = ("no_lp", "default_lp", "max_lp", "quick_restart_no_lp", "quick_restart")
        yield {} if threads >= 8 else {"subsolvers": names}, math.inf
        return
    shop = built.shop
    is_makespan = shop.problem.metrics == {Metric.MAKESPAN}
    only_orders = is_makespan and not built.averages and all(len(t.runs) <= 1 for t in shop.tasks)
    first = max(least_seconds, _ORDERING_SECONDS if only_orders else _FIRST_SECONDS)
    relaxed_share = 0.25 if is_makespan and not built.averages else 1.5
    for turn in itertools.count():
        seconds = first * _GROWTH**turn
        yield _complete(0, threads), seconds
        yield _complete(1 if is_makespan else 2, threads), seconds * relaxed_share
        if threads == 1:
            yield NEIGHBOURHOODS, seconds / 2


def _complete(relaxation: int, threads: int) -> Style:
    """One complete search. Any other thread searches neighbourhoods."""
    if threads == 1:
        return {"linearization_level": relaxation}
    return {"subsolvers": (_RELAXATIONS[relaxation],), "linearization_level": min(relaxation, 1)}

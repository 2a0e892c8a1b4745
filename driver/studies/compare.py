"""Scenarios solved side by side. Whatever goes wrong with one stays with that one."""

from collections.abc import Sequence
from concurrent.futures import CancelledError, Future

from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plant import Plant
from esched.planning.solving.options import Options
from esched.result import Result
from esched.studies.desk import HERE, Desk, Venue, open_desk
from esched.studies.outcomes import Scenario
from esched.studies.points import needs_time
from esched.studies.pools import Errand

DEFAULTS = Options()
_NOT_REACHED = "The comparison ended before this scenario was solved."
_WORTH_ANOTHER_TRY = 1.5
"""A solve begins afresh, so it needs clearly more time than it had to get further."""


def compare(
    plants: Sequence[tuple[str, Plant | SpecError]],
    options: Options = DEFAULTS,
    *,
    venue: Venue = HERE,
) -> list[Scenario]:
    """Takes each scenario's name with its plant, or with the error that loading it gave."""
    scenarios = [
        Scenario(name, Result(plant, "unknown", options.solver, notes=(_NOT_REACHED,)))
        if isinstance(plant, Plant)
        else Scenario(name, diagnostics=plant.diagnostics)
        for name, plant in plants
    ]
    with open_desk(options, venue) as desk:
        had = _solve(desk, scenarios, [i for i, each in enumerate(scenarios) if each.result])
        # The easy scenarios have left time over for the hard ones.
        hard = [i for i, s in had.items() if (r := scenarios[i].result) and needs_time(r, s)]
        if hard and desk.remaining:
            share = min(desk.share(len(hard)), desk.remaining)
            _solve(desk, scenarios, [i for i in hard if share > _WORTH_ANOTHER_TRY * had[i]])
    return scenarios


def _solve(desk: Desk, scenarios: list[Scenario], chosen: Sequence[int]) -> dict[int, float]:
    """Replaces the chosen scenarios by their outcomes, and returns the seconds that each had."""
    asked: dict[Errand, int] = {}

    def supply() -> Errand | None:
        if not (left := len(chosen) - len(asked)):
            return None
        index = chosen[len(asked)]
        so_far = scenarios[index].result
        assert so_far is not None
        options = desk.options_for(desk.share(left), len(chosen))
        errand = Errand(so_far.plant, options, so_far.plan, explained=True)
        asked[errand] = index
        return errand

    desk.report(f"0 of {len(chosen)} scenarios")
    for done, (errand, future) in enumerate(desk.work(supply, len(chosen)), 1):
        outcome = _outcome(desk, scenarios[asked[errand]].name, future)
        if errand.start is None or (outcome.result and outcome.result.plan is not None):
            scenarios[asked[errand]] = outcome
        desk.report(f"{done} of {len(chosen)} scenarios")
    return {index: errand.options.time_limit for errand, index in asked.items()}


def _outcome(desk: Desk, name: str, future: Future[Result]) -> Scenario:
    try:
        return Scenario(name, desk.outcome(future))
    except SpecError as error:
        return Scenario(name, diagnostics=error.diagnostics)
    except (Exception, CancelledError) as error:
        return Scenario(name, fault=f"{type(error).__name__}: {error}")

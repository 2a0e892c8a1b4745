"""Scenarios solved side by side. Whatever goes wrong with one stays with that one."""

from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import replace

from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plant import Plant
from esched.planning.advice.planner import Request
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options
from esched.result import Result
from esched.studies.outcomes import Scenario
from esched.studies.points import needs_time
from esched.studies.study import Study, open_study

_NOT_REACHED = "The comparison ended before this scenario was solved."
_WORTH_ANOTHER_TRY = 1.5
"""A solve begins afresh, so it needs clearly more time than it had to get further."""


def compare(
    plants: Sequence[tuple[str, Plant | SpecError]],
    options: Options,
    control: Control,
    cluster: str | None = None,
) -> list[Scenario]:
    """Takes each scenario's name with its plant, or with the error that loading it gave."""
    scenarios = [
        Scenario(name, Result(plant, "unknown", options.solver, notes=(_NOT_REACHED,)))
        if isinstance(plant, Plant)
        else Scenario(name, diagnostics=plant.diagnostics)
        for name, plant in plants
    ]
    with open_study(options, control, cluster) as study:
        had = _solve(study, scenarios, [i for i, each in enumerate(scenarios) if each.result])
        # The easy scenarios have left time over for the hard ones.
        hard = [i for i, s in had.items() if (r := scenarios[i].result) and needs_time(r, s)]
        if hard and study.remaining:
            share = min(study.share(len(hard)), study.remaining)
            _solve(study, scenarios, [i for i in hard if share > _WORTH_ANOTHER_TRY * had[i]])
    for index, scenario in enumerate(scenarios):
        if scenario.result and _NOT_REACHED in scenario.result.notes:
            unsolved = replace(scenario.result, interrupted=control.cancelled)
            scenarios[index] = replace(scenario, result=unsolved)
    return scenarios


def _solve(study: Study, scenarios: list[Scenario], chosen: Sequence[int]) -> dict[int, float]:
    """Replaces the chosen scenarios by their outcomes, and returns the seconds that each had."""
    asked: dict[Request, int] = {}

    def supply() -> Request | None:
        if not (left := len(chosen) - len(asked)):
            return None
        index = chosen[len(asked)]
        so_far = scenarios[index].result
        assert so_far is not None
        options = study.options_for(study.share(left), len(chosen))
        request = Request(so_far.plant, options, so_far.plan)
        asked[request] = index
        return request

    study.report(f"0 of {len(chosen)} scenarios")
    for done, (request, future) in enumerate(study.work(supply, len(chosen)), 1):
        outcome = _outcome(study, scenarios[asked[request]].name, future)
        if request.start is None or (outcome.result and outcome.result.plan is not None):
            scenarios[asked[request]] = outcome
        study.report(f"{done} of {len(chosen)} scenarios")
    return {index: request.options.time_limit for request, index in asked.items()}


def _outcome(study: Study, name: str, future: Future[Result]) -> Scenario:
    try:
        return Scenario(name, study.outcome(future))
    except SpecError as error:
        return Scenario(name, diagnostics=error.diagnostics)
    except (Exception, CancelledError) as error:
        return Scenario(name, fault=f"{type(error).__name__}: {error}")

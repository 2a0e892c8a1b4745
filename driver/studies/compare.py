"""Scenarios solved side by side. Whatever goes wrong with one stays with that one."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import replace

from esched.dsl.diagnostics import SpecError
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.planning.advice.planner import Request
from esched.planning.solving.control import Control
from esched.planning.solving.options import Options
from esched.result import Result
from esched.studies.outcomes import Scenario
from esched.studies.points import needs_time
from esched.studies.study import Study, open_study

_NOT_REACHED = ("The comparison ended before this scenario was solved.",)
_WORTH_ANOTHER_TRY = 1.5
"""A solve begins afresh, so it needs clearly more time than it had to get further."""


def compare(
    plants: Sequence[tuple[str, Plant | SpecError]],
    options: Options,
    control: Control,
    cluster: str | None = None,
) -> list[Scenario]:
    """Takes each scenario's name with its plant, or with the error that loading it gave."""
    sound = {index: plant for index, (_, plant) in enumerate(plants) if isinstance(plant, Plant)}
    solved: dict[int, Scenario] = {}
    had: dict[int, float] = {}

    def requests(chosen: Sequence[int]) -> Iterator[tuple[int, Request]]:
        for done, index in enumerate(chosen):
            own = study.options_for(study.share(len(chosen) - done), len(chosen))
            had[index] = own.time_limit
            yield index, Request(sound[index], own, _plan_of(solved.get(index)))

    def solve(chosen: Sequence[int]) -> None:
        study.report(f"0 of {len(chosen)} scenarios")
        for done, (index, future) in enumerate(study.work(requests(chosen), len(chosen)), 1):
            outcome = _outcome(study, plants[index][0], future)
            if _plan_of(outcome) or not _plan_of(solved.get(index)):
                solved[index] = outcome
            study.report(f"{done} of {len(chosen)} scenarios")

    with open_study(options, control, cluster) as study:
        solve(list(sound))
        # The easy scenarios have left time over for the hard ones.
        hard = [i for i in sorted(solved) if (r := solved[i].result) and needs_time(r, had[i])]
        if hard and study.remaining:
            share = min(study.share(len(hard)), study.remaining)
            solve([i for i in hard if share > _WORTH_ANOTHER_TRY * had[i]])
    solved = {index: replace(each, inputs=sound[index].inputs) for index, each in solved.items()}
    return [solved.get(index) or _unsolved(study, *each) for index, each in enumerate(plants)]


def _plan_of(scenario: Scenario | None) -> Plan | None:
    return scenario.result.plan if scenario and scenario.result else None


def _unsolved(study: Study, name: str, plant: Plant | SpecError) -> Scenario:
    if isinstance(plant, SpecError):
        return Scenario(name, diagnostics=plant.diagnostics)
    solver, stopped = study.options.solver, study.control.cancelled
    return Scenario(name, Result(plant, "unknown", solver, notes=_NOT_REACHED, interrupted=stopped))


def _outcome(study: Study, name: str, future: Future[Result]) -> Scenario:
    try:
        return Scenario(name, study.outcome(future))
    except SpecError as error:
        return Scenario(name, diagnostics=error.diagnostics)
    except (Exception, CancelledError) as error:
        return Scenario(name, fault=f"{type(error).__name__}: {error}")

"""Why not: a small set of statements that cannot all hold."""

from collections.abc import Callable, Collection, Sequence

from esched.compiler.presolve import subplants
from esched.compiler.presolve.refutation import refuted
from esched.compiler.presolve.subplants import machines_of, money_is_required
from esched.dsl.model.plant import Plant
from esched.planning.advice.conflicts.editing import (
    lengthened,
    without,
)
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.remedies import Case, horizon_remedy, remedy, time_to_spare
from esched.planning.advice.conflicts.statements import KNOWS, Statement, statements_of
from esched.planning.advice.conflicts.suspects import suspects
from esched.result import Conflict, Culprit
from esched.words import instant

_REMEDY_SECONDS = 20.0
_MOST_REMEDIES = 12


def find_conflict(
    plant: Plant, oracle: Oracle, jobs: Collection[int] | None = None
) -> Conflict | None:
    """Explain a plant that is known to have no plan, or none even with only these `jobs`."""
    if KNOWS.refusal_of(plant) or subplants.KNOWS.refusal_of(plant):
        return None
    search = _Search(plant, oracle)
    search.run(jobs)
    return search.conflict()


class _Search:
    """Drops statements while the rest still has no plan, so it holds a true answer at any time."""

    def __init__(self, plant: Plant, oracle: Oracle) -> None:
        self._plant, self._oracle = plant, oracle
        self._all = statements_of(plant)
        self._kept = self._all
        self._minimal = False
        self._horizon_matters = True
        self._remedies: dict[Statement | None, str] = {}

    def run(self, jobs: Collection[int] | None) -> None:
        if jobs is None and refuted(self._plant):
            self._shrink(lambda plant: not refuted(plant))
        elif jobs is not None or (jobs := suspects(self._plant, self._oracle)) is not None:
            self._narrow_to(jobs)
        settled = self._shrink(self._oracle.has_plan)
        case = Case(self._plant, self._dropped(self._kept), self._oracle)
        longer_has_plan = self._longer_has_plan(without(self._plant, case.innocent))
        self._horizon_matters = longer_has_plan is not False
        self._minimal = settled and longer_has_plan is not None
        self._oracle.stop_within(_REMEDY_SECONDS)
        if longer_has_plan:
            self._remedies[None] = horizon_remedy(case)
        # Rules that many jobs share are the likeliest to be changed.
        for statement in sorted(self._kept, key=lambda s: (s.part == "jobs", s.field is None)):
            if sum(map(bool, self._remedies.values())) < _MOST_REMEDIES and self._oracle.remaining:
                self._remedies[statement] = remedy(statement, case)

    def conflict(self) -> Conflict:
        culprits = [Culprit(s.span, s.words, self._remedies.get(s, "")) for s in self._kept]
        if self._horizon_matters or not culprits:
            horizon = self._plant.horizon
            words = f"the horizon ends at {instant(horizon.length, horizon)}"
            culprits.append(Culprit(horizon.span, words, self._remedies.get(None, "")))
        return Conflict(tuple(culprits), self._minimal)

    def _narrow_to(self, jobs: Collection[int]) -> None:
        """Keep these jobs' statements, and if that is enough only what touches their machines."""
        plant = self._plant
        own = [s for s in self._kept if s.part != "jobs" or not set(s.members).isdisjoint(jobs)]
        self._kept = own
        used = machines_of(plant.jobs[job] for job in jobs)

        def is_elsewhere(statement: Statement) -> bool:
            if statement.part == "maintenance":
                return used.isdisjoint(plant.maintenance[statement.members[0]].machines)
            return statement.part == "machines" and used.isdisjoint(statement.members)

        near = [statement for statement in own if not is_elsewhere(statement)]
        if self._oracle.has_plan(without(plant, self._dropped(near))) is False:
            self._kept = near

    def _shrink(self, has_plan: Callable[[Plant], bool | None]) -> bool:
        """Drop halves, then quarters, down to single statements. True if each was settled."""
        size = len(self._kept)
        while True:
            size = (min(size, len(self._kept)) + 1) // 2
            settled = self._sweep(max(size, 1), has_plan)
            if size <= 1 or not self._oracle.remaining:
                return settled and size <= 1

    def _sweep(self, size: int, has_plan: Callable[[Plant], bool | None]) -> bool:
        settled, tried = True, set[Statement]()
        while run := set([s for s in self._kept if s not in tried][:size]):
            if not self._oracle.remaining:
                return False
            tried.update(run)
            rest = _with_their_jobs([s for s in self._kept if s not in run])
            answer = has_plan(without(self._plant, self._dropped(rest)))
            if answer is False:
                self._kept = rest
            settled &= answer is not None
        return settled

    def _dropped(self, kept: Sequence[Statement]) -> frozenset[Statement]:
        return frozenset(self._all).difference(kept)

    def _longer_has_plan(self, core: Plant) -> bool | None:
        if money_is_required(core):  # nothing is known of the prices beyond the horizon
            return False
        return self._oracle.has_plan(lengthened(core, time_to_spare(core)))


def _with_their_jobs(statements: list[Statement]) -> list[Statement]:
    """The lines of a job that is gone go with it."""
    jobs = {job for s in statements if s.part == "jobs" and not s.field for job in s.members}
    return [s for s in statements if s.part != "jobs" or s.members[0] in jobs]

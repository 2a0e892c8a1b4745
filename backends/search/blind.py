"""The plans of a planner who never sees the tariff. A saving is measured against one of them."""

from collections.abc import Callable
from dataclasses import replace

from esched.backends.search.construct import KNOWS, Checked, checked, construct
from esched.backends.search.greedy.builder import Policy
from esched.backends.search.greedy.power import standing_limits
from esched.backends.search.greedy.pulling import pulled, twins_of
from esched.compiler.problem import Problem, segments
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant

GoOn = Callable[[], bool]
_MOST_OPTIONS = 200_000
"""Weighing every way on every machine takes too long where all tasks together have more."""
_VARIED_TASKS = 2_000
"""The tasks that may be placed in all further variants together."""
_SECONDS_PER_TASK = 3e-4
_PREFERRED = Metric.TOTAL_TARDINESS, Metric.SETUP_TIME, Metric.TOTAL_COMPLETION


class BlindPlanner:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        caps = (cap for cap in plant.requirements if cap.goal.weights.keys() == {Metric.MAKESPAN})
        self._problem = Problem(plant, Goal.of(Metric.MAKESPAN), tuple(caps))
        self._policy = Policy(pick="end", thrifty=True, strict=bool(standing_limits(plant)))

    def drafts(
        self, go_on: GoOn = lambda: True, made: frozenset[int] | None = None, varied: bool = True
    ) -> list[Checked]:
        """Plans from scratch, in the order in which a planner likes them: punctual ones first."""
        problem, plain = self._problem, replace(self._policy, made=made)
        first = construct(problem, plain, go_on)
        if first is None and plain.strict:
            plain = replace(plain, strict=False)
            first = construct(problem, plain, go_on)
        variants = self._variants(plain) if varied else ()
        others = (construct(problem, each, go_on, tries=1) for each in variants)
        found = [draft for draft in (first, *others) if draft]
        return sorted(found, key=lambda draft: [round(draft[1].metrics[m], 6) for m in _PREFERRED])

    @property
    def seconds(self) -> float:
        """A guess at how long `pulled` takes."""
        return _SECONDS_PER_TASK * sum(len(job.operations) for job in self.plant.jobs)

    @property
    def can_spread(self) -> bool:
        return bool(twins_of(self.plant))

    def pulled(self, model: Checked, spread: bool, go_on: GoOn) -> Checked | None:
        """A plan's choices, as early as they can go. With `spread`, equal machines share work."""
        problem, policy = self._problem, self._policy
        if KNOWS.refusal(problem.features, ()):
            return None
        twins = twins_of(self.plant) if spread else {}
        lift = sum(battery.power for battery in self.plant.site.batteries)
        fallbacks = [replace(policy, strict=False), replace(policy, lift=lift)]
        for each in dict.fromkeys([policy, *fallbacks]):
            plan = pulled(problem, each, model, twins, go_on) if go_on() else None
            if plan and (found := checked(problem, plan, policy.strict)):
                return found
        return None

    def _variants(self, plain: Policy) -> list[Policy]:
        """Those that choose thrifty ways or group changeovers, as many as the size allows."""
        plant, length = self.plant, self.plant.horizon.length
        lean = replace(plain, pick="lean") if self._has_choice() else plain
        variants = [lean]
        if any(machine.setups for machine in plant.machines):
            variants.append(replace(lean, campaign=length))
            if any(job.due or job.deadline for job in plant.jobs):
                variants.append(replace(lean, campaign=length / 4))
            variants.append(replace(plain, campaign=length))
        most = 1 + _VARIED_TASKS // max(len(self._problem.tasks), 1)
        return [each for each in dict.fromkeys(variants) if each != plain][:most]

    def _has_choice(self) -> bool:
        """Whether a task can run in ways or on machines that differ, and there is time to weigh."""
        machines, operations = self.plant.machines, [t.operation for t in self._problem.tasks]
        if sum(len(way.machines) for op in operations for way in op.ways) > _MOST_OPTIONS:
            return False
        for operation in {id(op): op for op in operations}.values():
            options = [(way, machines[m]) for way in operation.ways for m in way.machines]
            if len(options) > 1 and any(machine.setups for _, machine in options):
                return True
            if len({(segments(way, machine), machine.idle) for way, machine in options}) > 1:
                return True
        return False

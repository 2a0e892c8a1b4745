"""A lower bound on `expected_completion` that holds on the fixed samples."""

from functools import cache

from esched.compiler.problem import Problem, TaskSpec, duration
from esched.dsl.checker.draws import FixedDraws
from esched.dsl.checker.timeline import expected_failures


def least_expected_completion(problem: Problem) -> float:
    """The larger of two relaxations, over the jobs that must be made.

    No task takes less, on the mean of the samples, than its work and its repairs at the kindest
    age. With those lengths, each job alone needs its whole route; and the jobs' last tasks alone,
    sharing the machines, end soonest when the shortest go first.
    """
    jobs, lengths = problem.plant.jobs, _Lengths(problem)
    ends: dict[int, float] = {}
    lasts: list[TaskSpec] = []
    for spec in problem.tasks:
        if jobs[spec.job].worth is None:
            ready = ends[spec.job] + spec.operation.wait_min if spec.position else 0.0
            ends[spec.job] = max(ready, spec.earliest_start) + lengths.least(spec)
            lasts += [spec] if spec.position + 1 == len(jobs[spec.job].operations) else []
    machines = {m for spec in lasts for way in spec.operation.ways for m in way.machines}
    if not machines:
        return 0.0
    longest_first = sorted(map(lengths.least, lasts), reverse=True)
    queued = sum((rank // len(machines) + 1) * x for rank, x in enumerate(longest_first))
    opening = min(spec.earliest_start for spec in lasts)
    return max(sum(ends.values()), len(lasts) * opening + queued)


class _Lengths:
    def __init__(self, problem: Problem) -> None:
        self._plant, self._draws = problem.plant, FixedDraws()
        renewing = (rule for rule in self._plant.maintenance if not rule.keeps_age)
        self._renewed = {machine for rule in renewing for machine in rule.machines}
        self._repairs = cache(self._least_repairs)

    def least(self, spec: TaskSpec) -> float:
        """Resumable work counts without repairs, as those may pass in a pause."""
        options = (
            (machine, duration(way, self._plant.machines[machine]))
            for way in spec.operation.ways
            for machine in way.machines
        )
        if spec.operation.resumable:
            return min((work for _, work in options), default=0.0)
        return min((work + self._repairs(machine, work) for machine, work in options), default=0.0)

    def _least_repairs(self, number: int, work: float) -> float:
        machine = self._plant.machines[number]
        if machine.fails is None:
            return 0.0
        youngest = 0.0 if number in self._renewed else machine.age
        ages = (youngest, machine.age + self._plant.horizon.length)
        fewest = min(expected_failures(machine.fails, age, work) for age in ages)
        # Every task meets the same quantiles, so the mean is that of any one of them.
        failures = self._draws.failures((0, 0, 0), fewest * (1 - 1e-9))
        return float(failures.mean()) * machine.fails.repair

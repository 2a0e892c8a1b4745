"""The formulation `precedence`: a binary for each pair of jobs on each machine."""

from esched.compiler.formulations.continuous.logic import NEVER, Bounded, at_most_if, named
from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.formulations.special.flow_time import (
    CLASSIC,
    Choice,
    Stop,
    add_around_stop,
    add_flow_goals,
    add_stops,
    check_size,
    choices_by_machine,
    plan_of,
    why_not_classic,
)
from esched.compiler.linear import Expr, Floats, LinearModel, total
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan, Task


class _Builder:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.plant, self.model = problem, problem.plant, LinearModel()
        self.choices = choices_by_machine(problem)
        check_size(self.choices)
        self.stops = add_stops(self.model, problem)
        jobs, horizon = self.plant.jobs, self.plant.horizon.length
        self.start, self.end = (
            [
                Bounded(self.model.column(f"{side}_{j.name}", 0.0, horizon), 0.0, horizon)
                for j in jobs
            ]
            for side in ("start", "end")
        )
        self.on = {
            (machine, choice): self.model.binary(f"on_{self._name(machine, choice)}")
            for machine, choices in enumerate(self.choices)
            for choice in choices
        }

    def lowered(self) -> Lowered:
        held: list[list[Expr]] = [[] for _ in self.plant.jobs]
        ahead: list[list[Expr]] = [[] for _ in self.plant.jobs]
        for machine, choices in enumerate(self.choices):
            for job, hours in self._add_order(machine):
                ahead[job].append(hours)
            for choice in choices:
                held[choice.job].append(choice.hours * self.on[machine, choice])
                if stop := self.stops.get(machine):
                    inside, late = self._add_side_of_stop(machine, choice, stop)
                    held[choice.job].append(stop.rule.duration * inside)
                    ahead[choice.job].append(stop.rule.duration * late)
        for job, (own, queue) in enumerate(zip(held, ahead, strict=True)):
            self._add_job(job, total(own), total(queue))
        ends = [end.expr for end in self.end]
        completion = total(job.weight * end for job, end in zip(self.plant.jobs, ends, strict=True))
        add_flow_goals(self.model, self.problem, completion, ends)
        return Lowered(self.model, self._decode, plans_hold=False, big_m=True)

    def _name(self, machine: int, choice: Choice) -> str:
        return f"{self.plant.jobs[choice.job].name}_{self.plant.machines[machine].name}"

    def _add_job(self, number: int, held: Expr, queue: Expr) -> None:
        """sum(on) = 1,  max(release, work ahead) <= S,  C = S + work + pause <= deadline"""
        job, task, model = self.plant.jobs[number], self.problem.tasks[number], self.model
        start, end = self.start[number].expr, self.end[number].expr
        on = total(flag for (_, choice), flag in self.on.items() if choice.job == number)
        model.add(f"once_{job.name}", on.equals(1), job.span)
        model.add(f"define_end_{job.name}", end.equals(start + held), job.span)
        model.add(f"queue_{job.name}", start >= queue, job.span)
        model.add(f"release_{job.name}", start >= task.earliest_start, job.place("release"))
        model.add(f"deadline_{job.name}", end <= task.latest_end, job.place("deadline"))

    def _add_order(self, machine: int) -> list[tuple[int, Expr]]:
        """Two jobs on one machine are in order. Gives the work that is ahead of each job.

        before[i, j] + before[j, i] >= on[i] + on[j] - 1,     C[i] <= S[j] if before[i, j]
        """
        model, source, ahead = self.model, self.plant.machines[machine].span, []
        longest_first = sorted(self.choices[machine], key=lambda choice: -choice.hours)
        jobs = pairs = NEVER
        for index, choice in enumerate(longest_first):
            for other in longest_first[:index]:
                flags = []
                for first, second in ((choice, other), (other, choice)):
                    name = f"{self.plant.jobs[first.job].name}_{self._name(machine, second)}"
                    flags.append(model.binary(f"before_{name}"))
                    times = self.end[first.job], self.start[second.job]
                    at_most_if(model, f"apart_{name}", flags[-1], *times, source)
                    ahead.append((second.job, first.hours * flags[-1]))
                both = self.on[machine, choice] + self.on[machine, other] - 1
                model.add(f"ordered_{name}", total(flags) >= both, source)
                pairs += total(flags)
            jobs += self.on[machine, choice]
            jobs, pairs = self._add_pair_count(self._name(machine, choice), jobs, pairs, index + 1)
        return ahead

    def _add_pair_count(self, name: str, jobs: Expr, pairs: Expr, most: int) -> tuple[Expr, Expr]:
        """A cut: n of a machine's longest jobs make n (n - 1) / 2 ordered pairs.

        pairs >= k * n - k (k + 1) / 2   for each whole k
        """
        jobs = named(self.model, f"jobs_down_to_{name}", jobs, 0.0, most).expr
        pairs = named(self.model, f"pairs_down_to_{name}", pairs, 0.0, most * most).expr
        for k in range(1, most):
            self.model.add(f"pair_count_{name}_{k}", pairs >= k * jobs - k * (k + 1) / 2)
        return jobs, pairs

    def _add_side_of_stop(self, machine: int, choice: Choice, stop: Stop) -> tuple[Expr, Expr]:
        """early + inside + late = on, where only a resumable job can have the stop inside it."""
        model, name = self.model, self._name(machine, choice)
        early, late = model.binary(f"early_{name}"), model.binary(f"late_{name}")
        resumable = self.problem.tasks[choice.job].operation.resumable
        inside = model.binary(f"interrupted_{name}") if resumable else NEVER
        model.add(f"side_{name}", (early + inside + late).equals(self.on[machine, choice]))
        times = self.start[choice.job], self.end[choice.job]
        add_around_stop(model, name, stop, times, early, inside, late)
        return inside, late

    def _decode(self, solution: Floats) -> Plan:
        tasks = (
            Task(job, 0, machine, way, self.start[job].expr.value(solution))
            for (machine, (job, way, _)), flag in self.on.items()
            if flag.value(solution) > 0.5
        )
        return plan_of(tasks, self.stops, solution)


FORMULATION = Formulation("precedence", CLASSIC, lambda p: _Builder(p).lowered(), why_not_classic)

"""The formulation `precedence`: a binary for each pair of jobs on each machine."""

from esched.compiler.formulations.continuous.logic import NEVER, at_most_if, named
from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.formulations.special.flow_time import (
    CLASSIC,
    Choice,
    FlowModel,
    Stop,
    why_not_classic,
)
from esched.compiler.linear import Expr, total
from esched.compiler.problem import Problem


class _Builder(FlowModel):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.start = [self.add_time(f"start_{job.name}") for job in self.plant.jobs]
        self.end = [self.add_time(f"end_{job.name}") for job in self.plant.jobs]
        self.on = {
            (m, c): self.add_option(f"on_{self._name(m, c)}", m, c, self.start[c.job])
            for m, choices in enumerate(self.choices)
            for c in choices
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
        return self.finished(completion, ends)

    def _name(self, machine: int, choice: Choice) -> str:
        return f"{self.plant.jobs[choice.job].name}_{self.plant.machines[machine].name}"

    def _add_job(self, number: int, held: Expr, queue: Expr) -> None:
        """max(release, work ahead) <= S,  C = S + work + pause <= deadline"""
        job, task, model = self.plant.jobs[number], self.problem.tasks[number], self.model
        start, end = self.start[number].expr, self.end[number].expr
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
        start, end = self.start[choice.job], self.end[choice.job]
        self.add_around_stop(name, stop, start, end, (early, inside, late))
        return inside, late


FORMULATION = Formulation("precedence", CLASSIC, lambda p: _Builder(p).lowered(), why_not_classic)

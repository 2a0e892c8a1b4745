"""The Lagrangian function: a true lower bound for any multipliers, and its slope in them."""

import math

import numpy as np

from esched.backends.bounds.chains import ChainBuilder, EndWeights
from esched.backends.bounds.overheads import overhead_bound
from esched.backends.bounds.periods import Periods
from esched.backends.bounds.pools import MachinePools
from esched.backends.bounds.power_ranges import power_ranges
from esched.backends.bounds.prefix_sums import POWER_ROW, SPARE_COLUMNS, PrefixTerms
from esched.backends.bounds.rest_graphs import rest_graphs
from esched.backends.bounds.shortest_paths import NEVER, Scratch, Table, price_jobs, price_rests
from esched.backends.bounds.supply import Supply
from esched.backends.bounds.times import TimeBounds
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric


class Dual:
    """The multipliers are the supply's, then the price of each pool's machines in each period,
    then the price of each resource in each period."""

    def __init__(self, problem: Problem, periods: Periods) -> None:
        plant, times, ranges = problem.plant, TimeBounds(problem), power_ranges(problem)
        self.periods, self.supply = periods, Supply(problem, periods, ranges)
        self.machines = machines = MachinePools(problem, periods, times.makespan)
        self.pools, self.count = len(machines.sizes), machines.count
        ends, self.constant = _split_goal(problem, times, machines.ends)
        terms = PrefixTerms(self.pools, self.count + 1 + SPARE_COLUMNS)
        builder = ChainBuilder(problem, periods, terms, ends)
        builder.add_jobs()
        builder.add_services(machines.placed_rules)
        self.chains, self.on_the_grid = builder.chains(), builder.on_the_grid
        pools = [(p, plant.machines[m[0]], len(m)) for p, m in enumerate(problem.machine_pools)]
        resting = [pool for pool in pools if pool[1].states and machines.has_paths]
        self.rests = rest_graphs(resting, terms, periods.hours)
        self.terms = np.array(terms.offsets, dtype=np.int64), np.array(terms.weights, dtype=float)
        capacity = [periods.mean(resource.capacity)[: self.count] for resource in plant.resources]
        self.capacity = np.array(capacity).reshape(-1, self.count)
        self.typical_power = float(np.mean(ranges.most or [0.0])) / 2 or 1.0
        self._table = np.zeros((terms.crew_row(len(capacity)), terms.width))
        longest = int(np.diff(self.chains.jobs).max(initial=1))
        self._scratch = Scratch.sized(terms.width, longest, self.count, self.rests.entry.shape[1])
        self.by_makespan = np.zeros(0)
        """After `evaluate`: the bound for plans that end in each period, if it tells them apart."""

    def start(self) -> Floats:
        return np.pad(self.supply.start(), (0, (self.pools + len(self.capacity)) * self.count))

    def scaling(self) -> Floats:
        """How far each multiplier should move for a unit of slope, relative to the others."""
        sizes, squared = self.machines.sizes, self.typical_power**2
        crews = np.maximum(self.capacity.max(axis=1), 1e-6) ** 2 / max(1.0, sizes.sum())
        return np.concatenate(
            [
                1 / self.supply.curvature() / max(1.0, sizes.sum()),
                np.repeat(squared / sizes, self.count),
                np.repeat(squared / np.maximum(1.0, sizes.sum()) / crews, self.count),
            ]
        )

    def project(self, multipliers: Floats) -> Floats:
        self.supply.project(multipliers[: self.supply.size])
        np.maximum(multipliers[self.supply.size :], 0.0, out=multipliers[self.supply.size :])
        return multipliers

    def upper_bound(self) -> float:
        """More than the bound can be if there is a plan."""
        copies, lost, ending, tardy, late, due = self.chains.job_costs.T
        latest = self.periods.count + SPARE_COLUMNS + np.abs(due)
        jobs = copies @ (np.where(np.isfinite(lost), lost, 0.0) + (ending + tardy) * latest + late)
        span = self.machines.makespan_weight * self.periods.horizon.length
        return 2 * (abs(self.constant) + self.supply.upper_bound() + float(jobs) + span) + 1

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        electric, shared = np.split(multipliers, [self.supply.size])
        minorant = self.supply.minorant(electric)
        pool_price, crew_price = np.split(shared.reshape(-1, self.count), [self.pools])
        waiting = self.machines.waiting(minorant.price)
        standing = self.machines.standing(minorant.price, pool_price, waiting, self.on_the_grid)
        price = minorant.price[: self.count]
        rows = [price, pool_price - waiting * price, pool_price, crew_price]
        paths, usage = self._paths(np.vstack(rows))
        if max(paths, standing.cost) > NEVER / 2:
            return math.inf, np.zeros(len(multipliers))
        busy, held, crews = np.split(usage[1:], [self.pools, 2 * self.pools])
        load = standing.load
        load[: self.count] += usage[POWER_ROW] - np.einsum("pt,pt->t", waiting, busy)
        rest = self.constant + minorant.constant + paths - float(np.vdot(crew_price, self.capacity))
        self.by_makespan = rest + standing.by_makespan
        unmet = busy + held - standing.offered
        slopes = self.supply.slope(minorant, load), unmet, crews - self.capacity
        return rest + standing.cost, np.concatenate([slope.ravel() for slope in slopes])

    def _paths(self, prices: Floats) -> tuple[float, Floats]:
        """The cost of the jobs and rests, and how much of each priced thing they use when."""
        totals, used = self._table, np.zeros(self._table.shape)
        np.cumsum(prices, axis=1, out=totals[:, 1 : self.count + 1])
        totals[:, self.count + 1 :] = totals[:, self.count, None]
        table = Table(totals.ravel(), *self.terms, used.ravel())
        cost = price_jobs(table, self.chains, self._scratch)
        if len(self.rests.pools):
            cost += price_rests(table, self.rests, self._scratch)
        # A term reads every price before it, and each activity's terms add up to nothing.
        return cost, -np.cumsum(used[:, : self.count], axis=1)


def _split_goal(problem: Problem, times: TimeBounds, ends: bool) -> tuple[EndWeights, float]:
    """What each job's end is charged, and a bound on the time metrics that are no such sum."""
    jobs, weights = problem.plant.jobs, dict(problem.goal.weights)
    constant, total = problem.goal.constant, sum(job.weight for job in jobs)
    completion = weights.pop(Metric.TOTAL_COMPLETION, 0.0)
    if total and Feature.OPTIONAL not in problem.features:
        flow = weights.pop(Metric.MEAN_FLOW_TIME, 0.0) / total
        completion += flow
        constant -= flow * sum(job.weight * job.release for job in jobs)
    charged = EndWeights(
        completion, weights.pop(Metric.TOTAL_TARDINESS, 0), weights.pop(Metric.LATE_JOBS, 0)
    )
    if ends:
        weights.pop(Metric.MAKESPAN, None)
    constant += sum(weights.get(name, 0.0) * low for name, low in times.metrics().items())
    return charged, constant + overhead_bound(problem)

"""The Lagrangian function: a true lower bound for any multipliers, and its slope in them."""

import math

import numpy as np

from esched.backends.bounds.chains import ChainBuilder, EndWeights
from esched.backends.bounds.chores import chores_floor
from esched.backends.bounds.draws import draws_of
from esched.backends.bounds.fleet import Fleet
from esched.backends.bounds.kernels import NEVER, Scratch, Table, price_jobs, price_rests
from esched.backends.bounds.periods import Periods
from esched.backends.bounds.rests import rest_graphs
from esched.backends.bounds.site import Site
from esched.backends.bounds.taps import POWER_ROW, SPARE_COLUMNS, Taps
from esched.backends.bounds.times import TimeFloors
from esched.compiler.linear import Floats
from esched.compiler.problem import Problem
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric


class Dual:
    """The multipliers are the site's, then a rent for each pool's machines in each period, then
    a wage for each resource in each period."""

    def __init__(self, problem: Problem, periods: Periods) -> None:
        plant, floors, draws = problem.plant, TimeFloors(problem), draws_of(problem)
        self.periods, self.site = periods, Site(problem, periods, draws)
        self.fleet = fleet = Fleet(problem, periods, floors.makespan)
        self.pools, self.count = len(fleet.sizes), fleet.count
        ends, self.constant = _split_goal(problem, floors, fleet.ends)
        taps = Taps(self.pools, self.count + 1 + SPARE_COLUMNS)
        builder = ChainBuilder(problem, periods, taps, ends)
        builder.add_jobs()
        builder.add_services(fleet.placed_rules)
        self.chains, self.on_the_grid = builder.chains(), builder.on_the_grid
        pools = [(p, plant.machines[m[0]], len(m)) for p, m in enumerate(problem.machine_pools)]
        resting = [pool for pool in pools if pool[1].states and fleet.has_paths]
        self.rests = rest_graphs(resting, taps, periods.hours)
        self.taps = np.array(taps.places, dtype=np.int64), np.array(taps.weights, dtype=float)
        staff = [periods.mean(resource.capacity)[: self.count] for resource in plant.resources]
        self.staff = np.array(staff).reshape(-1, self.count)
        self.typical_power = float(np.mean(draws.most or [0.0])) / 2 or 1.0
        self._table = np.zeros((taps.crew_row(len(staff)), taps.width))
        longest = int(np.diff(self.chains.jobs).max(initial=1))
        self._scratch = Scratch.sized(taps.width, longest, self.count, self.rests.entry.shape[1])
        self.by_makespan = np.zeros(0)
        """After `evaluate`: the bound for plans that end in each period, if it tells them apart."""

    def start(self) -> Floats:
        return np.pad(self.site.start(), (0, (self.pools + len(self.staff)) * self.count))

    def reach(self) -> Floats:
        """How far each multiplier should move for a unit of slope, relative to the others."""
        sizes, squared = self.fleet.sizes, self.typical_power**2
        crews = np.maximum(self.staff.max(axis=1), 1e-6) ** 2 / max(1.0, sizes.sum())
        return np.concatenate(
            [
                1 / self.site.stiffness() / max(1.0, sizes.sum()),
                np.repeat(squared / sizes, self.count),
                np.repeat(squared / np.maximum(1.0, sizes.sum()) / crews, self.count),
            ]
        )

    def project(self, multipliers: Floats) -> Floats:
        self.site.project(multipliers[: self.site.size])
        np.maximum(multipliers[self.site.size :], 0.0, out=multipliers[self.site.size :])
        return multipliers

    def ceiling(self) -> float:
        """More than the bound can be if there is a plan."""
        copies, lost, ending, tardy, late, due = self.chains.terms.T
        reach = self.periods.count + SPARE_COLUMNS + np.abs(due)
        jobs = copies @ (np.where(np.isfinite(lost), lost, 0.0) + (ending + tardy) * reach + late)
        span = self.fleet.makespan_weight * self.periods.horizon.length
        return 2 * (abs(self.constant) + self.site.ceiling() + float(jobs) + span) + 1

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        quote = self.site.quote(multipliers[: self.site.size])
        rent, wage = np.split(multipliers[self.site.size :].reshape(-1, self.count), [self.pools])
        waiting = self.fleet.waiting(quote.price)
        standing = self.fleet.standing(quote.price, rent, waiting, self.on_the_grid)
        price = quote.price[: self.count]
        paths, usage = self._paths(np.vstack([price, rent - waiting * price, rent, wage]))
        if max(paths, standing.cost) > NEVER / 2:
            return math.inf, np.zeros(len(multipliers))
        busy, held, crews = np.split(usage[1:], [self.pools, 2 * self.pools])
        load = standing.load
        load[: self.count] += usage[POWER_ROW] - np.einsum("pt,pt->t", waiting, busy)
        rest = self.constant + quote.constant + paths - float(np.vdot(wage, self.staff))
        self.by_makespan = rest + standing.by_makespan
        slopes = (self.site.slope(quote, load), busy + held - standing.offered, crews - self.staff)
        return rest + standing.cost, np.concatenate([slope.ravel() for slope in slopes])

    def _paths(self, prices: Floats) -> tuple[float, Floats]:
        """The cost of the jobs and rests, and how much of each priced thing they use when."""
        totals, used = self._table, np.zeros(self._table.shape)
        np.cumsum(prices, axis=1, out=totals[:, 1 : self.count + 1])
        totals[:, self.count + 1 :] = totals[:, self.count, None]
        table = Table(totals.ravel(), *self.taps, used.ravel())
        cost = price_jobs(table, self.chains, self._scratch)
        if len(self.rests.pools):
            cost += price_rests(table, self.rests, self._scratch)
        # A tap reads every price before it, and each activity's taps add up to nothing.
        return cost, -np.cumsum(used[:, : self.count], axis=1)


def _split_goal(problem: Problem, floors: TimeFloors, ends: bool) -> tuple[EndWeights, float]:
    """What each job's end is charged, and a floor under the time metrics that are no such sum."""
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
    constant += sum(weights.get(name, 0.0) * floor for name, floor in floors.metrics().items())
    return charged, constant + chores_floor(problem)

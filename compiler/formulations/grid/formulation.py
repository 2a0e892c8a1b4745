"""The grid formulation, put together."""

import math
from dataclasses import dataclass

from esched.compiler.billing.energy import approximations
from esched.compiler.formulations.formulation import Formulation, Lowered, add_objective_and_caps
from esched.compiler.formulations.grid.finish import add_finish
from esched.compiler.formulations.grid.flows import Shop, add_flow
from esched.compiler.formulations.grid.layout import Layout
from esched.compiler.formulations.grid.load import add_load
from esched.compiler.formulations.grid.metrics import SHOP_METRICS, shop_cost
from esched.compiler.formulations.grid.network import Network
from esched.compiler.formulations.grid.paths import decode, encode
from esched.compiler.formulations.grid.pools import MAX_ARCS, build_networks
from esched.compiler.formulations.grid.rules import add_rules
from esched.compiler.formulations.grid.site import Load, SiteModel, add_site
from esched.compiler.linear import MAX_NONZEROS, Expr, Floats, LinearModel, TooLargeError
from esched.compiler.passes.reduction import Mark, reduced
from esched.compiler.passes.stand_in_grid import STAND_IN_GRID, why_off_grid
from esched.compiler.problem import Problem
from esched.dsl.model.copies import changed
from esched.dsl.model.features import CONTRACTS, FORMAT_1, scope
from esched.dsl.model.goals import Metric
from esched.dsl.model.plan import Plan

KNOWS = FORMAT_1 | CONTRACTS - scope("BLOCKS")
MAX_STAND_IN_STARTS = 60_000
MAX_STAND_IN_COVER = 3_000_000
MAX_STAND_IN_STEPS_PER_TASK = 150
"""Past any of these, a grid in place of continuous time is the slower model."""


def layout_of(problem: Problem) -> Layout | None:
    """The horizon's own grid, or one that continuous time has an optimum on."""
    gridded = reduced(problem, [STAND_IN_GRID])
    step = gridded.problem.grid_step
    return Layout(problem, step) if step and gridded.mark is Mark.EXACT else None


def _misfit(problem: Problem) -> str | None:
    if problem.plant.horizon.step:
        return None
    if (layout := layout_of(problem)) is None:
        return why_off_grid(problem) or "the spec's times have no common divisor"
    starts, cover = layout.size
    standing = layout.steps * len(problem.machine_pools)
    is_sparse = layout.steps > MAX_STAND_IN_STEPS_PER_TASK * (len(problem.tasks) + 1)
    if is_sparse or max(starts, standing) > MAX_STAND_IN_STARTS or cover > MAX_STAND_IN_COVER:
        return f"the common divisor of the spec's times, {layout.step * 3600:g} s, is too fine"
    return None


@dataclass(frozen=True)
class GridModel:
    """A model with its parts, for engines that add to it."""

    model: LinearModel
    shop: Shop
    load: Load | None
    site: SiteModel | None

    def decode(self, solution: Floats) -> Plan:
        plan = decode(self.shop, solution)
        if self.site is None:
            return plan
        power = self.site.decode(solution)
        return changed(plan, battery_power=power.battery_power, curtailed=power.curtailed)

    def encode(self, plan: Plan) -> dict[int, float] | None:
        taken = encode(self.shop, plan)
        arcs = sum(len(flow.columns) for flow in self.shop.flows)
        rest = dict.fromkeys(range(arcs, self.model.column_count), math.nan)
        return None if taken is None else taken | rest

    def lowered(self) -> Lowered:
        problem = self.shop.layout.problem
        rounded = [
            _rounded_ages(flow.network) for flow in self.shop.flows if flow.network.memory.age_unit
        ]
        priced = approximations(problem.plant.tariff, problem.plant.horizon) if self.site else ()
        return Lowered(
            self.model,
            self.decode,
            approximations=(*rounded, *priced),
            bounds=not rounded,
            plans_hold=not rounded and not (priced and problem.caps),
            encode=self.encode,
        )


def build(problem: Problem) -> GridModel:
    layout = layout_of(problem)
    assert layout is not None
    starts, cover = layout.size
    if starts > MAX_ARCS or (layout.needs_load and cover > MAX_NONZEROS):
        raise TooLargeError(f"it would have {starts:,} task starts, covering {cover:,} steps")
    model, wanted = LinearModel(), problem.metrics
    shop = Shop(layout, [add_flow(model, network) for network in build_networks(layout)])
    made = add_rules(model, shop)
    metrics = {name: add(model, shop, made) for name, add in SHOP_METRICS.items() if name in wanted}
    finish = load = site = None
    # The tasks' windows already hold a cap on the makespan alone.
    metrics[Metric.MAKESPAN] = Expr()
    mixed = (cap.goal for cap in problem.caps if len(cap.goal.weights) > 1)
    if layout.closes or any(Metric.MAKESPAN in goal.weights for goal in (problem.goal, *mixed)):
        finish = add_finish(model, shop)
        metrics[Metric.MAKESPAN] = finish.makespan
    if layout.needs_load:
        load = add_load(model, shop, finish)
        site = add_site(model, problem, layout.edges, load)
        metrics |= site.metrics | {Metric.COST: site.metrics[Metric.COST] + shop_cost(shop, made)}
    add_objective_and_caps(model, problem, metrics)
    return GridModel(model, shop, load, site)


def _rounded_ages(network: Network) -> str:
    return (
        f"the age of `{network.book.machine.name}` is rounded to a multiple of "
        f"{network.memory.age_unit:.4g} h after each task, so its expected repairs are overstated"
    )


FORMULATION = Formulation("grid", KNOWS, lambda problem: build(problem).lowered(), _misfit)

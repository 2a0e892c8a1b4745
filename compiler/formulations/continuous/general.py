"""The formulation `continuous`, which takes every plant without a step."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from esched.compiler.billing.energy import approximations as tariff_approximations
from esched.compiler.formulations.continuous.crews import add_crews
from esched.compiler.formulations.continuous.cuts import add_cuts
from esched.compiler.formulations.continuous.decode import decode
from esched.compiler.formulations.continuous.metrics import add_goals, add_makespan
from esched.compiler.formulations.continuous.occupancy import add_hours
from esched.compiler.formulations.continuous.periods import Periods, periods_of
from esched.compiler.formulations.continuous.sequence import Lane, add_lanes
from esched.compiler.formulations.continuous.services import add_services
from esched.compiler.formulations.continuous.setups import add_setups
from esched.compiler.formulations.continuous.shop import Shop
from esched.compiler.formulations.continuous.slots import longer_may_pay
from esched.compiler.formulations.continuous.tasks import LEAST_WORK, add_routes, add_tasks
from esched.compiler.formulations.continuous.usage import add_usage, add_work_limits
from esched.compiler.formulations.continuous.wear import Ageing, Knots, Wear, add_repairs
from esched.compiler.formulations.formulation import Formulation, Lowered
from esched.compiler.linear import Floats, LinearModel, TooLargeError
from esched.compiler.problem import Problem
from esched.compiler.reading import ENERGY_MONEY
from esched.dsl.model.features import FORMAT_1, scope

MOST_PAIRS = 1_200_000
MOST_PIECES = 1_500_000

KNOWS = FORMAT_1 - scope("STEP SURGES STATES SOLAR BATTERIES LIMITS DEMAND", "peak")


def lower(problem: Problem, knots: Knots | None = None) -> Lowered:
    model, periods = LinearModel(), periods_of(problem)
    _check_size(problem, periods)
    wear = Wear(knots or {}, floor_only=not longer_may_pay(problem, periods))
    chains = add_services(model, problem, periods)
    tasks = add_tasks(model, problem, periods, {chain.machine for chain in chains if chain.slots})
    add_routes(model, problem, tasks)
    lanes = add_lanes(model, problem, tasks, chains)
    hours = add_hours(model, periods, lanes)
    changeovers = add_setups(model, problem, periods, tasks, lanes)
    for lane in lanes:
        _add_counters(model, periods, lane, wear)
    add_repairs(model, tasks, wear)
    shop = Shop(problem, periods, tasks, lanes, hours, changeovers, wear)
    makespan = add_makespan(model, shop)
    add_crews(model, shop, makespan)
    add_goals(model, shop, makespan)
    add_cuts(model, shop, makespan)

    def refine(solution: Floats) -> Lowered | None:
        closer = wear.closer_knots(solution)
        return None if closer is None else lower(problem, closer)

    return Lowered(
        model,
        partial(decode, shop),
        approximations=tuple(_approximations(shop)),
        bounds=all(chain.room.enough for chain in chains),
        plans_hold=False,
        refine=refine if wear.error else None,
        big_m=True,
    )


def _add_counters(model: LinearModel, periods: Periods, lane: Lane, wear: Wear) -> None:
    """The rules that count a machine's hours of work."""
    law = lane.machine.fails if lane.machine.fails and lane.machine.fails.repair else None
    if lane.tasks and (law or any(chain.rule.timing == "work" for chain in lane.chains)):
        usage = add_usage(model, periods, lane)
        add_work_limits(model, lane, usage)
        if law:
            Ageing(model, lane, law, usage, wear, periods.edges[-1]).add()


def _check_size(problem: Problem, periods: Periods) -> None:
    """Refuse before memory is spent: there are rows for each pair, and columns for each piece."""
    sharing: Counter[int] = Counter()
    pieces = 0
    for task in problem.tasks:
        ways = task.operation.ways
        sharing.update({machine for way in ways for machine in way.machines})
        marks = sum(len(way.machines) * (len(way.stages) + 1) for way in ways)
        pieces += marks * (len(periods.edges) - 1)
    if (pairs := sum(count * count for count in sharing.values())) > MOST_PAIRS:
        raise TooLargeError(f"it would order {pairs:,} pairs of tasks, more than {MOST_PAIRS:,}")
    if pieces > MOST_PIECES:
        raise TooLargeError(f"it would have {pieces:,} ranges of starts, more than {MOST_PIECES:,}")


def _approximations(shop: Shop) -> Iterator[str]:
    problem, plant = shop.problem, shop.problem.plant
    if problem.metrics & ENERGY_MONEY:
        yield from tariff_approximations(plant.tariff, plant.horizon)
    if shop.wear.error:
        yield (
            "expected repairs are not linear in age. The model allows their exact length, and one "
            f"that is off by at most {shop.wear.error:.3g} h at each age that it reads"
        )
    if any(any(option.margins) for task in shop.tasks for option in task.options):
        yield (
            f"a resumable task works for at least {LEAST_WORK * 3600:g} s before its first pause "
            "and after its last, where the language asks only that it works"
        )
    for chain in (chain for lane in shop.lanes for chain in lane.chains):
        if not chain.room.enough:
            yield (
                f"the model has room for {len(chain.slots)} services `{chain.rule.name}` on "
                f"{plant.machines[chain.machine].name}. More may pay, so its optimum is no bound"
            )


FORMULATION = Formulation("continuous", KNOWS, lower)

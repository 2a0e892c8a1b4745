"""Which engines run on a problem, in which order, and for how long."""

from dataclasses import replace
from typing import NamedTuple

from esched.backends.catalogue import (
    CONSTRUCT,
    CPSAT,
    LAGRANGIAN,
    MILP,
    ORDERS,
    ROBUST,
    SEARCH,
    SPECIALISTS,
    declines,
    reduction,
)
from esched.backends.cpsat import engine as cpsat
from esched.backends.engine import Settings
from esched.backends.search.orders import engine as orders
from esched.compiler.formulations.catalogue import fits, fitting, unfit_reason
from esched.compiler.formulations.grid.formulation import FORMULATION as GRID
from esched.compiler.formulations.grid.formulation import layout_of
from esched.compiler.passes.contract import settled
from esched.compiler.problem import Problem
from esched.compiler.reading import meters_power
from esched.dsl.diagnostics import NOWHERE, bad_input
from esched.dsl.model.goals import SAMPLED_METRICS
from esched.planning.solving.options import Options

HEAD_START_SECONDS = 0.5
"""A tiny problem is solved in one process, before a second is paid for."""
SEARCH_DELAY_SECONDS = 1.5
MAX_SEARCHES = 4

# Past these, a solver of linear models rarely gets beyond its first relaxation in a minute.
MAX_GRID_STARTS = 45_000
MAX_KINDS_OF_JOB = 3_000
MAX_METERED_COVER = 400_000
MAX_CONTINUOUS_TASKS = 40

_OFF_GRID = "CP-SAT knows only times on a grid and the best plan may lie off it, so HiGHS ran."
_NOT_WHOLE = "CP-SAT knows only whole numbers and could not take this spec, so HiGHS ran."


class Entrant(NamedTuple):
    engine: str
    label: str
    """Its name in results and messages."""
    settings: Settings
    share: float = 1.0
    """The part of the time left after which it makes room for an engine that is waiting."""
    delay: float = 0.0
    """Seconds from the race's start during which it runs only if nothing else does."""
    note: str = ""
    """What the user is told if it gets to run."""


def lineup(problem: Problem, options: Options, cores: int) -> list[Entrant]:
    """The engines in the order in which they get a core. Each takes the problem."""
    problem = settled(problem)
    milp = options.solver if options.solver in ("cbc", "gurobi", "cpsat") else "highs"
    settings = Settings(options.gap, 1, options.seed, milp, options.formulation, options.rounds)
    if problem.metrics & SAMPLED_METRICS and declines(ROBUST, problem) is None:
        return [Entrant(ROBUST, "ga", replace(settings, milp="highs"))]
    if options.formulation and not fits(problem, options.formulation):
        raise bad_input(NOWHERE, unfit_reason(problem, options.formulation), "leave the option out")
    if options.solver == "ga":
        entrants = _search_alone(problem, settings, cores)
    elif options.solver == "auto" and not options.formulation:
        entrants = _race(problem, settings, cores)
    else:
        entrants = _one_solver(problem, settings, cores)
    if serving := [each for each in entrants if _serves(each, problem)]:
        return serving
    reason = declines(SEARCH if options.solver == "ga" else MILP, problem)
    raise bad_input(NOWHERE, f"`--solver {options.solver}` cannot take this spec: {reason}")


def _serves(entrant: Entrant, problem: Problem) -> bool:
    """A specialist is there for its proof."""
    if declines(entrant.engine, problem):
        return False
    return entrant.engine not in SPECIALISTS or reduction(entrant.engine, problem).gives_bounds


def _search_alone(problem: Problem, settings: Settings, cores: int) -> list[Entrant]:
    """A fixed number of rounds runs alone, as other engines' timing would change its plan."""
    search = Entrant(SEARCH, "ga", settings)
    if settings.rounds is not None or cores == 1:
        return [search]
    return [search, _bound(settings), search._replace(engine=ORDERS)]


def _one_solver(problem: Problem, settings: Settings, cores: int) -> list[Entrant]:
    """The solver that was asked for, after a constructed plan to start from and to fall back on."""
    main = [Entrant(MILP, settings.milp, settings)]
    if settings.milp == "gurobi":
        main = [Entrant(MILP, "gurobi", replace(settings, threads=cores))]
    if settings.milp == "cpsat":
        main = _cpsat(problem, replace(settings, threads=cores))
    elif settings.formulation is None:
        main = _specialists(settings) + main
    return [_constructor(settings), *(each._replace(delay=HEAD_START_SECONDS) for each in main)]


def _cpsat(problem: Problem, settings: Settings) -> list[Entrant]:
    """It has all cores, so HiGHS waits until it yields, or turns out not to take the problem."""
    shop = Entrant(CPSAT, "cpsat", settings)
    highs = Entrant(MILP, "highs", replace(settings, milp="highs", threads=1), note=_NOT_WHOLE)
    if settings.formulation is None and not reduction(CPSAT, problem).gives_bounds:
        return [shop._replace(share=0.7), highs._replace(note=_OFF_GRID)]
    if settings.formulation is None and declines(CPSAT, problem) is None:
        return [shop, highs]
    return [shop._replace(engine=MILP), highs]


def _race(problem: Problem, settings: Settings, cores: int) -> list[Entrant]:
    """Quick engines first, then those that can prove, then searches on the cores that are left."""
    quick = [_constructor(settings), *_specialists(settings)]
    provers = _provers(problem, settings, cores)
    if cores == 1:
        share = 0.6 if _suits_linear_model(problem) or _shop_appetite(problem) else 0.1
        provers = [each._replace(share=min(each.share, share)) for each in provers]
    kept = sum(each.settings.threads for each in provers if each.share == 1)
    engines = [ORDERS] * _order_appetite(problem) + [SEARCH] * MAX_SEARCHES
    searches = [
        Entrant(module, "ga", replace(settings, seed=settings.seed + k), delay=SEARCH_DELAY_SECONDS)
        for k, module in enumerate(engines[: max(cores - kept, 1)])
    ]
    # A core that falls free can still raise a bound that the provers are slow to find.
    spare = [] if any(each.engine == LAGRANGIAN for each in provers) else [_bound(settings)]
    return quick + provers + searches + spare


def _provers(problem: Problem, settings: Settings, cores: int) -> list[Entrant]:
    milp = Entrant(MILP, "highs", settings, delay=HEAD_START_SECONDS)
    shop = Entrant(CPSAT, "cpsat", settings, delay=HEAD_START_SECONDS)
    appetite = _shop_appetite(problem)
    if appetite == 2:
        return [shop._replace(settings=replace(settings, threads=cores))]
    if _suits_linear_model(problem):
        if appetite and cores == 2 and _order_appetite(problem):
            # CP-SAT has the bound within seconds, and this search the plan that meets it.
            other_seed = replace(settings, seed=settings.seed + MAX_SEARCHES)
            search = Entrant(ORDERS, "ga", other_seed, share=0.2)
            return [milp._replace(share=0.025), shop, search, milp._replace(share=0.4)]
        if appetite:
            return [milp._replace(share=0.5 if cores < 3 else 1.0), shop]
        return [milp, *_second_opinion(problem, milp)]
    bound = _bound(settings)._replace(delay=HEAD_START_SECONDS)
    return [shop, bound] if appetite else [bound]


def _shop_appetite(problem: Problem) -> int:
    """Where CP-SAT cannot prove anything, it leaves a core to an engine that can."""
    seen = reduction(CPSAT, problem)
    return min(cpsat.appetite(seen.problem), 2 if seen.gives_bounds else 1)


def _order_appetite(problem: Problem) -> int:
    return orders.appetite(reduction(ORDERS, problem).problem)


def _second_opinion(problem: Problem, milp: Entrant) -> list[Entrant]:
    """With few tasks in continuous time, nothing tells which of two formulations is quicker."""
    few = not problem.plant.horizon.step and len(problem.tasks) <= MAX_CONTINUOUS_TASKS // 3
    others = fitting(problem)[1:2] if few else []
    settings = (replace(milp.settings, formulation=other.name) for other in others)
    return [
        milp._replace(settings=each, share=0.3, delay=SEARCH_DELAY_SECONDS) for each in settings
    ]


def _constructor(settings: Settings) -> Entrant:
    return Entrant(CONSTRUCT, "greedy", settings, 0.3)


def _bound(settings: Settings) -> Entrant:
    return Entrant(LAGRANGIAN, "the Lagrangian bound", settings, 0.25, SEARCH_DELAY_SECONDS)


def _specialists(settings: Settings) -> list[Entrant]:
    return [
        Entrant(module, settings.milp, settings, 0.5, HEAD_START_SECONDS) for module in SPECIALISTS
    ]


def _suits_linear_model(problem: Problem) -> bool:
    if len(problem.job_pools) > MAX_KINDS_OF_JOB:
        return False  # without the seconds that counting their starts would take
    layout = layout_of(problem) if GRID.declines(problem) is None else None
    if layout is None:
        return len(problem.tasks) <= MAX_CONTINUOUS_TASKS
    starts, cover = layout.size
    return starts <= MAX_GRID_STARTS and (not meters_power(problem) or cover <= MAX_METERED_COVER)

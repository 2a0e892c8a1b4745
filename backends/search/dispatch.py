"""Battery power and curtailment for a schedule that is otherwise fixed."""

from dataclasses import replace

from esched.backends.engine import Settings
from esched.backends.milp.solvers import solve_matrix
from esched.compiler.formulations.grid.site import dispatch_model
from esched.compiler.linear import Floats, TooLargeError
from esched.compiler.problem import Problem
from esched.dsl.model.plan import Plan


def dispatched(problem: Problem, plan: Plan, load: Floats, surged: Floats, seconds: float) -> Plan:
    """The plan with the best use of both, within the caps if that is possible, or else as it is."""
    for attempt in (problem, replace(problem, caps=())) if problem.caps else (problem,):
        try:
            lowered = dispatch_model(attempt, load, surged)
        except TooLargeError:
            break
        outcome = solve_matrix(lowered.model.matrix(), Settings(gap=1e-6), seconds=seconds)
        if outcome.solution is not None:
            site = lowered.decode(outcome.solution)
            update = {"battery_power": site.battery_power, "curtailed": site.curtailed}
            return plan.model_copy(update=update)
    return plan

"""Plan a factory's work around its electricity bill.

Every child process and `eschedc --help` import this file, so the names load on first use.
"""

TYPE_CHECKING = False  # `typing` is slow to import, and Ctrl-C has no handler yet
if TYPE_CHECKING:
    from esched.api import bill, check, compare, export, load, pareto, parse, save, simulate, solve
    from esched.backends.runner.workers import Workers
    from esched.dsl.checker.audit import Audit
    from esched.dsl.diagnostics import SpecError
    from esched.dsl.model.plan import Plan
    from esched.dsl.model.plant import Plant
    from esched.dsl.simulation.outcome import Simulation
    from esched.planning.solving.export import Exported
    from esched.planning.solving.options import InternalError, Options, Progress
    from esched.result import Result
    from esched.studies.outcomes import Front, Scenario

__all__ = [
    "Audit",
    "Exported",
    "Front",
    "InternalError",
    "Options",
    "Plan",
    "Plant",
    "Progress",
    "Result",
    "Scenario",
    "Simulation",
    "SpecError",
    "Workers",
    "bill",
    "check",
    "compare",
    "export",
    "load",
    "pareto",
    "parse",
    "save",
    "simulate",
    "solve",
]

if not TYPE_CHECKING:  # a type checker should go on refusing misspelt names

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'esched' has no attribute {name!r}")
        import esched.api

        return getattr(esched.api, name)

    def __dir__():
        return __all__

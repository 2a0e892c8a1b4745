"""A plan under random breakdowns, for the command and the API."""

from esched.dsl.diagnostics import NOWHERE, Diagnostic, SpecError, bad_input
from esched.dsl.model.features import CONTRACTS, FORMAT_1
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.dsl.simulation.outcome import Simulation
from esched.dsl.simulation.simulate import simulate as replay
from esched.files.audits import audited
from esched.files.saving import FilePath
from esched.planning.solving.options import Options

KNOWS = FORMAT_1 | CONTRACTS
_MOST_SAMPLES = 1_000_000


def check_simulation(plant: Plant, samples: int, seed: int) -> None:
    """All that can be refused before there is a plan."""
    Options(seed=seed).checked()
    if not 1 <= samples <= _MOST_SAMPLES:
        message = f"--samples must be from 1 to {_MOST_SAMPLES:,}, but is `{samples}`"
        raise bad_input(NOWHERE, message)
    if refusal := KNOWS.refusal_of(plant):
        raise bad_input(NOWHERE, f"`simulate` cannot run this spec: {refusal}")


def simulate(
    plant: Plant, plan: Plan | FilePath, samples: int, seed: int, early: bool
) -> Simulation:
    """A plan may miss a `require` line, but must keep every other rule."""
    check_simulation(plant, samples, seed)
    plan, audit = audited(plant, plan)
    if broken := [fault for fault in audit.faults if not fault.requirement]:
        raise SpecError(Diagnostic(f.span, f"the plan breaks a rule: {f.message}") for f in broken)
    return replay(plant, plan, samples=samples, seed=seed, early=early)

"""How a plan fared under random breakdowns."""

from collections.abc import Iterator

from rich.console import RenderableType

from esched.dsl.simulation.outcome import Simulation
from esched.ui.tables import chances
from esched.ui.terminal.console import plain, show, table
from esched.ui.terminal.plans import MOST_ROWS
from esched.words import counted, metric_value, number


def show_simulation(simulation: Simulation) -> None:
    show(_sections(simulation))


def _sections(simulation: Simulation) -> Iterator[RenderableType]:
    starts = "as soon as it can" if simulation.early else "no earlier than planned"
    runs = f"{counted(simulation.samples, 'sample')} with seed {simulation.seed}"
    yield plain(f"{runs}; each task starts {starts}.", "bold")
    if not any(machine.fails for machine in simulation.plant.machines):
        yield plain("No machine has a `fails` line, so every sample is the same.")
    yield _spreads(simulation)
    estimates = {
        "expected_completion": simulation.expected_completion,
        "instability": simulation.instability,
    }
    rows = [
        [n, f"{number(e.mean)} h", f"{number(e.standard_error)} h"] for n, e in estimates.items()
    ]
    yield table(["", "Mean", "Standard error"], rows, text_columns=1)
    yield from _risks(simulation)
    if simulation.past_horizon:
        yield plain(
            f"{_percent(simulation.past_horizon)} of the samples ran past the horizon; "
            "that time is priced by repeating the last day."
        )


def _spreads(simulation: Simulation) -> RenderableType:
    currency, planned = simulation.plant.currency, simulation.audit.metrics
    rows = [
        [name, *(metric_value(name, value, currency) for value in (planned[name], *spread))]
        for name, spread in simulation.metrics.items()
    ]
    return table(["", "Planned", "Mean", "p5", "p50", "p95"], rows, text_columns=1)


def _risks(simulation: Simulation) -> Iterator[RenderableType]:
    risky = chances(simulation)
    if risky:
        rows = [[what, _percent(chance)] for what, chance in risky[:MOST_ROWS]]
        yield table(["Risk", "Chance"], rows, text_columns=1)
    elif simulation.deadline_risk or simulation.risks:
        yield plain("No job was late and no rule was broken in any sample.")
    if len(risky) > MOST_ROWS:
        yield plain(f"and {len(risky) - MOST_ROWS} smaller risks; --json lists them all", "dim")


def _percent(share: float) -> str:
    return f"{number(share * 100)} %"

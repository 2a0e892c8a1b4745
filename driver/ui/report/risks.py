"""What the page of a simulation shows."""

import numpy as np

from esched.dsl.checker.audit import Curve
from esched.dsl.simulation.outcome import Estimate, Simulation
from esched.ui.report.figures import Tile
from esched.ui.report.timeline import Json
from esched.ui.report.wording import label, moment
from esched.ui.tables import unit_of
from esched.words import counted, money, number, percent

_BINS = 30


def tiles(simulation: Simulation) -> list[Tile]:
    plant, planned = simulation.plant, simulation.audit.metrics
    cost, makespan = simulation.metrics["cost"], simulation.metrics["makespan"]
    return [
        Tile(
            "Done by, 19 times in 20",
            moment(makespan.p95, plant.horizon),
            f"Planned for {moment(planned['makespan'], plant.horizon)}",
        ),
        Tile(
            "Mean cost",
            money(cost.mean, plant.currency),
            f"Planned at {money(planned['cost'], plant.currency)}",
        ),
        _lateness(simulation),
        _estimate("Instability", simulation.instability, "Summed distance from the planned ends"),
        _estimate("Expected completion", simulation.expected_completion, "Sum of the job ends"),
    ]


def _lateness(simulation: Simulation) -> Tile:
    odds = simulation.deadline_risk.values()
    if not odds:
        return Tile("Late jobs", "None", "No job has a deadline or a due date")
    remark = f"On average; {counted(sum(chance > 0 for chance in odds), 'job')} at risk"
    return Tile("Late jobs", f"{sum(odds):,.2f}", remark, "bad" if max(odds) > 0.05 else "")


def _estimate(name: str, estimate: Estimate, meaning: str) -> Tile:
    error = f"± {estimate.standard_error:,.2f} h standard error"
    return Tile(name, f"{number(estimate.mean)} h", f"{error}. {meaning}")


def caveats(simulation: Simulation) -> list[str]:
    notes = []
    if not any(machine.fails for machine in simulation.plant.machines):
        notes.append("No machine can fail, so every sample is the same.")
    if simulation.past_horizon:
        notes.append(
            f"In {percent(simulation.past_horizon)} of the samples the work ran past the horizon. "
            "That time is priced like the horizon's last day."
        )
    return notes


def histograms(simulation: Simulation) -> list[Json]:
    return [
        {
            "title": label(name),
            "unit": unit_of(name, simulation.plant.currency),
            "planned": simulation.audit.metrics[name],
            "p95": spread.p95,
            **_binned(getattr(simulation, name)),
        }
        for name, spread in simulation.metrics.items()
    ]


def _binned(samples: Curve) -> Json:
    low, high = float(samples.min()), float(samples.max())
    if high - low <= 1e-9 * max(abs(high), 1):
        return {"edges": [low, low], "shares": [1.0]}
    counts, edges = np.histogram(samples, _BINS)
    return {"edges": edges.tolist(), "shares": (counts / len(samples)).tolist()}

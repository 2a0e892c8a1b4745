"""The report's pages, each one HTML file that needs nothing else."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from esched import claims
from esched.dsl.simulation.outcome import Simulation
from esched.files.document import left_out
from esched.result import Result
from esched.studies.outcomes import Front, Scenario
from esched.ui.report import figures, lists, risks, studies
from esched.ui.report.rendering import render
from esched.ui.report.timeline import timeline
from esched.ui.tables import (
    chances,
    comparison_rows,
    front_notes,
    front_table,
    front_verdict,
    unsettled_note,
)


def plan_page(result: Result) -> str:
    """A plan; or, where there is none, why not."""
    plant, plan, audit = result.plant, result.plan, result.audit
    common = {"title": _title(plant.name), "plant": plant, "notes": result.notes}
    if plan is None or audit is None:
        return render("no_plan.html", result=result, **common)
    saving = claims.saving_of(result)
    return render(
        "plan.html",
        result=result,
        tiles=figures.plan_tiles(result, saving),
        remarks=figures.plan_remarks(result, saving),
        savings=list(claims.saving_rows(saving, plant.horizon)) if saving else [],
        dispatch=lists.dispatch(plant, plan, audit),
        left_out=left_out(plant, plan),
        data={"plan": timeline(plant, plan, audit, result.baseline, result.moves or ())},
        **common,
    )


def simulation_page(simulation: Simulation) -> str:
    plant = simulation.plant
    return render(
        "simulation.html",
        title=_title(plant.name),
        plant=plant,
        notes=risks.caveats(simulation),
        simulation=simulation,
        tiles=risks.tiles(simulation),
        chances=chances(simulation),
        data={
            "plan": timeline(plant, simulation.plan, simulation.audit),
            "histograms": risks.histograms(simulation),
        },
    )


def pareto_page(front: Front) -> str:
    headers, rows = front_table(front)
    return render(
        "pareto.html",
        title=_title(front.plant.name),
        plant=front.plant,
        notes=[*front_notes(front), *front.notes],
        front=front,
        verdict=front_verdict(front),
        tiles=studies.front_tiles(front),
        pairs=list(combinations(range(len(front.metrics)), 2)),
        headers=headers,
        rows=rows,
        data=studies.front_data(front),
    )


def compare_page(scenarios: Sequence[Scenario]) -> str:
    specs = {_title(each.result.plant.name) for each in scenarios if each.result}
    return render(
        "compare.html",
        title=specs.pop() if len(specs) == 1 else "Scenarios side by side",
        scenarios=scenarios,
        solved=[scenario for scenario, _ in studies.solved(scenarios)],
        tiles=studies.comparison_tiles(scenarios),
        remarks=unsettled_note(each.result for each in scenarios),
        caveats=claims.caveats,
        rows=comparison_rows(scenarios),
        bars=studies.cost_bars(scenarios),
        data=studies.comparison_data(scenarios),
    )


def _title(name: str) -> str:
    return Path(name).name.removesuffix(".esched").removesuffix("<text>") or "Plant"

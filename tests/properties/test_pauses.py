"""Resumable work in continuous time, whose optimum need not lie on the grid of the spec's times."""

import math

from esched.compiler.passes import stand_in_grid
from tests.engines.contenders import CONTENDERS
from tests.properties.agreement import LONGER, above
from tests.properties.brute_force import best_plan
from tests.properties.pauses import PAUSES, PULLS, pausing_spec
from tests.support import problem_of

SEEDS = range(round(len(PAUSES) * len(PULLS) * LONGER))


def value_on_lattice(problem, finer):
    found = best_plan(problem.plant, problem.goal, finer=finer)
    return found[1] if found else math.inf


def claims_on(problem):
    bounding = {name: each for name, each in CONTENDERS.items() if each.kind != "search"}
    del bounding["milp"]  # which is one of the formulations again
    return {name: each.run(problem) for name, each in bounding.items() if each.takes(problem)}


def false_bounds(problem, claims):
    """The witnesses are the plans on half hours, and those of the continuous model among others."""
    least = min(value_on_lattice(problem, 2), *(claim.value for claim in claims.values()))
    return {
        name: (claim.lower, least) for name, claim in claims.items() if above(claim.lower, least)
    }


def test_no_bound_is_above_a_plan_between_the_grid_points():
    wrong, off_grid, on_grid = [], 0, 0
    for text in map(pausing_spec, SEEDS):
        problem = problem_of(text)
        claims = claims_on(problem)
        if found := false_bounds(problem, claims):
            wrong.append(f"{found}:\n{text}")
        off_grid += above(value_on_lattice(problem, 1), claims["continuous"].value)
        on_grid += "grid" in claims
    assert not wrong, "\n".join(wrong)
    # Both the plants that the grid must leave alone and those that it claims are in the draw.
    assert min(off_grid, on_grid) >= len(SEEDS) / 10


def test_a_missing_reason_to_leave_the_grid_is_caught(monkeypatch):
    """On whole hours, the pinned job works through the dear one: 10 + 1 EUR, in place of 2."""
    monkeypatch.setattr(stand_in_grid, "slivers", lambda *_: ())
    problem = problem_of("""
        horizon 4 h
        machine M
        job J { takes 2 h at 10 kW; resumable; starts 0 h }
        maintenance S on M { takes 1 h; between 0 h and 4 h }
        tariff { energy [100, 10, 10, 10] ct/kWh each 1 h }
    """)
    assert "grid" in false_bounds(problem, claims_on(problem))

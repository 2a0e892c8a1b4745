"""The work around a solve keeps to the time limit too."""

import esched
from esched.planning.advice import planner
from tests.support import WORKERS


def test_a_plant_that_cannot_be_prepared_in_time_is_not_begun(monkeypatch):
    """Not even the cheap checks run, as they take seconds at this size."""
    plant = esched.parse("horizon 24 h step 1 h\nmachine M[500]\njob J[10000] { takes 1 h }")
    monkeypatch.delattr(planner, "refuted")
    result = esched.solve(plant, esched.Options(time_limit=0.5), workers=WORKERS)
    assert result.status == "unknown"
    assert "too little time" in result.notes[0]


def test_a_crash_of_the_baseline_costs_the_saving_and_not_the_plan(monkeypatch):
    monkeypatch.setattr(planner.BlindPlanner, "drafts", lambda *_, **__: 1 / 0)
    plant = esched.parse("horizon 4 h step 1 h\nmachine M\njob J { takes 1 h }\nminimize makespan")
    result = esched.solve(plant, workers=WORKERS)
    assert (result.status, result.objective, result.baseline) == ("optimal", 1, None)
    assert "stopped the baseline (ZeroDivisionError" in result.notes[0]

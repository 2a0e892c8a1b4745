"""Trade-offs, against arithmetic and against brute force."""

import json
import math
import signal
from dataclasses import replace

import numpy as np
import pytest

import esched
from esched.backends.search.robust.enumeration import all_schedules
from esched.dsl.checker.check import Checker
from esched.dsl.checker.entries import Dispatch
from esched.dsl.diagnostics import SpecError
from esched.dsl.loading import parse_plant
from esched.planning.advice.planner import solve
from esched.planning.solving.control import Control
from esched.planning.solving.options import PARETO_DEFAULTS
from esched.studies.lattice import grain
from esched.studies.pareto import pareto
from esched.studies.sweep import even_weights
from tests.driver.studies.plants import STAIRS, STAIRS_FRONT, undominated
from tests.driver.ui.cli.running import eschedc
from tests.properties.plants import random_spec
from tests.support import WORKERS

OPTIONS = replace(PARETO_DEFAULTS, threads=1, time_limit=120)


def values(front):
    return [tuple(round(p.result.metrics[m], 5) for m in front.metrics) for p in front.points]


def front_of(text, *metrics, **more):
    return pareto(parse_plant(text), metrics, OPTIONS, Control(WORKERS), **more)


def test_unsupported_points_are_found():
    """(2 h, 9) lies above the line from (1 h, 10) to (4 h, 3), so no weighted sum picks it."""
    front = front_of(STAIRS, "makespan", "cost")
    assert values(front) == STAIRS_FRONT
    assert front.complete
    assert front.resolution == {"makespan": 0, "cost": 0}


def test_the_spec_keeps_its_requirements_but_not_its_objective():
    """With at most 4 h, the point at 6 h is gone."""
    front = front_of(STAIRS + "require makespan <= 4 h; minimize peak", "cost", "makespan")
    assert values(front) == [(3, 4), (9, 2), (10, 1)]


def test_a_number_of_points_keeps_both_ends_and_claims_no_proof():
    """The third lies between them."""
    front = front_of(STAIRS, "makespan", "cost", points=3)
    first, middle, last = values(front)
    assert (first, last) == (STAIRS_FRONT[0], STAIRS_FRONT[-1])
    assert middle in STAIRS_FRONT[1:-1]
    assert not front.complete


def test_a_continuous_trade_off_is_never_complete():
    """Each minute that the job waits moves a minute of it from 10 to 1 EUR/kWh: 19 - 9 t."""
    front = front_of(
        """
        horizon 2 h; machine M; job J { takes 1 h at 1 kW }
        tariff { energy [10, 1] EUR/kWh each 1 h }
        """,
        "makespan",
        "cost",
    )
    assert not front.complete
    assert "continuous" in front.notes[0]
    assert len(front.points) > 10
    assert all(cost == pytest.approx(19 - 9 * end, abs=1e-3) for end, cost in values(front))


def test_ctrl_c_keeps_the_points_found_so_far():
    """It comes once both ends are known."""

    def progress(state):
        if state.stage == "2 plans so far":
            signal.raise_signal(signal.SIGINT)

    plant = parse_plant(STAIRS)
    front = esched.pareto(plant, ["makespan", "cost"], OPTIONS, progress=progress, workers=WORKERS)
    assert front.interrupted
    assert not front.complete
    assert {STAIRS_FRONT[0], STAIRS_FRONT[-1]} <= set(values(front))


def all_metrics(plant):
    checker = Checker(plant)
    still = Dispatch(np.zeros((0, plant.horizon.steps)), np.zeros(plant.horizon.steps))
    schedules = all_schedules(plant, plant.horizon.step, tick=lambda: None)
    return [metrics for each in schedules if (metrics := checker.measure(each, still))]


FEATURES = ["STEP", "IDLE", "SHIFTS", "SETUPS", "STAGES", "ROUTES", "RESUMABLE", "DEMAND", "BASE"]
TRADES = [
    ("makespan", "cost"),
    ("peak", "energy_cost"),
    ("carbon", "total_completion", "cost"),
    ("cost", "carbon"),
    ("mean_flow_time", "peak", "carbon"),
    ("total_tardiness", "cost"),
]


@pytest.mark.parametrize("seed", range(12))
def test_a_front_agrees_with_brute_force(seed):
    """On random tiny plants, where every plan also shows that each grain is true."""
    plant = parse_plant(random_spec(seed, FEATURES)).model_copy(update={"requirements": ()})
    metrics, plans = TRADES[seed % len(TRADES)], all_metrics(plant)
    front = pareto(plant, metrics, OPTIONS, Control(WORKERS))
    assert front.complete
    assert set(values(front)) == undominated(
        {tuple(round(p[m], 5) for m in metrics) for p in plans}
    )
    for name in plans[0] if plans else ():
        if size := grain(plant, name):
            assert all(abs(math.remainder(plan[name], size)) < 1e-7 for plan in plans)


def test_a_sweep_shows_each_plan_once_with_its_weights_and_distance():
    """The ideal is (1 h, 2). With w on the makespan, (1, 10) scores 4 (1 - w), (4, 3) scores
    3 w + (1 - w) / 2 and (6, 2) scores 5 w: they win at 5/6 and 4/6, at 3/6 and 2/6, and at 1/6.
    """
    front = front_of(STAIRS, "makespan", "cost", weights=5)
    assert front.ideal == pytest.approx({"makespan": 1, "cost": 2})
    assert values(front) == [(1, 10), (4, 3), (6, 2)]
    assert [[round(w["makespan"] * 6) for w in p.weights] for p in front.points] == [
        [5, 4],
        [3, 2],
        [1],
    ]
    assert [p.distance for p in front.points] == pytest.approx([4, math.hypot(3, 0.5), 5])
    assert {point.result.status for point in front.points} == {"optimal"}
    assert not front.complete


@pytest.mark.parametrize("count", [1, 2, 7, 10])
def test_three_metrics_get_as_many_weights_as_were_asked_for(count):
    """All different, positive and summing to 1."""
    mixes = even_weights(3, count)
    assert len(set(mixes)) == count
    assert all(min(mix) > 0 and math.isclose(sum(mix), 1) for mix in mixes)


def test_a_sweep_refuses_an_ideal_of_zero():
    """No job is due, so none is late."""
    with pytest.raises(SpecError, match="the best `late_jobs` is 0"):
        front_of(STAIRS, "late_jobs", "cost", weights=3)


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "stairs.esched"
    path.write_text(STAIRS)
    return path


def test_the_command_writes_plans_that_check_accepts(spec, tmp_path):
    """A folder gets the JSON, the page and one plan for each point."""
    run = eschedc(
        "pareto", spec, "makespan", "cost", "--json", "--threads", 1, "-o", tmp_path / "out"
    )
    document = json.loads(run.stdout)
    assert (run.exit_code, document["complete"]) == (0, True)
    assert [point["metrics"]["cost"] for point in document["points"]] == [10, 9, 3, 2]
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["pareto.html", "pareto.json", *(f"plan-0{n}.json" for n in range(1, 5))]
    assert eschedc("check", spec, tmp_path / "out" / "plan-02.json").exit_code == 0


def test_an_infeasible_spec_has_an_empty_front_and_a_conflict(spec):
    """A job of 1 h cannot end within 30 min."""
    spec.write_text(STAIRS + "require makespan <= 30 min")
    run = eschedc("pareto", spec, "makespan", "cost", "--json", "--threads", 1)
    document = json.loads(run.stdout)
    assert (run.exit_code, document["complete"], document["points"]) == (1, True, [])
    assert any("require" in culprit["statement"] for culprit in document["conflict"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cost"], "two or three metrics, not 1"),
        (["cost", "makespam"], "did you mean `makespan`?"),
        (["cost", "COST"], "`cost` is named twice"),
        (["cost", "instability"], "no machine `fails`"),
        (["cost", "moved"], "earlier plan"),
        (["cost", "peak", "--points", "1"], "--points must be 2 or more"),
        (["cost", "peak", "--weights", "0"], "--weights must be from 1"),
        (["cost", "peak", "--points", "3", "--weights", "3"], "choose one"),
        (["cost", "peak", "-o", "front.csv"], "cannot tell from its name"),
        (["cost", "peak", "-o", "no/such/folder"], "does not exist"),
    ],
)
def test_bad_arguments_are_refused(spec, arguments, message):
    """Before anything is solved."""
    run = eschedc("pareto", spec, *arguments)
    assert run.exit_code == 2
    assert message in run.stderr


def test_a_sweep_can_weigh_a_sampled_metric():
    """The job may fail once in expectation, for an hour, and cheap hours come late."""
    wearing = STAIRS.replace(
        "machine M", "machine M { fails weibull shape 2 scale 1 h repair 1 h }"
    )
    front = front_of(wearing, "cost", "expected_completion", weights=1)
    assert front.ideal == pytest.approx({"cost": 3, "expected_completion": 2}, rel=0.1)
    assert len(front.points) == 1


def test_a_solver_that_proves_nothing_gives_no_complete_front(monkeypatch):
    """The same plans are found, but no solve brings a bound."""
    monkeypatch.setattr(
        "esched.studies.pools.solve", lambda *arguments: replace(solve(*arguments), bound=None)
    )
    front = front_of(STAIRS, "makespan", "cost")
    assert values(front) == STAIRS_FRONT
    assert not front.complete

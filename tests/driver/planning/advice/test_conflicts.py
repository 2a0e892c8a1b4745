"""Why not: each conflict names its culprits, no innocent, and the least change."""

import time

import pytest

import esched
from esched.compiler.presolve.refutation import refuted
from esched.planning.advice import planner
from esched.planning.advice.conflicts.oracle import Oracle
from esched.planning.advice.conflicts.search import find_conflict
from esched.planning.advice.conflicts.suspects import alone, suspects
from esched.planning.solving.control import Control
from esched.planning.solving.options import Progress
from tests.benchmarks.weeks import staffed_week
from tests.support import WORKERS

DAY = "horizon 24 h step 1 h\n"
COLD = "machine M { state cold { startup 2 h }; initially cold }\n"
STOP = "machine M\nmaintenance S on M { takes 1 h; at 3 h }\n"
CREW = "machine M[5]\nresource Hand { capacity 2 }\n"
NIGHT = "machine M\nsite { limit 5 kW during 0 h to 6 h }\n"


def conflict_of(text):
    """The remedy for each culprit, by its statement."""
    result = esched.solve(esched.parse(text), workers=WORKERS)
    assert result.status == "infeasible"
    assert result.conflict.minimal
    return {culprit.statement: culprit.remedy for culprit in result.conflict.culprits}


def test_a_window_too_short_for_its_job():
    """From 3 h, 2 h 10 min of work end at 5 h 10 min. To end by 5 h it must start at 2 h."""
    text = DAY + "machine M\njob Cast { takes 130 min; release 3 h; deadline 5 h }\n"
    assert conflict_of(text + "job Trim { takes 1 h; deadline 9 h }") == {
        "job Cast takes 2 h 10 min on M": "",
        "job Cast has its release at 3 h": "a release 1 h earlier, at 2 h",
        "job Cast has its deadline at 5 h": "a deadline 10 min later, at 5 h 10 min",
    }


def test_copies_count_as_one_statement():
    """Two presses do four jobs of 2 h in 5 h. A fifth ends at 6 h."""
    text = DAY + "machine Press[2]\njob Lid[5] { takes 2 h; deadline 5 h }"
    assert conflict_of(text) == {
        "job Lid (5 copies) takes 2 h on Press[1] or Press[2]": "only 4 of them",
        "job Lid has its deadline at 5 h": "a deadline 1 h later, at 6 h",
    }


def test_the_horizon_is_named_when_a_longer_one_would_do():
    """14 h and 13 h on one machine need 27 h."""
    found = conflict_of(DAY + "machine M\njob A { takes 14 h }\njob B { takes 13 h }")
    assert found["the horizon ends at 24 h"] == "a horizon 3 h longer"
    assert len(found) == 3


def test_a_limit_is_raised_to_what_the_job_and_the_base_load_draw():
    """412 kW and 35 kW make 447 kW. The smaller job and the service have no part in it."""
    found = conflict_of(
        DAY + "machine M\njob Big { takes 1 h at 412 kW }\njob Small { takes 1 h at 9 kW }\n"
        "maintenance Oil on M { takes 1 h; at 5 h }\nsite { base 35 kW; limit 420 kW }"
    )
    assert found == {
        "job Big takes 1 h at 412 kW on M": "",
        "the limit on import is 420 kW": "a limit of 447 kW",
        "the site's base load reaches 35 kW": "",
    }


def test_a_crew_that_is_too_small():
    """Three jobs that all run in the first 2 h need three fitters."""
    found = conflict_of(
        DAY + "machine M[3]\nresource Fitter { capacity 1 }\n"
        "job J[3] { takes 2 h; needs 1 Fitter; deadline 2 h }"
    )
    assert found["resource Fitter has a capacity of 1"] == "a capacity of 3"


def test_a_requirement_is_eased_to_the_optimum():
    """10 kWh at 20 ct cannot cost less than 2 EUR."""
    found = conflict_of(
        DAY + "machine M\njob J { takes 1 h at 10 kW }\ntariff { energy 20 ct/kWh }\n"
        "require cost <= 1 EUR"
    )
    assert found["you require cost <= 1.00 EUR"] == "a bound of 2.00 EUR"


def test_a_service_window_that_must_open_wider():
    """The job holds 2 h to 6 h. The 2 h service fits from 0 h or until 8 h."""
    found = conflict_of(
        DAY + "machine M\njob J { takes 4 h; starts 2 h }\n"
        "maintenance Oil on M { takes 2 h; between 1 h and 5 h }"
    )
    assert found["maintenance Oil takes 2 h on M between 1 h and 5 h"] == (
        "a window that ends 3 h later, or a window that opens 1 h earlier"
    )


def test_fixed_starts_are_moved_apart():
    """The job holds 2 h to 6 h and the service 5 h to 7 h. Either can go before the other."""
    found = conflict_of(
        DAY + "machine M\njob J { takes 4 h; starts 2 h }\n"
        "maintenance Oil on M { takes 2 h; at 5 h }"
    )
    assert found["job J starts at 2 h"] == (
        "a start 5 h later, at 7 h, or a start 1 h earlier, at 1 h"
    )
    assert found["maintenance Oil takes 2 h on M at 5 h"] == (
        "a start 1 h later, at 6 h, or a start 5 h earlier, at 0 h"
    )


def test_a_job_that_is_longer_than_any_shift():
    """9 h 30 min of work do not fit into 8 h, but may pause over the night."""
    found = conflict_of(
        "horizon 2 d step 30 min\nmachine M { available during 06:00-14:00 }\n"
        "job J { takes 9 h 30 min }"
    )
    assert found["job J takes 9 h 30 min on M"] == "marking it resumable"
    assert found["machine M is available for only 16 h in all"] == (
        "shifts that end 1 h 30 min later"
    )


def test_pausing_is_not_offered_where_it_is_not_enough():
    """Two shifts of 8 h cannot hold 17 h, however the work is cut."""
    found = conflict_of(
        "horizon 2 d step 1 h\nmachine M { available during 06:00-14:00 }\njob J { takes 17 h }"
    )
    assert found["job J takes 17 h on M"] == ""
    assert found["machine M is available for only 16 h in all"] == "shifts that end 9 h later"


def test_a_startup_that_comes_too_late():
    """2 h of startup and 1 h of work end at 3 h."""
    found = conflict_of(
        DAY + "machine Kiln { state cold { startup 2 h }; initially cold }\n"
        "job J { takes 1 h; deadline 2 h }"
    )
    assert "machine Kiln is initially cold, with a startup of 2 h" in found


def test_a_remedy_says_so_when_another_conflict_remains():
    """Either job misses its deadline on its own machine."""
    found = conflict_of(
        DAY + "machine A\nmachine B\njob J { takes 3 h on A; deadline 2 h }\n"
        "job K { takes 3 h on B; deadline 2 h }"
    )
    assert len(found) == 2
    assert any(remedy.endswith("others may need more)") for remedy in found.values())


def test_without_time_the_conflict_is_true_but_not_minimal():
    """Nothing can be dropped unproven."""
    plant = esched.parse(DAY + "machine M\njob J { takes 25 h }\njob K { takes 1 h }")
    conflict = find_conflict(plant, Oracle(esched.Options(), Control(WORKERS), deadline=0))
    assert (len(conflict.culprits), conflict.minimal) == (3, False)


CLASH = """
machine Saw { setup 2 h }
job A { takes 2 h on Saw; family P; deadline 5 h }
job B { takes 2 h on Saw; family Q; deadline 5 h }
"""


def test_a_small_conflict_in_a_large_plant_is_named_while_the_solvers_still_search(monkeypatch):
    """Two jobs of 2 h and the setup of 2 h between them end at 6 h, which is 1 h too late."""

    def endless(plant, _options, control, _start):
        for tick in range(3000):
            if control.cancelled:
                return esched.Result(plant, "unknown", "auto", interrupted=True)
            control.report(Progress(tick / 10, None, None, "cost"))
            time.sleep(0.01)
        raise AssertionError("the solve was never cut short")

    monkeypatch.setattr(planner, "solve_plant", endless)
    later = "a deadline 1 h later, at 2026-09-14 06:00"
    assert conflict_of(staffed_week(12, 100) + CLASH) == {
        "job A takes 2 h on Saw": "",
        "job A has its deadline at 2026-09-14 05:00": later,
        "job B takes 2 h on Saw": "",
        "job B has its deadline at 2026-09-14 05:00": later,
        "machine Saw needs a setup between families": "",
    }


def test_the_suspects_among_a_thousand_jobs():
    """Only the two that share the saw."""
    plant = esched.parse(staffed_week(60, 1000) + CLASH)
    found = suspects(plant, Oracle(esched.Options(), Control(WORKERS), time.monotonic() + 60))
    assert {plant.jobs[job].name for job in found} == {"A", "B"}


@pytest.mark.parametrize(
    "text",
    [
        "machine M { setup from P to Q 9 h }\njob Help { takes 1 h; family R }\n"
        "job A { takes 1 h; family P; starts 0 h }\njob B { takes 1 h; family Q; starts 2 h }",
        "machine M { idle 9 kW }\njob Help { takes 24 h at 1 kW on M }\nmachine N\n"
        "job A { takes 2 h at 5 kW on N, M }\nsite { limit 6 kW }",
        "machine M\njob Help { takes 1 h }\njob A { takes 5 h }\nrequire mean_flow_time <= 4 h",
    ],
)
def test_a_job_that_helps_the_others_is_not_missed(text):
    """It spares a setup, draws less than an idle machine, or lowers a mean to (1 + 6) / 2 h."""
    plant = esched.parse(DAY + text)
    oracle = Oracle(esched.Options(), Control(WORKERS), time.monotonic() + 60)
    assert oracle.has_plan(plant)
    assert oracle.has_plan(alone(plant, range(1, len(plant.jobs))))


@pytest.mark.parametrize(
    ("text", "hopeless"),
    [
        ("machine M\njob J[24] { takes 1 h }", False),
        ("machine M\njob J[25] { takes 1 h }", True),
        ("machine M\njob J[25] { takes 1 h; optional worth 1 EUR }", False),
        ("machine M { speed 2 }\njob J[48] { takes 1 h }", False),
        ("machine M { available during 08:00-16:00 }\njob J[9] { takes 1 h }", True),
        ("machine M\njob J[24] { takes 1 h }\nmaintenance S on M { takes 1 h; at 3 h }", True),
        (
            "machine M { available during 08:00-16:00 }\njob J[8] { takes 1 h }\n"
            "maintenance S on M { takes 1 h; at 3 h }",
            False,
        ),
        ("machine M { available during 1 h to 4 h, 5 h to 8 h }\njob J { takes 4 h }", True),
        (
            "machine M { available during 1 h to 4 h, 5 h to 8 h }\njob J { takes 4 h; resumable }",
            False,
        ),
        ("machine M\njob J { takes 2 h at 9 kW }\nsite { base 2 kW; limit 10 kW }", True),
        ("machine M\njob J { takes 30 min at 20 kW }\nsite { limit 10 kW }", False),
        ("machine M\njob J { takes 2 h at 12 kW }\nsite { solar 2 kW; limit 10 kW }", False),
        ("machine M\njob J[3] { takes 1 h }\nrequire makespan <= 2 h", True),
        ("machine M\njob J { takes 2 h }\njob K { takes 1 h; after J; starts 1 h }", True),
        (COLD + "job J { takes 1 h; deadline 2 h }", True),
        (COLD + "job J { takes 1 h; deadline 3 h }", False),
        (STOP + "job J { takes 4 h; deadline 7 h }", True),
        (STOP + "job J { takes 4 h; deadline 7 h; resumable }", False),
        (CREW + "job J[5] { takes 1 h; needs 1 Hand; deadline 2 h }", True),
        (CREW + "job J[4] { takes 1 h; needs 1 Hand; deadline 2 h }", False),
        (NIGHT + "job J { takes 2 h at 9 kW; deadline 6 h }", True),
        (NIGHT + "job J { takes 2 h at 9 kW; deadline 8 h }", False),
    ],
)
def test_cheap_checks_refute_only_what_cannot_fit(text, hopeless):
    """A machine has 24 h, or 8 h in its shift; a service outside the shift takes none of them."""
    assert refuted(esched.parse(DAY + text)) == hopeless


def test_jobs_that_wait_for_each_other():
    """They cannot both be made, which is no conflict once one of them is optional."""
    text = DAY + "machine M\njob A { takes 1 h; after B }\njob B { takes 1 h; after A }\n"
    culprits = conflict_of(text + "job C { takes 1 h }")
    assert {"job A comes after B", "job B comes after A"} <= culprits.keys()
    assert not any("job C" in statement for statement in culprits)
    spared = esched.parse(text.replace("after B", "after B; optional worth 3 EUR"))
    assert esched.solve(spared, workers=WORKERS).objective == 3


def test_a_reserve_that_leaves_too_little_to_keep_a_limit():
    """The job needs 10 kWh from the battery, which may give only 4."""
    text = """horizon 3 h step 1 h
    machine M
    job J { takes 1 h at 30 kW; deadline 1 h }
    site { limit 20 kW }
    battery B { capacity 24 kWh; power 20 kW; initially 24 kWh; at least 20 kWh }"""
    remedies = conflict_of(text)
    assert remedies["battery B keeps a reserve of 20 kWh"] == (
        "a reserve of 14 kWh, if it still holds 24 kWh at the start"
    )
    assert remedies["the limit on import is 20 kW"] == "a limit of 26 kW"


def test_a_priced_limit_is_a_culprit_only_of_a_bound_on_money():
    """10 kWh above the limit cost 20, and the block 1."""
    text = DAY + "machine M\njob J { takes 1 h at 30 kW }\nsite { limit 20 kW else 2 EUR/kWh }\n"
    text += "tariff { energy 0 EUR/kWh; block 1 kW at 1 EUR/kWh during 0 h to 1 h }\n"
    remedies = conflict_of(text + "require cost <= 15 EUR")
    assert "the limit on import is 20 kW, and each kWh above it costs 2 EUR" in remedies
    assert "21" in remedies["you require cost <= 15.00 EUR"]
    assert not any("limit" in each for each in conflict_of(text + "require makespan <= 30 min"))

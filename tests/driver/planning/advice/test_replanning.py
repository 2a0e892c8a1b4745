"""What now: an earlier plan, a spec that has changed, and a past that stays."""

import json

import pytest
from pytest import approx

import esched
from tests.support import WORKERS

SHOP = "horizon 12 h step 1 h\nmachine M\ntariff { energy 1 EUR/kWh }\n"
THREE = SHOP + "".join(f"job {name} {{ takes 2 h at 1 kW }}\n" for name in "ABC")
IN_ORDER = [("A", 0), ("B", 2), ("C", 4)]


@pytest.fixture
def replan(tmp_path):
    """A task is (job, start, machine, operation, end), of which the first two are needed."""

    def solve(text, tasks, now=None, frozen=None, **others):
        keys = ("job", "start", "machine", "operation", "end")
        entries = [{"machine": "M", **dict(zip(keys, task, strict=False))} for task in tasks]
        path = tmp_path / "plan.json"
        path.write_text(json.dumps({"tasks": entries, **others}))
        plant = esched.parse(text)
        return esched.solve(plant, earlier=path, now=now, frozen=frozen, workers=WORKERS)

    return solve


def starts(result):
    jobs = result.plant.jobs
    return {
        jobs[task.job].operations[task.operation].name or jobs[task.job].name: approx(task.start)
        for task in result.plan.tasks
    }


def test_an_unchanged_spec_moves_nothing(replan):
    """At a flat price every order costs 6 EUR, so only the tie-break holds the tasks."""
    result = replan(THREE, [("A", 1), ("B", 9), ("C", 5)], now="2 h")
    assert (result.status, result.objective, result.moves) == ("optimal", approx(6), ())
    assert result.metrics["moved"] == 0


def test_a_plan_that_is_optimal_within_the_gap_stays(replan):
    """Moving the job would save 0.00002 of 2 EUR, a tenth of the gap."""
    text = SHOP.replace("kWh }", "kWh; energy 0.99999 EUR/kWh during 8 h to 12 h }")
    assert replan(text + "job A { takes 2 h at 1 kW }", [("A", 3)], now=1).moves == ()


def test_a_rush_order_moves_as_few_tasks_as_it_can(replan):
    """A runs until 2 h, and the rush order needs 2 h to 4 h. B goes behind C, which stays."""
    result = replan(THREE + "job Rush { takes 2 h; deadline 4 h }", IN_ORDER, now="1 h")
    assert [(move.job, move.old_start) for move in result.moves] == [("B", 2)]
    assert starts(result)["Rush"] == 2


def test_frozen_tasks_stay_and_nothing_starts_in_the_past(replan):
    """B at 4 h is frozen. C and the new D fill 2 h to 4 h and 6 h to 8 h, not the idle past."""
    text = THREE + "job D { takes 2 h }\nminimize makespan"
    result = replan(text, [("A", 0), ("B", 4), ("C", 10)], now="2 h", frozen="3 h")
    assert (starts(result)["B"], result.objective) == (4, approx(8))
    assert replan(THREE + "minimize makespan", [("A", 6)], now=3).objective == approx(9)


def test_moves_can_be_priced(replan):
    """The cheap hours would save 1 EUR: worth a move at 0.5 EUR, but not at 2 EUR."""
    text = SHOP.replace("kWh }", "kWh; energy 0.5 EUR/kWh during 8 h to 12 h }")
    text += "job A { takes 2 h at 1 kW }\nminimize cost + {} EUR * moved"
    costs = [
        replan(text.replace("{}", price), [("A", 3)], now=1).objective for price in ("0.5", "2")
    ]
    assert costs == approx([1.5, 2])


def test_the_pasts_peak_is_already_paid_for(replan):
    """A drew 20 kW, so B and C can share the cheap hour at no more demand: 200 + 20 + 10 EUR."""
    text = (
        "horizon 3 h step 1 h\nmachine M\nmachine N\njob A { takes 1 h at 20 kW }\n"
        "job B { takes 1 h at 10 kW }\njob C { takes 1 h at 10 kW }\n"
        "tariff { energy [1, 1, 0.5] EUR/kWh each 1 h; demand 10 EUR/kW }"
    )
    assert replan(text, [("A", 0), ("B", 1), ("C", 2, "N")], now=1).objective == approx(230)


BREAKDOWN = "maintenance Jam on M { takes 2 h; at 1 h }\nminimize makespan\n"


def test_a_task_that_a_breakdown_cuts_is_planned_again(replan):
    """All 6 h of work come after the breakdown ends at 3 h. B, though frozen, is cut too."""
    result = replan(THREE + BREAKDOWN, IN_ORDER, now="1 h", frozen="2 h")
    assert result.objective == approx(9)
    assert result.notes[0].startswith("Jam cuts A")


def test_a_resumable_task_pauses_and_holds_up_the_next(replan):
    """A works until 1 h and from 3 h to 4 h. B cannot have begun at 3 h, whatever the plan said."""
    text = SHOP + "job A { takes 2 h; resumable }\njob B { takes 2 h }\n" + BREAKDOWN
    result = replan(text, [("A", 0), ("B", 3)], now="4 h")
    assert starts(result) == {"A": 0, "B": 4}


def test_a_cut_operation_takes_the_rest_of_its_route_with_it(replan):
    """Cutting runs again from 3 h to 5 h, so welding cannot keep its frozen start at 2 h."""
    text = SHOP + "machine N\n" + BREAKDOWN
    text += "job J { operation cut { takes 2 h on M }; operation weld { takes 1 h on N } }"
    result = replan(text, [("J", 0, "M", "cut"), ("J", 2, "N", "weld")], now=1, frozen=5)
    assert starts(result) == {"cut": 3, "weld": 5}


def test_an_overrun_pushes_a_frozen_task(replan):
    """A now takes 3 h, so B cannot start at 2 h."""
    result = replan(THREE.replace("A { takes 2 h", "A { takes 3 h"), IN_ORDER, now=1, frozen=2)
    assert [move.job for move in result.moves] == ["B"]
    assert "Held up" in result.notes[0]


def test_a_deadline_that_is_already_lost_is_explained(replan):
    """At 5 h, a job of 2 h that has not begun cannot end before 7 h."""
    result = replan(SHOP + "job A { takes 2 h; deadline 6 h }", [("A", 8)], now=5)
    remedies = {culprit.statement: culprit.remedy for culprit in result.conflict.culprits}
    assert remedies["job A has its deadline at 6 h"] == "a deadline 1 h later, at 7 h"
    assert "it is now 5 h, and the past cannot change" in remedies


def test_an_optional_job_that_has_begun_is_made(replan):
    """It costs 2 EUR and is worth only 1. The copy that has not begun is left out."""
    text = SHOP + "job J[2] { takes 2 h at 1 kW; optional worth 1 EUR }"
    result = replan(text, [("J[1]", 0), ("J[2]", 4)], now=1)
    assert result.objective == approx(3)
    assert [(move.job, move.new_start) for move in result.moves] == [("J[2]", None)]


def test_a_setup_that_has_begun_keeps_its_task(replan):
    """B's setup runs from 2 h to 4 h, so at 3 h the plan still holds."""
    text = SHOP.replace("machine M", "machine M { setup 2 h }") + "minimize makespan\n"
    text += "job A { takes 2 h; family X }\njob B { takes 2 h; family Y }"
    assert replan(text, [("A", 0), ("B", 4)], now=3).moves == ()


def test_past_services_and_rests_stay_and_a_rest_can_end_early(replan):
    """The machine, off since 1 h, is started at 3 h for the rush order, which runs from 4 h."""
    text = SHOP.replace("machine M", "machine M { idle 1 kW; state off { startup 1 h } }")
    text += "maintenance Oil on M { takes 1 h; between 0 h and 12 h }\n"
    result = replan(
        text + "job A { takes 1 h }\njob Rush { takes 1 h; deadline 5 h }",
        [("A", 11)],
        now=3,
        maintenance=[{"name": "Oil", "machine": "M", "start": 0}],
        states=[{"machine": "M", "state": "off", "start": 1, "end": 10}],
    )
    assert [service.start for service in result.plan.services] == [0]
    assert (result.plan.stays[0].start, result.plan.stays[0].end) == approx((1, 3))


def test_a_battery_keeps_what_it_has_done(replan):
    """It charged 5 kWh at 1 EUR. They feed the job, which else would have cost 10 EUR."""
    text = (
        "horizon 2 h step 1 h\nmachine M\njob A { takes 1 h at 10 kW }\n"
        "battery B { capacity 10 kWh; power 10 kW }\ntariff { energy [1, 2] EUR/kWh each 1 h }"
    )
    result = replan(text, [("A", 1)], now=1, batteries=[{"name": "B", "power": [5, -5]}])
    assert result.objective == approx(15)


def test_a_horizon_that_has_rolled_forward(tmp_path):
    """From 03:00, A is done, B has 1 h of its 9 kW stage left, and C stays at 04:00."""
    shop = (
        "machine M\njob A { takes 2 h at 1 kW }\n"
        "job B { stages { heat 1 h at 5 kW; hold 1 h at 9 kW }; after A }\n"
        "job C { takes 2 h at 1 kW; after B }\nminimize makespan\n"
    )
    first = esched.parse("horizon 2027-01-11 00:00 to 2027-01-11 12:00 step 1 h\n" + shop)
    esched.save(esched.solve(first, workers=WORKERS), tmp_path / "plan.json")
    later = esched.parse("horizon 2027-01-11 03:00 to 2027-01-11 15:00 step 1 h\n" + shop)
    result = esched.solve(
        later, earlier=tmp_path / "plan.json", now="2027-01-11 03:00", workers=WORKERS
    )
    assert (starts(result), result.moves) == ({"B": 0, "C": 1}, ())
    assert result.metrics["energy"] == approx(9 + 2)
    assert any(note.endswith("in this plan: 1 h of B.") for note in result.notes)
    assert "still to do" in result.notes[-1]


@pytest.mark.parametrize("in_memory", [False, True])
def test_each_replanning_hands_the_past_on_to_the_next(in_memory, tmp_path):
    """A takes 2 h at 1 kW, S 2 h, and B 4 h at 10 kW. Each hour later, one hour less is left."""
    shop = (
        "horizon 2027-01-11 0{}:00 to 2027-01-11 13:00 step 1 h\nmachine M\n"
        "job A {{ takes 2 h at 1 kW }}\njob B {{ takes 4 h at 10 kW }}\n"
        "maintenance S on M {{ takes 2 h at 100 kW; every 11 h }}\nminimize energy"
    )
    plan = esched.Plan(tasks=[(0, 0, 0, 0, 0), (1, 0, 0, 0, 4)], services=[(0, 0, 2)])
    first, path = esched.parse(shop.format(0)), tmp_path / "plan.json"
    result = esched.Result(first, "feasible", "ga", 0, None, plan, esched.check(first, plan))
    for hour, energy in [(1, 241), (1, 241), (3, 140), (3, 140), (5, 30), (5, 30), (7, 10)]:
        esched.save(result, path)
        plant = esched.parse(shop.format(hour))
        earlier, found = result if in_memory else path, []
        result = esched.solve(plant, earlier=earlier, now=0, found=found.append, workers=WORKERS)
        assert (result.objective, result.moves) == (approx(energy), ()), hour
        assert (found[-1].plant, found[-1].before) == (result.plant, result.before)


def test_a_result_is_matched_by_names_and_a_plan_by_indices():
    """Rush is declared first, which shifts the indices. A has begun, so only B makes room."""
    plant = esched.parse(THREE)
    plan = esched.Plan(tasks=[(0, 0, 0, 0, 0), (1, 0, 0, 0, 2), (2, 0, 0, 0, 10)])
    same = esched.solve(plant, earlier=plan, now=1, workers=WORKERS)
    assert (starts(same), same.moves) == ({"A": 0, "B": 2, "C": 10}, ())
    rushed = esched.parse("job Rush { takes 2 h; deadline 4 h }\n" + THREE)
    result = esched.solve(rushed, earlier=same, now=1, workers=WORKERS)
    assert (starts(result)["A"], [move.job for move in result.moves]) == (0, ["B"])


@pytest.mark.parametrize(
    ("earlier", "complaint"),
    [
        (esched.Plan(tasks=[(3, 0, 0, 0, 0)]), "not one of this plant"),
        (esched.Plan(tasks=[(-1, 0, 0, 0, 0)]), "not one of this plant"),
        (esched.Plan(), "no tasks to start from"),
        (esched.Result(esched.parse(THREE), "unknown", "auto"), "holds no plan"),
    ],
)
def test_an_earlier_plan_in_memory_that_is_of_no_use(earlier, complaint):
    """The jobs are numbered 0 to 2."""
    with pytest.raises(esched.SpecError, match=complaint):
        esched.solve(esched.parse(THREE), earlier=earlier, now=1, workers=WORKERS)


@pytest.mark.parametrize("hour", [2, 3])
def test_a_horizon_that_rolls_into_a_pause(hour, tmp_path):
    """B works until 02:00, waits for the service until 04:00, and has 1 h at 4 kW left."""
    shop = (
        "horizon 2027-01-11 0{}:00 to 2027-01-11 12:00 step 1 h\nmachine M\n"
        "job B {{ takes 3 h at 4 kW; resumable }}\nmaintenance S on M {{ takes 2 h; every 11 h }}"
    )
    plan = esched.Plan(tasks=[(0, 0, 0, 0, 0)], services=[(0, 0, 2)])
    first = esched.parse(shop.format(0))
    old = esched.Result(first, "feasible", "ga", 0, None, plan, esched.check(first, plan))
    esched.save(old, tmp_path / "plan.json")
    later = esched.parse(shop.format(hour))
    result = esched.solve(later, earlier=tmp_path / "plan.json", now=0.5, workers=WORKERS)
    assert (starts(result), result.moves) == ({"B": 4 - hour}, ())
    assert result.metrics["energy"] == approx(4)


def test_a_machine_at_work_as_the_horizon_rolls_is_on(tmp_path):
    """It starts up until 01:00 and works until 04:00. From 02:00, 2 h at 5 kW are left."""
    shop = (
        "horizon 2027-01-11 0{}:00 to 2027-01-11 12:00 step 1 h\n"
        "machine M {{ state off {{ startup 1 h at 50 kW }}; initially off }}\n"
        "job A {{ takes 3 h at 5 kW }}\nminimize makespan then energy"
    )
    esched.save(esched.solve(esched.parse(shop.format(0)), workers=WORKERS), tmp_path / "plan.json")
    later = esched.parse(shop.format(2))
    result = esched.solve(later, earlier=tmp_path / "plan.json", now=0, workers=WORKERS)
    assert (result.status, result.moves) == ("optimal", ())
    assert result.metrics["energy"] == approx(10)


def test_jobs_and_machines_that_are_gone(replan):
    """Old ran and is told of. B was to run on N, and moves; had it ended there, it could not."""
    text = SHOP + "job B { takes 2 h }"
    result = replan(text, [("Old", 0), ("B", 4, "N")], now=3)
    assert [(move.old_machine, move.new_machine) for move in result.moves] == [("N", "M")]
    assert "no longer in the spec: Old" in result.notes[0]
    with pytest.raises(esched.SpecError, match="B ran on N"):
        replan(text, [("B", 0, "N", None, 2)], now=3)


def test_without_now_the_plan_is_only_a_start(replan):
    """Nothing is pinned, so the three jobs close up to end at 6 h."""
    result = replan(THREE + "minimize makespan", [("A", 1), ("B", 9), ("C", 5)])
    assert result.objective == approx(6)


@pytest.mark.parametrize(
    ("now", "frozen", "complaint"),
    [("13 h", None, "horizon runs"), ("soon", None, "not an instant"), (1, -1, "--frozen")],
)
def test_times_that_make_no_sense_are_refused(replan, now, frozen, complaint):
    """The horizon is 12 h long."""
    with pytest.raises(esched.SpecError, match=complaint):
        replan(THREE, IN_ORDER, now=now, frozen=frozen)

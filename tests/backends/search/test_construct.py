"""The plan that starts everything as early as it can."""

import pytest
from pytest import approx

from esched.backends.judge import judge
from esched.backends.search import construct
from esched.backends.search.construct import earliest_plan
from tests.benchmarks.weeks import foundry_week, plain_week, staffed_week
from tests.support import problem_of, run_engine


def earliest(text):
    problem = problem_of(text)
    plan = earliest_plan(problem)
    assert not judge(problem, plan).audit.faults
    return plan


def starts(events):
    return [event.start for event in events]


def test_it_ignores_prices_and_does_not_rest():
    """The machine needs an hour to start, so the job runs at 1 h, dear as that is. It stays on."""
    plan = earliest("""
        horizon 6 h step 1 h
        machine M { idle 5 kW; state off { startup 1 h }; initially off }
        job J { takes 1 h at 10 kW }
        tariff { energy [1, 90, 1, 1, 1, 1] ct/kWh each 1 h }
    """)
    assert starts(plan.tasks) == [1]
    assert [(stay.start, stay.end) for stay in plan.stays] == [(0, 0)]


def test_a_setup_lies_inside_the_shift():
    """The shift begins at 2 h and the changeover takes half an hour."""
    plan = earliest("""
        horizon 8 h
        machine M { family Red; setup 30 min; available during 2 h to 8 h }
        job J { takes 1 h; family Blue }
    """)
    assert starts(plan.tasks) == [2.5]


def test_an_operation_is_put_off_to_meet_a_longest_wait():
    """B is serviced until 3 h and may not wait, so the hour on A runs from 2 h."""
    plan = earliest("""
        horizon 8 h
        machine A
        machine B
        maintenance S on B { takes 3 h; at 0 h }
        job J {
          operation First { takes 1 h on A }
          operation Second { takes 1 h on B; wait at most 0 min }
        }
    """)
    assert starts(plan.tasks) == [2, 3]


def test_resumable_work_is_serviced_when_it_falls_due():
    """Five hours of work, two at a time: services at 2 h and, after 1 h + 2 h more, at 5 h."""
    plan = earliest("""
        horizon 8 h step 1 h
        machine M
        maintenance S on M { takes 1 h; every 2 h of work }
        job J { takes 5 h; resumable }
    """)
    assert starts(plan.services) == [2, 5]


@pytest.mark.parametrize(
    "rule", ["site { limit 15 kW }\njob J[2] { takes 1 h }", "job J[2] { takes 1 h; needs 1 Hand }"]
)
def test_a_limit_or_a_crew_keeps_jobs_apart(rule):
    """Two jobs of 10 kW, or of one hand each, cannot run together."""
    plan = earliest(
        "horizon 4 h step 1 h\nmachine M[2] { power 10 kW }\nresource Hand { capacity 1 }\n" + rule
    )
    assert sorted(starts(plan.tasks)) == [0, 1]


def test_a_battery_covers_what_the_limit_does_not():
    """The job needs 4 kW more than the limit of 6 kW, which the battery gives and regains."""
    plan = earliest("""
        horizon 2 h step 1 h
        machine M
        job J { takes 1 h at 10 kW }
        site { limit 6 kW }
        battery B { capacity 5 kWh; power 5 kW; initially 5 kWh }
    """)
    assert plan.battery_power[0] == approx((-4, 4))


def test_optional_jobs_are_made_where_they_fit():
    """Three hours hold the job that must be made and one of the two optional ones."""
    plan = earliest("""
        horizon 3 h
        machine M
        job Maybe[2] { takes 1 h; optional worth 1 EUR }
        job Must { takes 2 h }
    """)
    assert [task.job for task in plan.tasks] == [0, 2]


def test_there_is_none_where_the_work_does_not_fit():
    """Four hours of work do not fit into three."""
    assert earliest_plan(problem_of("horizon 3 h\nmachine M\njob J[2] { takes 2 h }")) is None


def test_the_engine_goes_on_to_a_cheaper_plan():
    """10 kWh cost 5 EUR in the first hour and 1 EUR in the last."""
    problem = problem_of("""
        horizon 3 h step 1 h
        machine M
        job J { takes 1 h at 10 kW }
        tariff { energy [50, 30, 10] ct/kWh each 1 h }
    """)
    assert run_engine(construct, problem).value == approx(1)


@pytest.mark.parametrize("week", [plain_week, staffed_week, foundry_week])
def test_a_whole_week_gets_a_plan(week):
    """Every task of each generated week has a place."""
    text = week()
    assert len(earliest(text).tasks) == len(problem_of(text).tasks)

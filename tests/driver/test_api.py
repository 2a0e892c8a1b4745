"""The names that `import esched` gives."""

from datetime import UTC, datetime

import pytest
from pytest import approx

import esched
from tests.driver.ui.cli.running import TWO_JOBS
from tests.support import WORKERS


def test_every_public_name_loads_and_no_other():
    """They load lazily, so a missing one would show only when it is used."""
    assert [getattr(esched, name).__name__ for name in esched.__all__] == esched.__all__
    assert not hasattr(esched, "solves")


def test_a_plan_is_solved_saved_and_checked_under_another_tariff(tmp_path):
    """One job in each hour pays 4 USD for energy, and 10 kW at 5 or at 7 USD."""
    result = esched.solve(esched.parse(TWO_JOBS), workers=WORKERS)
    assert (result.status, result.objective) == ("optimal", approx(54))
    esched.save(result, tmp_path / "plan.json")
    (tmp_path / "plant.esched").write_text(TWO_JOBS)
    dearer = esched.load(tmp_path / "plant.esched", overrides=["rate=7 USD/kW"])
    for plan in (result.plan, tmp_path / "plan.json"):
        audit = esched.check(dearer, plan)
        assert (audit.faults, audit.metrics["cost"]) == ((), approx(74))


def test_bad_arguments_raise_spec_error():
    """As they give status 2 on the command line."""
    plant = esched.parse(TWO_JOBS)
    with pytest.raises(esched.SpecError, match="time-limit"):
        esched.solve(plant, esched.Options(time_limit=float("nan")))
    with pytest.raises(esched.SpecError, match="mps or lp"):
        esched.export(plant, "xml")


def test_likely_slips_in_a_call():
    """One override needs no list. A path is no plant, and a number is no `Options`."""
    plant = esched.parse(TWO_JOBS, overrides="rate=7 USD/kW")
    assert plant.tariff == esched.parse(TWO_JOBS, overrides=["rate=7 USD/kW"]).tariff
    with pytest.raises(TypeError, match="texts such as"):
        esched.parse(TWO_JOBS, overrides={"rate": "7 USD/kW"})
    with pytest.raises(TypeError, match=r"from esched\.load"):
        esched.solve("plant.esched")
    with pytest.raises(TypeError, match="Options, not 10"):
        esched.solve(plant, 10)


@pytest.mark.parametrize(
    "now", [datetime(2027, 1, 11, 8, 0, 0, 5), datetime(2027, 1, 11, 7, tzinfo=UTC)]
)
def test_now_may_be_a_datetime(now, tmp_path):
    """Both are 08:00 in Berlin, two hours into the horizon."""
    plant = esched.parse(
        'horizon 2027-01-11 06:00 to 2027-01-11 10:00 in "Europe/Berlin"\n'
        "machine M\njob J { takes 1 h }"
    )
    esched.save(esched.solve(plant, workers=WORKERS), tmp_path / "plan.json")
    again = esched.solve(plant, earlier=tmp_path / "plan.json", now=now, workers=WORKERS)
    assert again.plant.past.now == 2

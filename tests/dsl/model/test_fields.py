"""Every field of a plant has an owner and a kind, and copies take no others."""

import pytest

from esched.compiler.problem import Problem
from esched.compiler.times import times_that_matter
from esched.dsl.loading import parse_plant
from esched.dsl.model.base import Hours, Kind
from esched.dsl.model.copies import changed
from esched.dsl.model.features import CORE, Feature, features_of
from esched.dsl.model.fields import fields_within
from esched.dsl.model.goals import Goal, Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.shop import Job, Machine

PLANT = parse_plant("horizon 8 h\nmachine M[2]\njob J[2] { takes 2 h }")
GOAL = Goal.of(Metric.MAKESPAN)


class Basket(Job):
    lasts_at_most: Hours | None = None


class Oven(Machine):
    holds: int = 1


def with_baskets(*limits):
    jobs = (Basket(**dict(job), lasts_at_most=x) for job, x in zip(PLANT.jobs, limits, strict=True))
    return changed(PLANT, jobs=tuple(jobs))


def test_every_field_belongs_to_one_feature_or_to_the_core():
    owned = [*CORE.split(), *(key for each in Feature for key in each.switches + each.details)]
    assert sorted(owned) == sorted({field.key for field in fields_within(Plant)})


def test_a_field_of_no_feature_stops_whatever_reads_the_plant():
    with pytest.raises(TypeError, match="belongs to no feature"):
        features_of(with_baskets(None, None))


def test_every_number_says_whether_it_is_a_time():
    numbers = (field for field in fields_within(Plant) if float in field.holds)
    assert [field.key for field in numbers if field.kind not in (Kind.TIME, Kind.AMOUNT)] == []


def test_a_new_field_keeps_unequal_jobs_and_machines_apart():
    assert Problem(with_baskets(3, 3), GOAL).job_pools == ((0, 1),)
    assert Problem(with_baskets(3, 4), GOAL).job_pools == ((0,), (1,))
    for sizes, pools in (((5, 5), ((0, 1),)), ((5, 6), ((0,), (1,)))):
        ovens = (Oven(**dict(m), holds=n) for m, n in zip(PLANT.machines, sizes, strict=True))
        assert Problem(changed(PLANT, machines=tuple(ovens)), GOAL).machine_pools == pools


def test_a_new_time_matters_without_being_listed():
    """Beside the horizon of 8 h and the work of 2 h."""
    assert times_that_matter(Problem(with_baskets(2.25, None), GOAL)) - {0} == {8, 2, 2.25}


def test_a_misspelt_field_is_an_error():
    assert changed(PLANT.jobs[0], deadline=1).deadline == 1
    with pytest.raises(TypeError, match="Job has no field `dedline`"):
        changed(PLANT.jobs[0], dedline=1)


def test_a_misspelt_metric_is_an_error():
    assert Goal(weights={"cost": 1}).weights == {Metric.COST: 1}
    with pytest.raises(ValueError, match="cots"):
        Goal(weights={"cots": 1})

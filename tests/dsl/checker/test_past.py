"""A replanning at 3 h. The machine was serviced at 0 h and has been off since 1 h."""

import pytest

from esched.dsl.checker.check import check_plan
from esched.dsl.loading import parse_plant
from esched.dsl.model.plan import Service, Stay
from esched.dsl.model.plant import Past
from esched.dsl.model.shop import Earlier
from tests.dsl.plans import plan_of


def audit(entries):
    plant = parse_plant(
        """horizon 8 h step 1 h
        machine M { state off }; machine N { setup 1 h; family red }
        job J { takes 1 h; family blue; optional worth 1 EUR }
        maintenance S on M, N { takes 1 h; when worthwhile }"""
    )
    (job,) = plant.jobs
    operation = job.operations[0].model_copy(update={"earlier": Earlier(machine=0, start=5)})
    past = Past(now=3, services=(Service(0, 0, 0),), stays=(Stay(0, 0, 1, 5),))
    jobs = (job.model_copy(update={"operations": (operation,)}),)
    plant = plant.model_copy(update={"past": past, "jobs": jobs})
    return check_plan(plant, plan_of(plant, entries))


@pytest.mark.parametrize(
    ("entries", "moved"), [("J M 5", 0), ("J M 3", 1), ("J N 5", 1), ("", 1)], ids=str
)
def test_moved_counts_another_start_or_machine_or_none(entries, moved):
    """The job was planned on M at 5 h. The stay that goes on may end from now on."""
    found = audit(f"S M 0; off M 1 3; {entries}")
    assert (found.faults, found.metrics["moved"]) == ((), moved)


@pytest.mark.parametrize(
    ("entries", "told"),
    [
        ("off M 1 3", "maintenance S on M began at 0 h, but the plan does not have it"),
        ("S M 0", "M was in state off from 1 h to 3 h"),
        ("S M 0; off M 1 2", "M was in state off from 1 h to 3 h"),
        ("S M 0; off M 1 3; S N 2", "maintenance S on N begins at 2 h"),
        ("S M 0; off M 1 3; J N 2", "job J begins at 2 h, but nothing new can begin before 3 h"),
        ("S M 0; off M 1 3; J N 3", "the setup for job J begins at 2 h"),
    ],
)
def test_the_past_cannot_change(entries, told):
    """Neither by leaving something out of it nor by putting something in."""
    assert told in audit(entries).faults[0].message

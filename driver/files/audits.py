"""The checker's verdict on a plan that comes from a file."""

from dataclasses import replace
from pathlib import Path

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import check_plan
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.plans import read_plan


def audit_file(plant: Plant, path: Path) -> tuple[Plan, Audit]:
    """Entries that name nothing in the plant count among the broken rules."""
    plan, faults = read_plan(path, plant)
    audit = check_plan(plant, plan)
    return plan, replace(audit, faults=(*faults, *audit.faults))

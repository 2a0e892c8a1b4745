"""The checker's verdict on a plan, which may come from a file."""

from dataclasses import replace

from esched.dsl.checker.audit import Audit
from esched.dsl.checker.check import bill_plan, check_plan
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.plan import Plan
from esched.dsl.model.plant import Plant
from esched.files.entries import PlanEntries
from esched.files.plans import read_plan
from esched.files.saving import FilePath


def audited(plant: Plant, source: Plan | FilePath | PlanEntries) -> tuple[Plan, Audit]:
    """A file's entries that name nothing in the plant count among the broken rules."""
    doubts: list[Diagnostic] = []
    plan, faults = (
        (source, ()) if isinstance(source, Plan) else read_plan(source, plant, doubts.append)
    )
    audit = check_plan(plant, plan)
    return plan, replace(audit, faults=(*faults, *audit.faults), warnings=tuple(doubts))


def billed(plant: Plant, source: Plan | FilePath | None) -> tuple[Plan, Audit]:
    """Without a plan, the site alone is priced."""
    return (Plan(), bill_plan(plant, None)) if source is None else audited(plant, source)

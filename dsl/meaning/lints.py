"""Warnings about a plant that is valid but probably not what was meant."""

from collections.abc import Sequence

from esched.dsl.account import Account
from esched.dsl.meaning.faults import Faults
from esched.dsl.model.goals import Metric
from esched.dsl.model.plant import Plant
from esched.dsl.model.tariff import Tariff
from esched.dsl.spelling import closest, listed, ticked

_OF_POWER = {Metric.ENERGY, Metric.PEAK, Metric.CARBON}


def lint(plant: Plant, accounts: Sequence[Account], faults: Faults) -> None:
    _powerless_orders(plant, accounts, faults)
    _optional_jobs(plant, faults)
    _unused_families(plant, faults)
    _empty_metrics(plant, faults)


def _powerless_orders(plant: Plant, accounts: Sequence[Account], faults: Faults) -> None:
    """With its power column unread, a list would be planned as if it cost nothing."""
    if (
        plant.tariff == Tariff()
        and not plant.site.limits
        and not any(goal.weights.keys() & _OF_POWER for goal in plant.objective)
    ):
        return
    powerless = {n for n, machine in enumerate(plant.machines) if not machine.power}
    for account in accounts:
        jobs = [
            job.name
            for job in plant.jobs
            if job.span.file == account.file
            and any(
                way.stages[0].power is None and not powerless.isdisjoint(way.machines)
                for task in job.operations
                for way in task.ways
            )
        ]
        if jobs:
            names = listed(ticked(jobs), "and", 3)
            hint = "give each row a `power`, or its machine one in the spec"
            if account.columns_ignored and all(each.role != "power" for each in account.columns):
                unread = listed([f'"{header}"' for header in account.columns_ignored], "and")
                hint = (
                    f'{unread} went unread; map one in a block, as in `{{ power "HEADER" in kW }}`'
                )
            message = f"no row of {account.file} and no machine gives a power for {names}"
            faults.warn(account.span, message, hint)


def _optional_jobs(plant: Plant, faults: Faults) -> None:
    first = plant.objective[0]
    optional = next((job for job in plant.jobs if job.worth is not None), None)
    if optional and Metric.COST not in first.weights:
        message = f"this objective drops every optional job, such as `{optional.name}`"
        faults.warn(first.span, message, "only `cost` counts their worth, so begin with `cost`")


def _unused_families(plant: Plant, faults: Faults) -> None:
    """Families are not declared, so a misspelt one would silently skip a changeover."""
    setups = {setup.span: setup for machine in plant.machines for setup in machine.setups}
    if not setups:
        return
    used = {task.family for job in plant.jobs for task in job.operations if task.family}
    known = used | {machine.family for machine in plant.machines if machine.family}
    named = {name: s.span for s in setups.values() for name in (s.target, s.source) if name}
    for name in sorted(named.keys() - known)[:20]:
        meant = closest(name, sorted(used))
        hint = f"did you mean `{meant}`?" if meant else "this line has no effect"
        faults.warn(named[name], f"no task has the family `{name}`", hint)


def _empty_metrics(plant: Plant, faults: Faults) -> None:
    lacking = {} if plant.site.carbon else {Metric.CARBON: "a `carbon` line in the site"}
    if all(job.due is None for job in plant.jobs):
        lateness = (Metric.TOTAL_TARDINESS, Metric.LATE_JOBS, Metric.MAX_TARDINESS)
        lacking |= dict.fromkeys(lateness, "a job's `due`")
    for goal in (*plant.objective, *(requirement.goal for requirement in plant.requirements)):
        for name in sorted(goal.weights.keys() & lacking):
            faults.warn(goal.span, f"`{name}` is zero for every plan", f"it needs {lacking[name]}")

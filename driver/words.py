"""Numbers, times and names as people read them."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING

from esched.dsl.model.goals import METRICS, Goal
from esched.dsl.model.plant import Plant
from esched.dsl.model.time import Horizon

if TYPE_CHECKING:  # it would load NumPy, which `check` does without
    from esched.dsl.checker.audit import BillLine

_WHAT_IS_BILLED = {"block": ", less credit", "limit": ", excess"}


def number(value: float) -> str:
    """Two decimals, or four digits for a small value, without trailing zeros."""
    if 1e-9 < abs(value) < 10:
        return f"{value:.4g}"
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def money(amount: float, currency: str = "") -> str:
    return f"{amount:z,.2f} {currency}".rstrip()


def percent(share: float) -> str:
    """One decimal, and never 0 or 100 for a share that is neither."""
    if 0 < share < 0.0005:
        return "< 0.1 %"
    return "> 99.9 %" if 0.9995 <= share < 1 - 1e-9 else f"{share * 100:z,.1f} %"


def duration(hours: float) -> str:
    """As a spec would write it, to the second."""
    minutes, seconds = divmod(round(abs(hours) * 3600), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    text = " ".join(f"{count} {unit}" for count, unit in parts if count)
    return f"{'-' if hours < 0 else ''}{text}" if text else "0 h"


def instant(hours: float, horizon: Horizon) -> str:
    clock = horizon.clock(hours)
    return f"{clock:%Y-%m-%d %H:%M}" if clock else duration(hours)


def metric_value(name: str, value: float, currency: str) -> str:
    return _with_unit(value, METRICS[name].unit, currency)


def _with_unit(value: float, unit: str, currency: str) -> str:
    return money(value, currency) if unit == "money" else f"{number(value)} {unit}".rstrip()


def goal_name(goal: Goal) -> str:
    terms = [name if w == 1 else f"{number(w)} * {name}" for name, w in goal.weights.items()]
    if goal.compromise:
        return f"compromise({', '.join(goal.weights)})"
    return " + ".join([*terms, *([number(goal.constant)] if goal.constant else [])])


def goal_unit(goal: Goal) -> str | None:
    """That of the terms that have no factor, as a weighted sum does not know its own."""
    units = {name.unit for name, weight in goal.weights.items() if weight == 1 and name.unit}
    return units.pop() if len(units) == 1 and not goal.compromise else None


def goal_value(goal: Goal, value: float, currency: str) -> str:
    return _with_unit(value, goal_unit(goal) or "", currency)


def floor_remark(line: "BillLine") -> str:
    """For a demand line that bills more than any interval of the horizon drew."""
    is_floor = line.line == "demand" and line.peak_at is None and line.quantity
    return "earlier, or a floor" if is_floor else ""


def line_name(line: "BillLine") -> str:
    return (line.label or line.line) + _WHAT_IS_BILLED.get(line.line, "")


def line_periods(bill: Sequence["BillLine"], horizon: Horizon) -> list[str]:
    """Each line's month or year. They go without saying if all are one calendar month."""
    names = [period_name(line.month, horizon) for line in bill]
    plain = len(horizon.months) == 1 and set(names) == {horizon.months[0].label}
    return [""] * len(bill) if plain else names


def period_name(period: str, horizon: Horizon) -> str:
    """A billing month that is no calendar month goes by its first day."""
    days = billing_days(period, horizon)
    return f"from {days[0]}" if days and days[0].day != 1 else period


def billing_days(period: str, horizon: Horizon) -> tuple[date, date] | None:
    """The first and the last day of the month or the year that a bill line names."""
    if horizon.start is None:
        return None
    for month in horizon.months:
        if month.label == period:
            first = date.fromisoformat(month.first_day)
            return first, first + timedelta(month.days - 1)
    return date(int(period), 1, 1), date(int(period), 12, 31)


def billing_period(period: str, horizon: Horizon) -> str:
    if (days := billing_days(period, horizon)) is None:
        return f"all of {period}"
    first, last = days
    year = "" if first.year == last.year else f" {first.year}"
    return f"the billing period from {first.day} {first:%b}{year} to {last.day} {last:%b %Y}"


def task_name(job: str, operation: str | None) -> str:
    return f"{job} / {operation}" if operation else job


def name_of_task(plant: Plant, job: int, operation: int) -> str:
    return task_name(plant.jobs[job].name, plant.jobs[job].operations[operation].name)


def listing(names: Sequence[str], conjunction: str = "and", most: int = 8) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

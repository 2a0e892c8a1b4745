"""Names and times for readers who have never seen a spec."""

from esched.dsl.model.time import Horizon

METRIC_NAMES = {
    "cost": "Total cost",
    "bill": "Electricity bill",
    "energy_cost": "Energy charges",
    "demand_cost": "Demand charges",
    "energy": "Energy used",
    "peak": "Peak import",
    "total_completion": "Sum of job ends",
    "max_tardiness": "Worst delay",
    "moved": "Tasks moved",
}


def label(name: str) -> str:
    return METRIC_NAMES.get(name) or sentence(name.replace("_", " "))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def needs_years(horizon: Horizon) -> bool:
    """A day of the year could come twice."""
    return horizon.length > 364 * 24


def moment(hours: float, horizon: Horizon) -> str:
    """As the timeline's axis shows it."""
    minutes = round(hours * 60)
    if clock := horizon.clock(minutes / 60):
        day = f"{clock.day} {clock:%b}"
        day = f"{day} {clock.year}" if needs_years(horizon) else f"{clock:%a} {day}"
        return f"{day} {clock:%H:%M}"
    days, minutes = divmod(minutes, 24 * 60)
    return f"Day {days + 1} {minutes // 60:02}:{minutes % 60:02}"


def period(horizon: Horizon) -> str:
    first, last = horizon.clock(0), horizon.clock(horizon.length)
    if first is None or last is None:
        return f"{horizon.length:,g} h from Monday 00:00"
    ends = (f"{clock:%a} {clock.day} {clock:%b %Y %H:%M}" for clock in (first, last))
    return f"{' to '.join(ends)} ({horizon.zone})"

"""How much of a solver's rounding noise the checker lets through."""

from esched.dsl.model.base import TIME_TOLERANCE

RELATIVE_TOLERANCE = 1e-6


def before(first: float, second: float) -> bool:
    """Whether one time is truly earlier than another."""
    return first < second - TIME_TOLERANCE


def same_time(first: float, second: float) -> bool:
    return abs(first - second) <= TIME_TOLERANCE


def slack(size: float) -> float:
    """By how much a quantity of this size may pass its limit."""
    return RELATIVE_TOLERANCE * (1.0 + abs(size))


def snapped(time: float, step: float | None) -> float:
    """The grid point that a time stands for, or the time itself if it is off the grid."""
    if step is None:
        return time
    nearest = round(time / step) * step
    return nearest if 1e-10 < abs(nearest - time) <= TIME_TOLERANCE else time


def off_grid(time: float, step: float | None) -> bool:
    return step is not None and not same_time(time, round(time / step) * step)

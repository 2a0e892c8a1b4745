"""The words that are neither keywords nor names: units, days and months."""

from typing import NamedTuple


class Dimension(NamedTuple):
    """Exponents of the base units: hours, kW, whole currency units and kg."""

    time: int = 0
    power: int = 0
    money: int = 0
    mass: int = 0

    def times(self, other: "Dimension", exponent: int = 1) -> "Dimension":
        return Dimension(*(a + exponent * b for a, b in zip(self, other, strict=True)))


class Scale(NamedTuple):
    """One of a unit is `above / below` base units; kept apart so that 90 min is exactly 1.5 h."""

    dimension: Dimension
    above: int = 1
    below: int = 1


UNITS = {
    "s": Scale(Dimension(time=1), below=3600),
    "min": Scale(Dimension(time=1), below=60),
    "h": Scale(Dimension(time=1)),
    "d": Scale(Dimension(time=1), 24),
    "W": Scale(Dimension(power=1), below=1000),
    "kW": Scale(Dimension(power=1)),
    "MW": Scale(Dimension(power=1), 1000),
    "Wh": Scale(Dimension(time=1, power=1), below=1000),
    "kWh": Scale(Dimension(time=1, power=1)),
    "MWh": Scale(Dimension(time=1, power=1), 1000),
    "ct": Scale(Dimension(money=1), below=100),
    "g": Scale(Dimension(mass=1), below=1000),
    "kg": Scale(Dimension(mass=1)),
    "t": Scale(Dimension(mass=1), 1000),
    "%": Scale(Dimension(), below=100),
}
TIME_UNIT_WORDS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds", "sek"), "s"),
    **dict.fromkeys(("mins", "minute", "minutes", "minuten"), "min"),
    **dict.fromkeys(("hr", "hrs", "hour", "hours", "std", "stunden"), "h"),
    **dict.fromkeys(("day", "days", "tage"), "d"),
}
"""Data files may use these. In a spec they get a hint."""
_SPELLINGS = {name.lower(): name for name in UNITS}

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def _numbered(names: tuple[str, ...]) -> dict[str, int]:
    return {form.lower(): n for n, name in enumerate(names) for form in (name, name[:3])}


WEEKDAY_NUMBERS = _numbered(WEEKDAYS)
"""By the lower-case name, whole or in three letters. Monday is 0."""
MONTH_NUMBERS = _numbered(MONTHS)
"""Likewise; January is 0."""


def standard_unit(word: str) -> str | None:
    """The key of `UNITS` that a word spells. `mW` spells none: it would be a milliwatt."""
    return None if word.startswith("mW") else _SPELLINGS.get(word.lower())


def is_currency(word: str) -> bool:
    letters = len(word) == 3 and word.isascii() and word.isalpha()
    return letters and word.isupper() and word.lower() not in _SPELLINGS


def looks_like_unit(word: str) -> bool:
    return word.lower() in _SPELLINGS or is_currency(word)
